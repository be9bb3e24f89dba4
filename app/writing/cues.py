"""Where a calibration shows each code."""

from typing import NamedTuple

import numpy as np

from app.config import Config
from app.config.codes import codes_of
from decoding.online.assignment import Assigner
from decoding.online.belief import STILL, Belief
from stimuli.stimulation import Stage


class Cue(NamedTuple):
    """A calibration trial: the code to look at, its key, and the codes of all keys."""

    code: int
    key: int
    #: Empty on a single square.
    codes: tuple[int | None, ...]


class Cues:
    """Shows a code on its own key if it has one, and else on each key in a random turn."""

    def __init__(self, config: Config, stage: Stage) -> None:
        self._config, self._areas = config, stage.areas()
        self._assigner = Assigner(codes_of(config.codebook))
        self._random = np.random.default_rng()
        self._places: list[int] = []

    def place(self, code: int) -> Cue:
        """Plan a trial of a code, among keys that flicker as they will in writing."""
        keys, count = len(self._areas), len(self._config.codebook)
        if keys == 1:
            return Cue(code, 0, ())
        if code < keys <= count:
            return Cue(code, code, tuple(range(keys)))
        self._places = self._places or self._random.permutation(keys).tolist()
        key = self._places.pop()
        prior = self._random.random(keys) + (np.arange(keys) == key)
        belief = Belief.fresh(prior / prior.sum(), 0.0)
        codes = self._assigner.assign(belief, np.ones(count), self._areas).tolist()
        traded = {codes[key]: code, code: codes[key], STILL: None}
        return Cue(code, key, tuple(traded.get(one, one) for one in codes))
