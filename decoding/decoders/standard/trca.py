"""Task-related component analysis and its relatives."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from decoding.checks import check_number
from decoding.data.codes import neighbours
from decoding.decoders.banded import BandedDecoder
from decoding.decoders.base import Calibration
from decoding.decoders.standard.templates import MeanTrials, Waveforms
from decoding.linalg import apply, eigenfilter, gram, pool, whiten


class ETRCA(BandedDecoder):
    """Ensemble TRCA (Nakanishi et al. 2018).

    Target k's filter w_k makes its trials most alike: it is the top generalised eigenvector of
    S = sum over i != j of X_i X_j' against Q = sum of X_i X_i'. With all filters stacked in W and
    the mean trial M_k, the score is corr(W'X, W'M_k).

    Learns ``filters_`` (bands, targets, channels) and ``templates_`` (bands, targets, channels,
    samples).
    """

    name = "etrca"
    min_trials = 2  # with one, S is zero and any filter is as good as another
    needs_frequencies = False
    ignores: ClassVar[tuple[str, ...]] = ("n_harmonics",)

    def _learn(self, calibration: Calibration) -> None:
        sums, total = self._sums(calibration.X, calibration.y)
        self.filters_ = self._filters(gram(sums) - total, total)
        sums /= np.bincount(calibration.y)[:, None, None]
        self.templates_ = sums

    def _filters(self, between: np.ndarray, total: np.ndarray) -> np.ndarray:
        return eigenfilter(between, total)

    def _prepare(self, samples: int) -> MeanTrials:
        return MeanTrials.cut(self.templates_, samples)

    def _score(self, trial: np.ndarray, prepared: MeanTrials) -> np.ndarray:
        return prepared.ensemble_correlation(trial, self.filters_)


class OneBlockETRCA(ETRCA):
    """Ensemble TRCA that also works from one block, as the baseline for short calibrations.

    A target with a single trial has no TRCA filter, and takes that of CCA with its reference.
    From two blocks on, this is ``etrca``.
    """

    name = "etrca-one"
    min_trials = 1
    needs_frequencies = True
    ignores = ()

    def _learn(self, calibration: Calibration) -> None:
        sums, total = self._sums(calibration.X, calibration.y)
        counts = np.bincount(calibration.y)[:, None, None]
        locked = gram(sums @ self._bases(sums.shape[-1]).mT)
        self.filters_ = eigenfilter(np.where(counts == 1, locked, gram(sums) - total), total)
        self.templates_ = sums / counts


class TRCA(ETRCA):
    """TRCA (Nakanishi et al. 2018) with each target's own filter: corr(w_k'X, w_k'M_k)."""

    name = "trca"

    def _prepare(self, samples: int) -> Waveforms:  # type: ignore[override]
        return Waveforms.cut(self.filters_, apply(self.filters_, self.templates_), samples)

    def _score(self, trial: np.ndarray, prepared: Waveforms) -> np.ndarray:  # type: ignore[override]
        return prepared.correlation(trial)


@dataclass(kw_only=True, eq=False, repr=False)
class MsETRCA(ETRCA):
    """Multi-stimulus eTRCA (Wong et al. 2020): S and Q are summed over nearby frequencies."""

    name = "ms-etrca"

    #: Targets that share in each filter, the target itself included.
    n_neighbours: int = 2

    def check_options(self) -> None:
        super().check_options()
        check_number("n_neighbours", self.n_neighbours, 1, np.inf, whole=True)

    def _filters(self, between: np.ndarray, total: np.ndarray) -> np.ndarray:
        near = neighbours(self.codes_, self.n_neighbours)
        return eigenfilter(pool(near, between), pool(near, total))


class SSCOR(ETRCA):
    """Ensemble sum of squared correlations (Kumar and Reddy 2019).

    w_k maximises the sum over trials of the squared correlation between w_k'M_k and the best
    filtered X_i: the top generalised eigenvector of sum M X_i'(X_i X_i')^-1 X_i M' against MM'.
    """

    name = "sscor"

    def _learn(self, calibration: Calibration) -> None:
        means, explained = [], []
        for target in range(self._n_targets):
            trials = self.preprocessor_.filter(calibration.X[calibration.y == target])
            means.append(trials.mean(axis=1))
            explained.append(gram(means[-1][:, None] @ whiten(trials).mT).sum(axis=1))
        self.templates_ = np.stack(means, axis=1)
        self.filters_ = eigenfilter(np.stack(explained, axis=1), gram(self.templates_))
