"""Fitting the spectral model: the background, the response's axes, then its amplitudes."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from decoding.data.response import MIRRORED, ORDERS
from decoding.decoders.likelihood.spectral.lines import Lines
from decoding.decoders.likelihood.spectral.model import LineModel, SpectralModel
from decoding.decoders.likelihood.spectral.moments import BIN, Moments, bins_of
from decoding.linalg import divide

#: Before any data: each line's signal-to-noise ratio along one axis, in a second.
_USUAL = 0.45 / ORDERS**1.5 * np.where(MIRRORED, 0.6, 1)
#: Squared seconds of EEG that this guess is worth. A weak line's is surer, since it is near zero.
_USUAL_WORTH = 3 / _USUAL
_POOLING = 0.6  # of each line's topography comes from all the lines together
#: The share of a line's variance that a key does not share with its neighbours in frequency.
OWN_SHARE = 0.3
_VARIABILITY = 0.1  # of a line's power changes from trial to trial
_SMOOTHING = 0.5  # Hz, of the background's spectrum
#: Trials that a white background is worth against a line's, and a line's against one key's.
_WHITE_WORTH, _LINE_WORTH = 200, 6
#: The share of the sources' mean response that is expected in a new person, and the variance of
#: their weights together: on all lines at once, and on each line apart.
_SOURCE_SHARE, _SOURCE_VARIANCE, _SOURCE_LINE_VARIANCE = 0.8, 0.3, 0.05
#: The share of the sources' power that is expected. With more, a weak response passes for rest.
_SOURCE_POWER = 0.4
_UNEXPLAINED = 0.5  # the least share of the response that the sources are taken to miss


def fit_spectral(lines: Lines, moments: Moments, sources: np.ndarray) -> SpectralModel:
    """``sources`` are other people's amplitudes: (people, lines, codes, channels)."""
    whitener, background = _background(lines, moments)
    # The watched lines' power above the background shows the response whatever its phase.
    excess = moments.power - np.einsum("lk,lkab->lab", moments.seconds, background)
    products, weight = _cross_products(lines, moments)
    flat = sources.swapaxes(0, 1).reshape(len(ORDERS), -1, sources.shape[3])
    theirs = (flat.conj().mT @ flat).real / max(flat.shape[1], 1)
    expected = _SOURCE_POWER * _USUAL_WORTH[:, None, None] * theirs

    def along_axes(scatter: np.ndarray, worth: np.ndarray) -> LineModel:
        variance, axes = _topography(whitener @ scatter @ whitener, worth)
        axes = whitener @ axes
        noise = ((background @ axes[:, None]) * axes[:, None]).sum(axis=2)
        return LineModel(axes, noise, np.zeros(noise.shape), variance[:, None] * used)

    used = lines.used[..., None]
    unlocked = along_axes(excess + expected, moments.squared_seconds)
    prior = along_axes(excess + products + expected, moments.squared_seconds + weight)
    return SpectralModel(lines, _posterior(lines, prior, moments, sources), unlocked)


def _background(lines: Lines, moments: Moments) -> tuple[np.ndarray, np.ndarray]:
    """Each line's whitening matrix, and the background's covariance at each of its codes."""
    scatter, count = moments.background, moments.background_count[..., None, None]
    identity = np.eye(scatter.shape[2])
    total, seen = scatter.sum(axis=1), count.sum(axis=1)
    level = (np.einsum("laa->l", total)[:, None, None] / len(identity) + 2) / (seen + 2)
    by_line = (total + _WHITE_WORTH * level * identity) / (seen + _WHITE_WORTH)
    variances, axes = np.linalg.eigh(by_line)

    def smoothed(values: np.ndarray) -> np.ndarray:
        """The mean over the lines of about the same frequency."""
        bins = bins_of(lines)
        sums = np.zeros((bins.max() + 1, *values.shape[2:]))
        np.add.at(sums, bins, values)
        crowd = np.bincount(bins.ravel())[:, None, None].astype(float)
        sums, crowd = (gaussian_filter1d(x, _SMOOTHING / BIN, axis=0) for x in (sums, crowd))
        return sums[bins] / crowd[bins]

    by_code = (smoothed(scatter) + _LINE_WORTH * by_line[:, None]) / (smoothed(count) + _LINE_WORTH)
    return axes / np.sqrt(variances)[:, None] @ axes.mT, by_code


