"""The likelihood of a trial's spectra under each key, locked to the onset or not."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from decoding.decoders.likelihood.spectral.lines import Lines, Spectra

#: The background at a line is Student's t with this many degrees of freedom: alpha comes in bursts.
_TAIL = 20.0
#: The fitted variances err on the large side, which this makes up for.
_SHARPNESS = 1.2
#: The chance of a burst of alpha or beta at any one line that would pass for a locked response,
#: and for an unlocked one. The seconds that one lasts.
_LOCKED_BURSTS, _UNLOCKED_BURSTS, _BURST_SECONDS = 0.02, 0.2, 0.6
_MOST_VALUES = 2**19  # at a time, to stay in the cache


class LineModel(NamedTuple):
    """A Gaussian over the lines' amplitudes, along axes in which its covariance is diagonal."""

    #: (lines, channels, axes)
    axes: np.ndarray
    #: Three of (lines, codes, axes): the background's variance per second, and the amplitude's
    #: mean and variance. The variance holds what is not known yet and what varies between trials.
    noise: np.ndarray
    mean: np.ndarray
    variance: np.ndarray

    def log_ratios(
        self, spectra: Spectra, turns: np.ndarray, chance: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """(trials, shifts, codes): the log-likelihood of each key against the background.

        ``turns`` (lines, codes, shifts) are the factors on the mean for each shift in time, and
        ``chance`` is that of a burst. Also returns (trials, codes): how much of the ratio was put
        down to bursts.
        """
        codes, seconds = turns.shape[1], spectra.seconds[:, None]
        noise, variance = (
            one[:, :codes, None].astype(np.float32) for one in (self.noise, self.variance)
        )
        mean = self.mean[:, :codes, None].astype(np.complex64)
        observed = spectra.coefficients[:, :codes] @ self.axes[:, None].astype(np.complex64)
        power = (observed.real**2 + observed.imag**2) / seconds
        precision = 1 / (noise + seconds * variance)
        misfit = np.vecdot(power + seconds * np.abs(mean) ** 2, precision) / _TAIL
        match = np.vecdot(mean, observed * precision) * (2 / _TAIL)
        # The misfit at each shift is that, less the real part of the match turned back.
        factors = np.stack([np.ones_like(turns.real), -turns.real, -turns.imag], axis=2)
        present = np.stack([1 + misfit, match.real, match.imag], axis=3) @ factors
        present = np.log(np.maximum(present, 1, out=present), out=present).sum(axis=0)
        exponent = _TAIL + noise.shape[3] + 1
        present = np.log(precision).sum(axis=(0, 3))[..., None] - exponent * present
        # A burst looks like a response of unknown phase, but is brief and keeps to one line.
        bursting = noise + np.minimum(seconds, _BURST_SECONDS) * variance
        calm, burst = (
            -np.log(one).sum(axis=3) - exponent * np.log1p(np.vecdot(power, 1 / one) / _TAIL)
            for one in (noise, bursting)
        )
        odds = np.log(chance) + _SHARPNESS * (burst - calm)
        bursts = np.logaddexp(np.log1p(-chance), odds).sum(axis=0)
        ratios = _SHARPNESS * (present - calm.sum(axis=0)[..., None]) - bursts[..., None]
        return ratios.transpose(1, 2, 0), bursts.T


class Ratios(NamedTuple):
    """What some trials' spectra say."""

    #: (trials, timing states, codes): log-likelihoods against the background. See `timing`.
    keys: np.ndarray
    #: (trials, codes): by how much the unlocked state is warier of bursts than the locked ones.
    #: That guards its keys against alpha, but is no evidence for locking.
    handicap: np.ndarray


@dataclass(frozen=True, eq=False)
class SpectralModel:
    """One person's response under both hypotheses."""

    lines: Lines
    locked: LineModel
    unlocked: LineModel

    @cached_property
    def amplitudes(self) -> np.ndarray:
        """(lines, codes, channels): the mean locked response."""
        return self.locked.mean @ np.linalg.inv(self.locked.axes)

    def log_ratios(self, spectra: Spectra, codes: int) -> Ratios:
        """The evidence for the first so many codes."""
        turns, count = self.lines.shift_turns[:, :codes], len(spectra.seconds)
        size = max(1, _MOST_VALUES // turns.size)
        ratios, handicap = np.empty((count, turns.shape[2] + 1, codes)), np.empty((count, codes))
        for first in range(0, count, size):
            some = slice(first, first + size)
            part = spectra.select(some)
            ratios[some, :-1], locked = self.locked.log_ratios(part, turns, _LOCKED_BURSTS)
            ratios[some, -1:], unlocked = self.unlocked.log_ratios(
                part, turns[..., :1], _UNLOCKED_BURSTS
            )
            handicap[some] = unlocked - locked
        return Ratios(ratios, handicap)
