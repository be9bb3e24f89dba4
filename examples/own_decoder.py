"""Write a decoder of your own: power spectral density analysis, the classic SSVEP detector.

Copy this file to your working folder, and name its class in any command:

    speller demo --decoder own_decoder:PowerAtHarmonics
    speller evaluate EPOCHS.npz --decoder own_decoder:PowerAtHarmonics,fbcca --window 0.5,1

As a script, it runs the contract test on simulated EEG, and then compares itself with fbcca on any
files given. docs/data.md says where real EEG can be had.

    python own_decoder.py [EPOCHS.npz ...]
"""

import sys
from dataclasses import dataclass

import numpy as np
from scipy.signal import detrend

import decoding


@dataclass(kw_only=True, eq=False, repr=False)
class PowerAtHarmonics(decoding.Decoder):
    """Scores each target by the power at its harmonics, once the background is made flat.

    It learns nothing. A trained decoder would also define ``_fit(self, calibration)``, and read
    ``calibration.X`` and ``calibration.y`` there.
    """

    #: How much of the last sample is taken from each, which flattens the EEG's 1/f spectrum.
    emphasis: float = 0.9
    n_harmonics: int = 3

    name = "psda"
    needs_calibration = False
    min_trials = 0
    ignores = ("n_bands", "band_step", "band_margin")

    def _scores(self, X: np.ndarray) -> np.ndarray:
        """Scores (trials, targets) of unfiltered EEG (trials, channels, samples) from the onset."""
        steps = self.preprocessor_  # it removes mains hum, and lowers a high rate to about 250 Hz
        window = detrend(steps.clean(X)[..., steps.skip :])
        window = window[..., 1:] - self.emphasis * window[..., :-1]

        # Whitening makes noise that all channels share count once, and not once for each.
        _, strengths, signals = np.linalg.svd(window, full_matrices=False)
        signals *= (strengths > 1e-6 * strengths[:, :1])[..., np.newaxis]

        harmonics = np.outer(self.freqs, np.arange(1, self.n_harmonics + 1))
        seconds = np.arange(signals.shape[-1]) / steps.rate
        waves = np.exp(-2j * np.pi * harmonics[..., np.newaxis] * seconds)
        return (np.abs(np.einsum("ncs,khs->nkch", signals, waves)) ** 2).mean(axis=(2, 3))


if __name__ == "__main__":
    decoding.check_decoder(PowerAtHarmonics)
    print("psda keeps the contract.")
    if files := sys.argv[1:]:
        for result in decoding.evaluate(files, decoders=[PowerAtHarmonics, "fbcca"], windows=[1.0]):
            print(f"{result.decoder:6} {result.accuracy:.1%}")
