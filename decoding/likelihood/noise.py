"""The background EEG: a vector autoregression, with blinks and bursts on top.

Signals here are (trials, samples, channels).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

#: Seconds of the past from which a sample is predicted.
MEMORY = 0.04

# Ridges, as shares of a typical channel's variance. The one on the past shrinks the latest
# sample most, so that the fit cannot live on what a low-pass in the amplifier makes predictable.
_PAST_RIDGE = 0.04
_SPATIAL_RIDGE = 0.003
_ENOUGH_SAMPLES = 24_000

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
    def fit(cls, x: np.ndarray, weights: np.ndarray) -> Self:
        """Weighted least squares. ``weights`` has one entry for each sample that is predicted."""
        channels, order = x.shape[2], x.shape[1] - weights.shape[1]
        trials, samples = np.nonzero(weights)
        stride = -(-len(trials) // _ENOUGH_SAMPLES)
        used = trials[::stride], samples[::stride]
        spans = sliding_window_view(x.reshape(len(x), -1), (order + 1) * channels, axis=1)
        rows = spans[:, ::channels][used]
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
        return cls(prediction, axes[:, real] / np.sqrt(power[real] + _SPATIAL_RIDGE * typical))

    @property
    def order(self) -> int:
        """Samples of the past that a prediction needs."""
        return len(self.prediction) // len(self.unmixing)

    def whiten(self, x: np.ndarray) -> np.ndarray:
        """The innovations (trials, samples - order, axes)."""
        taps = (self.prediction @ self.unmixing).reshape(self.order, *self.unmixing.shape)
        white = x[:, self.order :] @ self.unmixing
        for lag, tap in enumerate(taps):
            white -= x[:, lag : lag + white.shape[1]] @ tap
        return white

    def colour(self, white: np.ndarray) -> np.ndarray:
        """The signal that starts from rest and has these innovations."""
        x = np.pad(white @ np.linalg.pinv(self.unmixing), ((0, 0), (self.order, 0), (0, 0)))
        for now in range(self.order, x.shape[1]):
            x[:, now] += x[:, now - self.order : now].reshape(len(x), -1) @ self.prediction
        return x


def calmness(power: np.ndarray, state: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's weight, and the state from which to go on.

    ``power`` is (trials, samples), 1 being usual. Ordinary EEG weighs 1. A blink or a burst
    counts as noise of its own, larger variance.
    """
    if state is None:
        state = np.full((len(power), 1), 1 - _SMOOTHING)
    smooth, after = signal.lfilter([_SMOOTHING], [1, _SMOOTHING - 1], power, zi=state)
    return _LOUD / np.maximum(smooth, _LOUD), after
