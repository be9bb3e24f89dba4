"""Standing in for bad channels, so that a decoder need not be fitted again.

A bad channel is replaced by its least-squares prediction from the good ones. A spatial filter that
was optimal for all channels then acts as the one that is optimal for those that are left.
"""

from collections.abc import Iterable

import numpy as np

_BAND = 6.0, 45.0  # Hz: above the drift and below the hum
_RIDGE = 1e-4


def band_covariance(epochs: Iterable[np.ndarray], channels: int, sfreq: float) -> np.ndarray:
    """The (channels, channels) covariance of raw (channels, samples) epochs in the SSVEP band.

    Each epoch counts alike, so that one with an artefact does not decide the result.
    """
    total = np.zeros((channels, channels))
    for epoch in epochs:
        slopes = np.diff(epoch.astype(float))
        freqs = np.fft.rfftfreq(slopes.shape[1], 1 / sfreq)
        inside = (_BAND[0] <= freqs) & (freqs <= _BAND[1])
        spectrum = np.fft.rfft(slopes * np.hanning(slopes.shape[1]))[:, inside]
        scatter = (spectrum @ spectrum.conj().T).real
        total += scatter / (scatter.trace() or 1)
    return total


def impute(epoch: np.ndarray, bad: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """A copy of (channels, samples) whose rows in the mask ``bad`` follow from the others."""
    good = covariance[~bad][:, ~bad]
    ridge = (_RIDGE * good.diagonal().mean() or 1) * np.eye(len(good))
    weights = np.linalg.solve(good + ridge, covariance[~bad][:, bad])
    mended = epoch.astype(float)
    mended[bad] = weights.T @ (mended[~bad] - mended[~bad, :1])
    return mended
