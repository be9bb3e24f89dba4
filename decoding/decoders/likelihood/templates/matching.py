"""Scoring trials chunk by chunk, at the same cost for every chunk."""

from typing import NamedTuple

import numpy as np

from decoding.decoders.likelihood.noise import QUIETEST, TRUST, Whitening, artifact_weights
from decoding.decoders.likelihood.templates.model import GAIN_SPREAD, JITTER, TemplateModel

#: The spread of the gain with which alpha, or a key at the edge of the gaze, resembles a template.
_RESEMBLANCE = 0.35
_BLOCK = 64  # samples at a time, which bounds the memory


class Match(NamedTuple):
    """How well each template matches each trial: three (trials, targets) arrays."""

    #: Inner products, under the noise's precision, of the template with the EEG and with itself.
    fit: np.ndarray
    energy: np.ndarray
    #: What a shift in time adds to the log-likelihood.
    timing: np.ndarray

    def log_ratio(self) -> np.ndarray:
        """The log-likelihood against no response, with its size and timing integrated out."""
        size = _integrate(self.fit - self.energy, self.energy, GAIN_SPREAD)
        return self.fit - self.energy / 2 + size + self.timing

    def resemblance(self) -> np.ndarray:
        """The same for EEG that only resembles the template, at a small gain of either sign."""
        return _integrate(self.fit, self.energy, _RESEMBLANCE) + self.timing


class Matching:
    """The running sums of whitened trials against every template."""

    def __init__(self, model: TemplateModel, n_targets: int, n_trials: int) -> None:
        axes = model.noise.unmixing.shape[1]
        self._model, self._n_targets = model, n_targets
        self._whitening = Whitening(model.noise, model.stimulus.start)
        self._loudness: np.ndarray | None = None
        self._samples = 0
        # Sums of outer products over the axes, because the trial's own covariance, by which they
        # are weighed, changes with every sample.
        self._scatter = np.zeros((n_trials, axes, axes))
        self._cross = np.zeros((n_trials, 2 * n_targets, axes, axes))
        self._energy = np.zeros_like(self._cross)

    def push(self, filtered: np.ndarray) -> Match:
        """Take in further samples (trials, samples, channels)."""
        white = self._whitening.push(filtered)
        for first in range(0, white.shape[1], _BLOCK):
            self._add(white[:, first : first + _BLOCK])
        return self._match()

    def _match(self) -> Match:
        trials, axes, _ = self._scatter.shape
        model = self._model
        power = np.einsum("naa->n", self._scatter) / (axes * max(self._samples, 1))
        prior = TRUST * model.stimulus.rate
        spread = prior * np.maximum(power, QUIETEST * model.level)[:, None, None] * np.eye(axes)
        precision = model.level * np.linalg.inv((self._scatter + spread) / (self._samples + prior))
        fit, energy = (
            (sums.reshape(trials, -1, axes**2) @ precision.reshape(trials, -1, 1)).reshape(
                trials, 2, -1
            )
            for sums in (self._cross, self._energy)
        )
        return Match(fit[:, 0], energy[:, 0], _integrate(fit[:, 1], energy[:, 1], JITTER))

    def _add(self, white: np.ndarray) -> None:
        samples = white.shape[1]
        power = np.square(white).mean(axis=2) / self._model.level
        weights, self._loudness = artifact_weights(power, self._loudness)
        weighted = white * weights[..., None]
        templates = self._model.templates(self._samples, self._samples + samples, self._n_targets)
        shapes = templates.mT.copy()
        self._samples += samples
        self._scatter += weighted.mT @ white
        self._cross += (shapes.reshape(-1, samples) @ weighted).reshape(self._cross.shape)
        calm = weights.min(axis=1) == 1
        if calm.any():
            np.add(self._energy, shapes @ templates, self._energy, where=calm[:, None, None, None])
        for trial in np.flatnonzero(~calm):
            self._energy[trial] += (shapes * weights[trial]) @ templates


def _integrate(fit: np.ndarray, energy: np.ndarray, spread: float) -> np.ndarray:
    """What a waveform whose weight is N(0, spread^2) adds to the log-likelihood."""
    return (fit**2 / (energy + spread**-2) - np.log1p(energy * spread**2)) / 2
