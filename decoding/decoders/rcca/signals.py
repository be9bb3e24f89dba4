"""The EEG as the decoder reads it: filtered causally, at about 120 Hz, beside its own past."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import as_strided

from decoding.preprocessing import Preprocessor
from decoding.preprocessing.causal import CausalFilter, Filtering

#: The samples from which the background EEG predicts the next one: 50 ms.
ORDER = 6
#: The response has next to nothing above half of this rate in Hz.
_RATE = 120.0
#: The lowest frequency in Hz that must pass.
_LOWEST = 4.0
#: So many trials, and so many seconds of each, show whether there is hum.
_HUM_TRIALS, _HUM_SECONDS = 8, 1.0


@dataclass(frozen=True, eq=False)
class Frontend:
    """A causal filter, after which every ``pool`` samples are averaged."""

    filter: CausalFilter
    pool: int
    #: The rate of its output in Hz.
    rate: float

    @classmethod
    def design(cls, preprocessor: Preprocessor, X: np.ndarray) -> Self:
        """The one for trials like X, of which there may be none."""
        some = X[:: len(X) // _HUM_TRIALS + 1, :, : round(_HUM_SECONDS * preprocessor.sfreq)]
        design = CausalFilter.design(preprocessor, some if len(X) else None, _LOWEST)
        pool = max(1, int(preprocessor.rate / _RATE + 1e-3))
        return cls(design, pool, preprocessor.rate / pool)

    def apply(self, X: np.ndarray) -> np.ndarray:
        """Whole epochs (trials, channels, samples) as (trials, samples, channels)."""
        return Reading(self).push(X)


class Reading:
    """A `Frontend` part of the way through some trials."""

    def __init__(self, frontend: Frontend) -> None:
        self._filtering, self._pool = Filtering(frontend.filter), frontend.pool
        self._left: list[np.ndarray] = []

    def push(self, chunk: np.ndarray) -> np.ndarray:
        """The output (trials, samples, channels) that these further samples complete."""
        x = np.concatenate([*self._left, self._filtering.push(chunk)], axis=1)
        whole = x.shape[1] - x.shape[1] % self._pool
        self._left = [x[:, whole:]]
        phases = [x[:, first : whole : self._pool] for first in range(self._pool)]
        return np.mean(phases, axis=0)


def with_past(signals: np.ndarray) -> np.ndarray:
    """From sample `ORDER` on, each after those before it: ([trials,] samples, columns)."""
    x = np.ascontiguousarray(signals)
    *trials, samples, channels = x.shape
    shape = *trials, samples - ORDER, (ORDER + 1) * channels
    strides = *(x[0].nbytes for _ in trials), channels * x.itemsize, x.itemsize
    return as_strided(x, shape, strides, writeable=False)
