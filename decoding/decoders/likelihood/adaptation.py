"""Learning from the trials of a run.

The state is a function of the trials that are kept, and of nothing else. So a model that is saved
and loaded decides as the live one did, and a trial that is taken back leaves no trace.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import takewhile

import numpy as np

from decoding.decoders.base import MEMORY_TRIALS
from decoding.decoders.likelihood import timing
from decoding.decoders.likelihood.spectral.moments import Moments
from decoding.decoders.likelihood.spectral.training import fit_spectral
from decoding.decoders.likelihood.state import Attention, Fitted
from decoding.decoders.likelihood.steps import Job, Steps
from decoding.decoders.likelihood.training import LabelledEpoch, Setup, fit
from decoding.decoders.streaming import NO_KEY
from decoding.errors import DecodingError

_UNSELECTED = 100  # trials with no key that a full memory keeps at least
_SPARE_INTERVALS = 4  # kept beyond the memory, for the fits that are in use or under way
_GROWTH = 0.25  # the share of new trials that calls for a new fit
_LONGEST_WAIT = 8  # trials between fits, unless a fit takes longer than that
_SOONEST = 3  # trials after a calibration: fewer could not show a change
#: Trials times codes times channels that can be fitted in the pause between two trials.
_WORK_PER_TRIAL = 50_000
_STEPS = 36  # of a long fit, about

Trials = tuple[LabelledEpoch, ...]


class Adaptation:
    """The newest online trials, and the state that follows from them.

    Everything is fitted again at certain counts of trials. A large fit is done a few steps after
    each trial, and takes over a fixed number of trials later. In between, `Fitted.follow` serves.
    """

    def __init__(self, setup: Setup, calibrated: Fitted | None) -> None:
        self.trials: list[LabelledEpoch] = []
        self._setup, self._start = setup, calibrated
        self._jobs: dict[Trials, Job[Fitted]] = {}
        #: The fit in use, the trials that have followed it, and the state after those.
        self._known: tuple[Fitted, Trials, Fitted] | None = None

    def add(self, trial: LabelledEpoch) -> None:
        """Keep a trial. The work waits for `state`."""
        self.trials.append(trial)
        # Dropping a whole interval's trials leaves the later fits at the same trials.
        interval = self._interval(MEMORY_TRIALS)
        if len(self.trials) >= (full := MEMORY_TRIALS + interval) + _SPARE_INTERVALS * interval:
            self.trials[:full] = self._window(full)

    def remove(self, erased: LabelledEpoch) -> None:
        """Forget the newest trial with these samples and this target."""
        for trial in reversed(self.trials):
            if trial.target == erased.target and np.array_equal(trial.epoch, erased.epoch):
                return self.trials.remove(trial)
        raise DecodingError(
            f"Only one of the last {MEMORY_TRIALS} trials given to adapt can be unlearned, "
            "with the same samples and target."
        )

    def snapshot(self) -> Callable[[int], Fitted]:
        """The state for the next trial, by its number of channels, which may not be known yet."""
        if not (self.trials or self._start):
            return partial(_blank, self._setup)
        state = self.state()
        return lambda channels: state

    def attention(self) -> Attention:
        """How the latest trials went."""
        return self.state().attention if self.trials else Attention()

    def state(self) -> Fitted:
        """The state for the next trial. There must be a calibration or a trial."""
        done = self._plan()[0][-1]
        fitted = self._job(done).result() if done else self._first()
        later = tuple(self.trials[done:])
        base, followed, state = self._known or (None, (), fitted)
        if base is not fitted or later[: len(followed)] != followed:
            followed, state = (), fitted
        for trial in later[len(followed) :]:
            if self._setup.is_usable(trial.epoch):
                state = state.follow(trial.epoch, trial.target)
        self._known = fitted, later, state
        return state

    def work(self) -> None:
        """Bring the state up to date, and do a share of the fit that takes over next."""
        if not self.trials:
            return
        self.state()
        done, begun = self._plan()
        for count in begun:
            share = (len(self.trials) - count + 1) / (self._lag(count) + 1)
            self._job(count).advance_to(round(share * _STEPS))
        # The fit before the present one returns if a trial is erased just after the change.
        wanted = {self._window(count) for count in (*done[-2:], *begun)}
        self._jobs = {window: job for window, job in self._jobs.items() if window in wanted}

    def _first(self) -> Fitted:
        self._start = self._start or _blank(self._setup, len(self.trials[0].epoch))
        return self._start

    def _plan(self) -> tuple[list[int], list[int]]:
        """The counts of trials of the fits that have taken over, and of those under way."""
        total = len(self.trials)
        counts = list(takewhile(total.__ge__, self._counts()))
        begun = [count for count in counts if count and count + self._lag(count) > total]
        return counts[: len(counts) - len(begun)], begun

    def _counts(self) -> Iterator[int]:
        count = 0
        while True:
            yield count
            count += self._interval(count)

    def _interval(self, count: int) -> int:
        soonest = _SOONEST if self._setup.calibration else 1
        return max(self._lag(count), int(np.clip(_GROWTH * count, soonest, _LONGEST_WAIT)))

    def _lag(self, count: int) -> int:
        """The trials over which a fit is spread. It is constant well before trials are dropped."""
        online = MEMORY_TRIALS if count > MEMORY_TRIALS * 3 // 4 else count
        channels = len(self.trials[0].epoch) if self.trials else 0
        work = (len(self._setup.calibration) + online) * self._setup.n_targets * channels
        return min(work // _WORK_PER_TRIAL, _STEPS)

    def _window(self, count: int) -> Trials:
        """The trials to fit among the first so many. A long rest does not displace selections."""
        trials, excess = self.trials[:count], max(0, count - MEMORY_TRIALS)
        unselected = [trial for trial in trials if trial.target == NO_KEY]
        selected = [trial for trial in trials if trial.target != NO_KEY]
        old = {*(unselected[:-_UNSELECTED] + selected)[:excess]}
        return tuple(trial for trial in trials if trial not in old)

    def _job(self, count: int) -> Job[Fitted]:
        window = self._window(count)
        if window not in self._jobs:
            self._jobs[window] = Job(self._fit(window))
        return self._jobs[window]

    def _fit(self, window: Sequence[LabelledEpoch]) -> Steps[Fitted]:
        usable = [trial for trial in window if self._setup.is_usable(trial.epoch)]
        return (yield from fit(self._setup, usable)).state if usable else self._first()


def _blank(setup: Setup, channels: int) -> Fitted:
    """The state before any of this person's EEG."""
    lines = setup.lines
    spectral = fit_spectral(lines, Moments.empty(lines, channels), setup.sources_on(channels))
    belief = timing.FIRST_BELIEF
    return Fitted(setup.filter_for(()), None, spectral, None, setup.n_targets, belief, Attention())
