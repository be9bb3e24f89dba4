"""Fitting the model of the EEG. Signals here are (trials, samples, channels)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from decoding.decoders.likelihood.eeg.detail import Detail
from decoding.decoders.likelihood.eeg.model import JITTER, EegModel, Response, Trial
from decoding.decoders.likelihood.eeg.noise import MEMORY, Noise, calmness
from decoding.decoders.likelihood.eeg.regression import Regression
from decoding.decoders.likelihood.eeg.terms import Stimulus, Weights

_MOST_AXES = 10
_MOST_ROWS = 60_000  # targets times samples; only a long calibration of many keys is cut short


def fit_model(stimulus: Stimulus, trials: Sequence[Trial]) -> EegModel:
    """Fit noise and response in turn, twice. The trials may differ in length."""
    y = np.array([trial.target for trial in trials])
    x, inside = _stack(stimulus, trials, _MOST_ROWS // len(set(y)))
    # Alpha waxes and wanes too, so raw amplitude only rules out what is far beyond that.
    plausible = np.minimum(4 * _calm(x[:, -inside.shape[1] :], inside), 1) ** 2
    noise = Noise.fit(x, plausible, stimulus.band)
    white = noise.whiten(x)
    weights = _calm(white, inside)
    membership = (np.arange(len(stimulus.codes.freqs))[:, None] == y).astype(float)
    regression = Regression(stimulus.terms(inside.shape[1]), membership @ weights)

    def explain(white: np.ndarray) -> tuple[list[Weights], np.ndarray, np.ndarray, Detail]:
        """The terms' weights, the response's principal axes, and it and the detail along them."""
        terms, response = regression.solve(np.tensordot(membership, white * weights[..., None], 1))
        flat = response.reshape(-1, response.shape[2])
        strength, axes = np.linalg.eigh(flat.T @ flat)
        strength, axes = np.abs(strength[-_MOST_AXES:]), axes[:, -_MOST_AXES:]
        response = response @ axes
        residuals = white @ axes - response[y]
        detail = Detail.fit(residuals, weights, membership, strength=strength, rate=stimulus.rate)
        return terms, axes, response, detail

    _, axes, response, detail = explain(white)
    templates = (response + detail.waveforms) @ axes.T
    x -= _lead(white, templates, y, weights, stimulus.rate) * np.gradient(x, axis=1)
    with np.errstate(all="ignore"):
        background = x - noise.colour(templates)[y]
        stable = np.square(background).sum() < 2 * np.square(x).sum()
    if stable:  # an autoregression fitted on next to nothing may not be
        noise = Noise.fit(background, weights, stimulus.band)
    white = noise.whiten(x)
    terms, axes, _, detail = explain(white)
    return EegModel(
        stimulus,
        replace(noise, unmixing=noise.unmixing @ axes),
        Response(stimulus, [Weights(shared @ axes, own @ axes) for shared, own in terms]),
        detail,
        level=_usual(_power(white @ axes), inside),
    )


def _stack(stimulus: Stimulus, trials: Sequence[Trial], most: int) -> tuple[np.ndarray, np.ndarray]:
    """The trials padded to one length, and a mask of the modelled samples that are real."""
    order = max(1, round(MEMORY * stimulus.rate))
    signals = [trial.signal[stimulus.start - order :][: order + most] for trial in trials]
    lengths = np.array([len(signal) for signal in signals])
    x = np.empty((len(trials), lengths.max(), signals[0].shape[1]))
    for row, signal in zip(x, signals, strict=True):
        row[: len(signal)], row[len(signal) :] = signal, signal[-1]
    return x, np.arange(order, lengths.max()) < lengths[:, None]


def _calm(signals: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """Each sample's weight: low in an artefact, and zero in the padding."""
    power = _power(signals)
    return calmness(power / _usual(power, inside))[0] * inside


def _power(signals: np.ndarray) -> np.ndarray:
    return np.einsum("nta,nta->nt", signals, signals) / signals.shape[2]


def _usual(power: np.ndarray, inside: np.ndarray) -> float:
    """The median of the trials' mean power, without those in which the amplifier was silent."""
    means = (power * inside).sum(axis=1) / inside.sum(axis=1)
    return float(np.median(means[means > 0]))


def _lead(
    white: np.ndarray, templates: np.ndarray, y: np.ndarray, weights: np.ndarray, rate: float
) -> np.ndarray:
    """By how many samples each trial's response came early, as (trials, 1, 1)."""
    slopes = np.gradient(templates, axis=1)[y]
    weighted = slopes * weights[..., None]
    pull = np.einsum("nta,nta->n", white - templates[y], weighted)
    stiffness = np.einsum("nta,nta->n", slopes, weighted) + 1 / (JITTER * rate) ** 2
    return (pull / stiffness)[:, None, None]