def _cross_products(lines: Lines, moments: Moments) -> tuple[np.ndarray, np.ndarray]:
    """What different trials have in common, as in TRCA, and the squared seconds behind it."""
    sums, seconds, shared = moments.sums, moments.sum_seconds, 1 - OWN_SHARE
    by_delay = lines.paths.conj().mT @ sums
    products = shared * by_delay.conj().mT @ by_delay + OWN_SHARE * sums.conj().mT @ sums
    overlap = lines.paths.conj().mT @ (lines.paths * seconds[..., None])
    weight = shared**2 * np.square(np.abs(overlap)).sum(axis=(1, 2))
    weight += (1 - shared**2) * np.square(seconds).sum(axis=1)
    return products.real - moments.own_power, np.maximum(weight - moments.own_squared_seconds, 0)


def _topography(scatter: np.ndarray, worth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The response's variances (lines, axes) and its axes (lines, channels, axes)."""
    worth = worth + _USUAL_WORTH
    covariance = scatter / worth[:, None, None]
    unknown = _USUAL * _USUAL_WORTH / worth
    size = np.maximum(np.einsum("laa->l", covariance), 0) + 0.3 * scatter.shape[1] * unknown
    common = np.tensordot(size * worth, covariance, 1) / (size**2 @ worth)
    covariance = (1 - _POOLING) * covariance + _POOLING * size[:, None, None] * common
    variances, axes = np.linalg.eigh(covariance)
    return np.maximum(variances, 0) + (unknown + 0.02 * _USUAL)[:, None], axes


def _posterior(lines: Lines, prior: LineModel, moments: Moments, sources: np.ndarray) -> LineModel:
    """A Gaussian process over frequency, around what the sources predict."""
    precision = moments.sum_seconds[..., None] / prior.noise
    pull = moments.sums @ prior.axes / prior.noise
    doubt = 1 / (1 + precision * prior.variance)
    borrowed = _weigh_sources(sources @ prior.axes, precision * doubt, pull * doubt)
    explained = divide(np.square(np.abs(borrowed)).sum(axis=(1, 2)), prior.variance.sum((1, 2)))
    variance = prior.variance * np.maximum(1 - explained, _UNEXPLAINED)[:, None, None]
    mean, unknown = interpolate(lines.paths, variance, precision, pull - precision * borrowed)
    mean += borrowed
    unknown += _VARIABILITY * (np.abs(mean) ** 2 + prior.variance) / 2
    return prior._replace(mean=mean, variance=unknown)


def interpolate(
    paths: np.ndarray, variance: np.ndarray, precision: np.ndarray, pull: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The posterior mean and variance of amplitudes that change smoothly with frequency.

    All but ``paths`` are (lines, codes, axes): the prior variance, the observations' precision,
    and the observations times that.
    """
    own = OWN_SHARE * variance
    doubt = 1 / (1 + precision * own)
    basis = paths[:, None] * np.sqrt(variance - own).mT[..., None]
    information = basis.conj().mT @ (basis * (precision * doubt).mT[..., None])
    gain = basis @ np.linalg.inv(information + np.eye(paths.shape[2]))
    shared = (gain @ (basis.conj().mT @ (pull * doubt).mT[..., None]))[..., 0].mT
    unknown = np.vecdot(basis, gain).real.mT
    return doubt * (shared + own * pull), doubt**2 * unknown + doubt * own


def _weigh_sources(sources: np.ndarray, precision: np.ndarray, pull: np.ndarray) -> np.ndarray:
    """The sum of the sources that best explains this person: (lines, codes, axes).

    Each has one weight, and may depart from it in size and phase on each line.
    """
    people, n_lines = sources.shape[:2]
    if not people:
        return np.zeros(pull.shape, complex)
    design = sources.reshape(people, n_lines, -1).swapaxes(0, 1)
    products = (design.conj() * precision.reshape(n_lines, 1, -1)) @ design.mT
    matches = design.conj() @ pull.reshape(n_lines, -1, 1)
    weights, ridge = np.full((people, 1), _SOURCE_SHARE / people), people * np.eye(people)
    weights += np.linalg.solve(
        2 * products.real.sum(axis=0) + ridge / _SOURCE_VARIANCE,
        2 * (matches - products @ weights).real.sum(axis=0),
    )
    by_line = np.linalg.solve(
        products + ridge / _SOURCE_LINE_VARIANCE, matches - products @ weights
    )
    return ((weights + by_line).mT @ design).reshape(pull.shape)
