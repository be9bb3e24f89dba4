"""Decimation, mains removal and the filter bank, in that order."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from decoding.preprocessing.decimation import decimate, decimation_step
from decoding.preprocessing.filterbank import Band, band_covariances, split_bands
from decoding.preprocessing.mains import MAINS, Sampling, prominence, remove_hum

Mains = Literal["auto"] | float | None

#: The median prominence over a calibration's epochs that proves hum.
_PROOF = 2.5
_ENOUGH_EPOCHS = 48
#: An epoch twice this many seconds long is cleaned in pieces: the model of hum grows with the
#: square of its length.
_PIECE = 3.0


def decimated_rate(sfreq: float) -> float:
    """The rate at which decoders work on EEG recorded at ``sfreq``."""
    return sfreq / decimation_step(sfreq)


@dataclass(frozen=True)
class Preprocessor:
    """Turns raw epochs (trials, channels, samples from onset) into a decoder's input.

    Each epoch is treated alone, and nothing outside it is read. With ``mains="auto"``, hum is
    removed at 50 and at 60 Hz wherever it cannot be ruled out, because hum that is too weak to
    see in the channels can still ruin a decision.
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
        """Settle ``mains="auto"`` on one frequency, if these epochs show which it is."""
        if self.mains != "auto" or len(X) < 4:
            return self
        some, sampling = next(self._pieces(X[:: -(-len(X) // _ENOUGH_EPOCHS)]))
        typical = np.median(prominence(some, sampling), axis=0)
        return replace(self, mains=MAINS[typical.argmax()]) if typical.max() > _PROOF else self

    def clean(self, X: np.ndarray) -> np.ndarray:
        """Whole epochs at ``rate``, without offset or hum: (trials, channels, samples)."""
        known = None if self.mains == "auto" else self.mains
        pieces = [
            piece if self.mains is None else remove_hum(piece, known, sampling)
            for piece, sampling in self._pieces(X)
        ]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=-1)

    def filter(self, X: np.ndarray) -> np.ndarray:
        """The centred window in each band: (bands, trials, channels, samples)."""
        return self.split(self.clean(X))

    def split(self, cleaned: np.ndarray) -> np.ndarray:
        """The second half of `filter`. It is linear, so it may be applied to sums of epochs."""
        return split_bands(cleaned, self.bands, rate=self.rate, skip=self.skip)

    def covariances(self, cleaned: np.ndarray) -> np.ndarray:
        """XX' of each cleaned epoch's window in each band: (bands, trials, channels, channels)."""
        return band_covariances(cleaned, self.bands, rate=self.rate, skip=self.skip)

    def _pieces(self, X: np.ndarray) -> Iterator[tuple[np.ndarray, Sampling]]:
        """The epochs centred and decimated, in one piece unless they are long."""
        # Starting here puts a decimated sample exactly on the start of the window.
        X = X[..., self.delay % self.step :]
        # Subtracting a sample first makes a flat channel exactly zero, whatever its offset.
        X = np.subtract(X, X[..., :1], dtype=float)
        X -= X.mean(axis=-1, keepdims=True)
        length = self.step * round(_PIECE * self.rate)
        for piece in np.split(X, range(length, X.shape[-1] - length, length), axis=-1):
            yield decimate(piece, self.step), Sampling(self.sfreq, self.step, piece.shape[-1])
