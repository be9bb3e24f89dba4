"""How likely each key is to be wanted, for early stopping."""

import numpy as np

from app.text.keys import Action
from app.text.layouts.board import Board

#: The likeliest key is this many times as likely as the least. The language model is often far
#: surer than that, but it knows no names or codes, and those must stay easy to write.
MAX_RATIO = 8.0


def key_prior(board: Board) -> np.ndarray:
    """One probability per key: the language model's, on top of a floor."""
    chances = np.array([board.chances.get(key, 0.0) for key in board.keys])
    if chances.any():
        chances /= chances.max()
        # Undo is wanted just when the model was wrong, so it cannot rest on the model.
        chances[[key.action == Action.UNDO for key in board.keys]] = 0.5
    weights = 1 + (MAX_RATIO - 1) * chances
    return weights / weights.sum()
