"""Ending a trial as soon as the decoder is sure."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from decoding.checks import as_targets, as_trials, check_number
from decoding.data.codes import as_codes
from decoding.data.sources import SourceLike
from decoding.decoders.base import Decoder
from decoding.decoders.likelihood.confidence import RELIABLE_WINDOW, Evidence
from decoding.decoders.likelihood.decoder import Likelihood
from decoding.decoders.likelihood.stream import Stream
from decoding.errors import DecodingError
from decoding.online.calibration import ScoreScale, calibrate_scores

# The first window that is judged and the step to the next, in seconds.
_LIKELIHOOD = 0.12, 0.02
_SCORES = 0.2, 0.05
_RAW_SCORES = RELIABLE_WINDOW, 0.05

_BATCH = 32  # trials judged at a time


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
        self.scale_ = ScoreScale()

    @property
    def detects_rest(self) -> bool:
        """Whether the decoder can tell that the user looks at no key."""
        return isinstance(self.decoder, Likelihood)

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
        self.scale_ = ScoreScale()
        needed = self.confidence is not None and not isinstance(self.decoder, Likelihood)
        if needed and X is not None and y is not None:
            trials = as_trials(X)
            shown = self.decoder.codes_ if codes is None else as_codes(*codes)
            self.scale_ = calibrate_scores(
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
        window, step = _SCORES if self.scale_.lengths else _RAW_SCORES
        if isinstance(self.decoder, Likelihood):
            window, step = _LIKELIHOOD
        delay, points = round(self.decoder.latency * sfreq), []
        while (point := delay + round(window * sfreq)) < samples:
            points.append(point)
            window += step * max(1, window / 0.5)  # a late check gains less, and costs more
        return (*sorted(set(points)), samples)

    def begin(self, *, prior: ArrayLike | None = None, rest: bool = False) -> "SequentialTest":
        """Start on some trials. ``rest`` allows the answer "no key"."""
        return SequentialTest(self, _as_prior(prior, np.size(self.decoder.freqs)), rest)

    def select(
        self, X: ArrayLike, *, prior: ArrayLike | None = None, rest: bool = False
    ) -> list[Selection]:
        """Run through the checkpoints of whole trials. ``rest`` allows the answer "no key"."""
        trials = as_trials(X)
        made: list[Selection] = []
        for batch in np.split(trials, range(_BATCH, len(trials), _BATCH)):
            race, found = self.begin(prior=prior, rest=rest), dict[int, Selection]()
            for samples in self.checkpoints(trials.shape[-1]):
                judged = race.judge(batch[..., :samples], last=samples == trials.shape[-1])
                found = {trial: one for trial, one in enumerate(judged) if one} | found
                if len(found) == len(batch):
                    break
            made += [found[trial] for trial in range(len(batch))]
        return made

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


class SequentialTest:
    """Trials under way, in which the keys compete until one is likely enough."""

    def __init__(self, stopping: Stopping, prior: np.ndarray | None, rest: bool) -> None:
        self._decoder, self._confidence = stopping.decoder, stopping.confidence
        self._scale, self._prior, self._rest = stopping.scale_, prior, rest
        self._stream: Stream | None = None
        self._read = np.empty((0, 0, 0))

    def judge(self, X: np.ndarray, *, last: bool) -> list[Selection | None]:
        """Each trial's selection, given all its samples so far, or None where it must go on."""
        samples = X.shape[-1]
        if self._confidence is None and not isinstance(self._decoder, Likelihood):
            return [Selection(int(target), None, samples) for target in self._decoder.predict(X)]
        logits, present, clear = self._evidence(X)
        weighted = logits if self._prior is None else logits + np.log(self._prior)
        best = np.arange(len(X)), weighted.argmax(axis=1)
        belief = softmax(weighted, axis=1)[best]
        needed = np.inf if self._confidence is None else self._confidence
        # However likely a key was beforehand, the EEG must itself favour it over all the others.
        backed = softmax(logits, axis=1)[best] >= min(needed, (1 + 1 / logits.shape[1]) / 2)
        looking = (present if last else clear)[best] | (not self._rest)
        ended = (belief >= needed) & backed & looking | last
        return [
            Selection(int(target) if looks else None, float(p), samples) if ends else None
            for target, p, looks, ends in zip(best[1], belief, looking, ended, strict=True)
        ]

    def _evidence(self, X: np.ndarray) -> Evidence:
        if not isinstance(self._decoder, Likelihood):
            logits = self._scale.logits(self._decoder.decision_function(X), X.shape[-1])
            anything = np.ones(logits.shape, bool)  # scores cannot tell rest
            return Evidence(logits, anything, anything)
        read = self._read.shape[-1]
        goes_on = X.shape[-1] > read and np.array_equal(X[..., :read], self._read)
        if self._stream is None or not goes_on:
            self._stream, read = self._decoder.stream(), 0
        self._read = X.copy()
        return self._stream.update(X[..., read:])


def _as_prior(prior: ArrayLike | None, n_targets: int) -> np.ndarray | None:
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
