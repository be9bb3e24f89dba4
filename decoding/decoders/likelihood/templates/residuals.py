"""What each target's trials have in common beyond the shared response.

It is their mean residual, Wiener-filtered: each axis and frequency is kept as far as it repeats
from trial to trial. With many blocks the templates so become plain averages.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from decoding.linalg import divide

_SMOOTHING = 8.0  # Hz
# The least that the shared response is taken to miss, as a share of the noise on its strongest
# axis; weaker axes have less to miss. So even a single trial adds a little.
_MISSED = 0.2


@dataclass(frozen=True, eq=False)
class ResidualTemplates:
    """Sums of weighted residuals, and the waveforms (targets, samples, axes) that follow."""

    sums: np.ndarray
    #: (targets, samples): the sums of the weights.
    counts: np.ndarray
    #: (frequencies, axes): what repeats, over what does not, in one trial.
    ratio: np.ndarray
    waveforms: np.ndarray

    @classmethod
    def fit(
        cls,
        residuals: np.ndarray,
        weights: np.ndarray,
        membership: np.ndarray,
        *,
        strength: np.ndarray,
        rate: float,
    ) -> Self:
        """``membership`` is (targets, trials), and ``strength`` the response's power by axis."""
        weighted = residuals * weights[..., None]
        sums, counts = np.tensordot(membership, weighted, 1), membership @ weights
        size = _padded(weights.shape[1])
        width = max(1, round(_SMOOTHING * size / rate))
        singles, joint = (
            uniform_filter1d(_power(part, size), width, axis=0) for part in (weighted, sums)
        )
        alone = np.square(weights).sum()
        pairs = np.square(counts).sum() - alone
        # A few pairs of trials would give a wild estimate, so it shrinks by a second's worth.
        repeated = np.maximum(joint - singles, 0) / (pairs + rate)
        total = singles / alone
        ratio = divide(repeated, np.maximum(total - repeated, 0.05 * total))
        ratio = np.maximum(ratio, _MISSED * divide(strength, strength.max()) ** 0.75)
        return cls(sums, counts, ratio, _shrink(sums, counts, ratio))

    def with_trial(self, target: int, residual: np.ndarray, weights: np.ndarray) -> Self:
        """The templates after one more trial (samples, axes), no longer than the others."""
        sums, counts, waveforms = self.sums.copy(), self.counts.copy(), self.waveforms.copy()
        sums[target, : len(weights)] += residual * weights[:, None]
        counts[target, : len(weights)] += weights
        waveforms[target] = _shrink(sums[target, None], counts[target, None], self.ratio)[0]
        return replace(self, sums=sums, counts=counts, waveforms=waveforms)


def _shrink(sums: np.ndarray, counts: np.ndarray, ratio: np.ndarray) -> np.ndarray:
    samples, most = counts.shape[1], counts.max(axis=1)[:, None, None]
    size = _padded(samples)
    spectra = fft.rfft(sums, size, axis=1) * (ratio / (1 + most * ratio))
    # Trials that stopped early leave fewer for the later samples, where each then weighs more.
    typical = ratio.mean(axis=0)
    thinning = (1 + most * typical) / (1 + counts[..., None] * typical)
    return fft.irfft(spectra, size, axis=1)[:, :samples] * thinning


def _power(signals: np.ndarray, size: int) -> np.ndarray:
    spectra = fft.rfft(signals, size, axis=1)
    return (spectra.real**2 + spectra.imag**2).sum(axis=0)


def _padded(samples: int) -> int:
    """Room for the filter's tails, which would otherwise wrap round."""
    return fft.next_fast_len(samples + 32, real=True)
