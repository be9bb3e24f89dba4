"""How fast a speller passes information, and how clear each target's response is."""

import math

import numpy as np
from scipy.signal import detrend

from decoding.checks import check_number
from decoding.data.codes import references
from decoding.data.epochs import Epochs
from decoding.linalg import whiten
from decoding.preprocessing import Mains, Preprocessor

_HARMONICS = 5


def itr(n_targets: int, accuracy: float, seconds: float) -> float:
    """Wolpaw's information transfer rate in bits per minute; zero at or below chance.

    ``seconds`` is the whole time of one selection: flicker and gaze shift.
    """
    check_number("n_targets", n_targets, 1, math.inf, whole=True)
    check_number("accuracy", accuracy, 0, 1)
    check_number("seconds", seconds, 1e-6, math.inf)
    if accuracy <= 1 / n_targets:
        return 0.0
    bits = math.log2(n_targets) + accuracy * math.log2(accuracy)
    if accuracy < 1:
        bits += (1 - accuracy) * math.log2((1 - accuracy) / (n_targets - 1))
    return float(60 * bits / seconds)


def r_squared(own: np.ndarray, rival: np.ndarray) -> float:
    """The squared point-biserial correlation of two groups of scores, with the correlation's sign.

    NaN with fewer than two trials, or with scores that are missing or all alike.
    """
    scores = np.concatenate([own, rival])
    if len(own) < 2 or not np.isfinite(scores).all() or not np.ptp(scores):
        return math.nan
    r = np.corrcoef(scores, np.arange(len(scores)) < len(own))[0, 1]
    return float(r * abs(r))


def wide_band_snr(epochs: Epochs, *, window: float, latency: float, mains: Mains) -> np.ndarray:
    """Each target's power at five harmonics over all other power, in dB (Chen et al. 2022, eq. 4).

    It is the mean over single trials and channels, and NaN for a target with no trial. The
    harmonics are fitted by least squares. That equals the paper's sum over Fourier bins where they
    fall on bins, and loses no power where they do not.
    """
    X = epochs.cut(window, latency)
    steps = Preprocessor(epochs.sfreq, latency, mains).tuned_to(X)
    times = np.arange(steps.window_length(X.shape[-1])) / steps.rate
    bases = whiten(references(epochs.codes, times, harmonics=_HARMONICS, rate=steps.rate))
    snr = np.full(epochs.codes.size, np.nan)
    for target in np.unique(epochs.y):
        trials = detrend(steps.clean(X[epochs.y == target])[..., steps.skip :])
        signal = np.square(trials @ bases[target].T).sum(axis=-1)
        noise = np.square(trials).sum(axis=-1) - signal
        if (live := (signal > 0) & (noise > 0)).any():
            snr[target] = np.mean(10 * np.log10(signal[live] / noise[live]))
    return snr
