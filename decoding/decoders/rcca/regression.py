"""Fitting the background EEG and the response together, from sums over trials."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from decoding.decoders.rcca.design import Design
from decoding.decoders.rcca.signals import ORDER, with_past

#: The spatial components that carry the response.
COMPONENTS = 3

#: A sample or a trial with more than so many times the usual power counts for that much less.
_LOUD = 4.0
#: Priors on the background, as the samples that they are worth: that the channels share one
#: spectrum, and that this spectrum is flat. With one trial they matter most.
_SHARED, _FLAT = 400.0, 300.0
#: Ridges on the past and on the spatial covariance, as shares of a typical channel's variance.
_PAST_RIDGE, _SPATIAL_RIDGE = 0.01, 0.003
#: The variance of a component's weights, in units of the background's: that by which components
#: are sought, the least that the first one is given, and those from which each one's is chosen.
USUAL_VARIANCE, _LEAST_VARIANCE = 0.5, 0.1
_VARIANCES = np.geomspace(1e-4, 1e3, 57)


@dataclass(frozen=True, eq=False)
class FilteredTrial:
    """A filtered trial (samples, channels), in single precision, and its code in a design."""

    signal: np.ndarray
    code: int
    design: Design

    @cached_property
    def moments(self) -> np.ndarray:
        """The products of its regressors, its past and its samples, summed over time."""
        regressors = self.design.regressors(self.code, ORDER, len(self.signal))
        rows = np.hstack([regressors, with_past(self.signal)])
        rows *= np.sqrt(self.weights)[:, None]
        return rows.T @ rows

    @cached_property
    def weights(self) -> np.ndarray:
        """Each sample's weight, which is low while a blink or a burst is in its past."""
        squares = np.square(np.diff(self.signal, axis=0))
        power = squares @ _inverse(np.einsum("tc->c", squares))
        power = np.convolve(power, np.ones(ORDER, power.dtype), "valid")
        limit = _LOUD * np.partition(power, len(power) // 2)[len(power) // 2]
        return limit / np.maximum(power, limit) if limit else np.zeros_like(power)

    @cached_property
    def power(self) -> float:
        """The typical channel's variance."""
        energies = np.sort(np.einsum("tc,tc->c", self.signal, self.signal))
        live = energies[energies > 1e-12 * energies[-1]]
        return float(live[len(live) // 2]) / len(self.signal) if len(live) else 0.0


class Fit(NamedTuple):
    """``with_past(signal) @ whitening`` is white noise, plus the response in its first columns."""

    whitening: np.ndarray
    #: (regressors, components)
    weights: np.ndarray
    #: The log of how much likelier the trials are with a response than with none.
    support: float


class Moments(NamedTuple):
    """The moments of some trials, in blocks: S are the regressors, and Z the EEG with its past."""

    SS: np.ndarray
    SZ: np.ndarray
    ZZ: np.ndarray
    samples: float


def add_up(trials: Sequence[FilteredTrial], worth: Sequence[float] | None = None) -> Moments:
    """Sum trials that are worth so much each. A trial that is loud throughout is worth less."""
    power = np.array([trial.power for trial in trials])
    limit = _LOUD * np.median(power)
    shares = limit / np.maximum(power, limit) * (1 if worth is None else np.array(worth))
    total, size = np.zeros(trials[0].moments.shape), trials[0].design.size
    for trial, share in zip(trials, shares, strict=True):
        total += share * trial.moments
    samples = shares @ [trial.weights.sum() for trial in trials]
    return Moments(total[:size, :size], total[:size, size:], total[size:, size:], samples)


def fit(sums: Moments) -> Fit:
    """Reduced-rank regression with a prior, which is CCA between whitened EEG and regressors."""
    SS, SZ, ZZ, samples = sums
    scales, axes = np.linalg.eigh(SS)
    scales = np.maximum(scales, 0)[:, None]

    def regress(whitening: np.ndarray) -> Fit:
        products = axes.T @ SZ @ whitening
        _, _, components = np.linalg.svd(products / np.sqrt(scales + 1 / USUAL_VARIANCE))
        products = products @ components[:COMPONENTS].T
        # Each component's size is that under which the EEG is likeliest.
        explained = np.square(products).T @ (1 / (scales + 1 / _VARIANCES))
        support = (explained - np.log1p(scales * _VARIANCES).sum(axis=0)) / 2
        variances = _VARIANCES[support.argmax(axis=1)]
        variances[0] = max(variances[0], _LEAST_VARIANCE)
        weights = axes @ (products / (scales + 1 / variances))
        return Fit(whitening @ components.T, weights, float(support[0].max()))

    # The response would pass for background, so that is fitted again without it.
    waves = regress(fit_background(ZZ, samples)).weights[:, :2]
    shared = waves.T @ SZ
    rest = ZZ - shared.T @ np.linalg.pinv(waves.T @ SS @ waves, hermitian=True) @ shared
    return regress(fit_background(rest, samples))


def fit_background(ZZ: np.ndarray, samples: float) -> np.ndarray:
    """The whitening filter (lags * channels, channels) of a vector autoregression."""
    channels = len(ZZ) // (ORDER + 1)
    past, now = slice(None, -channels), slice(-channels, None)
    power = ZZ.diagonal()[now]
    live = power > 1e-12 * power.max()
    by_channel = np.einsum("icjc->ijc", ZZ.reshape(ORDER + 1, channels, ORDER + 1, channels))
    pooled = (by_channel[..., live] / power[live]).mean(axis=-1)
    shared = np.linalg.solve(pooled[:-1, :-1] + _FLAT / samples * np.eye(ORDER), pooled[:-1, -1])

    ridge = _SHARED / samples * ZZ.diagonal()[past] + _PAST_RIDGE * np.median(power[live])
    expected = ridge[:, None] * np.kron(shared[:, None], np.eye(channels))
    prediction = np.linalg.solve(ZZ[past, past] + np.diag(ridge), ZZ[past, now] + expected)
    errors = np.vstack([-prediction, np.eye(channels)])
    covariance = errors.T @ ZZ @ errors / samples
    variances, axes = np.linalg.eigh(covariance)
    floor = _SPATIAL_RIDGE * np.median(covariance.diagonal()[live])
    # What was silent, such as a flat channel, says nothing if it comes to life.
    real = variances > 1e-3 * floor
    return errors @ axes[:, real] / np.sqrt(variances[real] + floor)


def _inverse(values: np.ndarray) -> np.ndarray:
    return np.divide(1, values, out=np.zeros_like(values), where=values > 0)
