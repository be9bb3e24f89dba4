"""The background EEG: a vector autoregression, with blinks and bursts on top.

Signals here are (trials, samples, channels).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import fft
from scipy.signal import lfilter

from decoding.decoders.likelihood.stimulus import Stimulus

#: Seconds of a trial that weigh as much as the spatial covariance that was fitted.
TRUST = 2.0
#: Of the usual power. Anything less is a fault, and no reason to be sure.
QUIETEST = 0.3

# Ridges, as shares of a typical channel's variance. The one on the past shrinks the latest
# sample most, so that the fit cannot live on what a low-pass in the amplifier makes predictable.
_PAST_RIDGE = 0.03
_SPATIAL_RIDGE = 0.003
_ENOUGH_SAMPLES = 20_000  # more would only slow the fit
_ENOUGH_TRIALS = 40

_LOUD = 2.5  # times the usual power
_SMOOTHING = 0.12  # of the power, per sample


@dataclass(frozen=True, eq=False)
class Noise:
    """A filter that turns background EEG into independent samples of about unit variance."""

    #: (order * channels, channels): predicts a sample from those before it, oldest first.
    prediction: np.ndarray
    #: (channels, axes): decorrelates the errors of that prediction.
    unmixing: np.ndarray

    @classmethod
    def fit(cls, x: np.ndarray, weights: np.ndarray, band: tuple[float, float]) -> Self:
        """Weighted least squares. ``weights`` has one entry for each sample that is predicted.

        The ridges leave some colour, above all where an amplifier has emptied the high
        frequencies. So the scale makes the spectrum 1 in ``band``, given in cycles per sample.
        """
        channels, order = x.shape[2], x.shape[1] - weights.shape[1]
        trials, samples = np.nonzero(weights)
        stride = -(-len(trials) // _ENOUGH_SAMPLES)
        used = trials[::stride], samples[::stride]
        rows = _spans(x, order)[used]
        rows *= np.sqrt(weights[used] / weights[used].sum())[:, None]
        moments = rows.T @ rows

        past, now = slice(None, -channels), slice(-channels, None)
        variances = moments.diagonal()[now]
        typical = np.median(variances[variances > 1e-12 * variances.max()])
        ridge = np.repeat(_PAST_RIDGE * typical / np.arange(order, 0, -1), channels)
        prediction = np.linalg.solve(moments[past, past] + np.diag(ridge), moments[past, now])
        error = np.vstack([-prediction, np.eye(channels)])
        power, axes = np.linalg.eigh(error.T @ moments @ error)
        real = power > 1e-7 * typical  # not so after an average reference, or for a flat channel
        noise = cls(prediction, axes[:, real] / np.sqrt(power[real] + _SPATIAL_RIDGE * typical))

        some = np.unique(trials)[:: -(-len(x) // _ENOUGH_TRIALS)]
        size = fft.next_fast_len(weights.shape[1], real=True)
        spectra = fft.rfft(noise.whiten(x[some]) * np.sqrt(weights[some, :, None]), size, axis=1)
        inside = spectra[:, int(band[0] * size) : int(band[1] * size) + 1]
        level = np.mean(np.abs(inside) ** 2) / (weights[some] > 0).sum(axis=1).mean()
        return cls(prediction, noise.unmixing / np.sqrt(level))

    @property
    def order(self) -> int:
        """Samples of the past that a prediction needs."""
        return len(self.prediction) // len(self.unmixing)

    def whiten(self, x: np.ndarray) -> np.ndarray:
        """The innovations (trials, samples - order, axes)."""
        return _spans(x, self.order) @ self._taps

    @cached_property
    def _taps(self) -> np.ndarray:
        return np.vstack([-self.prediction @ self.unmixing, self.unmixing])

    def colour(self, white: np.ndarray) -> np.ndarray:
        """The signal that starts from rest and has these innovations."""
        x = np.pad(white @ np.linalg.pinv(self.unmixing), ((0, 0), (self.order, 0), (0, 0)))
        for now in range(self.order, x.shape[1]):
            x[:, now] += x[:, now - self.order : now].reshape(len(x), -1) @ self.prediction
        return x


class Background(NamedTuple):
    """The noise of unlabelled trials, whitened so that each channel stays close to itself.

    Responses are then comparable between days and between people.
    """

    noise: Noise
    #: The usual power of whitened EEG.
    level: float

    @classmethod
    def fit(cls, stimulus: Stimulus, signals: Sequence[np.ndarray]) -> Self:
        """From filtered trials (samples from onset, channels) of any lengths."""
        # A long memory fitted to a trial or two would cancel their responses.
        order = stimulus.order if len(signals) > 2 else min(stimulus.order, 2 * len(signals))
        x, inside = stack([signal[stimulus.start - order :] for signal in signals], order)
        noise = Noise.fit(x, plausibility(x, inside), stimulus.band)
        left, _, right = np.linalg.svd(noise.unmixing, full_matrices=False)
        noise = Noise(noise.prediction, noise.unmixing @ (left @ right).T)
        return cls(noise, usual_power(noise.whiten(x), inside))


class Whitening:
    """A `Noise` filter part of the way through some filtered trials."""

    def __init__(self, noise: Noise, start: int) -> None:
        self._noise, self._skip = noise, start - noise.order
        self._past: list[np.ndarray] = []

    def push(self, filtered: np.ndarray) -> np.ndarray:
        """The innovations from sample ``start`` on that these further samples complete."""
        order = self._noise.order
        x = np.concatenate([*self._past, filtered[:, self._skip :]], axis=1)
        self._skip, self._past = max(0, self._skip - filtered.shape[1]), [x[:, -order:]]
        return self._noise.whiten(x) if x.shape[1] > order else x[:, :0] @ self._noise.unmixing


def stack(signals: Sequence[np.ndarray], order: int) -> tuple[np.ndarray, np.ndarray]:
    """Trials padded to one length, and a mask of the real samples after the first ``order``."""
    lengths = np.array([len(signal) for signal in signals])
    x = np.empty((len(signals), lengths.max(), signals[0].shape[1]))
    for row, signal in zip(x, signals, strict=True):
        row[: len(signal)], row[len(signal) :] = signal, signal[-1]
    return x, np.arange(order, lengths.max()) < lengths[:, None]


def plausibility(x: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """Weights for a first fit. Alpha waxes and wanes, so they only rule out what is far beyond."""
    return np.minimum(4 * sample_weights(x[:, -inside.shape[1] :], inside), 1) ** 2


def sample_weights(signals: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """Each sample's weight: low in an artefact, and zero in the padding."""
    return artifact_weights(_power(signals) / usual_power(signals, inside))[0] * inside


