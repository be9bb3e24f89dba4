"""The visual response in a run's EEG: where on the head it is, and how far above the noise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import detrend

from app.analysis.report.evidence import RunEvidence
from app.analysis.report.page import Unavailable
from app.config.codes import codes_of
from app.training.cutting import SHORTFALL
from decoding.linalg import eigenfilter, gram, whiten
from decoding.preprocessing import Preprocessor, decimated_rate, design_bands

HARMONICS = 4
#: A harmonic is compared with the frequencies up to this many Hz away, or else the nearest two.
NEIGHBOURHOOD = 2.0
SHORTEST_WINDOW = 0.25


@dataclass(frozen=True)
class FilteredResponse:
    """A run's SSVEP after spatial filtering. Rates and frequencies are in Hz."""

    #: (trials, samples): the channels combined into one signal, without offset, drift or hum.
    signals: np.ndarray
    rate: float
    #: The frequency that was watched in each trial.
    watched: np.ndarray
    #: The highest frequency that decoders use.
    top: float
    channels: Sequence[str]
    #: How strongly each channel carries the response; the strongest has 1.
    pattern: np.ndarray

    @property
    def seconds(self) -> float:
        """The length of each trial's signal."""
        return self.signals.shape[1] / self.rate

    def harmonics(self, freq: float) -> list[float]:
        """Return the multiples of ``freq`` that lie within the decoders' band, in Hz."""
        return [order * freq for order in range(1, HARMONICS + 1) if order * freq <= self.top]

    def power(self, freq: float, at: np.ndarray) -> np.ndarray:
        """The mean power at some frequencies, over the trials in which ``freq`` was watched."""
        waves = np.exp(-2j * np.pi * np.outer(np.arange(self.signals.shape[1]) / self.rate, at))
        return np.mean(np.abs(self.signals[self.watched == freq] @ waves) ** 2, axis=0)

    def snr(self, freq: float) -> list[float]:
        """Each harmonic's power over that of its neighbours, in dB. Noise alone gives about 0."""
        # At whole multiples of 1 / seconds away, none of the harmonic's own power leaks in.
        steps = np.arange(1, max(int(NEIGHBOURHOOD * self.seconds + 0.05), 1) + 1) / self.seconds
        offsets = np.concatenate([[0], steps, -steps])
        powers = (self.power(freq, harmonic + offsets) for harmonic in self.harmonics(freq))
        return [float(decibels(power[0]) - decibels(power[1:].mean())) for power in powers]


def decibels(power: np.ndarray) -> np.ndarray:
    """Convert ratios of power to dB, keeping zero finite."""
    return 10 * np.log10(np.maximum(power, np.finfo(float).tiny))


def watched_trials(evidence: RunEvidence) -> tuple[np.ndarray, np.ndarray]:
    """The EEG of trials that flickered throughout, from the onset, and their codes.

    Without a cue, the selected key is taken for the one that was watched.
    """
    evidence.require_trials()
    config, sfreq = evidence.config, evidence.sfreq
    targets = {
        t.number: t.code_of(t.selected if t.cued is None else t.cued) for t in evidence.counted
    }
    trials = [trial for trial in evidence.counted if targets[trial.number] is not None]
    if len(trials) < 2:
        raise Unavailable("It takes two trials in which a key was cued or selected.")
    # Where trials stop early, the longer half of them resolves the frequencies better than all.
    typical = float(np.median([trial.seconds for trial in trials]))
    window = evidence.window if typical >= evidence.window - SHORTFALL else typical
    long_enough = [trial for trial in trials if trial.seconds >= window - SHORTFALL]
    trials, X = evidence.eeg.cut(long_enough, evidence.eeg.alive)
    if len(trials) < 2 or window < SHORTEST_WINDOW:
        raise Unavailable(f"It takes two trials with {SHORTEST_WINDOW:g} s of flicker.")
    samples = round(config.timing.latency * sfreq) + round(window * sfreq)
    return X[..., :samples], np.array([targets[trial.number] for trial in trials])


def measure_response(evidence: RunEvidence) -> FilteredResponse:
    """The steady-state response to codes that have a frequency."""
    config, sfreq, (X, y) = evidence.config, evidence.sfreq, watched_trials(evidence)
    freqs = codes_of(config.codebook).freqs
    bands = design_bands(freqs, count=1, step=None, margin=2.0, rate=decimated_rate(sfreq))
    steps = Preprocessor(sfreq, config.timing.latency, config.eeg.mains, bands)
    steps = steps.tuned_to(X)
    watched = freqs[y]
    locked, total = _covariances(steps.filter(X)[0], watched, steps.rate, bands[0].high)

    # Each half is combined with weights from the other, which cannot turn its noise into a peak.
    clean = detrend(steps.clean(X)[..., steps.skip :])
    signals = np.empty((len(clean), clean.shape[-1]))
    odd = np.arange(len(clean)) % 2 == 1
    for half in (odd, ~odd):
        weights = eigenfilter(locked[~half].mean(axis=0), total[~half].mean(axis=0))
        signals[half] = weights @ clean[half]

    # A filter's weights also cancel noise. Its pattern shows the source (Haufe et al. 2014).
    pattern = total.mean(axis=0) @ eigenfilter(locked.mean(axis=0), total.mean(axis=0))
    pattern /= pattern[np.abs(pattern).argmax()]
    return FilteredResponse(
        signals, steps.rate, watched, bands[0].high, evidence.eeg.alive, pattern
    )


def _covariances(
    X: np.ndarray, watched: np.ndarray, rate: float, top: float
) -> tuple[np.ndarray, np.ndarray]:
    """For each trial, that of the part at the watched key's harmonics, and that of the whole."""
    harmonics = np.outer(watched, np.arange(1, HARMONICS + 1))[..., None]
    waves = np.exp(2j * np.pi * harmonics * np.arange(X.shape[-1]) / rate) * (harmonics <= top)
    references = whiten(np.concatenate([waves.real, waves.imag], axis=1))
    total = gram(X)
    # A trial with a blink or a loose electrode counts for no more than the others.
    size = np.trace(total, axis1=1, axis2=2)[:, None, None]
    return gram(X @ references.mT) / size, total / size
