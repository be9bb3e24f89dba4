"""How likely each key is to be wanted, before any EEG."""

import numpy as np

from app.text.keys import Action
from app.text.layouts.board import Board

#: The likeliest key is this many times as likely as the least. The language model is often far
#: surer than that, but it knows no names or codes, and those must stay easy to write. Where
#: evidence adds up over flickers, an unlikely key costs only a longer look, and no error.
MAX_RATIO, MAX_RATIO_ADDING_UP = 8.0, 100.0
#: The weight of undo, help and a reply. They are wanted when the model least expects it.
_UNFORESEEN = 4.5
#: The weight of a key with nothing on it, and of a code that is not on the screen.
_BLANK, _HIDDEN = 0.03, 1e-6
#: The weight of the key that confirms a call for help, against the likeliest answer's. EEG at rest
#: must not pass for it. Where evidence adds up, that key is guarded in other ways too.
_CONFIRMING, _CONFIRMING_ADDING_UP = 0.004, 0.2
#: Where evidence adds up, no key starts at higher odds than these, so the EEG always has its say.
_HIGHEST_ODDS = 2.0


def key_prior(board: Board, *, adds_up: bool = False) -> np.ndarray:
    """One probability per key, with shape (keys,): the language model's, on top of a floor."""
    ratio = MAX_RATIO_ADDING_UP if adds_up else MAX_RATIO
    chances = np.array([board.chances.get(key, 0.0) for key in board.keys])
    weights = 1 + (ratio - 1) * chances / (chances.max() or 1)
    if chances.any():
        unforeseen = [
            key.action in (Action.UNDO, Action.ASK_TO_CALL, Action.MENU) for key in board.keys
        ]
        weights[unforeseen] = _UNFORESEEN
    if adds_up:
        pictures = board.pictures or [None] * len(weights)
        faces = zip(board.keys, pictures, strict=True)
        weights[[not (key.label or picture) for key, picture in faces]] = _BLANK
    confirming = _CONFIRMING_ADDING_UP if adds_up else _CONFIRMING
    weights[[key.action == Action.CALL for key in board.keys]] = confirming * ratio
    weights[list(set(range(len(weights))) - set(board.shown))] = _HIDDEN
    if adds_up:
        weights = np.minimum(weights, _HIGHEST_ODDS * (weights.sum() - weights.max()))
    return weights / weights.sum()
