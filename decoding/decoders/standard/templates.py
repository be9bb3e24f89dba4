"""Correlating a trial with each target's template through spatial filters."""

from typing import NamedTuple, Self

import numpy as np

from decoding.linalg import apply, centre, gram, normalise, quadratic, unit


class MeanTrials(NamedTuple):
    """Mean trials M, (bands, targets, channels, samples), and their covariances MM'."""

    means: np.ndarray
    covariances: np.ndarray

    @classmethod
    def cut(cls, means: np.ndarray, samples: int) -> Self:
        """The first ``samples`` of longer means, which are not copied."""
        means = means[..., :samples]
        return cls(means, gram(centre(means)))

    def ensemble_correlation(self, trial: np.ndarray, filters: np.ndarray) -> np.ndarray:
        """corr(W'X, W'M_k), where the columns of W are ``filters`` (bands, filters, channels).

        Only G = WW' enters, so the cost does not grow with the number of filters:
        the correlation is <GX, M_k> / sqrt(<GX, X> <G, M_k M_k'>).
        """
        metric = gram(filters.mT)
        weighted = metric @ trial
        return normalise(
            _inner(self.means, weighted),
            np.sum(weighted * trial, axis=(1, 2))[:, None],
            _inner(self.covariances, metric),
        )


class Waveforms(NamedTuple):
    """For each band and target, a spatial filter and the waveform expected behind it."""

    #: (bands, targets, channels)
    filters: np.ndarray
    #: (bands, targets, samples), centred and of unit length
    waves: np.ndarray

    @classmethod
    def cut(cls, filters: np.ndarray, waves: np.ndarray, samples: int) -> Self:
        """From the first ``samples`` of waveforms in any scale."""
        return cls(filters, unit(centre(waves[..., :samples])))

    def correlation(self, trial: np.ndarray) -> np.ndarray:
        """corr(w_k'X, waveform k)."""
        product = np.vecdot(self.waves @ trial.mT, self.filters)
        return normalise(product, quadratic(self.filters, gram(trial)[:, None]), np.ones(1))


def _inner(stacks: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    """<A_bk, B_b> for each band b and target k."""
    if not stacks.flags.c_contiguous:  # cut templates, which flattening would copy
        return apply(matrices, stacks.transpose(0, 2, 3, 1)).sum(axis=1)
    flat = stacks.reshape(*stacks.shape[:2], -1)
    return apply(matrices.reshape(len(matrices), -1), flat.mT)
