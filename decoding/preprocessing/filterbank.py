"""The zero-phase Chebyshev filter bank of Chen et al. (2015)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import signal
from scipy.linalg import lapack

from decoding.errors import DecodingError
from decoding.linalg import centre, gram

TOP = 90.0
#: Up to this length, filtering is one matrix product. Beyond it the matrix, which grows with
#: the square of the length, is neither smaller nor faster than the recursion.
MATRIX_SAMPLES = 400


class Band(NamedTuple):
    """The edges of one band-pass, in Hz."""

    low_stop: float
    low: float
    high: float
    high_stop: float


def design_bands(
    freqs: np.ndarray, *, count: int, step: float | None, margin: float, rate: float
) -> tuple[Band, ...]:
    """Band m starts at m * step - margin Hz, just below the m-th harmonic of the lowest frequency.

    The default step is that frequency, from 8 Hz up rounded down to a multiple of 4. This gives
    the published 8 Hz for the 12-key codes too, where the tighter 9.25 Hz costs fbcca 7 points.
    All bands end at 90 Hz, or lower if the rate demands. Those with no room left are dropped.
    """
    lowest, highest, nyquist = float(freqs.min()), float(freqs.max()), rate / 2
    step = step or (lowest if lowest < 8 else lowest - lowest % 4)
    if highest > 0.85 * nyquist:
        raise DecodingError(
            f"A target flickers at {highest:g} Hz, too fast for EEG at {rate:g} Hz. "
            "Check sfreq and freqs: both are in Hz."
        )
    high = min(max(TOP, highest + 2), 0.85 * nyquist)
    bands: list[Band] = []
    for order in range(1, count + 1):
        low = max(order * step - margin, order * step / 2)
        if bands and low > 0.9 * high:
            break
        low = min(low, 0.9 * high)
        low_stop = max(low - min(2 * order, 6), low / 2)
        bands.append(Band(low_stop, low, high, min(high + 10, 0.95 * nyquist)))
    return tuple(bands)


def split_bands(X: np.ndarray, bands: tuple[Band, ...], *, rate: float, skip: int) -> np.ndarray:
    """Filter, drop the first ``skip`` samples and centre. The result has a new first axis."""
    if X.shape[-1] > MATRIX_SAMPLES:
        return _filter(X, bands, rate, skip)
    filtered = X.reshape(-1, X.shape[-1]) @ _matrices(X.shape[-1], bands, rate, skip)
    return filtered.reshape(len(bands), *X.shape[:-1], -1)


def band_covariances(
    X: np.ndarray, bands: tuple[Band, ...], *, rate: float, skip: int
) -> np.ndarray:
    """XX' of what `split_bands` would give, for a third of the work."""
    if X.shape[-1] > MATRIX_SAMPLES:
        return gram(_filter(X, bands, rate, skip))
    # Single precision adds no more noise than storing EEG does. The products need double,
    # or a null direction would not stay one.
    rows = X.reshape(-1, X.shape[-1]).astype(np.float32)
    filtered = ((rows @ root).astype(float) for root in _roots(X.shape[-1], bands, rate, skip))
    return np.array([gram(band.reshape(*X.shape[:-1], -1)) for band in filtered])


@lru_cache(maxsize=8)
def _roots(samples: int, bands: tuple[Band, ...], rate: float, skip: int) -> list[np.ndarray]:
    """For each filter matrix F, an R with RR' = FF' that has no columns for the stop bands."""
    roots = []
    for matrix in _matrices(samples, bands, rate, skip):
        factor, pivots, rank, _ = lapack.dpstrf(gram(matrix), tol=1e-10, lower=True)
        roots.append(np.tril(factor)[np.argsort(pivots), :rank].astype(np.float32))
    return roots


@lru_cache(maxsize=48)
def _matrices(samples: int, bands: tuple[Band, ...], rate: float, skip: int) -> np.ndarray:
    return _filter(np.eye(samples), bands, rate, skip)


def _filter(X: np.ndarray, bands: tuple[Band, ...], rate: float, skip: int) -> np.ndarray:
    filtered = np.empty((len(bands), *X.shape[:-1], X.shape[-1] - skip))
    for index, band in enumerate(bands):
        sections = _sections(band, rate)
        padding = min(6 * len(sections), X.shape[-1] - 1)
        # Mirroring the ends keeps their level; the usual odd extension doubles their noise.
        whole = signal.sosfiltfilt(sections, X, padtype="even", padlen=padding)
        filtered[index] = centre(whole[..., skip:])
    return filtered


@lru_cache(maxsize=64)
def _sections(band: Band, rate: float) -> np.ndarray:
    passband, stopband = (band.low, band.high), (band.low_stop, band.high_stop)
    order, edges = signal.cheb1ord(passband, stopband, gpass=3, gstop=40, fs=rate)
    return signal.cheby1(order, 0.5, edges, btype="bandpass", output="sos", fs=rate)
