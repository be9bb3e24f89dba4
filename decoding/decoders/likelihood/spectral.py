"""The spectral model: the amplitudes of each code's lines, with their uncertainty.

It works from no data at all, needs no phase locking, and is cheap enough to label trials with.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from decoding.data.response import MIRRORED, ORDERS
from decoding.decoders.likelihood.noise import inverse_root
from decoding.decoders.likelihood.rhythms import Rhythms
from decoding.decoders.likelihood.spectra import LineSums, Spectra, SpectrumSums
from decoding.decoders.likelihood.stimulus import BIN, Stimulus
from decoding.linalg import divide


class LineModel(NamedTuple):
    """A Gaussian over the lines' amplitudes, along axes in which its covariance is diagonal."""

    #: (lines, channels, axes)
    axes: np.ndarray
    #: Three of (lines, codes, axes): the background's variance per second, and the amplitude's
    #: mean and variance. The variance holds what is not known yet and what varies between trials.
    noise: np.ndarray
    mean: np.ndarray
    variance: np.ndarray

    def log_ratios(self, spectra: Spectra, turns: np.ndarray, tail: float) -> np.ndarray:
        """(trials, shifts, codes): the log-likelihood of each code against the background.

        ``turns`` (lines, codes, shifts) are the factors on the mean for each shift in time. Each
        line follows Student's t with ``tail`` degrees of freedom.
        """
        seconds, shape = spectra.seconds[:, None], spectra.lines.shape
        noise, mean, variance = (one[:, :, None] for one in self[1:])
        observed = (spectra.lines.reshape(shape[0], -1, shape[3]) @ self.axes).reshape(shape)
        power = (observed.real**2 + observed.imag**2) / seconds
        precision = 1 / (noise + seconds * variance)
        misfit = np.vecdot(power + seconds * np.abs(mean) ** 2, precision) / tail
        match = np.vecdot(mean, observed * precision) * (2 / tail)
        # The misfit at each shift is that, less the real part of the match turned back.
        factors = np.stack([np.ones_like(turns.real), -turns.real, -turns.imag], axis=2)
        present = np.stack([1 + misfit, match.real, match.imag], axis=3) @ factors
        present = np.log(np.maximum(present, 1, out=present), out=present).sum(axis=0)
        absent = np.log1p(np.vecdot(power, 1 / noise) / tail).sum(axis=0)
        price = np.log(precision * noise).sum(axis=(0, 3))
        ratios = price[..., None] + (tail + shape[3] + 1) * (absent[..., None] - present)
        return ratios.transpose(1, 2, 0)


@dataclass(frozen=True, eq=False)
class SpectralModel:
    """One person's response, phase-locked or not, and the background that it stands out from."""

    stimulus: Stimulus
    locked: LineModel
    unlocked: LineModel
    #: (grid, channels, channels): the background's covariance per second.
    background: np.ndarray
    rhythms: Rhythms

    @classmethod
    def fit(
        cls, stimulus: Stimulus, spectrum: SpectrumSums, sums: LineSums, sources: np.ndarray
    ) -> Self:
        """``sources`` are other people's amplitudes: (people, lines, codes, channels)."""
        c, background = stimulus.constants, _background(stimulus, spectrum)
        at_lines = background[stimulus.bins]
        whitener = inverse_root(at_lines.mean(axis=1))
        # Before any data, each line's signal-to-noise ratio falls with its order.
        usual = c.usual_snr / ORDERS**1.5 * np.where(MIRRORED, 0.6, 1)
        worth = c.usual_worth / usual  # in squared seconds; a weak line's guess is the surer
        # The watched lines' power above the background shows the response whatever its phase.
        excess = sums.power - np.einsum("lk,lkab->lab", sums.seconds, at_lines)
        if len(sources):
            theirs = sources.swapaxes(0, 1).reshape(len(ORDERS), -1, sources.shape[3])
            theirs = (theirs.conj().mT @ theirs).real / theirs.shape[1]
            excess += c.source_power * worth[:, None, None] * theirs

        def along_axes(scatter: np.ndarray, seen: np.ndarray) -> LineModel:
            seen = seen + worth
            covariance = whitener @ scatter @ whitener / seen[:, None, None]
            unknown = usual * (worth / seen + 0.02)
            # A weak line cannot find its own topography, so it leans on that of all lines.
            size = np.maximum(np.einsum("laa->l", covariance), 0) + 0.3 * len(whitener[0]) * unknown
            common = (
                size[:, None, None] * np.tensordot(size * seen, covariance, 1) / (size**2 @ seen)
            )
            variances, axes = np.linalg.eigh(covariance + c.pooling * (common - covariance))
            variance = (np.maximum(variances, 0) + unknown[:, None])[:, None] * stimulus.used[
                ..., None
            ]
            axes, variance = (whitener @ axes).astype(np.float32), variance.astype(np.float32)
            outer = (axes[:, :, None] * axes[:, None]).reshape(len(axes), -1, axes.shape[2])
            noise = at_lines.reshape(*stimulus.bins.shape, -1) @ outer
            return LineModel(axes, noise, np.zeros_like(noise), variance)

        products, weight = _cross_products(stimulus, sums)
        unlocked = along_axes(excess, sums.squared_seconds)
        prior = along_axes(excess + products, sums.squared_seconds + weight)
        variance = unlocked.variance[0].max(axis=0)
        rhythms = Rhythms.fit(stimulus, spectrum, background, unlocked.axes[0], variance)
        return cls(
            stimulus, _posterior(stimulus, prior, sums, sources), unlocked, background, rhythms
        )

    @property
    def amplitudes(self) -> np.ndarray:
        """(lines, codes, channels): the mean locked response."""
        return self.locked.mean @ np.linalg.inv(self.locked.axes)

    def log_ratios(self, spectra: Spectra) -> np.ndarray:
        """(trials, timing states, codes): log-likelihoods against a background with no rhythm."""
        turns, tail = self.stimulus.shift_turns, self.stimulus.constants.tails
        locked = self.locked.log_ratios(spectra, turns, tail)
        return np.hstack([locked, self.unlocked.log_ratios(spectra, turns[..., :1], tail)])


