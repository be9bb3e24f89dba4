"""Matching trials against each code's template as their samples arrive."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter

from decoding.decoders.rcca.design import SHIFTS, Design
from decoding.decoders.rcca.regression import FilteredTrial, Fit
from decoding.decoders.rcca.signals import ORDER, with_past
from decoding.decoders.rcca.timing import shift_priors

#: The variance of the response's size from trial to trial, as a share of the usual size.
_GAIN_VARIANCE = 0.05
#: The factor on log-likelihoods, which the model's errors make too sure.
_TRUST = 0.85
#: How far the background's power is updated by each sample, and the least that it is taken to be.
_SMOOTHING, _QUIETEST = 0.06, 0.8
#: What the usual power counts for at a trial's start, against a full memory of its own samples.
_USUAL_SHARE = 0.15
#: How often the EEG of someone who looks at no key has more power where the response has its own,
#: from another light or from a rhythm, and the samples by which that spectrum is described.
_RESEMBLING, _SPECTRUM_ORDER = 0.2, 12
#: The latest trials from which the timing is learned.
_TIMED = 120
#: Samples that are matched at a time, which bounds the memory.
_PIECE = 128


@dataclass(frozen=True, eq=False)
class CodeTemplates:
    """All that is needed to weigh a trial."""

    design: Design
    whitening: np.ndarray
    #: Those of `Design.kernels`.
    kernels: np.ndarray
    #: (codes, shifts): those of `shift_priors`, the blank code included.
    timing: np.ndarray
    #: The filter that whitens the first component if it holds the response to an unknown code.
    unknown: np.ndarray

    @classmethod
    def of(cls, fit: Fit, design: Design, trials: Sequence[FilteredTrial]) -> Self:
        """The templates of a fit, with the timing that its trials show."""
        kernels, trials = design.kernels(fit.weights), trials[-_TIMED:]
        filters = fit.whitening[:, : kernels.shape[-1]].astype(np.float32)
        curves, alike = np.zeros((len(trials), len(SHIFTS))), defaultdict(list)
        for index, trial in enumerate(trials):
            alike[trial.code, len(trial.signal)].append(index)
        for (code, samples), indices in alike.items():
            expected = design.templates(kernels, code, ORDER, samples)
            white = np.array([with_past(trials[index].signal) @ filters for index in indices])
            weights = np.array([trials[index].weights for index in indices])
            curves[indices] = _log_ratios(*_match(expected[None], white, weights))[:, 0]
        codes = np.array([trial.code for trial in trials])
        timing = shift_priors(curves, codes, design.blank + 1)
        return cls(design, fit.whitening, kernels, timing, _unknown_code(design, fit))


class Matching:
    """Some filtered trials in progress. A push costs the same however much came before it."""

    def __init__(self, templates: CodeTemplates, trials: int) -> None:
        self._templates, self._done = templates, ORDER
        self._past: list[np.ndarray] = []
        self._power = np.full((trials, 1), (1 - _SMOOTHING) * _USUAL_SHARE)
        self._unknown_state = np.zeros((trials, _SPECTRUM_ORDER))
        self._unknown = np.zeros(trials)
        self._sums = np.zeros((2, trials, *templates.timing.shape))

    def push(self, signals: np.ndarray) -> np.ndarray:
        """Each code's log-likelihood against background EEG, and last the idle state's."""
        x = np.concatenate([*self._past, signals], axis=1)
        self._past = [x[:, -ORDER:]]
        for first in range(0, x.shape[1] - ORDER, _PIECE):
            self._add(with_past(x[:, first : first + ORDER + _PIECE]) @ self._templates.whitening)
        ratios = _TRUST * _log_ratios(*self._sums) + self._templates.timing
        logits = np.logaddexp.reduce(ratios, axis=-1)
        # Someone who looks at no key may or may not respond to the onset, as to the blank code.
        onset = np.logaddexp(0, logits[:, -1]) - np.log(2)
        power = np.logaddexp(np.log1p(-_RESEMBLING), np.log(_RESEMBLING) + _TRUST * self._unknown)
        logits[:, -1] = onset + power
        return logits

    def _add(self, white: np.ndarray) -> None:
        design, kernels = self._templates.design, self._templates.kernels
        start, self._done = self._done, self._done + white.shape[1]
        # A blink, or a day with more noise, counts as background of a larger variance.
        power = np.square(white).mean(axis=-1)
        smooth, self._power = lfilter([_SMOOTHING], [1, _SMOOTHING - 1], power, zi=self._power)
        seen = np.arange(start, self._done) - ORDER + 1
        smooth /= 1 - (1 - _USUAL_SHARE) * (1 - _SMOOTHING) ** seen
        weights = 1 / np.maximum(np.maximum(smooth, power / 4), _QUIETEST)
        expected = design.templates(kernels, slice(None), start, self._done)
        self._sums += _match(expected, white[..., : kernels.shape[-1]], weights)
        first, taps = white[..., 0] * np.sqrt(weights), self._templates.unknown
        left, self._unknown_state = lfilter(taps, [1], first, zi=self._unknown_state)
        self._unknown += ((first**2 - left**2) / 2 + np.log(taps[0])).sum(axis=1)


def _unknown_code(design: Design, fit: Fit) -> np.ndarray:
    """An autoregression for white noise plus a wave with the spectrum of the responses."""
    some = slice(0, design.blank, design.blank // 8 + 1)
    waves = design.regressors(some, round(design.rate / 2), round(1.5 * design.rate))
    waves = waves @ fit.weights[:, 0]
    lags = range(_SPECTRUM_ORDER + 1)
    products = np.array([np.vdot(waves[:, lag:], waves[:, : -lag or None]) for lag in lags])
    covariances = products / waves.size + np.equal(lags, 0)
    prediction = solve_toeplitz(covariances[:-1], covariances[1:])
    return np.append(1, -prediction) / np.sqrt(covariances[0] - prediction @ covariances[1:])


def _match(expected: np.ndarray, white: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Trials times templates, and the templates' energies: (2, trials, codes, shifts).

    ``expected`` is (codes, samples, shifts, components), and ``white`` is (trials, samples,
    components).
    """
    codes, _, shifts, _ = expected.shape
    flat = expected.swapaxes(1, 2).reshape(codes * shifts, -1)
    weights = np.repeat(weights, white.shape[-1], axis=1)
    products = (weights * white.reshape(len(white), -1)) @ flat.T
    return np.stack([products, weights @ np.square(flat).T]).reshape(2, -1, codes, shifts)


def _log_ratios(products: np.ndarray, energies: np.ndarray) -> np.ndarray:
    """The log-likelihood of a template against none, with its gain integrated out."""
    spread = 1 + _GAIN_VARIANCE * energies
    return ((_GAIN_VARIANCE * products**2 + 2 * products - energies) / spread - np.log(spread)) / 2
