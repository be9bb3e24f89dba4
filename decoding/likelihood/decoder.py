"""The likelihood decoder: options, calibration and adaptation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from decoding.base import Calibration, Decoder
from decoding.checks import as_trials
from decoding.codes import Codes, match_codes
from decoding.errors import DecodingError
from decoding.likelihood.confidence import Evidence, surprise
from decoding.likelihood.frontend import Filtering, Frontend
from decoding.likelihood.history import History, Lesson
from decoding.likelihood.model import EegModel, Trial, fit_model
from decoding.likelihood.stream import Matching
from decoding.likelihood.terms import Stimulus
from decoding.likelihood.validation import Validation
from decoding.standard.cca import FBCCA

_BATCH = 64
_TRUSTED = 0.7
_FIRST_FIT = 5  # trials, when starting from no calibration
_GROWTH = 0.2  # share of new trials that calls for a new fit
_MOST_ONLINE = 400  # the newest trials, which also lets the model follow a slow change


@dataclass(frozen=True, eq=False)
class Knowledge:
    """All that has been learned. Without a model, ``waiting`` holds the raw trials for one."""

    fitted: tuple[Frontend, EegModel] | None = None
    online: tuple[Trial, ...] = ()
    waiting: tuple[Lesson, ...] = ()
    #: Online trials since the last fit.
    fresh: int = 0


class Likelihood(Decoder):
    """The probability of each target, under a model of the response and of the background EEG.

    X(t) = g m_k(t + s) + noise, for target k's response m_k, a gain g and a shift s that vary from
    trial to trial, and vector-autoregressive noise. One set of weights makes every m_k, so a few
    calibrated targets serve them all. ``n_bands`` matters only before any trial is learned, when
    fbcca stands in.
    """

    name = "likelihood"
    min_trials = 0
    any_codes = any_length = adaptive = starts_cold = True

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Probabilities (trials, targets), given that some target is watched."""
        return softmax(self.decision_function(X), axis=1)

    def stream(self) -> "Stream":
        """The incremental form, for trials that arrive in chunks."""
        self._is_ready()
        return Stream(self, self._history.state)

    def _fit(self, calibration: Calibration) -> None:
        codes, targets = _join(self.codes_, calibration.codes)
        rate = self.preprocessor_.rate
        self._stimulus = Stimulus(codes, rate, self.latency, self.refresh, self.n_harmonics)
        self._calibrated: list[Trial] = []
        self.validation_ = Validation()
        if not len(calibration.X):
            shared = ("sfreq", "freqs", "phases", "latency", "mains", "n_bands", "band_margin")
            self._stand_in = FBCCA(**{name: getattr(self, name) for name in shared}).fit()
            self._history = History(Knowledge())
            return
        frontend = self._frontend(calibration.X)
        if not self._is_long_enough(calibration.X.shape[-1]):
            raise DecodingError("likelihood needs trials of at least 0.15 s from onset.")
        signals = frontend.apply(calibration.X)
        self._calibrated = list(map(Trial, signals, targets[calibration.y]))
        self._history = History(Knowledge((frontend, fit_model(self._stimulus, self._calibrated))))
        self.validation_ = Validation.run(self._stimulus, self._calibrated, len(self.codes_.freqs))

    def _scores(self, X: np.ndarray) -> np.ndarray:
        batches = (X[first : first + _BATCH] for first in range(0, len(X), _BATCH))
        return np.concatenate([self.stream().update(batch).logits for batch in batches])

    def _update(self, X: np.ndarray, y: np.ndarray, sign: int) -> None:
        self.n_channels_ = X.shape[1]
        change = self._history.add if sign > 0 else self._history.remove
        change(zip(X.copy(), y.tolist(), strict=True), self._learn)

    def _learn(self, known: Knowledge, lesson: Lesson) -> Knowledge:
        """Take in a trial, unless the EEG does not bear its label out."""
        epoch, target = lesson
        logits, present = Stream(self, known).update(epoch[None])
        if not (present[0, target] and softmax(logits[0])[target] >= _TRUSTED):
            return known
        if known.fitted is None:
            return self._learn_first((*known.waiting, lesson))
        frontend, model = known.fitted
        trial = Trial(frontend.apply(epoch[None])[0], target)
        online = (*known.online, trial)[-_MOST_ONLINE:]
        if known.fresh + 1 < max(3, _GROWTH * (len(self._calibrated) + len(online))):
            return Knowledge((frontend, model.with_trial(trial)), online, fresh=known.fresh + 1)
        return Knowledge(
            (frontend, fit_model(self._stimulus, [*self._calibrated, *online])), online
        )

    def _learn_first(self, lessons: tuple[Lesson, ...]) -> Knowledge:
        if len(lessons) < _FIRST_FIT:
            return Knowledge(waiting=lessons)
        shortest = min(epoch.shape[1] for epoch, _ in lessons)
        frontend = self._frontend(np.stack([epoch[:, :shortest] for epoch, _ in lessons]))
        online = tuple(Trial(frontend.apply(epoch[None])[0], target) for epoch, target in lessons)
        return Knowledge((frontend, fit_model(self._stimulus, online)), online)

    def _frontend(self, X: np.ndarray) -> Frontend:
        # Settling "auto" takes four epochs, and here it must be settled.
        mains = self.preprocessor_.tuned_to(X if len(X) >= 4 else np.tile(X, (4, 1, 1))).mains
        lowest = self._stimulus.codes.freqs.min()
        return Frontend.design(self.sfreq, lowest=lowest, mains=None if mains == "auto" else mains)

    def _is_long_enough(self, samples: int) -> bool:
        return samples >= 0.15 * self.sfreq


class Stream:
    """Trials in progress. An update costs the same however much came before it."""

    def __init__(self, decoder: Likelihood, known: Knowledge) -> None:
        self._decoder, self._fitted = decoder, known.fitted
        self._chunks: list[np.ndarray] = []
        self._running: tuple[Filtering, Matching] | None = None

    def update(self, chunk: ArrayLike) -> Evidence:
        """Take the next samples (trials, channels, samples), the first of all being at onset."""
        chunk = as_trials(chunk)
        decoder = self._decoder
        n_targets = len(decoder.codes_.freqs)
        if self._fitted is None:
            self._chunks.append(chunk)
            X = np.concatenate(self._chunks, axis=-1)
            window = X.shape[-1] / decoder.sfreq - decoder.latency
            if window < 0.05:
                return Evidence(np.zeros((len(X), n_targets)), np.zeros((len(X), n_targets), bool))
            logits = surprise(decoder._stand_in.decision_function(X)) * min(1, window / 1.0)
            return Evidence(logits, softmax(logits, axis=1) > 0.5)
        frontend, model = self._fitted
        if self._running is None:
            self._running = Filtering(frontend), Matching(model, n_targets, len(chunk))
        filtering, matching = self._running
        match = matching.push(filtering.push(chunk))
        logits = decoder.validation_.temperature * match.log_ratio()
        return Evidence(logits, logits > 2)


def _join(keyboard: Codes, shown: Codes) -> tuple[Codes, np.ndarray]:
    """The keyboard's codes followed by any others shown, and where each shown one is in that."""
    places = match_codes(shown, keyboard)
    other = places < 0
    places[other] = len(keyboard.freqs) + np.arange(other.sum())
    freqs, phases = (
        np.append(ours, theirs[other]) for ours, theirs in zip(keyboard, shown, strict=True)
    )
    return Codes(freqs, phases), places
