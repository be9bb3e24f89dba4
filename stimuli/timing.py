"""Finding out whether a screen keeps a fixed refresh rate, and exactly which.

Even intervals between flips prove little: slow drawing is even too, and so is a variable-rate
screen at its top speed. Nor need a flip wait for its own refresh, since a driver may queue frames
and macOS may have a tick of its display link pending. What marks a fixed refresh is that, after a
pause of any length, the flips settle back to the phase that they had before it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

#: Long enough to tell 59.94 Hz from 60 Hz through a millisecond of jitter.
MEASURING_SECONDS = 1.5
#: No screen is faster, in Hz; flips that are did not wait for one.
FASTEST_REFRESH = 1000.0
#: Flips slower than this, in Hz, come from a hidden window or an overloaded computer.
SLOWEST_REFRESH = 20.0
#: The most frames that a driver is expected to queue.
LONGEST_QUEUE = 4
#: Pauses, in refresh periods. Each empties any queue, and together they cover every phase.
PAUSES = LONGEST_QUEUE + np.arange(12) / 12
#: After a pause, the phase is averaged over so many seconds, and at least four flips.
PHASE_SECONDS = 0.06
#: Of each pair, below the first figure a screen fails, and below the second it is in doubt.
#: Phase locking is 1 if every flip has the same phase, and near 0 if their phases are random.
PHASE_LOCKING = 0.25, 0.5
#: The mean cosine of the phase shifts across the pauses: 1 with a fixed refresh, and else near 0.
PHASE_RETURN = 0.65, 0.85
#: The share by which a rate may differ from the system's, which is rounded to whole hertz.
RATE_TOLERANCE = 0.025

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
HALF_RATE = (
    "Every second refresh is missed. Close other programs, lower the screen's resolution or "
    "refresh rate, and turn off any frame limit in the graphics driver."
)
NOISY = (
    "The frames' times scatter so much that the measurement is uncertain. Close other programs, "
    "and confirm the timing with a photodiode."
)
OTHER_RATE = (
    "The system says that this screen runs at {nominal:g} Hz, so the window may be following "
    "another monitor. Make this one the main display, or give both the same rate."
)


@dataclass(frozen=True)
class Measurement:
    """A screen's refresh rate, or else the reason why it has none to rely on."""

    #: The rate in Hz.
    refresh: float | None = None
    #: The share of refreshes on which no new frame was shown.
    dropped_fraction: float = 0.0
    #: Why there is no rate, with the remedy.
    problem: str | None = None
    #: Why the rate may be wrong, with the remedy.
    doubt: str | None = None
    #: How many frames the driver takes without waiting. With 0, each flip waits for its refresh.
    queued_frames: int = 0


def measure(
    flip: Callable[[], float],
    sleep: Callable[[float], None],
    clock: Callable[[], float],
    *,
    nominal: float | None = None,
) -> Measurement:
    """Time a screen, which takes 2 to 4 s.

    Parameters
    ----------
    flip
        Draws a frame, shows it and returns the time in seconds.
    sleep, clock
        Wait for so many seconds, and tell the time.
    nominal
        The rate in Hz that the system reports for the screen, if it reports one.
    """
    stamps = [flip()]
    while stamps[-1] - stamps[0] < MEASURING_SECONDS:
        stamps.append(flip())
        if len(stamps) > MEASURING_SECONDS * FASTEST_REFRESH:
            return Measurement(problem=NO_VSYNC)
    times = np.array(stamps)
    interval = float(np.median(np.diff(times)))
    if interval < 1 / FASTEST_REFRESH:
        return Measurement(problem=NO_VSYNC)
    if interval > 1 / SLOWEST_REFRESH:
        return Measurement(problem=UNMEASURABLE)

    rate, locking = _fit_rate(times, 1 / interval)
    if locking < PHASE_LOCKING[0]:
        return Measurement(problem=UNMEASURABLE)
    shifts, queued = _pause_and_resume(flip, sleep, clock, times, rate)
    returning = np.cos(shifts).mean()
    if returning < PHASE_RETURN[0]:
        if locking < PHASE_LOCKING[1]:
            return Measurement(problem=UNMEASURABLE)
        if np.cos(2 * shifts).mean() > PHASE_RETURN[0]:
            return Measurement(problem=HALF_RATE)
        return Measurement(problem=VARIABLE if _flips_wait(flip, sleep, rate) else NO_VSYNC)

    doubt = None
    if nominal and abs(rate / nominal - 1) > RATE_TOLERANCE:
        doubt = OTHER_RATE.format(nominal=nominal)
    elif locking < PHASE_LOCKING[1] or returning < PHASE_RETURN[1]:
        doubt = NOISY
    dropped = max(0.0, 1 - (len(times) - 1) / round((times[-1] - times[0]) * rate))
    return Measurement(rate, dropped, doubt=doubt, queued_frames=queued)


def _fit_rate(times: np.ndarray, guess: float) -> tuple[float, float]:
    """The rate near a guess to which the flips are most phase-locked, and that phase locking.

    Unlike a mean or median interval, this is biased neither by dropped frames nor by jitter.
    """
    times = times - times[0]
    rate, reach = guess, 0.15 * guess
    for step in (0.2 / times[-1], 0.001 / times[-1]):
        rates = np.arange(rate - reach, rate + reach, step)
        locking = np.abs(np.exp(2j * np.pi * np.outer(rates, times)).mean(axis=1))
        rate, reach = float(rates[locking.argmax()]), step
    return rate, float(locking.max())


def _pause_and_resume(
    flip: Callable[[], float],
    sleep: Callable[[float], None],
    clock: Callable[[], float],
    times: np.ndarray,
    rate: float,
) -> tuple[np.ndarray, int]:
    """The flips' phase shift in radians across each pause, and how many frames are queued."""
    count = max(4, round(PHASE_SECONDS * rate))

    def phase(stamps: np.ndarray) -> float:
        return float(np.angle(np.exp(2j * np.pi * rate * (stamps[-count:] - times[0])).sum()))

    phases, unblocked = [phase(times)], []
    for pause in PAUSES:
        sleep(pause / rate)
        resumed = clock()
        stamps = np.array([flip() for _ in range(LONGEST_QUEUE + 1 + count)])
        phases.append(phase(stamps))
        # Refilling a queue takes more flips than there are refreshes in that time.
        refresh = times[0] + phases[-1] / (2 * np.pi * rate)
        start, end = (np.array([resumed, stamps[LONGEST_QUEUE]]) - refresh) * rate
        unblocked.append(LONGEST_QUEUE + 1 - (round(end) - np.floor(start)))
    # A late or dropped frame can only lower the count.
    return np.diff(phases), max(0, int(np.quantile(unblocked, 0.75, method="lower")))


def _flips_wait(flip: Callable[[], float], sleep: Callable[[float], None], rate: float) -> bool:
    """Whether a little more work in each frame leaves the rate as it is."""
    stamps = [flip()]
    for _ in range(12):
        sleep(0.4 / rate)
        stamps.append(flip())
    return float(np.median(np.diff(stamps))) * rate < 1.2
