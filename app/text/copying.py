"""Which key a writer who copies a text should select next."""

from collections.abc import Callable, Sequence
from typing import Protocol

from app.text.editor import Transcript
from app.text.scoring import correct_characters


class Copy(Protocol):
    """Follows a writer through a text. Asking changes nothing; only selections do."""

    def next_key(self) -> int | None:
        """The key to cue, or None when the copy is over."""

    @property
    def done_characters(self) -> int:
        """How many characters are right so far."""


class CuedCopy:
    """One trial per character whatever it selects, as in the published experiments."""

    def __init__(
        self, goal: str, targets: Sequence[int], transcript: Transcript, presses: Callable[[], int]
    ) -> None:
        self._goal = goal
        self._targets = targets
        self._transcript = transcript
        self._presses = presses
        self._first = presses()

    def next_key(self) -> int | None:
        position = self._presses() - self._first
        return self._targets[position] if position < len(self._targets) else None

    @property
    def done_characters(self) -> int:
        return correct_characters(self._transcript.text, self._goal)
