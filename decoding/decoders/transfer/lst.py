"""Least-squares transformation of other people's trials into the user's (Li et al. 2024)."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from decoding.checks import check_number
from decoding.data.codes import neighbours
from decoding.data.sources import Source
from decoding.decoders.banded import BandedDecoder
from decoding.decoders.base import Calibration
from decoding.decoders.standard.cca import canonical_correlations
from decoding.decoders.standard.templates import MeanTrials
from decoding.errors import DecodingError
from decoding.linalg import (
    centre,
    eigenfilter,
    gram,
    inverse,
    mean_by_target,
    pool,
    sum_by_target,
    unit,
)


@dataclass(kw_only=True, eq=False, repr=False)
class LST(BandedDecoder):
    """LST (Chiang et al. 2021), with the classifier of Li et al. (2024).

    Each source trial S of target k becomes an extra trial PS of the user's, where P is the
    least-squares map from S to the user's mean T_k. Ensemble TRCA with unit filters is trained
    on real and extra trials, and its correlation is added to that of CCA.

    A target with a single trial has no TRCA filter, and takes that of CCA with its reference.
    """

    name = "lst"
    uses_sources = True
    needs_sources = True

    #: Weight of the CCA correlation beside that of eTRCA.
    cca_weight: float = 1.0

    def check_options(self) -> None:
        super().check_options()
        check_number("cca_weight", self.cca_weight, 0, 100)

    def _transform(
        self, source: Source, means: np.ndarray, calibrated: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """One source as extra trials (bands, trials, channels, samples), with their targets."""
        trials = self._source_trials(source.X)
        return means[:, source.y] @ trials.mT @ inverse(gram(trials)) @ trials, source.y

    def _training_trials(self, calibration: Calibration) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The user's trials, then each source's in turn, so that only one is in memory."""
        trials, y = self.preprocessor_.filter(calibration.X), calibration.y
        yield trials, y
        means = mean_by_target(trials, y, self._n_targets)
        calibrated = np.bincount(y, minlength=self._n_targets) > 0
        for source in calibration.sources:
            yield self._transform(source, means, calibrated)

    def _learn(self, calibration: Calibration) -> None:
        _, channels, raw = calibration.X.shape
        samples = self.preprocessor_.window_length(raw)
        shape = (len(self.preprocessor_.bands), self._n_targets, channels)
        self.sums_, self.totals_ = np.zeros((*shape, samples)), np.zeros((*shape, channels))
        # Counted per sample, because an online trial that stopped early is shorter.
        self.counts_ = np.zeros((self._n_targets, samples), dtype=int)
        for trials, y in self._training_trials(calibration):
            self.sums_ += sum_by_target(trials, y, self._n_targets)
            self.totals_ += sum_by_target(gram(trials), y, self._n_targets)
            self.counts_ += np.bincount(y, minlength=self._n_targets)[:, None]
        self._full_bases = self._bases(samples)
        self.templates_, self.filters_ = np.empty_like(self.sums_), np.empty(shape)
        self._solve(np.arange(self._n_targets))

    def _solve(self, targets: np.ndarray) -> None:
        """Templates and filters of these targets, from their running sums."""
        sums, total, counts = (
            self.sums_[:, targets],
            self.totals_[:, targets],
            self.counts_[targets],
        )
        alone = counts[:, 0, None, None] == 1
        signal = np.where(alone, gram(sums @ self._full_bases[targets].mT), gram(sums) - total)
        self.filters_[:, targets] = unit(eigenfilter(signal, total))
        self.templates_[:, targets] = sums / counts[:, None]

    def _prepare(self, samples: int) -> tuple[MeanTrials, np.ndarray]:
        return MeanTrials.cut(self.templates_, samples), self._bases(samples)

    def _score(self, trial: np.ndarray, prepared: tuple[MeanTrials, np.ndarray]) -> np.ndarray:
        templates, bases = prepared
        score = templates.ensemble_correlation(trial, self.filters_)
        if self.cca_weight:
            score += self.cca_weight * canonical_correlations(trial, bases)
        return score


class LSTOA(LST):
    """LST with online adaptation, from the ablation of Li et al. (2024).

    A decided trial joins its target's sums, and that one filter is solved again. The result is
    what training on real, extra and online trials together would give; the maps P stay as the
    calibration left them.
    """

    name = "lst-oa"
    adaptive = True

    def _learn(self, calibration: Calibration) -> None:
        super()._learn(calibration)
        self._online: Counter[tuple[int, bytes]] = Counter()

    def _update(self, X: np.ndarray, y: np.ndarray, sign: int) -> None:
        self._keep_account(X, y, sign)
        trials = self.preprocessor_.filter(X)
        samples = trials.shape[-1]
        for trial, target in zip(trials.swapaxes(0, 1), y, strict=True):
            self.sums_[:, target, :, :samples] += sign * trial
            self.totals_[:, target] += sign * gram(trial)
            self.counts_[target, :samples] += sign
        targets = np.unique(y)
        self._solve(targets)
        for templates, _ in self._prepared.values():  # their means are views of templates_
            templates.covariances[:, targets] = gram(centre(templates.means[:, targets]))

    def _keep_account(self, X: np.ndarray, y: np.ndarray, sign: int) -> None:
        """Subtracting a trial that was never added would corrupt the sums unnoticed."""
        digests = (hashlib.sha256(epoch.astype(float).tobytes()).digest() for epoch in X)
        trials = Counter(zip(y.tolist(), digests, strict=True))
        if sign > 0:
            self._online.update(trials)
        elif any(self._online[trial] < count for trial, count in trials.items()):
            raise DecodingError("Cannot unlearn a trial that was not learned as that target.")
        else:
            self._online.subtract(trials)


class MsLST(LST):
    """Multi-stimulus LST (Li et al. 2024). Only some targets need to be calibrated.

    A source's mean S_k becomes one extra trial P S_k, where P = (sum T_l S_l')(sum S_l S_l')^-1
    over the calibrated targets l whose frequencies are near k's.
    """

    name = "ms-lst"
    min_trials = 0
    source_means_suffice = True

    def _span(self, calibrated: int) -> int:
        """The paper's F K^-e neighbours: e is 0.2 for 12 targets, and 0.34 from 40 up."""
        exponent = np.interp(self._n_targets, (12, 40), (0.2, 0.34))
        return int(self._n_targets * calibrated**-exponent + 0.5)

    def _transform(
        self, source: Source, means: np.ndarray, calibrated: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        theirs = self._source_means(source)
        near = neighbours(self.codes_, self._span(calibrated.sum())) * calibrated
        near[~near.any(axis=1)] = calibrated  # the calibrated targets were not spread evenly
        mapping = pool(near, means @ theirs.mT) @ inverse(pool(near, gram(theirs)))
        return mapping @ theirs, np.arange(self._n_targets)


class SdLST(MsLST):
    """Small-data LST (Bian et al. 2023): one map per source, from all calibrated targets."""

    name = "sd-lst"

    def _span(self, calibrated: int) -> int:
        return self._n_targets


class MsLSTOA(MsLST, LSTOA):
    """ms-LST with online adaptation (Li et al. 2024). Without sources it needs a whole block."""

    name = "ms-lst-oa"
    needs_sources = False

    def check_calibration(self, counts: ArrayLike, *, sources: int = 0) -> None:
        if not sources and not np.all(counts):
            raise DecodingError(
                f"Without sources, {self.name} needs a trial of every target, and "
                f"{np.count_nonzero(np.equal(counts, 0))} targets have none. Calibrate a whole "
                "block, give other people's data as sources, or use likelihood."
            )
