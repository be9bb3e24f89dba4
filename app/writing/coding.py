"""Which code each key of a board shows: its own, or one that is assigned for each flicker."""

from collections.abc import Sequence

import numpy as np

from app.config import Config
from app.config.codes import codes_of
from app.engine.events import Announced, Decision
from app.errors import UsageError
from app.text import Board
from app.text.keys import Action
from decoding import decoder_class
from decoding.online.assignment import Assigner
from decoding.online.belief import STILL, Belief
from stimuli.scene import Grid
from stimuli.stimulation import Stage


def check_codes(config: Config, decoder: str) -> None:
    """Refuse a decoder that could not tell the keys of this board apart."""
    codes, keys = len(config.codebook), config.keyboard.n_keys
    if codes < keys and not decoder_class(decoder).detects_rest:
        raise UsageError(
            f"{decoder} gives only scores, so each of the {keys} keys needs a code of its own, and "
            f"there are {codes} codes. Use --decoder {config.free_decoder}, or a board with "
            "fewer keys."
        )


class Coding:
    """The codes of a run, with what the engine has found out about them.

    Attributes
    ----------
    strengths
        Each code's strength, or None where it has not been tried. Empty if the decoder gives only
        scores.
    """

    def __init__(self, config: Config, stage: Stage, strengths: Sequence[float | None]) -> None:
        self.strengths = tuple(strengths)
        self._stage = stage
        moves = self.weighs and config.codes_move
        self._assigner = Assigner(codes_of(config.codebook)) if moves else None

    @property
    def weighs(self) -> bool:
        """Whether the decoder's evidence can be added up from flicker to flicker."""
        return bool(self.strengths)

    def follow(self, decision: Decision) -> None:
        """Take the strengths that came with a decision, if any did."""
        self.strengths = decision.strengths or self.strengths

    def codes(
        self,
        announced: Announced,
        grid: Grid,
        flickering: Sequence[int],
        last: Announced | None,
        undecided: Decision | None,
    ) -> tuple[int | None, ...]:
        """Each key's code in a flicker, which follows ``last`` if that left it ``undecided``."""
        flickers = np.zeros(len(announced.keys), bool)
        flickers[list(flickering)] = True
        if not self._assigner:
            return tuple(key if flickers[key] else None for key in range(len(flickers)))
        so_far = (
            Belief(np.array(undecided.belief[:-1]), undecided.belief[-1]) if undecided else None
        )
        codes = self._assigner.assign(
            announced.belief_at_onset(so_far),
            np.array(self.strengths, float),
            self._stage.areas(grid) * flickers,
            last=last.assignment if last else None,
            guarded=announced.guarded,
        )
        return tuple(None if code == STILL else code for code in codes.tolist())

    def clearest_key(self, board: Board) -> int | None:
        """Where codes are fixed, the key that this person responds to best, other than help."""
        if self._assigner or not self.weighs:
            return None
        keys = (key for key in board.shown if board.keys[key].action != Action.ASK_TO_CALL)
        return max(keys, key=lambda key: self.strengths[key] or 0.0)
