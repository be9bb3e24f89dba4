"""Reconvolution CCA behind the interface that all decoders share."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from decoding.checks import as_trials
from decoding.decoders.base import Calibration
from decoding.decoders.rcca.blind import are_shifts, find_codes, lone_evidence
from decoding.decoders.rcca.design import Design
from decoding.decoders.rcca.regression import USUAL_VARIANCE, FilteredTrial, add_up, fit
from decoding.decoders.rcca.signals import ORDER, Frontend, Reading
from decoding.decoders.rcca.stream import CodeTemplates, Matching
from decoding.decoders.streaming import NO_KEY, Evidence, Stream, StreamingDecoder
from decoding.errors import DecodingError

#: Seconds from the onset that a trial needs to be learned from.
_SHORTEST = 0.2
#: The online trials that are kept: with a target, and without one.
_SELECTIONS, _SILENCES = 200, 16
#: What a trial is still worth after each later selection.
_FADING = 0.99
#: With no calibration, labels are believed once they explain so many nats more than chance would.
_PROOF = 5.0
#: Better labels are sought until the trials that have one last so many seconds.
_ENOUGH_SECONDS = 30.0
#: With no response yet, a trial is judged alone, after so many seconds and again at each step.
_LONE_SECONDS, _LONE_STEP = 1.0, 0.25
_FOLDS = 5


class _Lesson(NamedTuple):
    """A trial that was given to `adapt`. ``trial`` is None if it is too short or flat to use."""

    epoch: np.ndarray
    target: int
    trial: FilteredTrial | None


class RCCA(StreamingDecoder):
    """Reconvolution CCA (Thielen et al. 2015, 2021), as a likelihood.

    The response to a code is the sum of the responses to its events, seen through a few spatial
    patterns, in vector-autoregressive noise. So trials of any codes give the templates of all
    codes, at any length. Scores are log-likelihoods against no response. It reads each trial from
    its onset, whatever the latency.

    ``fit()`` starts with no calibration. `adapt` then takes its labels as hints until they agree;
    -1 labels a trial with no selection.
    """

    name = "rcca"
    min_trials = 0
    needs_frequencies = False
    ignores = ("n_bands", "band_step", "band_margin", "n_harmonics")
    any_codes = any_length = adaptive = starts_cold = True

    #: Whether the trials have changed since the templates were made.
    _stale = False

    def stream(self) -> Stream:
        self._is_ready()
        self.catch_up()
        return _Stream(self._frontend, self._design, self._templates, self.codes_.size)

    def idle_prior(self) -> float:
        latest = [lesson.target == NO_KEY for lesson in self._lessons[-_SILENCES:]]
        return (sum(latest) + 1) / (len(latest) + 4)

    def expected_accuracy(self, window: float) -> float | None:
        y, logits = self._held_out(round((self.latency + window) * self.sfreq))
        # A calibration on other codes than the keyboard's can only be tested on its own.
        rivals = np.union1d(y, np.arange(self.codes_.size))
        right = rivals[logits[:, rivals].argmax(axis=1)] == y
        return float(right.sum() / (len(y) + 1)) if len(y) else None

    def held_out_evidence(self, samples: int) -> tuple[np.ndarray, Evidence]:
        y, logits = self._held_out(samples)
        own = y < self.codes_.size
        return y[own], _evidence(logits[own], self.codes_.size)

    def memory(self) -> tuple[tuple[np.ndarray, int], ...]:
        return tuple((lesson.epoch, lesson.target) for lesson in self._lessons)

    def catch_up(self) -> None:
        if self._stale:
            self._templates, self._stale = self._learn(), False

    def flash_responses(self) -> tuple[np.ndarray, np.ndarray]:
        """The calibration's response to a flash of one frame, and to one of two.

        Returns the seconds from the flash's start, and (2, samples, channels) in the EEG's unit.
        """
        if not self._cued:
            raise DecodingError("rcca has no calibration trials to show the response of.")
        SS, SZ, _, _ = add_up(self._cued)
        channels = self._cued[0].signal.shape[1]
        weights = np.linalg.solve(SS + np.eye(len(SS)) / USUAL_VARIANCE, SZ[:, -channels:])
        short, long = (self._design.flash(frames) @ weights for frames in (1, 2))
        return np.arange(len(short)) / self._design.rate, np.array([short, long[: len(short)]])

    def _fit(self, calibration: Calibration) -> None:
        X, y, shown, _ = calibration
        codes, places = self.codes_.joined_with(shown)
        self._frontend = frontend = Frontend.design(self.preprocessor_, X)
        self._design = Design(codes, rate=frontend.rate, refresh=self.refresh, latency=self.latency)
        self._cued: list[FilteredTrial] = []
        if len(X):
            self._cued = [trial for trial in self._as_trials(X, places[y]) if trial]
            if not self._cued:
                raise DecodingError(f"rcca needs trials of at least {_SHORTEST} s from onset.")
        elif are_shifts(self._design, self.refresh):
            raise DecodingError(
                "rcca needs calibration for these codes. Some are shifts of each other, so it "
                "could not tell the next key from a later response. Calibrate, or use Gold codes."
            )
        self._lessons: list[_Lesson] = []
        self._templates, self._stale = self._learn(), False

    def _update(self, X: np.ndarray, y: np.ndarray, sign: int) -> None:
        self.n_channels_ = X.shape[1]  # not known before, if there was no calibration
        self._stale = True
        if sign < 0:
            for epoch, target in zip(X, y.tolist(), strict=True):
                self._forget(epoch, target)
            return
        trials = self._as_trials(X, np.where(y == NO_KEY, self._design.blank, y))
        self._lessons += map(_Lesson, X.copy(), y.tolist(), trials)
        silent = np.array([lesson.target == NO_KEY for lesson in self._lessons])
        newer = np.where(silent, silent[::-1].cumsum()[::-1], (~silent)[::-1].cumsum()[::-1])
        kept = newer <= np.where(silent, _SILENCES, _SELECTIONS)
        self._lessons = list(compress(self._lessons, kept))

    def _forget(self, epoch: np.ndarray, target: int) -> None:
        for index, lesson in reversed(list(enumerate(self._lessons))):
            if lesson.target == target and np.array_equal(lesson.epoch, epoch):
                del self._lessons[index]
                return

    def _as_trials(self, X: np.ndarray, codes: np.ndarray) -> list[FilteredTrial | None]:
        if X.shape[-1] < _SHORTEST * self.sfreq:
            return [None] * len(X)
        pairs = zip(self._frontend.apply(X).astype(np.float32), codes.tolist(), strict=True)
        trials = (FilteredTrial(signal, code, self._design) for signal, code in pairs)
        return [trial if trial.power and trial.weights.any() else None for trial in trials]

    def _learn(self) -> CodeTemplates | None:
        """The templates follow from the trials alone, so that a stored model decides alike."""
        online = [lesson.trial for lesson in self._lessons if lesson.trial]
        if self._cued:
            return self._templates_of(self._cued, online)
        if not online:
            return None
        proof = self._proof(online)
        labelled = sum(len(trial.signal) for trial in online if trial.code != self._design.blank)
        # What a few short trials teach may be too poor to select with, and so never improve.
        if proof < _PROOF or labelled < _ENOUGH_SECONDS * self._design.rate:
            older, recent = online[:-_SILENCES] * (proof >= _PROOF), online[-_SILENCES:]
            codes = find_codes(recent, self._design)
            found = older + [replace(t, code=code) for t, code in zip(recent, codes, strict=True)]
            if (other := self._proof(found)) > proof:
                online, proof = found, other
        return self._templates_of([], online) if proof >= _PROOF else None

    def _proof(self, trials: Sequence[FilteredTrial]) -> float:
        """The nats that the trials' codes explain, beyond what choosing each one's best would."""
        blank = self._design.blank
        if not (labelled := [trial for trial in trials if trial.code != blank]):
            return 0.0
        unlabelled = [replace(trial, code=blank) for trial in labelled]
        gain = fit(add_up(labelled)).support - fit(add_up(unlabelled)).support
        return float(gain - len(labelled) * np.log(blank))

    def _templates_of(
        self, cued: Sequence[FilteredTrial], online: Sequence[FilteredTrial]
    ) -> CodeTemplates:
        blank = self._design.blank
        later = np.cumsum([0, *(trial.code != blank for trial in reversed(online))])[::-1]
        worth = _FADING ** np.append(np.full(len(cued), later[0]), later[1:])
        trials = [*cued, *online]
        labelled = [trial for trial in trials if trial.code != blank]
        return CodeTemplates.of(fit(add_up(trials, worth.tolist())), self._design, labelled)

    def _held_out(self, samples: int) -> tuple[np.ndarray, np.ndarray]:
        """The cued trials' codes, and their logits by a fit without them."""
        cued = self._cued if len(self._cued) >= 3 else []
        logits = np.zeros((len(cued), self._design.blank + 1))
        length = int(samples / self.sfreq * self._frontend.rate)
        folds = np.arange(len(cued)) % _FOLDS
        for fold in np.unique(folds):
            templates = self._templates_of(list(compress(cued, folds != fold)), [])
            signals = np.array([trial.signal[:length] for trial in compress(cued, folds == fold)])
            logits[folds == fold] = Matching(templates, len(signals)).push(signals)
        return np.array([trial.code for trial in cued], int), logits


