"""Bursts of this person's own rhythms, such as alpha, which can pass for a response.

A burst is narrow or broad, and small or large. How often each kind comes at each frequency is
learned, apart for trials in which the person attends and for those in which they are idle.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.ndimage import correlate1d, uniform_filter1d

from decoding.decoders.likelihood.spectra import Spectra, SpectrumSums
from decoding.decoders.likelihood.stimulus import BIN, Stimulus

#: The bandwidths of bursts in bins, and their densities in times the response's variance.
_WIDTHS, _SIZES = (5, 17), np.array([1, 6], np.float32)
KINDS = len(_WIDTHS) * len(_SIZES)


class Bursts(NamedTuple):
    """What bursts explain of some trials."""

    #: (trials, codes): the log-likelihood of the bursts at each code's lines, in an attended trial.
    codes: np.ndarray
    #: (trials,): the log-likelihood of the idle state's bursts, against an attended trial's.
    idle: np.ndarray
    #: (trials, kinds, grid): the probability of each burst.
    found: np.ndarray


@dataclass(frozen=True, eq=False)
class Rhythms:
    """Only what resembles the response can mislead, so bursts have the response's topography."""

    stimulus: Stimulus
    #: (channels, axes), and the background's variance (grid, axes) and the response's (axes,).
    axes: np.ndarray
    noise: np.ndarray
    variance: np.ndarray
    #: (2, kinds, grid): the chance of each burst in a trial, while attending and while idle.
    chances: np.ndarray

    @classmethod
    def fit(
        cls,
        stimulus: Stimulus,
        sums: SpectrumSums,
        background: np.ndarray,
        axes: np.ndarray,
        variance: np.ndarray,
    ) -> Self:
        """``axes`` and ``variance`` are those of the response's fundamental."""
        c = stimulus.constants
        alpha = np.exp(-0.5 * ((stimulus.grid - 10) / 1.8) ** 2)
        usual = (c.rhythm + c.alpha * alpha) * BIN / KINDS
        chances = (sums.rhythms + c.background_worth * usual) / (
            sums.chances[:, None] + c.background_worth
        )
        return cls(stimulus, axes, ((background @ axes) * axes).sum(axis=1), variance, chances)

    def explain(self, spectra: Spectra) -> Bursts:
        """The evidence for bursts, with the tails that the spectral model has."""
        c, seconds = self.stimulus.constants, spectra.seconds
        observed = (spectra.grid.reshape(-1, len(self.axes)) @ self.axes).reshape(
            spectra.grid.shape
        )
        power = (observed.real**2 + observed.imag**2) / seconds[:, None]
        bursting = self.variance[:, None] * _SIZES / self.noise[..., None]
        gains = (power / self.noise[:, None]) @ (bursting / (1 + bursting))
        prices, channels = np.log1p(bursting).sum(axis=1).T, len(self.axes)
        parts = []
        for width in _WIDTHS:
            count = np.hypot(1, width * BIN * seconds)[:, None, None]  # of independent coefficients
            gain = count * np.maximum(uniform_filter1d(gains.transpose(1, 2, 0), width), 0)
            # It saturates as a line's does, or a strong response would lose to a burst.
            gain = (c.tails + channels + 1) * np.log1p(gain / (c.tails + channels))
            parts.append(gain - count * uniform_filter1d(prices, width))
        ratios = np.hstack(parts)
        odds = self.chances[:, None] * np.exp(np.minimum(ratios, 500), dtype=float)
        # Bursts at different frequencies are independent, and those close together compete.
        # A running sum would lose the small terms beside a huge one.
        near = correlate1d(odds.sum(axis=2), np.ones(_WIDTHS[1]), mode="constant")
        attending = np.log1p(near[0])[:, self.stimulus.bins] * self.stimulus.used
        overall = np.log1p(odds.sum(axis=(2, 3))) - np.log1p(self.chances.sum(axis=(1, 2)))[:, None]
        found = odds[1] / (1 + near[1, :, None])
        return Bursts(attending.sum(axis=1), overall[1] - overall[0], found.astype(np.float32))
