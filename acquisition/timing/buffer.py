"""The most recent EEG, addressed by sample number, and where a moment falls in it.

Samples are numbered as they were received. Where a few are known to be missing, those that arrived
are spread over *slots*, one for each sample that the amplifier took, before anything is timed.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from acquisition.errors import Gap
from acquisition.timing.losses import LONGEST_HOLE, lost_by_counter, lost_by_stamps
from acquisition.timing.stamps import find_gaps, fit_line, fit_recent

_FIT = 20.0  # seconds of stamps behind each estimate of the amplifier's clock
_JUDGE = 5.0  # seconds of stamps before an epoch that show their usual jitter
_SETTLE = 0.05  # seconds of EEG awaited after a moment before placing it
_RETRY = 1.5  # seconds more when it seems to fall in a gap, which may be only a delay
_AHEAD = 0.5  # seconds for which the fitted clock may be extended
_FIRST = 1.0  # seconds of EEG before any moment is placed
_SAME_STAMP = 1e-6


def first_sample_from(position: float) -> int:
    """The first sample at or after a position, forgiving the rounding of stamps."""
    return math.ceil(position - 0.01)


class EegPosition(NamedTuple):
    """Where a moment falls in the EEG."""

    position: float  # in samples received; NaN outside the EEG
    lost: int = 0  # samples between the moment and `position` that never arrived


@dataclass(frozen=True)
class Stretch:
    """The timing of consecutive samples, with room made for the few that were lost among them."""

    sfreq: float
    first: int  # the number of its first sample
    slots: np.ndarray  # (samples,) each one's slot, from 0
    stamps: np.ndarray  # (slots,)
    breaks: list[int]  # slots after a break that the file or the counter reveals
    epochs: list[int]  # slots at which a file of epochs begins another

    def gaps(self, start: int = 0, stop: int | None = None) -> list[int]:
        """The first slot after each gap, judged by the slots from ``start`` up to ``stop``."""
        start, stop = max(start, 0), len(self.stamps) if stop is None else stop
        marked = (slot for slot in self.breaks + self.epochs if start < slot < stop)
        found = (start + gap for gap in find_gaps(self.stamps[start:stop], self.sfreq))
        return sorted({*marked, *found})

    def place(self, slot: float) -> EegPosition:
        """Turn a fractional slot into a position among the samples received."""
        whole = first_sample_from(slot)
        row = min(int(np.searchsorted(self.slots, whole)), len(self.slots) - 1)
        if row and (lost := int(self.slots[row]) - whole) > 0:
            return EegPosition(float(self.first + row), lost)
        return EegPosition(self.first + (slot - int(self.slots[row] - row)))


class SampleBuffer:
    """Keeps ``history`` seconds of ``channels`` rows before the newest chunk, however long."""

    def __init__(self, channels: int, sfreq: float, history: float) -> None:
        self.sfreq = sfreq
        self.count = 0  # samples ever added
        self.oldest = 0  # the first one that is still offered
        self.origin = 0.0  # the first stamp ever
        self.ended = False
        self._history = round(history * sfreq)
        self._first = 0  # the sample in column 0
        self._timing = np.empty((2, 0))  # the stamps, and the counter
        self._values = np.empty((channels, 0))
        self._counted = False
        self._boundaries: dict[int, str] = {}

    def append(
        self,
        stamps: np.ndarray,
        values: np.ndarray,
        *,
        counter: np.ndarray | None = None,
        boundary: str | None = None,
    ) -> None:
        """Add stamps (samples,) and values (channels, samples).

        ``counter`` (samples,) is the amplifier's own count, and ``boundary`` is `Chunk.boundary`.
        """
        if not self.count:
            self.origin = float(stamps[0])
        self.oldest = max(self.count - self._history, 0)
        if self.count + len(stamps) - self._first > self._timing.shape[1]:
            self._make_room(len(stamps))
        columns = slice(self.count - self._first, self.count - self._first + len(stamps))
        self._timing[0, columns] = stamps
        self._values[:, columns] = values
        if counter is not None:  # in a packet that was filled with zeros, the count is zero too
            self._timing[1, columns] = np.where(
                values.any(axis=0) | (counter != 0), counter, np.nan
            )
            self._counted = True
        if boundary and self.count:
            self._boundaries[self.count] = boundary
        self.count += len(stamps)

    def stamp(self, sample: int) -> float:
        """A sample's time stamp, or that of the oldest one kept."""
        return float(self._timing[0, max(sample - self._first, 0)])

    def values(self, start: int, stop: int) -> np.ndarray:
        """A view of the samples as they were received, (channels, samples)."""
        return self._values[:, start - self._first : stop - self._first]

    def evenly_spaced(self, start: int, stop: int, *, lost: int = 0) -> np.ndarray:
        """Copy ``stop - start`` slots as (channels, slots), with NaN where a sample is missing.

        They begin ``lost`` slots before sample ``start``. Raises `Gap` if they hold a gap.
        """
        if start < self.oldest:
            raise Gap(f"Samples {start} to {stop} are not among those from {self.oldest} on.")
        if stop <= start:
            return self._values[:, :0].copy()
        stretch = self.stretch(start - round(_FIT * self.sfreq), stop)
        slots = stretch.slots[start - stretch.first :]
        origin, length = int(slots[0]) - lost, stop - start
        gaps = stretch.gaps(origin - round(_JUDGE * self.sfreq), origin + length)
        if any(gap > origin for gap in gaps):
            raise Gap(f"The EEG has a gap between samples {start} and {stop}.")
        columns = slots[slots < origin + length] - origin
        values = np.full((len(self._values), length), np.nan)
        values[:, columns] = self.values(start, start + len(columns))
        return values

    def stretch(self, start: int, stop: int) -> Stretch:
        """The timing of the samples from ``start``, or from the oldest one kept, up to ``stop``."""
        start = max(start, self._first)
        stamps, counter = self._timing[:, start - self._first : stop - self._first]
        lost = lost_by_counter(counter, stamps, self.sfreq) if self._counted else np.zeros(0)
        if not lost.any():
            lost = lost_by_stamps(stamps, self.sfreq)
        marked = {s - start: kind for s, kind in self._boundaries.items() if start < s < stop}
        marked |= dict.fromkeys(np.flatnonzero(lost > round(LONGEST_HOLE * self.sfreq)), "break")
        lost[list(marked)] = 0
        slots = np.arange(len(stamps))
        if lost.any():
            slots += lost.cumsum()
            stamps = np.interp(np.arange(slots[-1] + 1), slots, stamps)
        breaks, epochs = (
            [int(slots[row]) for row in marked if marked[row] == kind]
            for kind in ("break", "epoch")
        )
        return Stretch(self.sfreq, start, slots, stamps, breaks, epochs)

    def real_rate(self) -> float | None:
        """The sampling rate in Hz by the stamps since the last gap, once they span a second."""
        stretch = self.stretch(self.count - round(_FIT * self.sfreq), self.count)
        stamps = stretch.stamps[max(stretch.gaps(), default=0) :]
        period = fit_line(stamps, self.sfreq)[1] if len(stamps) > self.sfreq else 0.0
        return 1 / period if period > 0 else None

    def locate(self, stamp: float, *, copied: bool = False) -> EegPosition | None:
        """Find a time on the EEG's clock, or return None until enough EEG has arrived.

        A time inside a gap gets the last sample before it, so that its epoch counts as broken. A
        time outside the buffer gets NaN. With ``copied``, the time may be a copy of one sample's
        stamp, jitter included, which then identifies that sample.
        """
        # The very first stamps may be a spike, which only those after them show.
        if self.count < _FIRST * self.sfreq or self.stamp(self.count - 1) < stamp + _SETTLE:
            if not self.ended:
                return None
            if not self.count or self.stamp(self.count - 1) < stamp:
                return EegPosition(math.nan)
        stamps = self._timing[0, : self.count - self._first]
        # Stamps far ahead of the newest one are from before the clock was put right.
        later = (stamps >= stamp + _SETTLE) & (stamps <= stamps[-1] + _RETRY)
        rows = int(later.argmax()) + 1 if later.any() else len(stamps)
        if copied and (distance := np.abs(stamps[:rows] - stamp)).min() < _SAME_STAMP:
            return EegPosition(float(self._first + distance.argmin()))
        stop = self._first + rows
        place, in_gap = self._place(stamp, stop)
        if in_gap:
            stop += round(_RETRY * self.sfreq)
            if stop > self.count and not self.ended:
                return None
            place, _ = self._place(stamp, min(stop, self.count))
        return place

    def _place(self, stamp: float, stop: int) -> tuple[EegPosition, bool]:
        stretch = self.stretch(stop - round(_FIT * self.sfreq), stop)
        stamps = stretch.stamps
        for start, end in reversed(list(pairwise([0, *stretch.gaps(), len(stamps)]))):
            origin, period = fit_recent(stamps[start:end], self.sfreq)
            if period > 0 and (slot := start + (stamp - origin) / period) > start - 0.99:
                # Late stamps can put a moment a little beyond the newest sample.
                beyond = _AHEAD * self.sfreq if end == len(stamps) else 0.0
                in_gap = slot > end - 1 + beyond
                return stretch.place(end - 1 if in_gap else slot), in_gap
        return EegPosition(math.nan), False

    def _make_room(self, incoming: int) -> None:
        first = max(self.oldest - round((_FIT + _RETRY) * self.sfreq), self._first)
        kept, length = slice(first - self._first, self.count - self._first), self.count - first
        timing, values = self._timing, self._values
        if (needed := length + incoming) > 0.8 * timing.shape[1]:
            self._timing = np.empty((2, 2 * needed))
            self._values = np.empty((len(values), 2 * needed))
        self._timing[:, :length] = timing[:, kept]
        self._values[:, :length] = values[:, kept]
        self._boundaries = {s: kind for s, kind in self._boundaries.items() if s > first}
        self._first = first
