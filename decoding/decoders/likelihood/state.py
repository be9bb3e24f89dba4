"""What the decoder has learned. It is immutable: following a trial gives a new value."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit, logsumexp

from decoding.decoders.likelihood import timing
from decoding.decoders.likelihood.labelling import log_prior, weigh
from decoding.decoders.likelihood.noise import Background
from decoding.decoders.likelihood.spectral.lines import measure
from decoding.decoders.likelihood.spectral.model import SpectralModel
from decoding.decoders.likelihood.templates.model import FilteredTrial, TemplateModel
from decoding.decoders.streaming import NO_KEY
from decoding.preprocessing.causal import CausalFilter

#: However this person has behaved, the prior of the idle state stays within these.
_IDLE_PRIOR = 0.15, 0.9
_IDLE_MEMORY = 8  # trials
_TRUSTED = 0.7  # the least probability of a selection that joins the templates at once


class Templates(NamedTuple):
    """The template model, and how far it is believed."""

    model: TemplateModel
    #: The timing state for which it was fitted.
    state: int
    #: The factor on its log-likelihoods, from cross-validation.
    temperature: float
    #: From 0 to 1, growing with the number of trials.
    experience: float
    #: Whether cued trials on today's electrodes stand behind that temperature.
    validated: bool


class Attention(NamedTuple):
    """How the latest trials went. Rest comes in stretches, so they predict the next."""

    #: The recent share of idle trials.
    idle: float = 0.4
    #: Trials in a row that selected nothing.
    silent: int = 0
    #: The log-likelihood that the user has been looking at keys in the latest of those.
    trying: float = 0.0

    @property
    def idle_prior(self) -> float:
        """The probability that the next trial is idle."""
        return float(np.clip(self.idle, *_IDLE_PRIOR))

    def after(self, ratios: np.ndarray, *, selected: bool) -> "Attention":
        """The same after a trial with these log-likelihoods of the keys."""
        attended = float(np.logaddexp.reduce(ratios) - np.log(len(ratios)))
        idle = expit(np.log(self.idle_prior / (1 - self.idle_prior)) - attended)
        idle = self.idle + (idle - self.idle) / _IDLE_MEMORY
        if selected:
            return Attention(idle)
        # One burst of alpha must not pass for a stretch of attempts.
        return Attention(idle, self.silent + 1, max(0, self.trying + min(attended, 1.5)))


@dataclass(frozen=True, eq=False)
class Fitted:
    """Both models of one person's EEG, and what is expected of the next trial."""

    filter: CausalFilter
    #: None before there is any EEG.
    background: Background | None
    spectral: SpectralModel
    #: None while no trial is known to be phase-locked.
    templates: Templates | None
    n_targets: int
    #: The probability of each timing state.
    belief: np.ndarray
    attention: Attention

    def follow(self, epoch: np.ndarray, target: int) -> Self:
        """The state after one more trial. This is quick, where a new fit is not."""
        if self.background is None:
            return self
        keys, signal = self.n_targets, self.filter.apply(epoch[None])[0]
        spectra = measure(self.spectral.lines, self.background, [signal])
        ratios = self.spectral.log_ratios(spectra, keys)
        (evidence,), (posterior,) = weigh(
            ratios, log_prior(np.array([target]), cued=0, keys=keys, codes=keys)
        )
        belief, templates = timing.correct(self.belief, evidence), self.templates
        if templates and target != NO_KEY:
            near = timing.near(templates.state)
            if belief[near] @ posterior[near, target] >= _TRUSTED:
                model = templates.model.with_trial(FilteredTrial(signal, target))
                templates = templates._replace(model=model)
        overall = logsumexp(ratios.keys[0], b=self.belief[:, None], axis=0)
        attention = self.attention.after(overall, selected=target != NO_KEY)
        return replace(
            self, templates=templates, belief=timing.predict(belief), attention=attention
        )
