"""From one stream's clock to the recorder's, using only offsets measured beforehand."""

import math
from bisect import bisect_right
from itertools import combinations, pairwise
from statistics import median

import numpy as np

#: An offset counts only this many seconds after it was measured. By then a live run has surely
#: received it, so a replay, which knows all offsets from the start, has no advantage.
_SETTLED = 1.0
_RECENT = 8  # offsets that the estimate rests on
_RESET = 1.0  # a larger change of offset is a restarted clock
_MAX_DRIFT = 1e-3
#: Offsets within one computer are measuring noise, which differs from recorder to recorder.
SAME_CLOCK = 0.01


class Clock:
    """One stream's clock.

    A clock that restarts begins a new era. `unwrap` shifts the stamps of later eras so that they
    continue the first, and everything else works on such unwrapped stamps.
    """

    def __init__(self) -> None:
        self._times: list[float] = []
        self._offsets: list[float] = []
        self._shifts = [0.0]
        self._starts = [-math.inf]  # when each era's first offset was measured, unwrapped
        self._era = 0
        self._latest = -math.inf  # the last unwrapped stamp
        self._line = (0, 0.0, 0.0)  # offsets known, offset at the last of them, drift

    @property
    def resets(self) -> int:
        """How often the clock has restarted."""
        return len(self._shifts) - 1

    def add(self, time: float, offset: float) -> None:
        """Take a measurement: at ``time`` on this clock, ``offset`` seconds gave the recorder's."""
        if self._offsets and abs(offset - self._shifts[-1] - self._offsets[-1]) > _RESET:
            self._shifts.append(offset - self._offsets[-1])
            self._starts.append(time + self._shifts[-1])
        time += self._shifts[-1]
        if not self._times or time > self._times[-1]:
            self._times.append(time)
            self._offsets.append(offset - self._shifts[-1])

    def unwrap(self, stamps: np.ndarray) -> np.ndarray:
        """Make the stream's next stamps continue its earlier ones across clock resets."""
        if self._era + 1 == len(self._shifts):
            unwrapped = stamps + self._shifts[-1]
            self._latest = unwrapped[-1]
            return unwrapped
        unwrapped = stamps.copy()
        jumps = np.flatnonzero(np.abs(np.diff(stamps)) > _RESET) + 1
        for start, stop in pairwise([0, *jumps, len(stamps)]):
            if abs(stamps[start] + self._shifts[self._era] - self._latest) > _RESET:
                self._era = self._era_of(stamps[start])
            unwrapped[start:stop] += self._shifts[self._era]
            self._latest = unwrapped[stop - 1]
        return unwrapped

    def offset(self, stamp: float) -> float:
        """What to add to an unwrapped stamp to get the recorder's time."""
        if not self._times:
            return 0.0
        known = max(bisect_right(self._times, stamp - _SETTLED), 1)
        if self._line[0] != known:
            self._line = (known, *self._fit(known))
        _, offset, drift = self._line
        return offset + drift * (stamp - self._times[known - 1])

    def to_recorder(self, stamp: float) -> float:
        """Return an unwrapped stamp as the recorder's time, in seconds."""
        offset = self.offset(stamp)
        return float(stamp if abs(offset) < SAME_CLOCK else stamp + offset)

    def _era_of(self, stamp: float) -> int:
        """The era that puts a stamp after the last one and before the next reset."""
        ends = [*self._starts[1:], math.inf]
        earliest = max(self._latest, self._times[0] - 60) - _RESET

        def misfit(era: int) -> float:
            time = stamp + self._shifts[era]
            return max(earliest - time, time - ends[era], 0.0)

        return min(range(self._era, len(ends)), key=misfit)

    def _fit(self, known: int) -> tuple[float, float]:
        """A Theil-Sen line, because a busy network spoils single measurements."""
        recent = slice(max(known - _RECENT, 0), known)
        points = list(zip(self._times[recent], self._offsets[recent], strict=True))
        drift = 0.0
        if len(points) > 2:
            drift = median((b - a) / (t - s) for (s, a), (t, b) in combinations(points, 2))
            drift = min(max(drift, -_MAX_DRIFT), _MAX_DRIFT)
        last = points[-1][0]
        return median(offset + drift * (last - time) for time, offset in points), drift
