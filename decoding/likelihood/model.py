"""The model of one person's EEG: a response to each target, plus noise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple, Self

import numpy as np

from decoding.likelihood.detail import Detail
from decoding.likelihood.noise import MEMORY, Noise, calmness
from decoding.likelihood.regression import Regression, Weights
from decoding.likelihood.terms import Stimulus

#: The standard deviation, in seconds, of the response's timing from trial to trial.
JITTER = 0.002

_MOST_AXES = 10
_MOST_ROWS = 60_000  # targets times samples; only a long calibration of many keys is cut short


class Trial(NamedTuple):
    """A filtered epoch (samples from onset, channels) and its index among the codes."""

    signal: np.ndarray
    target: int


class Response:
    """The part of the templates that has a formula, and so goes on for any length."""

    def __init__(self, stimulus: Stimulus, weights: list[Weights], axes: np.ndarray) -> None:
        self._stimulus = stimulus
        self._weights = [Weights(shared @ axes, own @ axes) for shared, own in weights]
        self._known = np.empty((0, 0, 0))

    def first(self, samples: int) -> np.ndarray:
        """(targets, samples, axes)."""
        if samples > self._known.shape[1]:
            terms = self._stimulus.terms(max(samples + 2, 2 * self._known.shape[1]))
            parts = zip(terms, self._weights, strict=True)
            self._known = reduce(np.add, (term.waveform(*weights) for term, weights in parts))
        return self._known[:, :samples]


@dataclass(frozen=True, eq=False)
class EegModel:
    """Templates in the space in which the noise is white. Samples count from ``stimulus.start``."""

    stimulus: Stimulus
    noise: Noise
    response: Response
    detail: Detail
    #: The usual power of whitened EEG, response included.
    level: float

    @property
    def first_needed(self) -> int:
        """The first sample from onset that the whitening reads."""
        return self.stimulus.start - self.noise.order

    def templates(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """Each target's template (targets, samples, axes), and its slope per second."""
        before = max(start - 1, 0)
        wider = self.response.first(stop + 1)[:, before:].copy()
        detail = self.detail.waveforms[:, before : stop + 1]
        wider[:, : detail.shape[1]] += detail
        slope = np.gradient(wider, 1 / self.stimulus.rate, axis=1)
        return wider[:, start - before : -1], slope[:, start - before : -1]

    def with_trial(self, trial: Trial) -> Self:
        """The model with one more trial in its target's detail: quick, where a new fit is not."""
        white = self.noise.whiten(trial.signal[None, self.first_needed :])
        white = white[:, : self.detail.counts.shape[1]]
        weights, _ = calmness(np.square(white).mean(axis=2) / self.level)
        residual = white[0] - self.response.first(white.shape[1])[trial.target]
        return replace(self, detail=self.detail.with_trial(trial.target, residual, weights[0]))


def fit_model(stimulus: Stimulus, trials: Sequence[Trial]) -> EegModel:
    """Fit noise and response in turn, twice. The trials may differ in length."""
    y = np.array([trial.target for trial in trials])
    membership = (np.arange(len(stimulus.codes.freqs))[:, None] == y).astype(float)
    x, inside = _stack(stimulus, trials, _MOST_ROWS // len(set(y)))
    weights, noise = _weigh(x, inside)
    regression = Regression(stimulus.terms(inside.shape[1]), membership @ weights)

    def explain(
        x: np.ndarray, noise: Noise
    ) -> tuple[np.ndarray, list[Weights], np.ndarray, np.ndarray, Detail]:
        white = noise.whiten(x)
        terms, response = regression.solve(np.tensordot(membership, white * weights[..., None], 1))
        flat = response.reshape(-1, response.shape[2])
        strength, axes = np.linalg.eigh(flat.T @ flat)
        white, response = white @ axes, response @ axes
        detail = Detail.fit(
            white - response[y], weights, membership, strength=np.abs(strength), rate=stimulus.rate
        )
        return white, terms, axes, response + detail.waveforms, detail

    white, _, axes, templates, _ = explain(x, noise)
    x = x - _lead(white, templates[y], weights, stimulus.rate) * np.gradient(x, axis=1)
    with np.errstate(all="ignore"):
        background = x - noise.colour(templates @ axes.T)[y]
        stable = np.square(background).sum() < 2 * np.square(x).sum()
    if stable:  # an autoregression fitted on next to nothing may not be
        noise = Noise.fit(background, weights)
    white, terms, axes, _, detail = explain(x, noise)

    top = slice(-_MOST_AXES, None)
    return EegModel(
        stimulus,
        replace(noise, unmixing=noise.unmixing @ axes[:, top]),
        Response(stimulus, terms, axes[:, top]),
        Detail(
            detail.sums[..., top], detail.counts, detail.ratio[:, top], detail.waveforms[..., top]
        ),
        level=_usual(np.square(white[..., top]).mean(axis=2), inside),
    )


def _stack(stimulus: Stimulus, trials: Sequence[Trial], most: int) -> tuple[np.ndarray, np.ndarray]:
    """The trials padded to one length, and a mask of the modelled samples that are real."""
    order = max(1, round(MEMORY * stimulus.rate))
    lengths = np.minimum([len(trial.signal) - stimulus.start for trial in trials], most)
    signals = [trial.signal[stimulus.start - order :][: order + most] for trial in trials]
    x = np.empty((len(trials), order + lengths.max(), signals[0].shape[1]))
    for row, signal in zip(x, signals, strict=True):
        row[: len(signal)], row[len(signal) :] = signal, signal[-1]
    return x, np.arange(lengths.max()) < lengths[:, None]


def _weigh(x: np.ndarray, inside: np.ndarray) -> tuple[np.ndarray, Noise]:
    """Each sample's weight, and a first model of the noise that artefacts have not bent."""

    def calm(signals: np.ndarray) -> np.ndarray:
        power = np.square(signals).mean(axis=2)
        return calmness(power / _usual(power, inside))[0] * inside

    # Alpha waxes and wanes too, so raw amplitude only rules out what is far beyond that.
    noise = Noise.fit(x, np.minimum(4 * calm(x[:, -inside.shape[1] :]), 1) ** 2)
    return calm(noise.whiten(x)), noise


def _usual(power: np.ndarray, inside: np.ndarray) -> float:
    """The median of the trials' mean power, without those in which the amplifier was silent."""
    means = (power * inside).sum(axis=1) / inside.sum(axis=1)
    return float(np.median(means[means > 0]))


def _lead(white: np.ndarray, templates: np.ndarray, weights: np.ndarray, rate: float) -> np.ndarray:
    """By how many samples each trial's response came early, as (trials, 1, 1)."""
    slope = np.gradient(templates, axis=1)
    weighted = slope * weights[..., None]
    pull = np.einsum("nta,nta->n", white - templates, weighted)
    stiffness = np.einsum("nta,nta->n", slope, weighted) + 1 / (JITTER * rate) ** 2
    return (pull / stiffness)[:, None, None]
