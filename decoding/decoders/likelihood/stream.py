"""The evidence of both models together, about trials that arrive in chunks."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from decoding.checks import as_trials
from decoding.decoders.likelihood import timing
from decoding.decoders.likelihood.noise import Background, Whitening
from decoding.decoders.likelihood.spectral.lines import RunningSpectra, measure
from decoding.decoders.likelihood.state import Fitted, Templates
from decoding.decoders.likelihood.templates.matching import Matching
from decoding.decoders.streaming import Evidence
from decoding.errors import DecodingError
from decoding.preprocessing.causal import Filtering

#: The templates' share of the log-likelihood, once they rest on many trials.
_TEMPLATE_SHARE = 0.8
#: The factor on the differences between keys, where no cue has shown how far they can be believed.
_UNVALIDATED = 0.75
#: The share of idle trials in which something resembles a key's response.
_RESEMBLING = 0.1
#: How often a response fits no key at the expected timing, relative to those that do.
_STRAY = 0.3
#: Seconds that the very first trial needs before its own noise can be fitted.
_FIRST_NOISE = 0.25


class LikelihoodStream:
    """An update costs the same however much came before it, but in the first trial ever."""

    def __init__(self, state_for: Callable[[int], Fitted]) -> None:
        self._state_for = state_for
        self._shape: tuple[int, ...] = ()

    def _begin(self, trials: int, channels: int) -> None:
        self._state = state = self._state_for(channels)
        self._shape = trials, state.spectral.locked.axes.shape[1]
        self._filtering = Filtering(state.filter)
        self._signals = np.empty((trials, 0, channels))  # kept only without a noise model
        self._ratios = np.zeros((trials, len(state.belief), state.n_targets))
        if background := state.background:
            self._whitening = Whitening(background.noise, state.spectral.lines.stimulus.start)
            self._running = RunningSpectra(state.spectral.lines, background.level)
        if state.templates:
            self._matching = Matching(state.templates.model, state.n_targets, trials)

    def update(self, chunk: ArrayLike) -> Evidence:
        """Take the next samples (trials, channels, samples), and weigh all that has come."""
        chunk = as_trials(chunk)
        if not self._shape:
            self._begin(*chunk.shape[:2])
        state = self._state
        if chunk.shape[:2] != self._shape:
            raise DecodingError(
                "This stream takes chunks of shape ({}, {}, samples), got {}.".format(
                    *self._shape, chunk.shape
                )
            )
        filtered = self._filtering.push(chunk)
        if state.background is None:
            self._weigh_first(filtered)
        elif (white := self._whitening.push(filtered)).size:
            self._running.add(white)
            self._ratios, _ = state.spectral.log_ratios(self._running.spectra(), state.n_targets)
        if state.templates:
            return self._with_templates(state.templates, filtered)
        nothing = np.zeros(len(chunk))
        return Evidence(_mix(self._ratios, state.belief), nothing, nothing - np.inf)

    def _weigh_first(self, filtered: np.ndarray) -> None:
        """With no earlier EEG, each trial has to be its own noise model."""
        spectral, lines = self._state.spectral, self._state.spectral.lines
        self._signals = np.concatenate([self._signals, filtered], axis=1)
        if self._signals.shape[1] < lines.stimulus.start + _FIRST_NOISE * lines.stimulus.rate:
            return
        for trial, signal in enumerate(self._signals):
            if signal[lines.stimulus.start :].any():
                spectra = measure(lines, Background.fit(lines.stimulus, [signal]), [signal])
                self._ratios[trial] = spectral.log_ratios(spectra, self._state.n_targets).keys[0]

    def _with_templates(self, templates: Templates, filtered: np.ndarray) -> Evidence:
        """At their own timing the templates join in, by a weighted mean of the log-likelihoods."""
        belief, match = self._state.belief, self._matching.push(filtered)
        near = timing.near(templates.state)
        share = _TEMPLATE_SHARE * templates.experience
        sharpness, chance = share * templates.temperature, belief[near].sum()
        spectral = _mix(self._ratios[:, near], belief[near] / chance)
        joint = sharpness * match.log_ratio() + (1 - share) * spectral
        mistimed = _mix(self._ratios[:, ~near], belief[~near] / (1 - chance))
        # The templates' greater caution is no evidence for another timing.
        mistimed += np.minimum(_over_keys(joint) - _over_keys(spectral), 0)[:, None]
        logits = np.logaddexp(np.log(chance) + joint, np.log1p(-chance) + mistimed)
        if not templates.validated:  # the doubt is about which key, not about whether any
            doubted = _UNVALIDATED * logits
            logits = doubted + (_over_keys(logits) - _over_keys(doubted))[:, None]
        alike = sharpness * match.resemblance() + (1 - share) * self._ratios[:, timing.UNLOCKED]
        often = _RESEMBLING * chance
        idle = np.logaddexp(np.log1p(-often), np.log(often) + _over_keys(alike))
        return Evidence(logits, idle, np.log(_STRAY * chance) + _over_keys(mistimed))


def _over_keys(ratios: np.ndarray) -> np.ndarray:
    """The log of the mean likelihood, from (trials, keys)."""
    return np.logaddexp.reduce(ratios, axis=1) - np.log(ratios.shape[1])


def _mix(ratios: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The log of the weighted sum of likelihoods over the middle axis."""
    top = ratios.max(axis=1)
    return top + np.log(weights @ np.exp(ratios - top[:, None]))
