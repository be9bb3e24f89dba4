"""The model of one person's EEG: a response to each target, plus noise."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple, Self

import numpy as np

from decoding.decoders.likelihood.eeg.detail import Detail
from decoding.decoders.likelihood.eeg.noise import Noise, calmness
from decoding.decoders.likelihood.eeg.terms import Stimulus, Weights

#: Standard deviations, from trial to trial, of the response's size and its timing in seconds.
GAIN_SPREAD, JITTER = 0.25, 0.002


class Trial(NamedTuple):
    """A filtered epoch (samples from onset, channels) and its index among the codes."""

    signal: np.ndarray
    target: int


class Response:
    """The part of the templates that has a formula, and so goes on for any length."""

    def __init__(self, stimulus: Stimulus, weights: list[Weights]) -> None:
        self._stimulus, self._weights = stimulus, weights
        self._known: np.ndarray = np.empty((0, 0, 0))

    def first(self, samples: int) -> np.ndarray:
        """(targets, samples, axes)."""
        if samples > self._known.shape[1]:
            terms = self._stimulus.terms(max(samples + 2, 2 * self._known.shape[1]))
            parts = zip(terms, self._weights, strict=True)
            self._known = reduce(np.add, (term.waveform(weights) for term, weights in parts))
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

    def templates(self, start: int, stop: int, n_targets: int) -> np.ndarray:
        """The templates, then their slopes per second: (2 * targets, samples, axes)."""
        before = max(start - 1, 0)
        known = self.response.first(max(stop + 1, self.detail.counts.shape[1]))
        wider = known[:n_targets, before : stop + 1].copy()
        detail = self.detail.waveforms[:n_targets, before : stop + 1]
        wider[:, : detail.shape[1]] += detail
        if start == 0:
            wider = np.concatenate([wider[:, :1], wider], axis=1)
        slopes = (wider[:, 2:] - wider[:, :-2]) * (self.stimulus.rate / 2)
        return np.concatenate([wider[:, 1:-1], slopes])

    def with_trial(self, trial: Trial) -> Self:
        """The model with one more trial in its target's detail: quick, where a new fit is not."""
        white = self.noise.whiten(trial.signal[None, self.first_needed :])
        white = white[:, : self.detail.counts.shape[1]]
        weights, _ = calmness(np.square(white).mean(axis=2) / self.level)
        residual = white[0] - self.response.first(white.shape[1])[trial.target]
        return replace(self, detail=self.detail.with_trial(trial.target, residual, weights[0]))
