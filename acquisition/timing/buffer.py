"""The most recent EEG, addressed by sample number, and where a moment falls in it."""

import math
from itertools import pairwise

import numpy as np

from acquisition.timing.stamps import find_gaps, fit_line, fit_recent

_FIT = 20.0  # seconds of stamps behind each estimate of the amplifier's clock
_JUDGE = 5.0  # seconds of stamps before an epoch that show their usual jitter
_SETTLE = 0.05  # seconds of EEG awaited after a moment before placing it
_RETRY = 1.5  # seconds more when it seems to fall in a gap, which may be only a delay
_AHEAD = 0.5  # seconds for which the fitted clock may be extended
_SAME_STAMP = 1e-6


def first_sample_from(position: float) -> int:
    """The first sample at or after a position, forgiving the rounding of stamps."""
    return math.ceil(position - 0.01)


class SampleBuffer:
    """Keeps `history` seconds before the newest chunk, however long that chunk is."""

    def __init__(self, channels: int, sfreq: float, history: float) -> None:
        self.sfreq = sfreq
        self.count = 0  # samples ever added
        self.oldest = 0  # the first one that is still offered
        self.ended = False
        self._history = round(history * sfreq)
        self._first = 0  # the sample in column 0
        self._stamps = np.empty(0)
        self._values = np.empty((channels, 0))

    def append(self, stamps: np.ndarray, values: np.ndarray) -> None:
        """Add stamps (samples,) and values (channels, samples)."""
        self.oldest = max(self.count - self._history, 0)
        if self.count + len(stamps) - self._first > len(self._stamps):
            self._make_room(len(stamps))
        columns = slice(self.count - self._first, self.count - self._first + len(stamps))
        self._stamps[columns] = stamps
        self._values[:, columns] = values
        self.count += len(stamps)

    def stamp(self, sample: int) -> float:
        return float(self._stamps[max(sample - self._first, 0)])

    def values(self, start: int, stop: int) -> np.ndarray:
        return self._values[:, start - self._first : stop - self._first]

    def is_broken(self, start: int, stop: int) -> bool:
        first, stamps = self._stamps_between(start - round(_JUDGE * self.sfreq), stop)
        return any(first + gap > start for gap in find_gaps(stamps, self.sfreq))

    def real_rate(self) -> float | None:
        """The sampling rate by the stamps since the last gap, once they span a second."""
        _, stamps = self._stamps_between(self.count - round(_FIT * self.sfreq), self.count)
        stamps = stamps[max(find_gaps(stamps, self.sfreq), default=0) :]
        period = fit_line(stamps, self.sfreq)[1] if len(stamps) > self.sfreq else 0.0
        return 1 / period if period > 0 else None

    def locate(self, stamp: float, *, copied: bool = False) -> float | None:
        """The fractional sample at a time on the EEG's clock, or None until enough has arrived.

        A time inside a gap gets the last sample before it, so that its epoch counts as broken. A
        time outside the buffer gets NaN. With `copied`, the time may be a copy of one sample's
        stamp, jitter included, which then identifies that sample.
        """
        if not self.count or self.stamp(self.count - 1) < stamp + _SETTLE:
            if not self.ended:
                return None
            if not self.count or self.stamp(self.count - 1) < stamp:
                return math.nan
        first, stamps = self._stamps_between(0, self.count)
        later = stamps >= stamp + _SETTLE
        stop = first + int(later.argmax()) + 1 if later.any() else self.count
        if copied and (distance := np.abs(stamps[: stop - first] - stamp)).min() < _SAME_STAMP:
            return float(first + distance.argmin())
        position, in_gap = self._place(stamp, stop)
        if in_gap:
            stop += round(_RETRY * self.sfreq)
            if stop > self.count and not self.ended:
                return None
            position, _ = self._place(stamp, min(stop, self.count))
        return position

    def _place(self, stamp: float, stop: int) -> tuple[float, bool]:
        first, stamps = self._stamps_between(stop - round(_FIT * self.sfreq), stop)
        bounds = [0, *find_gaps(stamps, self.sfreq), len(stamps)]
        for start, end in reversed(list(pairwise(bounds))):
            origin, period = fit_recent(stamps[start:end], self.sfreq)
            if period > 0 and (position := start + (stamp - origin) / period) > start - 1:
                # Late stamps can put a moment a little beyond the newest sample.
                beyond = _AHEAD * self.sfreq if end == len(stamps) else 0.0
                in_gap = position > end - 1 + beyond
                return first + (end - 1 if in_gap else position), in_gap
        return math.nan, False

    def _stamps_between(self, start: int, stop: int) -> tuple[int, np.ndarray]:
        start = max(start, self._first)
        return start, self._stamps[start - self._first : stop - self._first]

    def _make_room(self, incoming: int) -> None:
        first = max(self.oldest - round((_FIT + _RETRY) * self.sfreq), self._first)
        kept, length = slice(first - self._first, self.count - self._first), self.count - first
        stamps, values = self._stamps, self._values
        if (needed := length + incoming) > 0.8 * len(stamps):
            self._stamps = np.empty(2 * needed)
            self._values = np.empty((len(values), 2 * needed))
        self._stamps[:length] = stamps[kept]
        self._values[:, :length] = values[:, kept]
        self._first = first
