"""Finding where the gain or the electrodes changed, and making earlier trials look like today's.

Signals here are filtered trials (samples, channels), oldest first.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

_FEWEST = 3  # trials between two changes
_LEAST_CHANGE = np.log(4)  # of the power along some axis; less is left to the noise model
_CERTAINTY = 6.0  # a change's squared size over its sampling variance
_RIDGE = 1e-3  # of a typical channel's variance


def harmonise(signals: Sequence[np.ndarray]) -> tuple[list[np.ndarray], np.ndarray]:
    """The trials with the spatial covariance of the newest, and a mask of those that were changed.

    This is Euclidean alignment (He and Wu 2020), between stretches that are found in the data.
    """
    aligned, changed = list(signals), np.zeros(len(signals), bool)
    covariances = np.stack([_covariance(signal) for signal in signals])
    frame = _power(_typical(covariances), -0.5)
    variances, axes = np.linalg.eigh(frame @ covariances @ frame)
    logarithms = axes * np.log(np.maximum(variances, 1e-12))[:, None] @ axes.mT
    *earlier, newest = map(slice, *zip(*pairwise([0, *_changes(logarithms), None]), strict=True))
    for stretch in earlier:
        if _differ(logarithms[stretch], logarithms[newest]):
            old, new = _typical(covariances[stretch]), _typical(covariances[newest])
            mixing = _power(old, -0.5) @ _power(new, 0.5)
            aligned[stretch] = [signal @ mixing for signal in signals[stretch]]
            changed[stretch] = True
    return aligned, changed


def _changes(features: np.ndarray) -> list[int]:
    """The trials with which a new stretch begins, by binary segmentation."""
    count = len(features)
    if count < 2 * _FEWEST:
        return []
    flat = features.reshape(count, -1)
    sizes = np.arange(_FEWEST, count - _FEWEST + 1)
    drift = np.cumsum(flat - flat.mean(axis=0), axis=0)[sizes - 1]
    split = int(sizes[np.argmax(np.vecdot(drift, drift) / (sizes * (count - sizes)))])
    if not _differ(features[:split], features[split:]):
        return []
    later = [split + start for start in _changes(features[split:])]
    return [*_changes(features[:split]), split, *later]


def _differ(before: np.ndarray, after: np.ndarray) -> bool:
    """Medians are compared, so that a blink or a cough is no change."""
    centres = np.median(before, axis=0), np.median(after, axis=0)
    change = centres[1] - centres[0]
    departures = np.concatenate([before - centres[0], after - centres[1]])
    scatter = np.median(np.square(departures).sum(axis=(1, 2)))
    sure = np.square(change).sum() > _CERTAINTY * scatter * (1 / len(before) + 1 / len(after))
    return bool(sure and np.abs(np.linalg.eigvalsh(change)).max() > _LEAST_CHANGE)


def _covariance(signal: np.ndarray) -> np.ndarray:
    """Of the steps between samples, in which alpha and eye movements count for little."""
    steps = np.diff(signal.astype(float), axis=0)
    covariance = steps.T @ steps / len(steps)
    variances = covariance.diagonal()
    return covariance + _RIDGE * np.median(variances[variances > 0]) * np.eye(len(covariance))


def _typical(covariances: np.ndarray) -> np.ndarray:
    """The mean shape at the median size."""
    sizes = np.einsum("naa->n", covariances)
    return np.median(sizes) * (covariances / sizes[:, None, None]).mean(axis=0)


def _power(covariance: np.ndarray, exponent: float) -> np.ndarray:
    variances, axes = np.linalg.eigh(covariance)
    return axes * variances**exponent @ axes.T
