"""Ending a trial as soon as the decoder is sure."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from decoding.base import Decoder
from decoding.checks import as_targets, as_trials, check_number
from decoding.codes import as_codes
from decoding.errors import DecodingError
from decoding.likelihood.confidence import Evidence
from decoding.online.calibration import ScoreScale, calibrate_scores
from decoding.sources import SourceLike

# The first window that is judged and the step to the next, in seconds. Nothing corrects raw
# scores for their bias to the alpha band, which in shorter windows makes sure mistakes.
_SCORES = 0.2, 0.05
_RAW_SCORES = 1.5, 0.05


@dataclass(frozen=True)
class Selection:
    """The outcome of one trial."""

    #: None if the user looked at no key.
    target: int | None
    #: The probability of the likeliest key, if the decoder can tell.
    confidence: float | None
    #: Samples read from onset.
    samples: int


class Stopping:
    """Wraps a decoder, and selects at the first checkpoint where a key is likely enough.

    ``likelihood`` brings its own probabilities. Another decoder's scores are scaled by
    cross-validation on the calibration trials. With ``confidence=None`` every trial runs to its
    end.
    """

    def __init__(self, decoder: Decoder, *, confidence: float | None = 0.95) -> None:
        if confidence is not None:
            check_number("The confidence to stop at", confidence, 0, 1)
        self.decoder = decoder
        self.confidence = confidence
        self._scale = ScoreScale()

    @property
    def detects_rest(self) -> bool:
        """Whether the decoder can tell that the user looks at no key."""
        return False

    def fit(
        self,
        X: ArrayLike | None = None,
        y: ArrayLike | None = None,
        *,
        sources: Sequence[SourceLike] = (),
        codes: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> Self:
        """Fit the decoder, as `Decoder.fit` does, and calibrate its scores."""
        self.decoder.fit(X, y, sources=sources, codes=codes)
        return self.calibrate(X, y, sources=sources, codes=codes)

    def calibrate(
        self,
        X: ArrayLike | None,
        y: ArrayLike | None,
        *,
        sources: Sequence[SourceLike] = (),
        codes: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> Self:
        """The second half of `fit`, for a decoder that is already fitted on these trials."""
        self._scale = ScoreScale()
        if X is not None and y is not None and self.confidence is not None:
            trials = as_trials(X)
            shown = self.decoder.codes_ if codes is None else as_codes(*codes)
            self._scale = calibrate_scores(
                self.decoder,
                trials,
                as_targets(y, len(trials), len(shown.freqs)),
                shortest=round((self.decoder.latency + _SCORES[0]) * self.decoder.sfreq),
                sources=sources,
                codes=shown,
            )
        return self

    def checkpoints(self, samples: int) -> tuple[int, ...]:
        """The sample counts from onset at which a trial of at most ``samples`` is judged."""
        if self.confidence is None:
            return (samples,)
        sfreq = self.decoder.sfreq
        window, step = _SCORES if self._scale.lengths else _RAW_SCORES
        delay, points = round(self.decoder.latency * sfreq), []
        while (point := delay + round(window * sfreq)) < samples:
            points.append(point)
            window += step * max(1, window / 0.5)  # a late check gains less, and costs more
        return (*sorted(set(points)), samples)

    def judge(
        self, X: np.ndarray, *, last: bool, prior: np.ndarray | None = None, rest: bool = False
    ) -> list[Selection | None]:
        """Each trial's selection at one checkpoint, or None where it must go on."""
        samples = X.shape[-1]
        if self.confidence is None:
            return [Selection(int(target), None, samples) for target in self.decoder.predict(X)]
        logits, present = self._evidence(X)
        alone = softmax(logits, axis=1)
        weighted = logits if prior is None else logits + np.log(prior)
        best = np.arange(len(X)), weighted.argmax(axis=1)
        belief = softmax(weighted, axis=1)[best]
        # However likely a key was beforehand, the EEG must itself favour it over all the others.
        backing = min(self.confidence, (1 + 1 / logits.shape[1]) / 2)
        sure = (belief >= self.confidence) & (alone[best] >= backing)
        looking = present[best] | (not rest)
        return [
            Selection(int(target) if looks else None, float(p), samples)
            if last or (is_sure and looks)
            else None
            for target, p, is_sure, looks in zip(best[1], belief, sure, looking, strict=True)
        ]

    def select(
        self, X: ArrayLike, *, prior: ArrayLike | None = None, rest: bool = False
    ) -> list[Selection]:
        """Run through the checkpoints of whole trials. ``rest`` allows the answer "no key"."""
        trials = as_trials(X)
        odds = as_prior(prior, np.size(self.decoder.freqs))
        made: dict[int, Selection] = {}
        for samples in self.checkpoints(trials.shape[-1]):
            if not (running := [trial for trial in range(len(trials)) if trial not in made]):
                break
            last = samples == trials.shape[-1]
            judged = self.judge(trials[running, :, :samples], last=last, prior=odds, rest=rest)
            made |= {trial: found for trial, found in zip(running, judged, strict=True) if found}
        return [made[trial] for trial in range(len(trials))]

    def decide(
        self, X: ArrayLike, *, prior: ArrayLike | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """A forced choice: each trial's target, and the samples that were read from onset."""
        made = self.select(X, prior=prior)
        return np.array([one.target for one in made]), np.array([one.samples for one in made])

    def adapt(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Let the decoder learn from trials that are cut to the samples read."""
        self.decoder.adapt(X, y)
        return self

    def _evidence(self, X: np.ndarray) -> Evidence:
        logits = self._scale.logits(self.decoder.decision_function(X), X.shape[-1])
        return Evidence(logits, np.ones(logits.shape, bool))


def as_prior(prior: ArrayLike | None, n_targets: int) -> np.ndarray | None:
    """Check a prior over the keys, and lift it so that no key is beyond the EEG's reach."""
    if prior is None:
        return None
    odds = np.asarray(prior, dtype=float)
    if odds.shape != (n_targets,) or not (np.isfinite(odds).all() and odds.min() >= 0 < odds.sum()):
        raise DecodingError(
            f"A prior needs one finite probability for each of the {n_targets} keys, none "
            f"negative and not all zero; got shape {odds.shape}."
        )
    return np.maximum(odds / odds.sum(), 0.01 / n_targets)
