"""Probabilities for decoders that give only scores."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.base import clone

from decoding.data.codes import Codes, match_codes
from decoding.data.sources import SourceLike
from decoding.decoders.base import Decoder
from decoding.decoders.confidence import fit_temperature, surprise
from decoding.errors import DecodingError

_FOLDS = 5
_ENOUGH_TRIALS = 160  # held out; more would only slow the start of a run
_LENGTHS = 5


@dataclass(frozen=True)
class ScoreScale:
    """The factor that turns a decoder's scores into logits, at a few lengths of epoch."""

    lengths: tuple[int, ...] = ()
    factors: tuple[float, ...] = ()

    def logits(self, scores: np.ndarray, samples: int) -> np.ndarray:
        """Without calibration, a score can only be held against the other targets'."""
        if not self.lengths:
            return surprise(scores)
        return scores * np.interp(samples, self.lengths, self.factors)


def calibrate_scores(
    decoder: Decoder,
    X: np.ndarray,
    y: np.ndarray,
    *,
    shortest: int,
    sources: Sequence[SourceLike],
    codes: Codes,
) -> ScoreScale:
    """Cross-validate copies of a fitted decoder, unless too few trials would be left to fit."""
    longest = X.shape[-1]
    lengths = np.unique(np.geomspace(min(shortest, longest), longest, _LENGTHS).round().astype(int))
    scores, labels = [], []
    for fitted, trials, targets in _held_out(decoder, X, y, sources, codes):
        scores.append([fitted.decision_function(trials[..., :length]) for length in lengths])
        labels.append(targets)
        if sum(map(len, labels)) >= _ENOUGH_TRIALS:
            break
    if not scores:
        return ScoreScale()
    factors = [fit_temperature(at, np.concatenate(labels)) for at in np.concatenate(scores, axis=1)]
    return ScoreScale(tuple(lengths.tolist()), tuple(factors))


def _held_out(
    decoder: Decoder, X: np.ndarray, y: np.ndarray, sources: Sequence[SourceLike], codes: Codes
) -> Iterator[tuple[Decoder, np.ndarray, np.ndarray]]:
    """Each fold's decoder, with the trials that it has not seen and their targets."""
    blank = clone(decoder)
    targets = match_codes(codes, decoder.codes_)[y]
    if targets.min() < 0:  # calibrated on other codes, so it can only be tested on those
        blank, targets = blank.set_params(**codes.fields), y
    folds = _assign_folds(y, codes.positions)
    for fold in np.unique(folds):
        out = folds == fold
        try:
            blank.fit(X[~out], y[~out], sources=sources, codes=codes)
        except DecodingError:
            continue
        yield blank, X[out], targets[out]


def _assign_folds(y: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """A fold for each trial: its turn at its target, or, with no repeats, interleaved targets."""
    order = np.lexsort((y, positions[y]))
    _, first, group = np.unique(y[order], return_index=True, return_inverse=True)
    place = np.arange(len(y))
    turn = place - first[group]
    folds = np.empty(len(y), int)
    folds[order] = (turn if np.mean(turn > 0) >= 1 / 3 else place) % _FOLDS
    return folds
