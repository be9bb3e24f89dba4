"""The public LSL stream of selections."""

import json

from acquisition.lsl import TextOutlet
from app.outputs.base import Context, Edit

#: The stream's name, and the version of its messages.
TEXT_STREAM, TEXT_VERSION = "ssvep-speller-text", 1


class TextStream:
    """Sends each selection to other programs, as one JSON object."""

    problem = None

    def __init__(self, context: Context) -> None:
        self._outlet = TextOutlet(TEXT_STREAM, context.source)

    def send(self, edit: Edit) -> None:
        """Push the edit. This never waits for a reader."""
        fields = {name: getattr(edit, name) for name in ("trial", "selected", "label", "text")}
        asked = {"call": edit.effect.call, "spoken": edit.effect.speak}
        self._outlet.send(json.dumps({"version": TEXT_VERSION, **fields, **asked}))

    def close(self) -> None:
        """Withdraw the stream."""
        self._outlet.close()
