"""How likely each key is to be wanted, for dynamic stopping."""

import numpy as np

from app.text.keys import Action
from app.text.layouts.board import Board

#: The likeliest key is this many times as likely as the least. The language model is often far
#: surer than that, but it knows no names or codes, and those must stay easy to write.
MAX_RATIO = 8.0
#: The weight of a code that is not on the screen.
_HIDDEN = 1e-6
#: The weight of the key that confirms a call for help. EEG at rest must not pass for it.
_CONFIRMING = 0.03


def key_prior(board: Board) -> np.ndarray:
    """One probability per key, with shape (keys,): the language model's, on top of a floor."""
    chances = np.array([board.chances.get(key, 0.0) for key in board.keys])
    if chances.any():
        chances /= chances.max()
        # Undo and help are wanted when the model least expects it, so they cannot rest on it.
        chances[[key.action in (Action.UNDO, Action.ASK_TO_CALL) for key in board.keys]] = 0.5
    weights = np.full(len(chances), _HIDDEN)
    weights[board.shown] = 1 + (MAX_RATIO - 1) * chances[board.shown]
    weights[[key.action == Action.CALL for key in board.keys]] = _CONFIRMING
    return weights / weights.sum()
