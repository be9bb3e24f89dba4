"""Ending a trial as soon as the decoder is sure."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from decoding.checks import as_targets, as_trials, check_number
from decoding.data.codes import given_codes
from decoding.data.sources import SourceLike
from decoding.decoders.base import Decoder
from decoding.decoders.confidence import RELIABLE_WINDOW
from decoding.decoders.streaming import Evidence, Stream, StreamingDecoder
from decoding.errors import DecodingError
from decoding.online.calibration import ScoreScale, calibrate_scores

# The first window that is judged and the step to the next, in seconds.
_STREAMING = 0.12, 0.02
_SCORES = 0.2, 0.05
_RAW_SCORES = RELIABLE_WINDOW, 0.05

#: In asynchronous use, the highest probabilities of the idle state and of a stray response at which
#: a key ends a trial early.
_IDLE_AT_STOP, _STRAY_AT_STOP = 0.005, 0.1
#: At the end, the probabilities that are needed: of looking at any key, and then of this one.
_LOOKING_AT_END, _KEY_AT_END = 0.6, 0.8
#: A trial ends early with no key once the EEG is this much likelier under the idle state, but not
#: in the first seconds, in which the eyes may still be on their way.
_CLEARLY_IDLE, _LEAST_IDLE_SECONDS = 50.0, 0.8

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

    A streaming decoder brings its own probabilities. Another decoder's scores are scaled by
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
        return self.decoder.detects_rest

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
        needed = self.confidence is not None and not isinstance(self.decoder, StreamingDecoder)
        if needed and X is not None and y is not None:
            trials = as_trials(X)
            shown = self.decoder.codes_ if codes is None else given_codes(codes)
            self.scale_ = calibrate_scores(
                self.decoder,
                trials,
                as_targets(y, len(trials), shown.size),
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
        if isinstance(self.decoder, StreamingDecoder):
            window, step = _STREAMING
        delay, points = round(self.decoder.latency * sfreq), []
        while (point := delay + round(window * sfreq)) < samples:
            points.append(point)
            window += step * max(1, window / 0.5)  # a late check gains less, and costs more
        return (*sorted(set(points)), samples)

    def begin(self, *, prior: ArrayLike | None = None, rest: bool = False) -> "SequentialTest":
        """Start on some trials. ``rest`` allows the answer "no key"."""
        return SequentialTest(self, _as_prior(prior, self.decoder.count_codes()), rest)

    def select(
        self, X: ArrayLike, *, prior: ArrayLike | None = None, rest: bool = False
    ) -> list[Selection]:
        """Run through the checkpoints of whole trials. ``rest`` allows the answer "no key"."""
        trials = as_trials(X)
        made: list[Selection] = []
        for batch in np.split(trials, range(_BATCH, len(trials), _BATCH)):
            test, found = self.begin(prior=prior, rest=rest), dict[int, Selection]()
            for samples in self.checkpoints(trials.shape[-1]):
                judged = test.judge(batch[..., :samples], last=samples == trials.shape[-1])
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
    """Trials under way, which go on until a key or the idle state is likely enough."""

    def __init__(self, stopping: Stopping, prior: np.ndarray | None, rest: bool) -> None:
        self._decoder, self._confidence = stopping.decoder, stopping.confidence
        self._scale, self._prior = stopping.scale_, prior
        self._idle_prior = 0.0
        if rest and isinstance(self._decoder, StreamingDecoder):
            self._idle_prior = self._decoder.idle_prior()
        self._stream: Stream | None = None
        self._read = np.empty((0, 0, 0))

    def judge(self, X: np.ndarray, *, last: bool) -> list[Selection | None]:
        """Each trial's selection, given all its samples so far, or None where it must go on."""
        samples = X.shape[-1]
        if self._confidence is None and not isinstance(self._decoder, StreamingDecoder):
            return [Selection(int(target), None, samples) for target in self._decoder.predict(X)]
        logits, idle, stray = self.evidence(X)
        keys = logits.shape[1]
        weighted = logits + (-np.log(keys) if self._prior is None else np.log(self._prior))
        best = np.arange(len(X)), weighted.argmax(axis=1)
        belief = softmax(weighted, axis=1)[best]
        needed = np.inf if self._confidence is None else self._confidence
        # However likely a key was beforehand, the EEG must itself favour it over all the others.
        backed = softmax(logits, axis=1)[best] >= min(needed, (1 + 1 / keys) / 2)
        selects = (belief >= needed) & backed | last
        ends = selects
        if self._idle_prior:
            attending = np.logaddexp.reduce(weighted, axis=1)
            odds = np.log(self._idle_prior / (1 - self._idle_prior))
            keyed, resting, straying = softmax([attending, idle + odds, stray], axis=0)
            if last:
                selects = (belief >= _KEY_AT_END) & (keyed >= _LOOKING_AT_END)
            else:
                selects &= (resting <= _IDLE_AT_STOP) & (straying <= _STRAY_AT_STOP)
            waited = samples >= (self._decoder.latency + _LEAST_IDLE_SECONDS) * self._decoder.sfreq
            ends = selects | waited & (idle - attending >= np.log(_CLEARLY_IDLE)) | last
        return [
            Selection(int(target) if chosen else None, float(p), samples) if over else None
            for target, p, chosen, over in zip(best[1], belief, selects, ends, strict=True)
        ]

    def evidence(self, X: np.ndarray) -> Evidence:
        """What all the samples so far say, before any prior."""
        if not isinstance(self._decoder, StreamingDecoder):
            logits = self._scale.logits(self._decoder.decision_function(X), X.shape[-1])
            return Evidence(logits, *np.zeros((2, len(X))))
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
