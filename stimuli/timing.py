"""Finding out whether a screen keeps a fixed refresh rate, and exactly which."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

#: Long enough to tell 59.94 Hz from 60 Hz through half a millisecond of jitter.
MEASURING_SECONDS = 2.0
#: No screen is faster; flips that are, did not wait for one.
FASTEST_REFRESH = 1000.0
#: Flips slower than this come from a hidden window or an overloaded computer.
SLOWEST_REFRESH = 20.0
#: How far from a whole number of frames an interval may be and still count as one.
TOLERANCE = 0.2

NO_VSYNC = (
    "The window does not wait for the screen's refresh (no vsync). Turn on vertical sync in the "
    "graphics driver, use the full screen, and do not work through a remote desktop."
)
SOFTWARE = (
    "The window is drawn in software, which does not wait for a screen's refresh (no vsync). "
    "Use a real screen rather than a virtual or remote one, and install its graphics driver."
)
HEADLESS = "There is no window, so there is no vsync. Leave out --headless to use the screen."
VARIABLE = (
    "The screen has a variable refresh rate. Turn off G-Sync, FreeSync, Adaptive Sync or "
    "ProMotion, and choose a fixed rate in the system's display settings."
)
UNMEASURABLE = (
    "Frames come too slowly or unevenly to measure the refresh rate. Close other programs, keep "
    "the window in front, do not mirror screens, and check that vertical sync is on."
)


@dataclass(frozen=True)
class Measurement:
    """A screen's refresh rate in Hz, or else the reason why it has none to rely on."""

    refresh: float | None = None
    dropped_fraction: float = 0.0
    problem: str | None = None


def measure(flip: Callable[[], float], sleep: Callable[[float], None]) -> Measurement:
    """Time a screen. ``flip`` draws a frame, shows it and returns the time."""
    times = [flip()]
    while times[-1] - times[0] < MEASURING_SECONDS:
        times.append(flip())
        if len(times) > MEASURING_SECONDS * FASTEST_REFRESH:
            return Measurement(problem=NO_VSYNC)

    intervals = np.diff(times)
    period = float(np.median(intervals))
    if period < 1 / FASTEST_REFRESH:
        return Measurement(problem=NO_VSYNC)
    if period > 1 / SLOWEST_REFRESH or _on_the_beat(intervals, period) < 0.75:
        return Measurement(problem=UNMEASURABLE)

    # Even intervals prove little: slow drawing is even too, and so is a variable-rate screen at
    # its top speed. Only a fixed refresh keeps its beat when frames are handed over late.
    for delay, problem in ((0.4, NO_VSYNC), (1.4, VARIABLE)):
        late = [flip()]
        for _ in range(12):
            sleep(delay * period)
            late.append(flip())
        if _on_the_beat(np.diff(late), period) < 0.5:
            return Measurement(problem=problem)
    return _fit(np.array(times), period)


def _on_the_beat(intervals: np.ndarray, period: float) -> float:
    """The share of intervals that last a whole number of periods."""
    frames = intervals / period
    return float(np.mean(np.abs(frames - np.maximum(np.round(frames), 1)) < TOLERANCE))


def _fit(times: np.ndarray, period: float) -> Measurement:
    """The median rate over spans of half the measurement, which late stamps cannot bias."""
    frames = np.concatenate([[0], np.cumsum(np.round(np.diff(times) / period))])
    half = len(times) // 2
    rates = (frames[half:] - frames[:-half]) / (times[half:] - times[:-half])
    dropped = max(0.0, 1 - (len(times) - 1) / float(frames[-1]))
    return Measurement(refresh=float(np.median(rates)), dropped_fraction=dropped)
