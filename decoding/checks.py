"""Checks of what callers pass in, each with a message that names the cause."""

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from decoding.errors import DecodingError


def check_number(name: str, value: object, low: float, high: float, *, whole: bool = False) -> None:
    """Refuse anything but a number from ``low`` to ``high``."""
    is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if not (is_number and low <= value <= high):  # type: ignore[operator]
        kind = "a whole number" if whole else "a number"
        allowed = f"of at least {low:g}" if math.isinf(high) else f"from {low:g} to {high:g}"
        raise DecodingError(f"{name} must be {kind} {allowed}, got {value!r}.")


def as_trials(X: ArrayLike) -> np.ndarray:
    """X as a finite array of shape (trials, channels, samples)."""
    try:
        trials = np.asarray(X)
    except ValueError as error:
        raise DecodingError("The trials in X differ in shape. Cut them to one length.") from error
    if trials.dtype.kind not in "fiu":
        raise DecodingError(f"X must hold real numbers, got {trials.dtype}.")
    if trials.ndim != 3 or 0 in trials.shape:
        hint = " For a single trial, pass X[None]." if trials.ndim == 2 else ""
        raise DecodingError(
            f"X must have the shape (trials, channels, samples), got {trials.shape}.{hint}"
        )
    if not np.isfinite(trials).all():
        trial, channel, _ = np.argwhere(~np.isfinite(trials))[0]
        raise DecodingError(
            f"X holds NaN or infinite values, first in trial {trial}, channel {channel}. "
            "Leave out that trial or channel."
        )
    return trials


def as_indices(name: str, values: ArrayLike | None, trials: int) -> np.ndarray:
    """One whole number per trial."""
    array = np.asarray(values)
    if array.shape != (trials,):
        raise DecodingError(
            f"{name} needs one entry for each of the {trials} trials in X, got shape "
            f"{array.shape}. X must be (trials, channels, samples): is it transposed?"
        )
    if array.dtype.kind not in "fiu" or not (np.abs(array) < 2**53).all() or (array % 1).any():
        raise DecodingError(f"{name} must hold whole numbers, got {array[:3].tolist()}...")
    return array.astype(np.int64)


def as_targets(y: ArrayLike | None, trials: int, n_targets: int, *, lowest: int = 0) -> np.ndarray:
    """One target number per trial. A ``lowest`` of -1 allows trials with no target."""
    targets = as_indices("y", y, trials)
    if targets.min() < lowest or targets.max() >= n_targets:
        raise DecodingError(
            f"y must hold targets from {lowest} to {n_targets - 1}, "
            f"got {targets.min()} to {targets.max()}."
        )
    return targets


def some(items: ArrayLike, limit: int = 8) -> str:
    """The first few items, for a message."""
    words = [str(item) for item in np.ravel(items)]
    more = f" and {len(words) - limit} more" if len(words) > limit else ""
    return ", ".join(words[:limit]) + more
