"""The design matrix of reconvolution: a code's events, each followed by a smooth response."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, sparse

from decoding.data.codes import Codes

#: Seconds by which a trial's response may come later than usual. A screen draws its last row a
#: frame after its first, and markers jitter.
SHIFTS = np.linspace(-0.012, 0.012, 9)

#: The visual latency up to which a rig is taken to add no delay of its own.
_USUAL_LATENCY = 0.14
#: For each kind of event (a frame's luminance, a change of luminance, and the flicker's onset):
#: the seconds that its response lasts and at which it peaks, its highest frequency, and its size.
_PRIORS = (0.33, 0.1, 22.0, 0.6), (0.33, 0.1, 22.0, 1.0), (0.6, 0.15, 11.0, 1.0)
#: The width of the peak, in the logarithm of time.
_WIDTH = 0.45
#: The share of a prior's variance that its basis keeps.
_KEPT = 0.995
#: Samples to each side over which an event is spread, since frames fall between samples.
_REACH = 3


class Design:
    """What is known of each code's response before any EEG is seen.

    A response is ``regressors(...) @ weights``, with weights that are a priori independent and of
    one size. After the codes comes one more, `blank`, which has an onset but no flicker.

    Parameters
    ----------
    rate
        Samples a second.
    refresh
        The screen's refresh rate in Hz.
    latency
        The decoder's latency. What it exceeds the usual one by delays the expected response.
    """

    def __init__(self, codes: Codes, *, rate: float, refresh: float, latency: float) -> None:
        self.codes, self.rate, self.blank = codes, rate, codes.size
        self._refresh, self._basis = refresh, _basis(rate, max(0.0, latency - _USUAL_LATENCY))
        self._lagged = np.empty((0, 0, 0), np.float32)

    @property
    def size(self) -> int:
        """The number of regressors."""
        return self._basis.waves.shape[1]

    def regressors(self, code: int | slice, start: int, stop: int) -> np.ndarray:
        """(samples, regressors) between two samples from the onset, or a stack for a slice."""
        return self._events_until(stop)[code, start:stop] @ self._basis.waves

    def kernels(self, weights: np.ndarray) -> np.ndarray:
        """The responses to the events at each of `SHIFTS`, for `templates`."""
        return (self._basis.shifted @ weights).astype(np.float32)

    def templates(
        self, kernels: np.ndarray, code: int | slice, start: int, stop: int
    ) -> np.ndarray:
        """The response (samples, shifts, components) to a code, or a stack for a slice."""
        flat = self._events_until(stop)[code, start:stop] @ kernels.reshape(len(kernels), -1)
        return flat.reshape(*flat.shape[:-1], *kernels.shape[1:])

    def flash(self, frames: int) -> np.ndarray:
        """The regressors (samples, regressors) of a flash of so many frames on a dark key."""
        _, frame_rate = self.codes.luminance(self._refresh, 0)
        levels = np.zeros((2, frames + 1))
        levels[0, :frames] = 1
        samples = self._basis.lags[0] + round(frames * self.rate / frame_rate)
        lit, dark = self._events(levels, frame_rate, samples, before=0.0)
        return (lit - dark) @ self._basis.waves

    def _events_until(self, samples: int) -> np.ndarray:
        if samples > self._lagged.shape[1]:
            samples = max(samples, 2 * self._lagged.shape[1])
            levels, frame_rate = self.codes.luminance(self._refresh, (samples + _REACH) / self.rate)
            levels = np.vstack([levels, np.full(levels.shape[1], 0.5)])
            self._lagged = self._events(levels, frame_rate, samples, before=0.5)
        return self._lagged

    def _events(
        self, levels: np.ndarray, frame_rate: float, samples: int, *, before: float
    ) -> np.ndarray:
        """For each row of luminances, the events of each kind that lie each lag before a sample."""
        onsets = np.zeros_like(levels)
        onsets[:, 0] = 1
        kinds = 2 * levels - 1, np.abs(np.diff(levels, prepend=before)), onsets
        placing = _placing(np.arange(levels.shape[1]) * self.rate / frame_rate, samples)
        lagged = []
        for events, lags in zip(kinds, self._basis.lags, strict=True):
            train = np.pad((events @ placing).astype(np.float32), ((0, 0), (lags - 1, 0)))
            lagged.append(sliding_window_view(train, lags, axis=1))
        return np.concatenate(lagged, axis=-1)


class _Basis(NamedTuple):
    """The smooth responses that are allowed. Rows are each kind of event's lags, longest first."""

    #: (lags, regressors)
    waves: np.ndarray
    #: (lags, shifts, regressors): the same at each of `SHIFTS`.
    shifted: np.ndarray
    #: How many lags each kind of event has.
    lags: tuple[int, ...]


@lru_cache(maxsize=8)
def _basis(rate: float, delay: float) -> _Basis:
    parts = [_smooth_waves(rate, delay, *prior) for prior in _PRIORS]

    def shifted(waves: np.ndarray, seconds: float) -> np.ndarray:
        places = np.arange(len(waves))
        return np.sinc(places[:, None] - places + seconds * rate) @ waves

    every = [linalg.block_diag(*(shifted(part, shift) for part in parts)) for shift in SHIFTS]
    waves = linalg.block_diag(*parts).astype(np.float32)
    return _Basis(waves, np.stack(every, axis=1), tuple(map(len, parts)))


def _smooth_waves(
    rate: float, delay: float, seconds: float, peak: float, highest: float, size: float
) -> np.ndarray:
    """The principal axes (lags, axes) of low-passed noise under an envelope with one peak."""
    lags = np.arange(round((seconds + delay) * rate)) / rate
    freqs = np.linspace(0, rate / 2, 2 * len(lags))
    spectrum = 1 / (1 + (freqs / highest) ** 6)
    smooth = linalg.toeplitz(np.cos(2 * np.pi * np.outer(lags, freqs)) @ spectrum)
    since = np.maximum(lags - delay, 0)
    envelope = np.exp(-0.5 * (np.log((since + 0.02) / (peak + 0.02)) / _WIDTH) ** 2)
    power, axes = np.linalg.eigh(envelope[:, None] * smooth * envelope)
    power, axes = power[::-1] / power.sum(), axes[::-1, ::-1]
    count = np.searchsorted(power.cumsum(), _KEPT) + 1
    return size * axes[:, :count] * np.sqrt(power[:count])


def _placing(positions: np.ndarray, samples: int) -> sparse.csr_array:
    """(events, samples): Lanczos interpolation of events at these fractional samples."""
    columns = np.floor(positions).astype(int)[:, None] + np.arange(1 - _REACH, _REACH + 1)
    apart = columns - positions[:, None]
    inside = (columns >= 0) & (columns < samples)
    taps = (np.sinc(apart) * np.sinc(apart / _REACH))[inside]
    places = np.nonzero(inside)[0], columns[inside]
    return sparse.csr_array((taps, places), shape=(len(positions), samples))
