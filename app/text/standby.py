"""The board in the idle state or after the pause key, when it writes nothing."""

from dataclasses import replace

import numpy as np

from app.text.keys import Action, Effect, Key
from app.text.layouts.board import Board, Layout
from app.text.prior import key_prior

#: The question whether to call lapses after so many trials without an answer.
PATIENCE = 2


class Standby:
    """Follows the occasional trials of a resting board, until its user wakes it.

    Only one key wakes it, and only that key and help flicker. Help calls as it does in writing.
    Made by `Writer.standby`.

    Parameters
    ----------
    layout, board
        The layout, and what it showed last.
    paused_at
        The number of the pause key, which then ends the pause. None in the idle state.
    wake_at
        The key that should wake the board from the idle state. By default its first.
    """

    def __init__(
        self, layout: Layout, board: Board, paused_at: int | None, wake_at: int | None = None
    ) -> None:
        self._layout = layout
        keys = list(board.keys)
        if layout.help_key is not None:
            keys[layout.help_key] = layout.commands["help"]
        places = [key for key in board.shown if key != layout.help_key]
        wanted = wake_at if paused_at is None else paused_at
        self._wake = wanted if wanted is not None and wanted in places else places[0]
        if paused_at is None or keys[self._wake].action != Action.PAUSE:
            keys[self._wake] = Key(layout.language.labels["resume"], Action.PAUSE)
        prompt = layout.language.say("resting" if paused_at is None else "paused")
        pictures = tuple(
            picture if key == was else None
            for picture, key, was in zip(board.pictures, keys, board.keys, strict=False)
        )
        self._resting = replace(
            board, keys=tuple(keys), pictures=pictures, prompt=prompt, asks=False, chances={}
        )
        self._last: int | None = None
        self._asking = 0
        #: Whether the user has woken the board.
        self.awake = False

    @property
    def board(self) -> Board:
        """What to show in the next trial."""
        return self._layout.call_question(self._resting) if self._asking else self._resting

    @property
    def prior(self) -> np.ndarray:
        """How likely each key is in the next trial, with shape (keys,)."""
        return key_prior(self.board)

    @property
    def way_out(self) -> int:
        """A key that leads back to writing, for a simulated participant to watch."""
        return self.board.find(Action.CANCEL_CALL) if self._asking else self._wake

    @property
    def marked(self) -> int | None:
        """The key to mark as the one that wakes the board."""
        return None if self._asking else self._wake

    @property
    def flickering(self) -> list[int]:
        """The numbers of the keys that flicker in the next trial."""
        if self._asking:
            return [index for index, key in enumerate(self.board.keys) if key.label]
        return [key for key in (self._wake, self._layout.help_key) if key is not None]

    @property
    def alert(self) -> bool:
        """Whether the user seems to attend, so that the next trial should follow at once."""
        return bool(self._asking) or self._last is not None

    def select(self, index: int | None, *, sure: bool = False) -> Effect:
        """Take a trial's selection, or None for no key. The effect says whether it called.

        A decoder that selects a key in every trial is never ``sure``. Its selection could be
        chance, so it wakes the board only with the same one twice running.
        """
        if index not in self.flickering:
            index = None
        action = None if index is None else self.board.keys[index].action
        if action == Action.ASK_TO_CALL:
            self._asking, self._last = PATIENCE, None
        elif self._asking:
            self._asking = self._asking - 1 if index is None else 0
        else:
            self.awake = index is not None and (sure or index == self._last)
            self._last = index
        return Effect(call=action == Action.CALL)

    def withdraw(self) -> None:
        """Let the question whether to call lapse, and a selection that waits to be repeated."""
        self._asking, self._last = 0, None