def interpolate(
    stimulus: Stimulus, variance: np.ndarray, precision: np.ndarray, pull: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The posterior mean and variance of amplitudes under a Gaussian process over frequency.

    The arguments are (lines, codes, axes): the prior variance, the observations' precision, and
    the observations times that.
    """
    paths, products = stimulus.paths, stimulus.path_products
    own = stimulus.constants.own_share * variance
    doubt, scale = 1 / (1 + precision * own), np.sqrt(variance - own)
    information = (scale**2 * precision * doubt).mT.astype(np.float32) @ products
    shape = *information.shape[:2], paths.shape[2], paths.shape[2]
    information = information.view(np.complex64).reshape(shape)
    covariance = np.linalg.inv(information + np.eye(shape[2], dtype=np.float32))
    weights = covariance @ (paths.conj().mT @ (scale * pull * doubt)).mT[..., None]
    shared = scale * (paths @ weights[..., 0].mT)
    unknown = scale**2 * (products @ covariance.reshape(*shape[:2], -1).view(np.float32).mT)
    return doubt * (shared + own * pull), doubt**2 * np.maximum(unknown, 0) + doubt * own


def _background(stimulus: Stimulus, sums: SpectrumSums) -> np.ndarray:
    """The spectrum, which leans on its broad trend where little was seen, and that on white."""
    worth = stimulus.constants.background_worth
    identity = np.eye(sums.scatter.shape[1], dtype=np.float32)
    count = sums.count[:, None, None].astype(np.float32)
    scatter, seen = (uniform_filter1d(x, round(8 / BIN), axis=0) for x in (sums.scatter, count))
    level = (np.einsum("faa->f", scatter)[:, None, None] / len(identity) + 0.2) / (seen + 0.2)
    trend = (scatter + worth * level * identity) / (seen + worth)
    scatter, seen = (gaussian_filter1d(x, 2, axis=0, truncate=2.5) for x in (sums.scatter, count))
    # A channel that was flat must not look like the quietest there is, once it works again.
    variances = np.einsum("faa->a", sums.scatter)
    flat = np.diag(variances < 1e-3 * variances.mean())
    return (scatter + worth * trend) / (seen + worth) + 1e-3 * identity + level * flat


def _cross_products(stimulus: Stimulus, sums: LineSums) -> tuple[np.ndarray, np.ndarray]:
    """What different trials have in common, as in TRCA, and the squared seconds behind it."""
    shared, seconds = 1 - stimulus.constants.own_share, sums.sum_seconds
    by_delay = stimulus.paths.conj().mT @ sums.sums
    products = (
        shared * by_delay.conj().mT @ by_delay + (1 - shared) * sums.sums.conj().mT @ sums.sums
    )
    overlap = seconds[:, None].astype(np.float32) @ stimulus.path_products
    weight = shared**2 * np.square(overlap).sum(axis=(1, 2))
    weight += (1 - shared**2) * np.square(seconds).sum(axis=1)
    return products.real - sums.own_power, np.maximum(weight - sums.own_squared_seconds, 0)


def _posterior(
    stimulus: Stimulus, prior: LineModel, sums: LineSums, sources: np.ndarray
) -> LineModel:
    """The locked amplitudes, around what the sources predict."""
    precision = sums.sum_seconds[..., None].astype(np.float32) / prior.noise
    pull = sums.sums @ prior.axes / prior.noise
    borrowed, variance = np.zeros_like(pull), prior.variance
    if len(sources):
        doubt = 1 / (1 + precision * variance)
        borrowed = _weigh_sources(stimulus, sources @ prior.axes, precision * doubt, pull * doubt)
        explained = divide(np.square(np.abs(borrowed)).sum(axis=(1, 2)), variance.sum(axis=(1, 2)))
        variance = variance * np.maximum(1 - explained, 0.5)[:, None, None]
    mean, unknown = interpolate(stimulus, variance, precision, pull - precision * borrowed)
    mean += borrowed
    unknown += stimulus.constants.variability * (np.abs(mean) ** 2 + prior.variance) / 2
    return prior._replace(mean=mean, variance=unknown)


def _weigh_sources(
    stimulus: Stimulus, sources: np.ndarray, precision: np.ndarray, pull: np.ndarray
) -> np.ndarray:
    """The sum of the sources that best explains this person: (lines, codes, axes).

    Each has one weight, and may depart from it in size and phase on each line.
    """
    c, (people, lines) = stimulus.constants, sources.shape[:2]
    design = sources.reshape(people, lines, -1).swapaxes(0, 1)
    products = (design.conj() * precision.reshape(lines, 1, -1)) @ design.mT
    matches = design.conj() @ pull.reshape(lines, -1, 1)
    weights, ridge = np.full((people, 1), c.source_share / people), people * np.eye(people)
    weights += np.linalg.solve(
        2 * products.real.sum(axis=0) + ridge / c.source_variance,
        2 * (matches - products @ weights).real.sum(axis=0),
    )
    ridge *= 6 / c.source_variance
    own = np.linalg.solve(products + ridge, matches - products @ weights)
    return ((weights + own).mT @ design).reshape(pull.shape).astype(np.complex64)
