"""Templates for frequencies that were never calibrated."""

from typing import ClassVar

import numpy as np

from decoding.data.codes import Codes
from decoding.decoders.base import Calibration
from decoding.decoders.standard.ecca import ECCA
from decoding.decoders.standard.templates import MeanTrials
from decoding.linalg import eigenfilter, gram, inverse, mean_by_target, pool


class TECCA(ECCA):
    """Extended CCA on templates transferred across targets (Lin et al. 2021).

    The paper models the visual system as a Volterra series. Driven by a sinusoid, such a system
    is described by one complex gain G_h(f) per channel and harmonic, and its response is
    Re sum_h G_h(f) exp(j h (2 pi f t + phase)). These gains are fitted at the calibrated
    frequencies and interpolated; the paper's time-domain kernels are not identifiable from them.

    Learns ``gains_``, (bands, targets, channels, 2 * harmonics): the weights of each reference row.
    """

    name = "t-ecca"
    min_trials = 0
    any_codes = True
    any_length = True
    _template_tolerance: ClassVar[float] = 1e-2  # synthetic templates have few real dimensions

    def _learn(self, calibration: Calibration) -> None:
        shown, y = np.unique(calibration.y, return_inverse=True)
        codes = Codes(calibration.codes.freqs[shown], calibration.codes.phases[shown])
        means = self._means(calibration.X, y, len(shown))
        references = self._references(means.shape[-1], codes)
        cross = means @ references.mT
        weights = cross @ inverse(gram(references))
        self.gains_ = self._interpolate(weights, codes.freqs)
        # A synthetic template fits its reference perfectly behind any filter, so the filter of
        # CCA(M_k, Y_k) comes from the real means, and is shared.
        explained = (weights @ cross.mT).sum(axis=1)
        self.filter_ = eigenfilter(explained, gram(means).sum(axis=1))

    def _interpolate(self, weights: np.ndarray, freqs: np.ndarray) -> np.ndarray:
        """From calibrated frequencies to the keyboard's: linear, and constant beyond the ends."""
        known, group = np.unique(freqs, return_inverse=True)
        shares = [np.interp(self.codes_.freqs, known, row) for row in np.eye(len(known))]
        return pool(np.transpose(shares), mean_by_target(weights, group, len(known)))

    def _templates(self, samples: int) -> MeanTrials:
        return MeanTrials.cut(self.gains_ @ self._references(samples), samples)

    def _fixed_filters(self, templates: MeanTrials, bases: np.ndarray) -> np.ndarray:
        return self.filter_[:, None]
