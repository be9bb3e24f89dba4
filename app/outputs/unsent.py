"""Which part of the text another program has not been given yet."""

from os.path import commonprefix

from app.outputs.base import Edit
from app.text.editor import last_sentence


class Unsent:
    """Follows the edits, so that nothing is left out and a lingering gaze repeats nothing.

    What was typed elsewhere cannot be taken back, so a sentence that is changed afterwards counts
    as new from its start.
    """

    def __init__(self) -> None:
        self._sent = ""
        self._empty = self._cleared = False

    def follow(self, edit: Edit) -> None:
        """Take note of an edit. After clearing, old words are new, unless undo restored them."""
        was_empty, self._empty = self._empty, not edit.text.strip()
        if self._empty or was_empty:
            self._cleared = self._empty or not edit.effect.erased
        if edit.effect.restored:  # the earlier run has typed its finished sentences
            self.sent(edit.text[: edit.text.rfind(last_sentence(edit.text))].rstrip())

    def start(self, text: str) -> tuple[int, bool]:
        """Return where the new part of ``text`` starts, and whether it continues what was sent."""
        if self._cleared:
            return 0, False
        shared = len(commonprefix([self._sent, text]))  # noqa: RUF071 (these are no paths)
        if shared in (len(self._sent), len(text)):
            return shared, True
        changed = text[: shared + 1]
        return changed.rfind(last_sentence(changed)), False

    def sent(self, text: str) -> None:
        """Take note that the text has been typed up to the end of ``text``."""
        self._sent, self._cleared = text, False