class _Stream:
    """Some trials in progress. Without templates, each is judged alone."""

    def __init__(
        self, frontend: Frontend, design: Design, templates: CodeTemplates | None, n_targets: int
    ) -> None:
        self._reading, self._design = Reading(frontend), design
        self._templates, self._n_targets = templates, n_targets
        self._shape: tuple[int, ...] = ()

    def update(self, chunk: ArrayLike) -> Evidence:
        """Take the next samples (trials, channels, samples), and weigh all that has come."""
        chunk = as_trials(chunk)
        if not self._shape:
            self._begin(*chunk.shape[:2])
        if chunk.shape[:2] != self._shape:
            raise DecodingError(
                "This stream takes chunks of shape ({}, {}, samples), got {}.".format(
                    *self._shape, chunk.shape
                )
            )
        signals = self._reading.push(chunk)
        logits = self._matching.push(signals) if self._matching else self._judge_alone(signals)
        return _evidence(logits, self._n_targets)

    def _begin(self, trials: int, channels: int) -> None:
        templates = self._templates
        self._shape = trials, len(templates.whitening) // (ORDER + 1) if templates else channels
        self._matching = templates and Matching(templates, trials)
        self._signals = np.empty((trials, 0, channels))
        self._judged, self._logits = 0, np.zeros((trials, self._design.blank + 1))

    def _judge_alone(self, signals: np.ndarray) -> np.ndarray:
        self._signals = np.concatenate([self._signals, signals], axis=1)
        step = round(_LONE_STEP * self._design.rate)
        length = self._signals.shape[1] // step * step
        if length > self._judged and length >= _LONE_SECONDS / _LONE_STEP * step:
            lone = [lone_evidence(signal[:length], self._design) for signal in self._signals]
            self._judged, self._logits = length, np.pad(lone, ((0, 0), (0, 1)))
        return self._logits


def _evidence(logits: np.ndarray, n_targets: int) -> Evidence:
    """From the logits of a design's codes, followed by the idle state's."""
    return Evidence(logits[:, :n_targets], logits[:, -1], np.full(len(logits), -np.inf))
