"""Learning from cued trials, and what they show when each is held out."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from decoding.decoders.likelihood.evidence import Judge
from decoding.decoders.likelihood.labelling import revise
from decoding.decoders.likelihood.learning import Lesson, admit
from decoding.decoders.likelihood.rig import Rig
from decoding.decoders.likelihood.state import FOLDS, State, Totals, Trial
from decoding.decoders.streaming import NO_KEY


class CuedTrials:
    """A calibration, whose rest is labelled `NO_KEY`. Nothing is computed before it is needed."""

    def __init__(self, rig: Rig, lessons: Sequence[Lesson]) -> None:
        self._rig, self._all = rig, lessons
        self._lessons = [one for one in lessons if rig.is_usable(one.epoch)]
        #: The codes of the usable trials that are not rest.
        self.targets = np.array([one.target for one in self._lessons if one.target != NO_KEY], int)
        #: What `held_out` has found, by the number of samples.
        self.found: dict[int, np.ndarray] = {}

    @cached_property
    def labelled(self) -> State:
        """The state whose tail is the whole calibration."""
        blank = State.blank(self._rig, len(self._lessons[0].epoch))
        state = admit(blank, self._lessons, self._places)
        for index in [*range(FOLDS)] * 2:
            state = revise(state, index)
        # The timing of most of the calibration is likelier than that of its end.
        shares = self._rig.timing.settled(state.beliefs(), state.usual).mean(axis=0) ** 2
        return replace(state, belief=self._rig.timing.predict(shares / shares.sum()))

    def start(self) -> State | None:
        """The state from which a run starts, if there are any trials."""
        if not self._lessons:
            return None
        state = self.labelled
        empty = State.blank(self._rig, state.channels).folds
        totals = Totals.of(state.folds)
        return replace(state, begun=True, calibration=totals, folds=empty, anchor=state.belief)

    def held_out(self, samples: int) -> np.ndarray:
        """A row of `Judge.weigh` for the first so many samples of each of `targets`."""
        if samples not in self.found:
            length = -(-samples // self._rig.preprocessor.step)
            rows = [judge.weigh(trial.filtered[:length]) for trial, judge in self._judged]
            self.found[samples] = np.array(rows, np.float32)
        return self.found[samples]

    def lateness(self) -> np.ndarray:
        """Seconds by which each trial but the rest came later than most; NaN if not locked."""
        usable = [self._rig.is_usable(one.epoch) for one in self._all if one.target != NO_KEY]
        seconds = np.zeros(len(usable))
        if self._lessons:
            labels = [one.labels for one in self.labelled.tail if one.target != NO_KEY]
            usual, rate = self.labelled.usual, self._rig.stimulus.rate
            late = [np.where(one.locked > 0.5, one.shifts - usual, np.nan) for one in labels]
            seconds[usable] = np.concatenate(late) / rate
        return seconds

    @cached_property
    def _judged(self) -> list[tuple[Trial, Judge]]:
        """Each trial with a fit to the other folds, and the timing of the trial before it."""
        state, timing = self.labelled, self._rig.timing
        judges = [state.with_fold(index, ()).judge() for index in range(FOLDS)]
        beliefs = [state.belief, *timing.predict(timing.settled(state.beliefs(), state.usual))[:-1]]
        return [
            (trial, replace(judges[place], belief=belief))
            for trial, place, belief in zip(state.tail, self._places, beliefs, strict=True)
            if trial.target != NO_KEY
        ]

    @cached_property
    def _places(self) -> list[int]:
        """Deal the trials out by frequency. If keys lack calibration, so do the held-out codes."""
        y = np.array([one.target for one in self._lessons])
        order = np.lexsort((y, self._rig.stimulus.codes.freqs[y]))
        places, shown = np.arange(len(y)), set(self.targets.tolist())
        if len(shown) >= 3 and not shown >= set(range(self._rig.n_targets)):
            places = np.cumsum(np.diff(y[order], prepend=y[order[0]]) != 0)
        return (places[order.argsort()] % FOLDS).tolist()
