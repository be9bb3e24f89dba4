"""Write a decoder of your own: power spectral density analysis, the classic SSVEP detector.

    python examples/own_decoder.py ucsd12-s08.npz

To use a decoder in every command, move its class into decoding/decoders/standard/ and list it in
decoding/decoders/registry.py.
"""

import sys
from dataclasses import dataclass

import numpy as np
from scipy.signal import detrend

import decoding


@dataclass(kw_only=True, eq=False, repr=False)
class PowerAtHarmonics(decoding.Decoder):
    """Scores each target by the log power at its harmonics, relative to the bands beside them."""

    #: How far to either side of a harmonic the background is measured, in Hz.
    offset: float = 1.5

    name = "psda"
    needs_calibration = False
    min_trials = 0

    def _fit(self, calibration: object) -> None:
        """Learn nothing. A trained decoder would read ``calibration.X`` and ``calibration.y``."""

    def _scores(self, X: np.ndarray) -> np.ndarray:
        """Scores (trials, targets) of unfiltered EEG (trials, channels, samples) from the onset."""
        window = detrend(X[..., round(self.latency * self.sfreq) :])
        seconds = np.arange(window.shape[-1]) / self.sfreq
        harmonics = np.outer(self.freqs, np.arange(1, self.n_harmonics + 1))

        def power(freqs: np.ndarray) -> np.ndarray:
            waves = np.exp(-2j * np.pi * freqs[..., np.newaxis] * seconds)
            return (np.abs(np.einsum("ncs,khs->nckh", window, waves)) ** 2).mean(axis=1)

        background = (power(harmonics - self.offset) + power(harmonics + self.offset)) / 2
        return np.log(power(harmonics) / background).sum(axis=-1)


epochs = decoding.load_epochs(sys.argv[1])
X = epochs.cut(window=1.0, latency=0.14)
for decoder in (
    PowerAtHarmonics(sfreq=epochs.sfreq, freqs=epochs.freqs, n_harmonics=3),
    decoding.create("fbcca", sfreq=epochs.sfreq, freqs=epochs.freqs),
):
    print(f"{decoder.name:6} {decoder.score(X, epochs.y):.1%}")
