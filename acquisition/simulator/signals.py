"""Synthetic EEG, in microvolts."""

from collections.abc import Callable

import numpy as np

CHANNELS = ("Pz", "PO5", "PO3", "POz", "PO4", "PO6", "O1", "Oz", "O2")
LATENCY = 0.14  # seconds from the screen to the visual cortex

# Left to right and back to front, in units of about 3 cm from Oz.
_POSITIONS = np.array(
    [(0, 2.2), (-1.7, 0.8), (-1.1, 1), (0, 1.1), (1.1, 1), (1.7, 0.8), (-0.9, 0), (0, 0), (0.9, 0)]
)
_HARMONICS = np.array([1.0, 0.62, 0.42, 0.27, 0.17]) * 3.2  # microvolts at the best channel
_RISE = 0.03  # seconds that the response takes to build up
#: The response to a flash, as waves with their seconds, width and microvolts: N75, P100 and N135.
#: That to darkening is weaker, and of the same sign.
_FLASH_WAVES = np.array([(0.075, 0.011, -3.0), (0.1, 0.012, 6.0), (0.135, 0.016, -3.0)])
_DARKENING = 0.3
_MAINS = 50.0
_PIECE = 4.0  # seconds of noise made at a time


class Noise:
    """An endless signal, made by cross-fading pieces drawn from random spectra."""

    def __init__(self, spectrum: Callable[[], np.ndarray], length: int) -> None:
        self._spectrum = spectrum
        self._length = length
        self._fade = np.sin(np.pi * (np.arange(length) + 0.5) / length)  # keeps the power even
        self._tail = self._piece()[:, length // 2 :]
        self._ready = self._tail[:, :0]

    def take(self, count: int) -> np.ndarray:
        """Return the next ``count`` samples, (channels, samples)."""
        while self._ready.shape[1] < count:
            head, tail = np.hsplit(self._piece(), 2)
            self._ready, self._tail = np.hstack([self._ready, self._tail + head]), tail
        taken, self._ready = self._ready[:, :count], self._ready[:, count:]
        return taken.copy()

    def _piece(self) -> np.ndarray:
        return np.fft.irfft(self._spectrum(), self._length, norm="forward") * self._fade


class SyntheticHead:
    """One imaginary person, the same for every seed; the seed only draws the noise.

    Each harmonic has a scalp pattern and phases of its own, under noise that neighbouring
    electrodes share. That is what calibration can learn and a sine reference cannot know.
    """

    def __init__(self, sfreq: float, rng: np.random.Generator) -> None:
        self._sfreq, self._rng = sfreq, rng
        anatomy = np.random.default_rng(2018)
        centres = anatomy.normal((0, 0.2), (0.6, 0.3), (len(_HARMONICS), 2))
        shape = (len(CHANNELS), len(_HARMONICS))
        phases = anatomy.uniform(0, 2 * np.pi, len(_HARMONICS)) + anatomy.normal(0, 0.25, shape)
        self._patterns = _spread(centres, 1.1) * _HARMONICS * np.exp(1j * phases)
        self._hum = anatomy.uniform(2, 6, (len(CHANNELS), 1))
        self._sources = _spread(anatomy.uniform((-3, -1), (3, 3.5), (24, 2)), 1.8)
        self._alpha = _spread(np.array([(-0.9, 0.9), (0.9, 0.9), (0, 0.2)]), 1.4)

        length = 2 * round(_PIECE * sfreq / 2)
        self._freqs = np.fft.rfftfreq(length, 1 / sfreq)
        self._noise = Noise(self._spectrum, length)

    def background(self, start: int, count: int) -> np.ndarray:
        """1/f noise, alpha and mains for the next `count` samples."""
        times = np.arange(start, start + count) / self._sfreq
        return self._noise.take(count) + self._hum * np.sin(2 * np.pi * _MAINS * times)

    def response(self, freq: float, phase: float, times: np.ndarray, end: float) -> np.ndarray:
        """The SSVEP at `times` from the onset of a flicker that lasts until `end`."""
        seen = times - LATENCY
        envelope = np.clip(seen / _RISE, 0, 1) * np.clip(1 + (end - seen) / _RISE, 0, 1)
        orders = np.arange(1, len(_HARMONICS) + 1)[:, None]
        passed = (freq > 0) & (orders * freq < self._sfreq / 2)  # by the amplifier's filters
        waves = passed * np.exp(1j * orders * (2 * np.pi * freq * seen + phase))
        return (self._patterns @ waves).imag * envelope

    def transients(
        self, frames: np.ndarray, rate: float, times: np.ndarray, end: float
    ) -> np.ndarray:
        """The response at `times` to a cycle of luminances that repeats until `end` (c-VEP)."""
        shown = np.arange(max(0, int(min(end, times.max(initial=0)) * rate)) + 1)
        steps = np.diff(frames[shown % len(frames)], prepend=0.5)
        recent = shown / rate > times.min(initial=np.inf) - 0.25
        sizes = np.maximum(steps, -_DARKENING * steps)[recent]
        peaks, widths, heights = _FLASH_WAVES.T
        since = (times[:, None] - shown[recent] / rate)[..., None]
        waves = np.exp(-0.5 * ((since - peaks) / widths) ** 2) @ heights
        return _spread(np.array([(0, 0.2)]), 1.1) * (waves @ sizes)

    def _spectrum(self) -> np.ndarray:
        freqs = self._freqs
        pink = (freqs > 0) / np.sqrt(np.maximum(freqs, 1.0)) / np.hypot(1, freqs / 100)
        alpha = np.exp(-0.5 * ((freqs - 10.2) / 0.9) ** 2)
        return (
            0.30 * self._sources @ self._draw(self._sources.shape[1]) * pink
            + 0.45 * self._alpha @ self._draw(self._alpha.shape[1]) * alpha
            + 0.13 * self._draw(len(CHANNELS)) * pink
        )

    def _draw(self, rows: int) -> np.ndarray:
        return self._rng.standard_normal((rows, 2 * len(self._freqs))).view(complex)


def _spread(centres: np.ndarray, width: float) -> np.ndarray:
    """How strongly each electrode sees a source under each centre: (channels, sources)."""
    distances = np.linalg.norm(_POSITIONS[:, None] - centres, axis=2)
    return np.exp(-0.5 * (distances / width) ** 2)
