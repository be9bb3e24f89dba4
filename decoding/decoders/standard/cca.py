"""Canonical correlation with sines and cosines, which needs no calibration."""

from dataclasses import dataclass, replace

import numpy as np

from decoding.decoders.banded import BandedDecoder
from decoding.linalg import gram, project, whiten
from decoding.preprocessing import Preprocessor


def canonical_correlations(trial: np.ndarray, bases: np.ndarray) -> np.ndarray:
    """The top one of a trial with each reference: (bands, targets)."""
    cross = project(whiten(trial), bases)
    smaller = cross if cross.shape[-2] < cross.shape[-1] else cross.mT
    return np.sqrt(np.abs(np.linalg.eigvalsh(gram(smaller))[..., -1]))


class FBCCA(BandedDecoder):
    """Filter-bank CCA (Chen et al. 2015).

    Target k scores the weighted sum over bands of the top canonical correlation of the trial X
    and the reference Y_k. As in the public implementations, it is not squared.
    """

    name = "fbcca"
    needs_calibration = False
    min_trials = 0

    def _prepare(self, samples: int) -> np.ndarray:
        return self._bases(samples)

    def _score(self, trial: np.ndarray, prepared: np.ndarray) -> np.ndarray:
        return canonical_correlations(trial, prepared)


@dataclass(kw_only=True, eq=False, repr=False)
class CCA(FBCCA):
    """Plain CCA (Lin et al. 2007): the widest band alone, whatever ``n_bands`` says."""

    name = "cca"
    ignores = ("n_bands",)

    n_bands: int = 1

    def _preprocessor(self) -> Preprocessor:
        preprocessor = super()._preprocessor()
        return replace(preprocessor, bands=preprocessor.bands[:1])

    def _band_weights(self, order: np.ndarray) -> np.ndarray:
        return np.ones_like(order)
