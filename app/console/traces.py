"""The newest EEG, made ready to draw: band-passed traces and a spectrum."""

from functools import cache
from typing import Any

import numpy as np
from scipy import signal

from app.rig.monitor import Eeg

#: Seconds on show, and before them those in which the filter settles.
SHOWN, SETTLING = 5.0, 2.0
#: The traces' band in Hz. The spectrum is unfiltered, so that mains hum shows in it.
BAND = (2.0, 40.0)
HIGHEST_FREQUENCY = 65.0
#: About so many points are drawn for each second, and so many units span a trace's row.
POINTS, ROW = 125, 100


class Traces:
    """Keeps the last few seconds. Filtering waits until someone looks."""

    def __init__(self) -> None:
        self._last: Eeg | None = None
        self._samples = np.empty((0, 0))

    def add(self, eeg: Eeg) -> None:
        """Append a piece. One that does not follow the last starts afresh."""
        last, self._last = self._last, eeg
        follows = last and (last.channels, last.start + last.samples.shape[1]) == (
            eeg.channels,
            eeg.start,
        )
        samples = np.hstack([self._samples, eeg.samples]) if follows else eeg.samples
        self._samples = samples[:, -round((SHOWN + SETTLING) * eeg.sfreq) :]

    def plot(self) -> dict[str, Any] | None:
        """Return the traces in `ROW` units to ``scale``, and the spectrum in decibels.

        Lost samples are None. There is no plot before the first second is whole.
        """
        eeg = self._last
        if eeg is None or self._samples.shape[1] < eeg.sfreq or eeg.sfreq <= 4 * BAND[0]:
            return None
        lost = ~np.isfinite(self._samples)
        samples = _bridged(self._samples, lost)
        step = max(int(eeg.sfreq // POINTS), 1)
        # Counting from the stream's first sample keeps the points still as the plot scrolls.
        first = eeg.start + eeg.samples.shape[1] - samples.shape[1]
        drawn = np.arange(-first % step, samples.shape[1], step)[-int(SHOWN * eeg.sfreq / step) :]
        filtered = signal.sosfilt(_band_pass(eeg.sfreq), samples)[:, drawn]
        scale = _round_up(6 * np.median(np.median(np.abs(filtered), axis=1)) / 0.675)
        points = np.rint(np.clip(filtered / scale, -1, 1) * ROW).astype(int).astype(object)
        points[lost[:, drawn]] = None

        length = min(round(2 * eeg.sfreq), samples.shape[1])
        freqs, power = signal.welch(samples, eeg.sfreq, nperseg=length)
        kept = (freqs >= BAND[0]) & (freqs <= HIGHEST_FREQUENCY)
        decibels = 10 * np.log10(np.maximum(power[:, kept] / scale**2, 1e-12))
        return {
            "channels": eeg.channels,
            "seconds": SHOWN,
            "rate": eeg.sfreq / step,
            "scale": scale,
            "unit": eeg.unit,
            "traces": points.tolist(),
            "freqs": freqs[kept].round(2).tolist(),
            "spectra": decibels.round(1).tolist(),
        }


def _bridged(samples: np.ndarray, lost: np.ndarray) -> np.ndarray:
    """Hold the last value across each hole, and start at 0, so that no offset rings the filter."""
    first = np.argmin(lost, axis=1)[:, None]
    sources = np.maximum.accumulate(np.where(lost, first, np.arange(lost.shape[1])), axis=1)
    held = np.nan_to_num(np.take_along_axis(samples, sources, axis=1), posinf=0, neginf=0)
    held = held.astype(float).clip(-1e30, 1e30)
    return held - held[:, :1]


@cache
def _band_pass(sfreq: float) -> np.ndarray:
    return signal.butter(4, (BAND[0], min(BAND[1], 0.45 * sfreq)), "band", fs=sfreq, output="sos")


def _round_up(value: float) -> float:
    """Return the next of 1, 2, 5, 10, 20 and so on."""
    if value < 1e-30:
        return 1.0
    decade = 10.0 ** np.floor(np.log10(value))
    return float(next(step * decade for step in (1, 2, 5, 10) if step * decade >= value * 0.999))
