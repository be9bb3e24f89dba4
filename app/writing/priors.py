"""How likely each key is before a selection's first flicker."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from app.text import Board, Key
from app.text.keys import Action
from app.text.prior import key_prior

#: What is left of a key's weight once the user has undone it, and how many such keys are kept.
UNDONE, REMEMBERED = 0.02, 4


class Priors:
    """The language model's expectation, less that of the keys which were just undone.

    Otherwise a likely key whose code resembles the wanted one would be selected again and again.
    """

    def __init__(self) -> None:
        #: Keys, each with the text at which it was selected.
        self._last: tuple[str, Key] | None = None
        self._undone: deque[tuple[str, Key]] = deque(maxlen=REMEMBERED)

    def follow(self, text: str, key: Key) -> None:
        """Take note that ``key`` is selected while ``text`` stands."""
        if key.action == Action.UNDO and self._last:
            self._undone.append(self._last)
        self._last = None if key.action == Action.UNDO else (text, key)

    def of(
        self, board: Board, text: str, flickering: Sequence[int], *, informed: bool
    ) -> tuple[float, ...]:
        """Each key's probability. Unless ``informed``, the language model has no say."""
        expected = key_prior(board, adds_up=True) if informed else np.ones(len(board.keys))
        undone = [key for at, key in self._undone if at == text]
        weights = np.zeros(len(expected))
        for index in flickering:
            weights[index] = expected[index] * (UNDONE if board.keys[index] in undone else 1)
        return tuple(float(f"{one:.4g}") for one in (weights / weights.sum()).tolist())
