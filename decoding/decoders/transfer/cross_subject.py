"""Transferring other people's templates through spatial filters fitted to the user."""

from typing import NamedTuple

import numpy as np

from decoding.decoders.banded import BandedDecoder
from decoding.decoders.base import Calibration
from decoding.decoders.standard.templates import Waveforms
from decoding.linalg import (
    apply,
    centre,
    divide,
    gram,
    inverse,
    mean_by_target,
    normalise,
    project,
    signed_square,
    sum_by_target,
    whitener,
)


class _Transfer(NamedTuple):
    """A source's template F B_k, and the user's filters S_k that reproduce it.

    B_k is the source's mean or the reference, and F stacks the source's filters of all targets.
    Since F has a row per target, only products that sum over those rows are kept.
    """

    #: F'F
    metric: np.ndarray
    #: F'S_k'
    weights: np.ndarray
    #: S_k S_k'
    gain: np.ndarray

    def size(self, signals: np.ndarray) -> np.ndarray:
        """|F B_k|^2"""
        return _inner(self.metric, gram(centre(signals)))

    def correlation(self, cross: np.ndarray, own: np.ndarray, size: np.ndarray) -> np.ndarray:
        """corr(S_k'X, F B_k), given B_k X' and XX'."""
        return normalise(_inner(self.weights, cross), _inner(self.gain, own), size)


class _Prepared(NamedTuple):
    own: list[Waveforms]
    references: np.ndarray
    sizes: list[tuple[np.ndarray, np.ndarray]]


class CrossSubject(BandedDecoder):
    """Cross-subject transfer learning (Zhang et al. 2023).

    For each person and target, filters (u, v, z) make the trials, their mean M_k and the
    reference Y_k most alike (eq. 2 to 13). A source gives two templates, its filtered mean and its
    filtered reference (14, 15), which the user's trials are regressed on (16 to 19). The score
    adds the signed squares of four correlations (26, 27): with each kind of transferred template,
    averaged over sources by how well they fit the calibration (22 to 25), corr(u'X, v'M_k) and
    corr(u'X, z'Y_k).
    """

    name = "cross-subject"
    uses_sources = True
    needs_sources = True

    def _learn(self, calibration: Calibration) -> None:
        trials, y = self.preprocessor_.filter(calibration.X), calibration.y
        references = self._references(trials.shape[-1])
        means, self.filters_, v, z = _joint_filters(trials, y, references)
        self.waves_ = apply(v, means), apply(z, references)

        covariances = gram(trials)
        regressors = mean_by_target(inverse(covariances) @ trials, y, self._n_targets)
        self.source_means_, self.transfers_, fits = [], [], []
        for source in calibration.sources:
            theirs = self._source_trials(source.X)
            means, _, v, z = _joint_filters(theirs, source.y, references)
            pair, fit = [], []
            for filters, signals in ((v, means), (z, references[None])):
                metric, solution = gram(filters.mT)[:, None], signals @ regressors.mT
                transfer = _Transfer(metric, metric @ solution, solution.mT @ metric @ solution)
                of_trials = _Transfer(metric, transfer.weights[:, y], transfer.gain[:, y])
                correlations = of_trials.correlation(
                    signals[:, y] @ trials.mT, covariances, transfer.size(signals)[:, y]
                )
                pair.append(transfer)
                fit.append(sum_by_target(correlations, y, self._n_targets))
            # A decision reads every source's means, so their size is what it costs.
            self.source_means_.append(means.astype(np.float32))
            self.transfers_.append(pair)
            fits.append(fit)
        # A source that correlates negatively gets no say, rather than a negative share.
        closeness = np.maximum(fits, 0)
        self.shares_ = divide(closeness, closeness.sum(axis=0))

    def _prepare(self, samples: int) -> _Prepared:
        references = self._references(samples)
        sizes = [
            (of_mean.size(means[..., :samples]), of_reference.size(references))
            for (of_mean, of_reference), means in zip(
                self.transfers_, self.source_means_, strict=True
            )
        ]
        own = [Waveforms.cut(self.filters_, wave, samples) for wave in self.waves_]
        return _Prepared(own, references, sizes)

    def _score(self, trial: np.ndarray, prepared: _Prepared) -> np.ndarray:
        own, with_reference = gram(trial)[:, None], project(trial, prepared.references)
        correlations = []
        for pair, means, sizes in zip(
            self.transfers_, self.source_means_, prepared.sizes, strict=True
        ):
            crosses = project(trial, means[..., : trial.shape[-1]]), with_reference
            terms = zip(pair, crosses, sizes, strict=True)
            correlations.append([term.correlation(cross, own, size) for term, cross, size in terms])
        transferred = np.sum(self.shares_ * correlations, axis=0)
        features = [*transferred, *(waves.correlation(trial) for waves in prepared.own)]
        return signed_square(np.array(features)).sum(axis=0)


def _inner(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("...ij,...ij", a, b)


def _joint_filters(
    trials: np.ndarray, y: np.ndarray, references: np.ndarray
) -> tuple[np.ndarray, ...]:
    """One person's means M and filters u, v and z, each with axes of bands and targets."""
    count = np.bincount(y)[:, None, None]
    means = mean_by_target(trials, y, len(references))
    xx = mean_by_target(gram(trials), y, len(references))
    mm, my = gram(means), means @ references.mT
    yy = np.broadcast_to(gram(references), (*my.shape[:2], *gram(references).shape[1:]))
    c = [
        [count**2 * mm - count * xx, count * mm, count * my],
        [count * mm, mm, my],
        [count * my.mT, my.mT, yy],
    ]
    # Q is block diagonal. Whitening each block alone makes the EEG's unit irrelevant.
    white = [whitener(block) for block in (xx, mm, yy)]
    whitened = np.block([[white[i] @ c[i][j] @ white[j].mT for j in range(3)] for i in range(3)])
    top = np.linalg.eigh(whitened)[1][..., -1]
    parts = np.split(top, [xx.shape[-1], 2 * xx.shape[-1]], axis=-1)
    return means, *(apply(part, block) for part, block in zip(parts, white, strict=True))
