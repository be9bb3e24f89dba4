"""The evidence of all models together, about trials that arrive in chunks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from decoding.checks import as_trials
from decoding.decoders.likelihood.noise import Background, Whitened, whiten
from decoding.decoders.likelihood.rig import Rig
from decoding.decoders.likelihood.spectra import Spectra
from decoding.decoders.likelihood.spectral import SpectralModel
from decoding.decoders.likelihood.templates import Templates
from decoding.decoders.streaming import Evidence
from decoding.errors import DecodingError
from decoding.preprocessing.causal import CausalFilter, Filtering

#: Seconds that the very first trial needs before its own background can be fitted.
_FIRST_NOISE = 0.25


@dataclass(frozen=True, eq=False)
class Judge:
    """All that it takes to weigh the next trial."""

    rig: Rig
    filter: CausalFilter
    backgrounds: tuple[Background, ...]
    spectral: SpectralModel
    #: None while no trial is known to be phase-locked.
    templates: Templates | None
    #: The probability of each timing state.
    belief: np.ndarray
    #: The chance that the trial is not phase-locked, whatever that belief.
    loose: float

    def weigh(self, signal: np.ndarray) -> np.ndarray:
        """The log-likelihoods of the codes, and last of the idle state, for a filtered trial."""
        stimulus = self.rig.stimulus
        least = 1 if self.backgrounds else _FIRST_NOISE * stimulus.rate
        if len(signal) < stimulus.start + least or not signal[stimulus.start :].any():
            return np.zeros(len(stimulus.codes.freqs) + 1)
        # For a phase-locked response, the fitted variances err on the large side.
        sharpness = 1 + (self.rig.constants.sharpness - 1) * (1 - self.belief[-1])
        return sharpness * self._weigh(whiten(stimulus, self.backgrounds, signal))

    def mimicry(self, samples: int) -> float:
        """The log of how much more often a burst passes for a key than a key is looked at.

        Without phase locking the two look alike, until the trial has outlasted the burst.
        """
        c, stimulus = self.rig.constants, self.rig.stimulus
        seconds = (samples - stimulus.start) / stimulus.rate
        return float(np.log(c.mimicry * self.belief[-1]) - seconds / c.burst)

    def _weigh(self, trial: Whitened) -> np.ndarray:
        stimulus, signal = self.rig.stimulus, trial.signal
        spectra = Spectra.of(stimulus, [trial], signal.shape[1])
        ratios, bursts = (
            self.spectral.log_ratios(spectra)[0],
            self.spectral.rhythms.explain(spectra),
        )
        c, ratios = self.rig.constants, ratios - bursts.codes
        belief = self.belief @ self.rig.timing.offsets * (1 - self.loose)
        belief[-1] += self.loose
        logits, idle = mix(belief, ratios), bursts.idle[0]
        if not (templates := self.templates):
            return np.append(logits, idle)

        # The templates replace a share of the spectral model's evidence, as far as they have been
        # learned, and as far as the response comes when they expect it.
        state = self.belief[:-1].argmax()
        learned = templates.trials / (templates.trials + c.template_trials)
        by_state = mix(1 / ratios.shape[1], ratios.T)
        odds = belief * np.exp(np.logaddexp(by_state, idle) - max(by_state.max(), idle))
        on_time = odds @ self.rig.timing.near[state] / odds.sum()
        shift, replaced = stimulus.shifts[state], logits + bursts.codes[0]
        if len(trial.weights) > (covered := templates.basis.samples + max(shift, 0)):
            start = Spectra.of(stimulus, [trial.first(covered)], signal.shape[1])
            replaced = mix(belief, self.spectral.log_ratios(start)[0])
        (matches, faint), share = templates.log_ratios(trial, shift), c.template_share * learned
        logits += share * on_time * (matches[:-1] - replaced)

        # An idle trial may hold the potential that earlier ones had, a response at another time,
        # or a faint likeness of one.
        idle += np.logaddexp(0, share * matches[-1]) - np.log(2)
        stray = c.stray * learned * (1 - belief[-1])
        elsewhen = self.rig.timing.landing * ~self.rig.timing.near[state]
        alike = ratios[-1] + share * (faint[:-1] - bursts.codes[0] - ratios[-1])
        chances = np.append(stray * elsewhen / elsewhen.sum(), [stray, 1 - stray]) / (1 + stray)
        kinds = np.append(by_state, [mix(1 / len(alike), alike[:, None])[0], idle])
        return np.append(logits, mix(chances, kinds[:, None]))


class LikelihoodStream:
    """Trials under way. The judge is asked for by the number of channels, once that is known."""

    def __init__(self, judge_for: Callable[[int], Judge]) -> None:
        self._judge_for = judge_for
        self._signals: np.ndarray | None = None

    def update(self, chunk: ArrayLike) -> Evidence:
        """Take the next samples (trials, channels, samples), and weigh all that has come."""
        chunk = as_trials(chunk)
        if self._signals is None:
            self._judge = self._judge_for(chunk.shape[1])
            self._filtering = Filtering(self._judge.filter)
            self._signals = np.empty((len(chunk), 0, self._judge.spectral.background.shape[1]))
        trials, _, channels = self._signals.shape
        if chunk.shape[:2] != (trials, channels):
            raise DecodingError(
                f"This stream takes chunks of shape ({trials}, {channels}, samples), "
                f"got {chunk.shape}."
            )
        self._signals = np.hstack([self._signals, self._filtering.push(chunk)])
        weighed = np.stack([self._judge.weigh(signal) for signal in self._signals])
        mimicry = self._judge.mimicry(self._signals.shape[1])
        return as_evidence(weighed, self._judge.rig.n_targets, mimicry)


def as_evidence(weighed: np.ndarray, n_targets: int, mimicry: float = -np.inf) -> Evidence:
    """Rows of `Judge.weigh`, with `Judge.mimicry`."""
    return Evidence(weighed[:, :n_targets], weighed[:, -1], weighed[:, -1] + mimicry)


def mix(weights: np.ndarray | float, ratios: np.ndarray) -> np.ndarray:
    """The log of the weighted sum of likelihoods, over the last axis but one."""
    top = ratios.max(axis=-2)
    weights = np.broadcast_to(weights, ratios.shape[-2])
    total = weights @ np.exp(ratios - top[..., None, :], dtype=float)
    return top + np.log(total + np.finfo(float).tiny)
