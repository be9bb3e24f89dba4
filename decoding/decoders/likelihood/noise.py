"""The background EEG: a vector autoregression, with blinks and bursts on top.

Each channel stays as close to itself as whitening allows, so whitened responses are comparable
between days, amplifiers and people. Signals here are filtered trials, (samples, channels).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.signal import lfilter

from decoding.decoders.likelihood.stimulus import HIGHEST, Stimulus

_SMOOTHING = 0.12  # of the power by which artefacts are found, per sample


class Whitened(NamedTuple):
    """A trial from `Stimulus.start` on, in units of its background."""

    #: (samples, channels), already multiplied by the weights.
    signal: np.ndarray
    #: (samples,): 1 in ordinary EEG. An artefact counts as noise of its own, larger variance.
    weights: np.ndarray

    def first(self, samples: int) -> "Whitened":
        """The start of the trial."""
        return Whitened(self.signal[:samples], self.weights[:samples])


@dataclass(frozen=True, eq=False)
class Background:
    """The EEG in one condition of the electrodes and the person."""

    #: The mean outer product of a sample and those before it, and the trials behind that mean.
    moments: np.ndarray
    trials: float
    #: From those samples to the innovation, whose variance is about 1.
    taps: np.ndarray
    #: The innovations' mean power, and how much denser it is around the flicker's frequencies.
    #: The ridges leave some colour, above all where an amplifier has emptied the high ones.
    power: float
    colour: float

    @classmethod
    def fit(cls, stimulus: Stimulus, rows: np.ndarray, old: Self | None) -> Self:
        """The background ``old`` after one more trial, or that of the trial alone."""
        c, channels = stimulus.constants, rows.shape[1] // (stimulus.order + 1)
        power = _power(rows @ old.taps) / old.power if old else _power(rows[:, -channels:])
        weights = _weights(stimulus, power if old else power / np.median(power[power > 0]))
        rows = rows * np.sqrt(weights / weights.mean())[:, None]
        trials = 1 + (old.trials if old else 0)
        moments = rows.T @ rows / len(rows)
        if old:
            moments = old.moments + (moments - old.moments) / trials

        # A long memory fitted to a trial or two would cancel their responses.
        order = min(stimulus.order, round(1 + 1.5 * trials))
        past, now = slice(-(order + 1) * channels, -channels), slice(-channels, None)
        variances = moments.diagonal()[now]
        typical = np.median(variances[variances > 1e-12 * variances.max()])
        # The latest sample is shrunk most, or the fit would live on an amplifier's low-pass.
        ridge = np.diag(np.repeat(c.ridge * typical / np.arange(order, 0, -1), channels))
        error = np.eye(len(moments))[:, now]
        error[past] = -np.linalg.solve(moments[past, past] + ridge, moments[past, now])
        spread = error.T @ moments @ error
        taps = error @ inverse_root(spread + c.ridge**2 * typical * np.eye(channels))

        white, freqs = rows @ taps, stimulus.codes.freqs / stimulus.rate
        density = _power(np.abs(np.fft.rfft(white, axis=0))) / len(white)
        low, high = (int(min(f, HIGHEST) * len(white)) for f in (freqs.min(), 3 * freqs.max()))
        colour = density[low : high + 1].mean() / _power(white).mean()
        colour = old.colour + (colour - old.colour) / trials if old else colour
        return cls(moments, trials, taps, np.vdot(taps, moments @ taps) / channels, colour)

    def misfit(self, rows: np.ndarray) -> float:
        """Minus the log-likelihood of a sample. Its tails are heavy, so a blink decides nothing."""
        channels = self.taps.shape[1]
        size = np.sqrt(_power(rows @ self.taps)).mean()
        return channels * size - np.linalg.slogdet(self.taps[-channels:])[1]

    def divergence(self, stimulus: Stimulus, rows: np.ndarray) -> float:
        """How far a trial's innovations are from the usual ones, in nats per channel and sample."""
        white = rows @ self.taps
        power = _power(white)
        weights = _weights(stimulus, power / max(np.median(power), self.power))
        floor = 0.1 * self.power * np.eye(white.shape[1])
        frame = inverse_root(self.taps.T @ self.moments @ self.taps + floor)
        ratios = np.linalg.eigvalsh(
            frame @ (white.T * weights @ white / len(white) + floor) @ frame
        )
        return float(np.mean(ratios - 1 - np.log(ratios)))


def follow(
    stimulus: Stimulus, backgrounds: Sequence[Background], signal: np.ndarray
) -> tuple[Background, ...]:
    """The backgrounds after one more trial.

    A trial that resembles none starts a new one. The others are kept, so that electrodes which
    come off and are put back find theirs again.
    """
    c, rows = stimulus.constants, _rows(stimulus, signal)
    old = _likeliest(backgrounds, rows)
    # A background of few trials fits the next one badly in any case.
    if old and old.divergence(stimulus, rows) > c.novelty * (1 + 6 / old.trials):
        old = None
    others = sorted((one for one in backgrounds if one is not old), key=lambda one: -one.trials)
    kept = *others[: c.backgrounds - 1], Background.fit(stimulus, rows, old)
    fading = 1 - 2 / c.memory
    return tuple(replace(one, trials=one.trials * fading) for one in kept)


def whiten(stimulus: Stimulus, backgrounds: Sequence[Background], signal: np.ndarray) -> Whitened:
    """A trial whitened by the likeliest background, and once more by its own covariance."""
    c, rows = stimulus.constants, _rows(stimulus, signal)
    background = _likeliest(backgrounds, rows) or Background.fit(stimulus, rows, None)
    white = rows @ background.taps / np.sqrt(background.power)
    weights = _weights(stimulus, _power(white))
    weighted = white * weights[:, None]
    scatter, worth = weighted.T @ white, c.covariance_worth * stimulus.rate
    # A trial that is much quieter than usual is a fault, and no reason to be sure.
    level = max(scatter.trace() / white.size, 1 / c.loud)
    covariance = (scatter + worth * level * np.eye(len(scatter))) / (len(white) + worth)
    weighted = weighted @ inverse_root(covariance * background.colour)
    return Whitened(weighted.astype(np.float32), weights.astype(np.float32))


def inverse_root(covariance: np.ndarray) -> np.ndarray:
    """The symmetric matrix that whitens a covariance, or a stack of them."""
    variances, axes = np.linalg.eigh(covariance)
    return axes / np.sqrt(variances)[..., None, :] @ axes.mT


def _likeliest(backgrounds: Sequence[Background], rows: np.ndarray) -> Background | None:
    if len(backgrounds) == 1:
        return backgrounds[0]
    return min(backgrounds, key=lambda one: one.misfit(rows), default=None)


def _weights(stimulus: Stimulus, power: np.ndarray) -> np.ndarray:
    smooth, _ = lfilter([_SMOOTHING], [1, _SMOOTHING - 1], power, zi=[1 - _SMOOTHING])
    return np.minimum(stimulus.constants.loud / smooth, 1)


def _power(signal: np.ndarray) -> np.ndarray:
    return np.vecdot(signal, signal) / signal.shape[1]


def _rows(stimulus: Stimulus, signal: np.ndarray) -> np.ndarray:
    """Each modelled sample, after the `Stimulus.order` that come before it."""
    x = np.ascontiguousarray(signal[stimulus.start - stimulus.order :], float)
    shape = len(x) - stimulus.order, (stimulus.order + 1) * x.shape[1]
    return as_strided(x, shape, (x[0].nbytes, x.itemsize)).copy()
