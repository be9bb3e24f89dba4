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

#: Each kind of burst: its bandwidth in bins, and its density in times the response's variance.
KINDS = (5, 1.0), (5, 6.0), (17, 0.6), (17, 4.0), (41, 0.3)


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
        usual = (c.rhythm + c.alpha * alpha) * BIN / len(KINDS)
        chances = (sums.rhythms + c.background_worth * usual) / (
            sums.chances[:, None] + c.background_worth
        )
        chances[1] = chances.max(axis=0)  # rest never has fewer
        return cls(stimulus, axes, ((background @ axes) * axes).sum(axis=1), variance, chances)

    def explain(self, spectra: Spectra) -> Bursts:
        """The evidence for bursts, with the tails that the spectral model has."""
        c, seconds = self.stimulus.constants, spectra.seconds
        observed = (spectra.grid.reshape(-1, len(self.axes)) @ self.axes).reshape(
            spectra.grid.shape
        )
        power = (observed.real**2 + observed.imag**2) / seconds[:, None]
        power, freedom, parts = power / self.noise[:, None], c.tails + len(self.axes), []
        local = np.zeros(power.shape[1::-1])  # the most that a burst explains at each frequency
        for width, size in KINDS:
            bursting = size * self.variance / self.noise
            gain = np.vecdot(power, (bursting / (1 + bursting))[:, None]).T
            price = np.log1p(bursting).sum(axis=1)
            local = np.maximum(local, freedom * np.log1p(gain / freedom) - price)
            count = np.hypot(1, width * BIN * seconds)[:, None]  # of independent coefficients
            if width == KINDS[0][0]:
                # It saturates as a line's evidence does, or a strong response would lose to it.
                gain = count * np.maximum(uniform_filter1d(gain, width), 0)
                parts.append(freedom * np.log1p(gain / freedom) - count * price)
            else:  # it must show throughout its band, so that one line cannot make it
                parts.append(count * uniform_filter1d(np.minimum(gain - price, c.broad), width))
        odds = self.chances[:, None] * np.exp(np.stack(parts, axis=1), dtype=float)
        # Bursts at different frequencies are independent, and those close together compete.
        # A running sum would lose the small terms beside a huge one.
        near = correlate1d(odds.sum(axis=2), np.ones(round(4 / BIN) + 1), mode="constant")
        # What a burst explains beside a line, it explains whichever key is watched.
        attending = np.minimum(np.log1p(near[0]), local)[:, self.stimulus.bins] * self.stimulus.used
        overall = np.log1p(odds.sum(axis=(2, 3))) - np.log1p(self.chances.sum(axis=(1, 2)))[:, None]
        found = odds[1] / (1 + near[1, :, None])
        return Bursts(attending.sum(axis=1), overall[1] - overall[0], found.astype(np.float32))
