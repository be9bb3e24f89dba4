"""How long the screen takes to show an onset, by a photodiode on an amplifier input."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from acquisition.errors import Gap
from acquisition.timing.onsets import Onset
from acquisition.timing.timeline import Timeline

_DARK = 0.1  # seconds that show the sensor's resting level and noise
_BEFORE, _AFTER = 0.1, 0.2  # seconds around an onset in which the light may come on
_CLEAR = 10  # standard deviations of noise that the light must exceed


@dataclass(frozen=True)
class ScreenDelay:
    """From onset to light, in seconds."""

    delay: float  # the median
    jitter: float  # the standard deviation
    seen: int  # onsets at which the light came on


def measure_screen_delay(timeline: Timeline, onsets: Iterable[Onset]) -> ScreenDelay | None:
    """Measure at the onsets that `timeline` still holds. None if the light was never seen.

    The patch must be dark for 0.2 s before each onset, and 0.2 s of EEG must have followed it.
    """
    delays = [delay for onset in onsets if (delay := _delay(timeline, onset)) is not None]
    if not delays:
        return None
    return ScreenDelay(float(np.median(delays)), float(np.std(delays)), len(delays))


def _delay(timeline: Timeline, onset: Onset) -> float | None:
    dark, before, after = (max(round(t * timeline.sfreq), 1) for t in (_DARK, _BEFORE, _AFTER))
    try:
        light = timeline.light(onset.sample - before - dark, onset.sample + after)
    except Gap:
        return None
    if light is None or not len(light):
        return None
    resting, rest = np.split(light[0], [dark])
    change = np.abs(rest - resting.mean())  # a sensor may be wired either way round
    if not change.max() > _CLEAR * resting.std():
        return None
    return (int(np.argmax(change > change.max() / 2)) - before) / timeline.sfreq
