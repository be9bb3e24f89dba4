"""Lowering the amplifier's rate to about 250 Hz."""

from functools import lru_cache

import numpy as np
from scipy import signal

LOWEST_RATE = 240.0
_REACH = 6  # of the anti-alias filter to each side, in output samples


def decimation_step(sfreq: float) -> int:
    """The largest whole factor that leaves at least 240 Hz."""
    return max(1, int(sfreq / LOWEST_RATE + 1e-3))


def decimate(X: np.ndarray, step: int) -> np.ndarray:
    """Every ``step``-th sample after a zero-phase low-pass that reads nothing outside X."""
    if step == 1:
        return X
    smooth = signal.upfirdn(_anti_alias(step), X, down=step, mode="reflect")
    return smooth[..., _REACH : _REACH - (-X.shape[-1] // step)]


@lru_cache(maxsize=8)
def _anti_alias(step: int) -> np.ndarray:
    return signal.firwin(2 * _REACH * step + 1, 1 / step, window=("kaiser", 5.0))