def usual_power(signals: np.ndarray, inside: np.ndarray) -> float:
    """The median of the trials' mean power, without those in which the amplifier was silent."""
    means = (_power(signals) * inside).sum(axis=1) / inside.sum(axis=1)
    return float(np.median(means[means > 0]))


def artifact_weights(
    power: np.ndarray, state: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's weight, and the state from which to go on.

    ``power`` is (trials, samples), 1 being usual. Ordinary EEG weighs 1. A blink or a burst
    counts as noise of its own, larger variance.
    """
    if state is None:
        state = np.full((len(power), 1), 1 - _SMOOTHING)
    smooth, after = lfilter([_SMOOTHING], [1, _SMOOTHING - 1], power, zi=state)
    return _LOUD / np.maximum(smooth, _LOUD), after


def _power(signals: np.ndarray) -> np.ndarray:
    return np.einsum("nta,nta->nt", signals, signals) / signals.shape[2]


def _spans(x: np.ndarray, order: int) -> np.ndarray:
    """A view in which each row holds a sample and the ``order`` before it."""
    x = np.ascontiguousarray(x)
    shape = len(x), x.shape[1] - order, (order + 1) * x.shape[2]
    strides = x[0].nbytes, x[0, 0].nbytes, x.itemsize
    return as_strided(x, shape, strides, writeable=False)
