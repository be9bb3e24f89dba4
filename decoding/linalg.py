"""Linear algebra that the decoders share.

Every function works on stacks: the last two axes are the matrix, and the others broadcast.
Signals are (channels, samples). Singular covariances, as after an average reference or with a
flat channel, are handled in their reduced rank.
"""

import numpy as np

#: Directions with less than this share of the strongest one's power hold only rounding error.
RANK_TOLERANCE = 1e-10


def gram(signals: np.ndarray) -> np.ndarray:
    """XX'."""
    return signals @ signals.mT


def centre(signals: np.ndarray) -> np.ndarray:
    """Subtract each row's mean."""
    return signals - signals.mean(axis=-1, keepdims=True)


def divide(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """The quotient, or zero where there is nothing to divide by."""
    return numerator / np.where(denominator > 0, denominator, np.inf)


def unit(vectors: np.ndarray) -> np.ndarray:
    """Scale each row to length one."""
    return divide(vectors, np.sqrt(np.vecdot(vectors, vectors))[..., None])


def signed_square(values: np.ndarray) -> np.ndarray:
    """r |r|: stresses strong correlations and still tells opposite phases apart."""
    return values * np.abs(values)


def apply(filters: np.ndarray, signals: np.ndarray) -> np.ndarray:
    """w'X, for filters (..., channels)."""
    return (filters[..., None, :] @ signals)[..., 0, :]


def quadratic(filters: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """w'Cw."""
    return np.vecdot(apply(filters, matrix), filters)


def normalise(product: np.ndarray, power_a: np.ndarray, power_b: np.ndarray) -> np.ndarray:
    """A correlation from an inner product and the two squared norms."""
    return divide(product, np.sqrt(np.abs(power_a)) * np.sqrt(np.abs(power_b)))


def whitener(covariance: np.ndarray, *, tolerance: float = RANK_TOLERANCE) -> np.ndarray:
    """W with W C W' = I, except that rows for the null space of C are zero."""
    power, axes = np.linalg.eigh(covariance)
    power = np.where(power > tolerance * power[..., -1:], power, 0.0)
    return divide(axes.mT, np.sqrt(np.abs(power))[..., None])


def whiten(signals: np.ndarray) -> np.ndarray:
    """Orthonormal rows with the same span."""
    return whitener(gram(signals)) @ signals


def inverse(covariance: np.ndarray) -> np.ndarray:
    """The pseudo-inverse."""
    return gram(whitener(covariance).mT)


def eigenfilters(signal: np.ndarray, total: np.ndarray, count: int) -> np.ndarray:
    """The ``count`` filters (..., count, channels) with the highest w'Sw given w'Qw = 1."""
    white = whitener(total)
    # Null directions have eigenvalue zero, and would beat real ones whose value is negative.
    values, vectors = np.linalg.eigh(white @ signal @ white.mT)
    filters = vectors.mT @ white
    real = np.vecdot(filters @ total, filters) > 0.5
    best = np.argsort(np.where(real, -values, np.inf), axis=-1)[..., :count, None]
    return np.take_along_axis(filters, best, axis=-2)


def eigenfilter(signal: np.ndarray, total: np.ndarray) -> np.ndarray:
    """The top generalised eigenvector of S against Q, scaled to w'Qw = 1."""
    return eigenfilters(signal, total, 1)[..., 0, :]


def cca(xx: np.ndarray, xy: np.ndarray, yy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first canonical pair (u, v) from covariances. u'X and v'Y correlate positively."""
    white_x, white_y = whitener(xx), whitener(yy)
    cross = white_x @ xy @ white_y.mT
    left = np.linalg.eigh(gram(cross))[1][..., -1]
    return apply(left, white_x), apply(unit(apply(left, cross)), white_y)


def principal_axis(matrices: np.ndarray) -> np.ndarray:
    """The top eigenvector of each positive semi-definite matrix, by repeated squaring.

    For the thousand small problems of one decision this is several times faster than LAPACK.
    The 512th power separates eigenvalues that differ by 1 %; closer ones are as good as tied.
    """
    for _ in range(3):
        matrices = divide(matrices, np.einsum("...ii", matrices)[..., None, None])
        for _ in range(3):
            matrices = matrices @ matrices
    strongest = np.einsum("...ii->...i", matrices).argmax(axis=-1)
    return unit(np.take_along_axis(matrices, strongest[..., None, None], axis=-2)[..., 0, :])


def project(signals: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """R_k X' for one trial (bands, channels, samples) and all targets.

    ``rows`` is (targets, rows, samples), or has a leading axis of bands. The result is
    (bands, targets, rows, channels).
    """
    return rows @ signals.mT[:, None].astype(rows.dtype, copy=False)


def sum_by_target(values: np.ndarray, y: np.ndarray, n_targets: int) -> np.ndarray:
    """Add up (bands, trials, ...) into (bands, targets, ...)."""
    sums = np.zeros(
        (len(values), n_targets, *values.shape[2:]), dtype=np.result_type(values, float)
    )
    for trial, target in enumerate(y):
        sums[:, target] += values[:, trial]
    return sums


def mean_by_target(trials: np.ndarray, y: np.ndarray, n_targets: int) -> np.ndarray:
    """M, (bands, targets, channels, samples); zero for a target without trials."""
    counts = np.bincount(y, minlength=n_targets)
    return divide(sum_by_target(trials, y, n_targets), counts[:, None, None])


def pool(weights: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    """Weighted sums over the target axis of (bands, targets, ...), one per row of ``weights``."""
    sums = weights @ matrices.reshape(*matrices.shape[:2], -1)
    return sums.reshape(len(matrices), len(weights), *matrices.shape[2:])
