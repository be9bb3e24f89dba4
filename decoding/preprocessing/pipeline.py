"""Decimation, mains removal and the filter bank, in that order."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from decoding.linalg import centre
from decoding.preprocessing.decimation import decimate, decimation_step
from decoding.preprocessing.filterbank import Band, band_covariances, split_bands
from decoding.preprocessing.mains import MAINS, prominence, remove_hum

Mains = Literal["auto"] | float | None

#: Prominence that proves hum in a single epoch, and in the median of a calibration's epochs.
_HUM_IN_ONE, _HUM_IN_MOST = 8.0, 2.5
_ENOUGH_EPOCHS = 48


def decimated_rate(sfreq: float) -> float:
    """The rate at which decoders work on EEG recorded at ``sfreq``."""
    return sfreq / decimation_step(sfreq)


@dataclass(frozen=True)
class Preprocessor:
    """Turns raw epochs (trials, channels, samples from onset) into a decoder's input.

    Each epoch is treated alone, and nothing outside it is read. With ``mains="auto"``, hum is
    removed from those epochs in which it stands out.
    """

    sfreq: float
    latency: float
    mains: Mains = "auto"
    bands: tuple[Band, ...] = ()

    @property
    def step(self) -> int:
        """Raw samples per decimated sample."""
        return decimation_step(self.sfreq)

    @property
    def rate(self) -> float:
        """The rate after decimation."""
        return decimated_rate(self.sfreq)

    @property
    def delay(self) -> int:
        """The latency in raw samples."""
        return round(self.latency * self.sfreq)

    @property
    def skip(self) -> int:
        """The latency in decimated samples: where the window starts in a cleaned epoch."""
        return self.delay // self.step

    def window_length(self, raw: int) -> int:
        """Decimated samples in the window of an epoch with ``raw`` samples."""
        return -((self.delay - raw) // self.step)

    def times(self, samples: int) -> np.ndarray:
        """Seconds from onset of the first samples of a cleaned epoch."""
        return (self.delay % self.step + self.step * np.arange(samples)) / self.sfreq

    def tuned_to(self, X: np.ndarray) -> Self:
        """Settle ``mains="auto"`` if these epochs share a hum, even one too weak to see in each."""
        if self.mains != "auto" or len(X) < 4:
            return self
        some = X[:: -(-len(X) // _ENOUGH_EPOCHS)]
        typical = np.median(prominence(self._decimate(some), self.rate), axis=0)
        return (
            replace(self, mains=MAINS[typical.argmax()]) if typical.max() > _HUM_IN_MOST else self
        )

    def clean(self, X: np.ndarray) -> np.ndarray:
        """Whole epochs at ``rate``, without offset or hum: (trials, channels, samples)."""
        raw = X.shape[-1] - self.delay % self.step
        X = self._decimate(X)
        if self.mains == "auto":
            for mains, hums in zip(MAINS, prominence(X, self.rate).T > _HUM_IN_ONE, strict=True):
                if hums.any():
                    X[hums] = remove_hum(X[hums], mains, sfreq=self.sfreq, step=self.step, raw=raw)
        elif self.mains is not None:
            X = remove_hum(X, self.mains, sfreq=self.sfreq, step=self.step, raw=raw)
        return X

    def filter(self, X: np.ndarray) -> np.ndarray:
        """The centred window in each band: (bands, trials, channels, samples)."""
        return self.split(self.clean(X))

    def split(self, cleaned: np.ndarray) -> np.ndarray:
        """The second half of `filter`. It is linear, so it may be applied to sums of epochs."""
        return split_bands(cleaned, self.bands, rate=self.rate, skip=self.skip)

    def covariances(self, cleaned: np.ndarray) -> np.ndarray:
        """XX' of each cleaned epoch's window in each band: (bands, trials, channels, channels)."""
        return band_covariances(cleaned, self.bands, rate=self.rate, skip=self.skip)

    def _decimate(self, X: np.ndarray) -> np.ndarray:
        # Starting here puts a decimated sample exactly on the start of the window.
        X = X[..., self.delay % self.step :]
        # Subtracting a sample first makes a flat channel exactly zero, whatever its offset.
        return decimate(centre(np.subtract(X, X[..., :1], dtype=float)), self.step)
