"""The sampling rate that time stamps show, as the round number that an amplifier would have."""

from itertools import pairwise

import numpy as np

from acquisition.limits import MAX_RATE
from acquisition.timing.losses import lost_by_stamps
from acquisition.timing.stamps import find_gaps, fit_line

_USUAL = np.array(
    [
        *(100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 400, 500, 512, 600),
        *(1000, 1024, 1200, 2000, 2048, 2400, 2500, 4000, 4096, 4800, 5000, 8192, 10_000, 16_384),
    ]
)
_NEAR = 0.004  # how far a cheap amplifier's crystal, and our measurement, may be off
_PAUSE = 1.5  # seconds between stamps that no burst explains
_SHORTEST = 1.0  # seconds


def usual_rate(rate: float) -> float | None:
    """Return the rate in Hz that amplifiers offer, if a measured one is close to it."""
    nearest = _USUAL[np.abs(_USUAL / rate - 1).argmin()]
    return float(nearest) if abs(nearest / rate - 1) < _NEAR else None


def rounded_rate(rate: float) -> float:
    """Return a measured rate in Hz without the digits that vary between measurements."""
    return usual_rate(rate) or float(round(rate, 0 if rate > 100 else 2))


def measure_rate(stamps: np.ndarray) -> float | None:
    """Return the rate in Hz of stamps (samples,) in seconds, or None if they cannot tell."""
    stamps = _longest(stamps, (np.flatnonzero(np.abs(np.diff(stamps)) > _PAUSE) + 1).tolist())
    if len(stamps) < 8 or stamps[-1] - stamps[0] < _SHORTEST:
        return None
    # The ends of bursts are the samples whose stamps are nearest the truth.
    ends = np.flatnonzero(np.diff(stamps) > 0.5 * (stamps[-1] - stamps[0]) / len(stamps))
    if len(ends) < 2 or stamps[ends[-1]] <= stamps[ends[0]]:
        return None
    rate = float((ends[-1] - ends[0]) / (stamps[ends[-1]] - stamps[ends[0]]))
    if not 1 <= rate <= MAX_RATE:
        return None
    slots = np.arange(len(stamps)) + lost_by_stamps(stamps, rate).cumsum()
    stamps = np.interp(np.arange(slots[-1] + 1), slots, stamps)
    _, period = fit_line(_longest(stamps, find_gaps(stamps, rate)), rate)
    return rounded_rate(1 / period) if period > 0 else None


def _longest(stamps: np.ndarray, gaps: list[int]) -> np.ndarray:
    start, stop = max(pairwise([0, *gaps, len(stamps)]), key=lambda span: span[1] - span[0])
    return stamps[start:stop]
