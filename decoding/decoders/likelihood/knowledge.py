"""What the decoder has learned. It is immutable: learning a trial gives a new value."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import softmax

from decoding.decoders.base import Decoder
from decoding.decoders.likelihood.eeg.model import EegModel, Trial
from decoding.decoders.likelihood.eeg.terms import Stimulus
from decoding.decoders.likelihood.eeg.training import fit_model
from decoding.decoders.likelihood.history import Lesson
from decoding.decoders.likelihood.stream import ModelStream, StandInStream, Stream
from decoding.decoders.likelihood.validation import USUAL_TEMPERATURE, Validation, experience
from decoding.preprocessing.causal import Frontend

_TRUSTED = 0.7  # the least probability of a label that is learned
_ATTEMPTS = 5, 7, 10, 14, 20, 28, 40  # trials at which to try for a first model
_AGREEMENT = 0.7  # with the stand-in, that the first model needs
_GROWTH = 0.25  # the share of new trials that calls for a new fit
_MOST_ONLINE = 400  # the newest trials, which also lets the model follow a slow change


@dataclass(frozen=True, eq=False)
class Trained:
    """A model, and the trials from which to fit it again."""

    frontend: Frontend
    model: EegModel
    n_targets: int
    #: From cross-validation, which trials that the decoder labelled itself would flatter.
    temperature: float = USUAL_TEMPERATURE
    calibration: tuple[Trial, ...] = ()
    online: tuple[Trial, ...] = ()
    #: Online trials since the last fit.
    fresh: int = 0

    def stream(self) -> Stream:
        """Start on some trials."""
        temperature = self.temperature * experience(len(self.calibration) + len(self.online))
        return ModelStream(
            self.frontend, self.model, n_targets=self.n_targets, temperature=temperature
        )

    def learn(self, lesson: Lesson) -> Self:
        """Fits grow rarer as trials add up, so the mean cost of a trial stays the same."""
        if not _bears_out(self.stream(), lesson):
            return self
        trial = _filtered(self.frontend, lesson)
        online = (*self.online, trial)[-_MOST_ONLINE:]
        trials = (*self.calibration, *online)
        if self.fresh + 1 < max(3, _GROWTH * len(trials)):
            model, fresh = self.model.with_trial(trial), self.fresh + 1
        else:
            model, fresh = fit_model(self.model.stimulus, trials), 0
        return replace(self, model=model, online=online, fresh=fresh)


@dataclass(frozen=True, eq=False)
class Untrained:
    """A decoder that needs no calibration stands in, and labels trials for the first model."""

    stand_in: Decoder
    stimulus: Stimulus
    lessons: tuple[Lesson, ...] = ()

    def stream(self) -> Stream:
        """Start on some trials."""
        return StandInStream(self.stand_in)

    def learn(self, lesson: Lesson) -> Self | Trained:
        """Keep the trial, and hand over to a model once it predicts held-out labels.

        It never will if the flicker is not locked to the onsets, and then the stand-in stays.
        """
        if len(self.lessons) == _ATTEMPTS[-1] or not _bears_out(self.stream(), lesson):
            return self
        lessons = (*self.lessons, lesson)
        if len(lessons) not in _ATTEMPTS:
            return replace(self, lessons=lessons)
        shortest = min(epoch.shape[1] for epoch, _ in lessons)
        X = np.stack([epoch[:, :shortest] for epoch, _ in lessons])
        frontend = Frontend.design(self.stand_in.preprocessor_, X, self.stimulus.codes.freqs.min())
        online = tuple(_filtered(frontend, one) for one in lessons)
        n_targets = len(self.stand_in.classes_)
        equal = list(map(Trial, frontend.apply(X), (target for _, target in lessons)))
        if Validation.run(self.stimulus, equal, n_targets).accuracies[-1] < _AGREEMENT:
            return replace(self, lessons=lessons)
        return Trained(frontend, fit_model(self.stimulus, online), n_targets, online=online)


def _bears_out(stream: Stream, lesson: Lesson) -> bool:
    """Whether the EEG alone backs the label, which keeps most noise and mistakes out.

    The test for rest would be too strict: it passes only the largest responses, and a model
    that learns from those alone grows worse.
    """
    epoch, target = lesson
    logits = stream.update(epoch[None]).logits[0]
    return bool(logits[target] > 0 and softmax(logits)[target] >= _TRUSTED)


def _filtered(frontend: Frontend, lesson: Lesson) -> Trial:
    epoch, target = lesson
    return Trial(frontend.apply(epoch[None])[0], target)
