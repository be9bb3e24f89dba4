"""The public LSL stream of selections and alarms."""

import json
import math
import time

from acquisition.lsl import TextOutlet
from app.outputs.base import Context, Edit
from app.text import Effect

#: The stream's name, and the version of its messages.
TEXT_STREAM, TEXT_VERSION = "ssvep-speller-text", 1
#: An alarm is sent again after so many seconds, for a reader that has only just connected.
REPEAT_SECONDS = 5.0


def open_text_stream(context: Context) -> "TextStream | None":
    """Make the output if ``outputs.lsl`` asks for it, since other computers can read it too."""
    return TextStream(context.source) if context.config.outputs.lsl else None


class TextStream:
    """Sends each selection to other programs, as one JSON object.

    Parameters
    ----------
    source
        The name of the run's streams.
    text
        What stands written so far.
    """

    problem = None

    def __init__(self, source: str, text: str = "") -> None:
        self._outlet = TextOutlet(TEXT_STREAM, source)
        self._trial, self._text = -1, text
        self._alarm: str | None = None
        self._told_at = -math.inf

    def send(self, edit: Edit) -> None:
        """Push the edit. This never waits for a reader."""
        self._trial, self._text = edit.trial, edit.text
        self._push(edit.selected, edit.label, edit.effect)

    def tell_alarm(self, cause: str | None) -> None:
        """Say why the alarm sounds, or None while it does not. Call this again and again."""
        now = time.monotonic()
        if cause != self._alarm or (cause and now > self._told_at + REPEAT_SECONDS):
            self._alarm, self._told_at = cause, now
            self._push(None, "", Effect())

    def close(self) -> None:
        """Withdraw the stream."""
        self._outlet.close()

    def _push(self, selected: int | None, label: str, effect: Effect) -> None:
        """An alarm has every key of a selection, so that no reader misses one."""
        fields = {"trial": self._trial, "selected": selected, "label": label, "text": self._text}
        asked = {"call": effect.call, "spoken": effect.speak, "alarm": self._alarm}
        self._outlet.send(json.dumps({"version": TEXT_VERSION, **fields, **asked}))
