"""Subject-transfer CCA."""

import numpy as np

from decoding.decoders.base import Calibration
from decoding.decoders.standard.ecca import TwoWaveforms, multi_stimulus_cca
from decoding.linalg import apply, divide, gram, inverse


class StCCA(TwoWaveforms):
    """stCCA (Wong et al. 2020). Only some targets need to be calibrated.

    Each person gets one pair of filters (u, v) per band, by multi-stimulus CCA. Every target's
    template is a mix of the sources' filtered means, with the weights that best give the user's
    on the calibrated targets.
    """

    name = "stcca"
    min_trials = 0
    uses_sources = True
    needs_sources = True
    source_means_suffice = True

    def _learn(self, calibration: Calibration) -> None:
        means = self._means(calibration.X, calibration.y)
        references = self._references(means.shape[-1])
        calibrated = np.bincount(calibration.y, minlength=self._n_targets) > 0
        self.filters_, v = multi_stimulus_cca(means, references, 1.0 * calibrated[None])
        self.references_ = apply(v, references)

        waves = []
        for source in calibration.sources:
            theirs = self._source_means(source)
            u, _ = multi_stimulus_cca(theirs, references, np.ones((1, self._n_targets)))
            waves.append(apply(u, theirs))
        others = np.stack(waves, axis=2)  # (bands, targets, sources, samples)
        own = apply(self.filters_, means)
        fit = apply(own, others.mT)[:, calibrated].sum(axis=1)
        weights = apply(fit, inverse(gram(others[:, calibrated]).sum(axis=1)))
        weights = divide(weights, np.abs(weights).sum(axis=-1, keepdims=True))
        self.templates_ = apply(weights[:, None], others)
