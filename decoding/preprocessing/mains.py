"""Finding and removing mains hum in short epochs.

A notch filter rings for longer than a trial lasts, so the hum is fitted by least squares and
subtracted instead. That has no transient, however strong the hum.

Hum that is slightly off frequency takes more than one sine and cosine to describe, and each
further waveform takes some EEG with it. So the notch is only as deep as each epoch needs.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from decoding.linalg import centre, divide, gram, inverse, unit
from decoding.preprocessing.decimation import decimate

MAINS = (50.0, 60.0)
_DRIFT = 0.4  # Hz that the grid, or the amplifier's clock, may move the hum
_HARMONICS = 5
_HARMONIC_SIZE = 0.2  # beside the fundamental, in amplitude
_DEEPEST = 10  # notch, in steps of 10 dB
#: Hum is taken down to this share of the power beside it. Spatial filters cancel most of that
#: power, so what looks harmless in the channels would still decide the result.
_REMAINDER = 0.03
#: Spatially whitened power, against the flanks', below which there is no hum to remove. White
#: noise gives about 2, so mostly it is data notched beforehand that is left alone.
_QUIET, _RIDGE = 1.5, 3e-3
_PEAK = np.array([-0.25, 0.0, 0.25])
_FLANK = np.array([3.0, 4.5, 6.0, 7.5, 9.0])


class Sampling(NamedTuple):
    """How an epoch came about: ``raw`` samples at ``sfreq``, decimated by ``step``."""

    sfreq: float
    step: int
    raw: int


def prominence(X: np.ndarray, sampling: Sampling) -> np.ndarray:
    """Power at 50 and 60 Hz over that beside it: (trials, 2) for (trials, channels, samples).

    Channels count by their power, so one electrode with a poor contact is enough.
    """
    return _prominence(_spectrum(X, sampling))


def remove_hum(X: np.ndarray, mains: float | None, sampling: Sampling) -> np.ndarray:
    """Subtract hum, in place. If ``mains`` is not known, at each frequency that is not quiet."""
    spectrum = _spectrum(X, sampling)
    suspect = ~_is_quiet(spectrum) if mains is None else np.equal(MAINS, mains)
    ratios = _prominence(spectrum) * suspect
    needed = np.ceil(np.log10(np.maximum(ratios / _REMAINDER, 1)))
    # Hum has one frequency. The other only seems prominent because the hum leaks into it.
    needed *= ratios == ratios.max(axis=1, keepdims=True)
    for epoch, depths in zip(X, (needed.clip(1, _DEEPEST) * suspect).tolist(), strict=True):
        if any(depths):
            estimator, waves = _notch(tuple(depths), sampling)
            epoch -= epoch @ estimator @ waves
    return X


def _spectrum(X: np.ndarray, sampling: Sampling) -> np.ndarray:
    """(trials, channels, mains, cosine and sine, the peak's frequencies and then the flanks')."""
    flat = X.reshape(-1, X.shape[-1]) @ _probes(sampling)
    return flat.reshape(*X.shape[:2], len(MAINS), 2, -1)


def _prominence(spectrum: np.ndarray) -> np.ndarray:
    power = np.einsum("tcmpf,tcmpf->tmf", spectrum, spectrum)
    peak = power[..., : _PEAK.size].max(axis=-1)
    flanks = np.sort(power[..., _PEAK.size :].reshape(len(power), len(MAINS), 2, -1))
    # The higher flank's median, so that the slope of a low-pass is not taken for a peak.
    return divide(peak, flanks[..., _FLANK.size // 2].max(axis=-1))


def _is_quiet(spectrum: np.ndarray) -> np.ndarray:
    """Whether each mains frequency is no stronger than its flanks, even behind a spatial filter."""
    trials, channels = spectrum.shape[:2]
    flanks = spectrum[..., _PEAK.size :].reshape(trials, channels, -1)
    noise = gram(flanks) / flanks.shape[-1]
    ridge = _RIDGE * np.einsum("tii->t", noise) / channels + np.finfo(float).tiny
    noise += ridge[:, None, None] * np.eye(channels)
    peaks = spectrum[..., : _PEAK.size]
    weighted = np.linalg.solve(noise, peaks.reshape(trials, channels, -1)).reshape(peaks.shape)
    return (peaks * weighted).mean(axis=(1, 3)).max(axis=-1) < _QUIET


@lru_cache(maxsize=128)
def _shapes(mains: float, sampling: Sampling) -> tuple[np.ndarray, np.ndarray]:
    """The waveforms that hum can take in an epoch, and the share of its power in each."""
    times = np.arange(sampling.raw) / sampling.sfreq
    shapes, shares = [], []
    for order in range(1, _HARMONICS + 1):
        if order > 1 and order * mains >= sampling.sfreq / 2:
            break
        count = 6 + int(3 * order * _DRIFT * times[-1])
        angles = 2 * np.pi * np.outer(order * (mains + np.linspace(-_DRIFT, _DRIFT, count)), times)
        # Decimated like the data, so that edge effects and aliases are part of the model.
        waves = decimate(np.concatenate([np.cos(angles), np.sin(angles)]), sampling.step)
        _, strength, axes = np.linalg.svd(waves, full_matrices=False)
        shapes.append(axes)
        shares.append((strength * (1 if order == 1 else _HARMONIC_SIZE)) ** 2 / (waves.size / 4))
    share = np.concatenate(shares)
    useful = share > 10.0**-_DEEPEST * share[0]
    return np.concatenate(shapes)[useful], share[useful]


def _waves(mains: float, depth: float, sampling: Sampling) -> np.ndarray:
    shapes, shares = _shapes(mains, sampling)
    return shapes[shares > 10.0**-depth * shares[0]]  # none at depth 0


@lru_cache(maxsize=256)
def _notch(depths: tuple[float, ...], sampling: Sampling) -> tuple[np.ndarray, np.ndarray]:
    """The matrix that estimates the weights of the hum's waveforms, and those waveforms."""
    hum = np.concatenate([_waves(*notch, sampling) for notch in zip(MAINS, depths, strict=True)])
    # Offset and drift are fitted too, or they would leak into the estimate.
    trend = np.polynomial.legendre.legvander(np.linspace(-1, 1, hum.shape[1]), 2).T
    return np.linalg.pinv(np.concatenate([hum, trend]), rtol=1e-8)[:, : len(hum)], hum


@lru_cache(maxsize=64)
def _probes(sampling: Sampling) -> np.ndarray:
    """Tapered cosines and sines at and beside each mains frequency, as columns."""
    times = np.arange(0, sampling.raw, sampling.step) / sampling.sfreq
    taper, probes = np.hanning(len(times)), []
    for mains in MAINS:
        freqs = mains + np.concatenate([_PEAK, -_FLANK, _FLANK])
        angles = 2 * np.pi * np.outer(freqs, times)
        waves = taper * np.array([np.cos(angles), np.sin(angles)])
        # The flanks are made blind to the hum, which in a short epoch would leak into them.
        hum, flanks = _waves(mains, _DEEPEST, sampling), waves[:, _PEAK.size :]
        flanks -= flanks @ hum.T @ inverse(taper * hum @ hum.T) @ (taper * hum)
        probes.append(unit(centre(waves)).reshape(-1, len(times)))
    return np.concatenate(probes).T
