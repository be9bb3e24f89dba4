"""Finding and removing mains hum in short epochs.

A notch filter rings for longer than a trial lasts, so the hum is fitted by least squares and
subtracted instead. That has no transient, however strong the hum.
"""

from functools import lru_cache

import numpy as np

from decoding.linalg import centre, divide
from decoding.preprocessing.decimation import decimate

MAINS = (50.0, 60.0)
_DRIFT = 0.25  # Hz that a grid may stray from its nominal frequency
_DEPTH = 1e-3  # of the notch over that range, in amplitude
_HARMONICS = 5
_PEAK = np.array([-0.2, 0.0, 0.2])
_FLANK = np.array([3.0, 4.5, 6.0, 7.5, 9.0])


def prominence(X: np.ndarray, rate: float) -> np.ndarray:
    """Power at 50 and 60 Hz over that beside it: (trials, 2) for (trials, channels, samples).

    Channels count by their power, so one electrode with a poor contact is enough.
    """
    probes = _probes(X.shape[-1], rate)
    spectrum = (X.reshape(-1, X.shape[-1]) @ probes).reshape(*X.shape[:2], 2, len(MAINS), -1)
    power = np.square(spectrum).sum(axis=(1, 2))
    peak = power[..., : _PEAK.size].max(axis=-1)
    flanks = np.sort(power[..., _PEAK.size :].reshape(len(X), len(MAINS), 2, -1))
    # The higher flank's median, so that the slope of a low-pass is not taken for a peak.
    return divide(peak, flanks[..., _FLANK.size // 2].max(axis=-1))


def remove_hum(X: np.ndarray, mains: float, *, sfreq: float, step: int, raw: int) -> np.ndarray:
    """Subtract hum and its harmonics from epochs decimated by ``step`` from ``raw`` samples."""
    estimator, waves = _hum_model(mains, sfreq, step, raw)
    return X - (X @ estimator) @ waves


@lru_cache(maxsize=64)
def _probes(samples: int, rate: float) -> np.ndarray:
    """Tapered cosines and sines around each mains frequency, as columns."""
    freqs = np.add.outer(MAINS, np.concatenate([_PEAK, -_FLANK, _FLANK])).ravel()
    waves = np.exp(2j * np.pi * np.outer(freqs, np.arange(samples) / rate))
    waves *= np.hanning(samples) * (freqs < rate / 2)[:, None]
    return centre(np.concatenate([waves.real, waves.imag])).T


@lru_cache(maxsize=64)
def _hum_model(mains: float, sfreq: float, step: int, raw: int) -> tuple[np.ndarray, np.ndarray]:
    """The waveforms that hum can take in an epoch, and the matrix that estimates their weights."""
    times = np.arange(raw) / sfreq
    shapes = []
    for order in range(1, _HARMONICS + 1):
        if order > 1 and order * mains >= sfreq / 2:
            break
        count = 5 + int(8 * order * _DRIFT * times[-1])
        freqs = order * (mains + np.linspace(-_DRIFT, _DRIFT, count))
        angles = 2 * np.pi * np.outer(freqs, times)
        # Decimated like the data, so that edge effects and aliases are part of the model.
        waves = decimate(np.concatenate([np.cos(angles), np.sin(angles)]), step)
        _, strength, axes = np.linalg.svd(waves, full_matrices=False)
        depth = _DEPTH if order == 1 else 30 * _DEPTH  # the harmonics are weaker
        shapes.append(axes[strength > depth * np.sqrt(count * waves.shape[1] / 2)])
    hum = np.concatenate(shapes)
    # Offset and drift are fitted too, or they would leak into the estimate.
    trend = np.polynomial.legendre.legvander(np.linspace(-1, 1, hum.shape[1]), 2).T
    return np.linalg.pinv(np.concatenate([hum, trend]), rtol=1e-6)[:, : len(hum)], hum
