"""The newest EEG, made ready to draw: band-passed traces and a spectrum."""

import base64
from collections import deque
from functools import cache
from typing import Any

import numpy as np
from scipy import fft, signal

from app.rig.monitor import Eeg

#: Seconds on show, and seconds in each of the spectrum's half-overlapping segments.
SHOWN, SEGMENT = 5.0, 2.0
#: The traces' band in Hz. The spectrum is unfiltered, so that mains hum shows in it.
BAND = (2.0, 40.0)
HIGHEST_FREQUENCY = 65.0
#: About so many points are drawn for each second, and so many units span a trace's row.
POINTS, ROW = 125, 100
#: The point that stands for a lost sample.
LOST = -128


class Traces:
    """Keeps the last few seconds. Each sample is filtered once, and each segment transformed once.

    It starts with the stream's ``first`` piece.
    """

    def __init__(self, first: Eeg) -> None:
        self._first, self._next = first, first.start
        channels = len(first.channels)
        self._step = max(int(first.sfreq // POINTS), 1)
        self._held = np.full((channels, 1), np.nan)
        self._offset = np.full((channels, 1), np.nan)
        self._filter = np.zeros((len(_band_pass(first.sfreq)), channels, 2))
        self._points = np.empty((channels, 0))
        self._unread = np.empty((channels, 0))
        self._powers: deque[np.ndarray] = deque(maxlen=int(SHOWN))
        self._spectrum: dict[str, Any] = {}
        self._scale = 0.0
        self.add(first)

    def continues_with(self, eeg: Eeg) -> bool:
        """Whether a piece follows the last one."""
        ours = self._first.channels, self._first.sfreq, self._next
        return (eeg.channels, eeg.sfreq, eeg.start) == ours

    def add(self, eeg: Eeg) -> None:
        """Append the next piece."""
        sfreq, lost = eeg.sfreq, ~np.isfinite(eeg.samples)
        samples = self._bridged(eeg.samples, lost)
        filtered, self._filter = signal.sosfilt(_band_pass(sfreq), samples, zi=self._filter)
        filtered[lost] = np.nan
        # Counting from the stream's first sample keeps the points still as the plot scrolls.
        points = np.hstack([self._points, filtered[:, -eeg.start % self._step :: self._step]])
        self._points = points[:, -int(SHOWN * sfreq / self._step) :]
        self._next = eeg.start + samples.shape[1]

        self._unread = np.hstack([self._unread, samples])
        while self._unread.shape[1] >= (length := round(SEGMENT * sfreq)):
            self._read_segment(self._unread[:, :length])
            self._unread = self._unread[:, length // 2 :]

    def plot(self) -> dict[str, Any] | None:
        """Return the traces, in `ROW` units to ``scale``, once there is a spectrum too.

        They are signed bytes in Base64, channel after channel: as numbers they would take most
        of the server's time.
        """
        if not self._spectrum:
            return None
        points = np.rint(np.clip(self._points / self._scale, -1, 1) * ROW)
        return {
            "channels": self._first.channels,
            "seconds": SHOWN,
            "rate": self._first.sfreq / self._step,
            "scale": self._scale,
            "unit": self._first.unit,
            "traces": _packed(np.where(np.isnan(points), LOST, points)),
        }

    def spectrum(self) -> dict[str, Any] | None:
        """Return each channel's spectrum, packed like the traces, in decibels below the peak."""
        return self._spectrum or None

    def _bridged(self, samples: np.ndarray, lost: np.ndarray) -> np.ndarray:
        """Hold the last value across each hole. Start at 0, so that no offset rings the filter."""
        samples = np.where(lost, np.nan, samples).astype(float).clip(-1e30, 1e30)
        firsts = np.take_along_axis(samples, np.argmin(lost, axis=1)[:, None], axis=1)
        self._offset = np.where(np.isnan(self._offset), firsts, self._offset)
        if lost.any():
            sources = np.where(lost, 0, 1 + np.arange(lost.shape[1]))
            known = np.hstack([self._held, samples])
            samples = np.take_along_axis(known, np.maximum.accumulate(sources, axis=1), axis=1)
        self._held = samples[:, -1:]
        return np.nan_to_num(samples - self._offset)

    def _read_segment(self, segment: np.ndarray) -> None:
        """Add a segment to Welch's average, and choose the traces' scale anew."""
        length = segment.shape[1]
        freqs = fft.rfftfreq(length, 1 / self._first.sfreq)
        kept = (freqs >= BAND[0]) & (freqs <= HIGHEST_FREQUENCY)
        tapered = (segment - segment.mean(axis=1, keepdims=True)) * np.hanning(length)
        self._powers.append(np.abs(fft.rfft(tapered)[:, kept]) ** 2)
        decibels = 10 * np.log10(np.mean(self._powers, axis=0) + 1e-300)
        self._spectrum = {
            "freqs": freqs[kept].round(2).tolist(),
            "spectra": _packed(np.maximum(np.rint(decibels - decibels.max()), -100)),
        }
        sizes = np.median(np.abs(np.nan_to_num(self._points)), axis=1)
        self._scale = _round_up(6 * np.median(sizes) / 0.675)


def can_be_drawn(eeg: Eeg) -> bool:
    """Whether a stream is fast enough to have anything in `BAND`."""
    return eeg.sfreq > 4 * BAND[0]


def _packed(values: np.ndarray) -> str:
    return base64.b64encode(values.astype(np.int8).tobytes()).decode()


@cache
def _band_pass(sfreq: float) -> np.ndarray:
    return signal.butter(4, (BAND[0], min(BAND[1], 0.45 * sfreq)), "band", fs=sfreq, output="sos")


def _round_up(value: float) -> float:
    """Return the next of 1, 2, 5, 10, 20 and so on."""
    if value < 1e-30:
        return 1.0
    decade = 10.0 ** np.floor(np.log10(value))
    return float(next(step * decade for step in (1, 2, 5, 10) if step * decade >= value * 0.999))
