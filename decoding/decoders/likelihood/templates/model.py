"""One person's template for each target, and the noise around them."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple, Self

import numpy as np

from decoding.decoders.likelihood.noise import Noise, artifact_weights
from decoding.decoders.likelihood.stimulus import Stimulus
from decoding.decoders.likelihood.templates.residuals import ResidualTemplates
from decoding.decoders.likelihood.templates.terms import Weights, response_terms

#: Standard deviations, from trial to trial, of the response's size and its timing in seconds.
GAIN_SPREAD, JITTER = 0.25, 0.002


class FilteredTrial(NamedTuple):
    """A filtered epoch (samples from onset, channels) and its index among the codes."""

    signal: np.ndarray
    target: int
    #: How much it counts, from 0 to 1.
    weight: float = 1.0


class SharedResponse:
    """The part of the templates that has a formula, and so goes on for any length."""

    def __init__(self, stimulus: Stimulus, weights: list[Weights]) -> None:
        self._stimulus, self._weights = stimulus, weights
        self._known: np.ndarray = np.empty((0, 0, 0))

    def first(self, samples: int) -> np.ndarray:
        """(targets, samples, axes)."""
        if samples > self._known.shape[1]:
            terms = response_terms(self._stimulus, max(samples + 2, 2 * self._known.shape[1]))
            parts = zip(terms, self._weights, strict=True)
            self._known = reduce(np.add, (term.waveform(weights) for term, weights in parts))
        return self._known[:, :samples]


@dataclass(frozen=True, eq=False)
class TemplateModel:
    """Templates in the space in which the noise is white. Samples count from ``stimulus.start``."""

    stimulus: Stimulus
    noise: Noise
    response: SharedResponse
    residuals: ResidualTemplates
    #: The usual power of whitened EEG, response included.
    level: float

    @property
    def first_needed(self) -> int:
        """The first sample from onset that the whitening reads."""
        return self.stimulus.start - self.noise.order

    def templates(self, start: int, stop: int, n_targets: int) -> np.ndarray:
        """The templates, then their slopes per second: (2 * targets, samples, axes)."""
        before = max(start - 1, 0)
        known = self.response.first(max(stop + 1, self.residuals.counts.shape[1]))
        wider = known[:n_targets, before : stop + 1].copy()
        residuals = self.residuals.waveforms[:n_targets, before : stop + 1]
        wider[:, : residuals.shape[1]] += residuals
        if start == 0:
            wider = np.concatenate([wider[:, :1], wider], axis=1)
        slopes = (wider[:, 2:] - wider[:, :-2]) * (self.stimulus.rate / 2)
        return np.concatenate([wider[:, 1:-1], slopes])

    def with_trial(self, trial: FilteredTrial) -> Self:
        """The model with one more trial in its target's own part: quick, where a new fit is not."""
        white = self.noise.whiten(trial.signal[None, self.first_needed :])
        white = white[:, : self.residuals.counts.shape[1]]
        weights, _ = artifact_weights(np.square(white).mean(axis=2) / self.level)
        residual = white[0] - self.response.first(white.shape[1])[trial.target]
        return replace(
            self, residuals=self.residuals.with_trial(trial.target, residual, weights[0])
        )
