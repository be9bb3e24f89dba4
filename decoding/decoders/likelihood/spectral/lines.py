"""The spectral lines of each key, and the Fourier coefficients of trials at them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from decoding.data.response import MIRRORED, ORDERS
from decoding.decoders.likelihood.noise import QUIETEST, TRUST, Background, artifact_weights
from decoding.decoders.likelihood.stimulus import HIGHEST, Stimulus
from decoding.decoders.likelihood.timing import SHIFTS
from decoding.preprocessing.causal import padded_batches

_LOWEST_IMAGE = 5.0  # Hz
_SAME_LINE = 0.5  # Hz
_RISE = 0.03  # seconds
_DELAYS = np.linspace(-0.14, 0.10, 17)  # seconds around the latency
_DELAY_SPREAD = 0.04


class Lines:
    """The lines of all codes. Arrays are (lines, codes, ...)."""

    def __init__(self, stimulus: Stimulus) -> None:
        self.stimulus = stimulus
        #: In Hz. An image's is negative: it turns the other way.
        self.freqs = ORDERS[:, None] * stimulus.codes.freqs - MIRRORED[:, None] * stimulus.refresh
        hertz = np.abs(self.freqs)
        #: Whether a line can be measured, and is not another line of the same key.
        self.used = (hertz < HIGHEST * stimulus.rate) & (ORDERS[:, None] <= stimulus.harmonics)
        for line in np.flatnonzero(MIRRORED):
            apart = (np.abs(hertz[:line] - hertz[line]) > _SAME_LINE).all(axis=0)
            self.used[line] &= apart & (hertz[line] > _LOWEST_IMAGE)
        self._carriers = np.empty((0, 2 * self.freqs.size), np.float32)

    @cached_property
    def paths(self) -> np.ndarray:
        """(lines, codes, delays): the phase of a response with each delay, weighted by its prior.

        A line's amplitude is a sum over these, which makes it change smoothly with frequency.
        """
        prior = np.exp(-0.25 * ((_DELAYS - _DELAYS.mean()) / _DELAY_SPREAD) ** 2)
        return self.turn(self.stimulus.latency + _DELAYS) * prior / np.linalg.norm(prior)

    @cached_property
    def shift_turns(self) -> np.ndarray:
        """`turn` for each shift in time that is tracked."""
        return self.turn(SHIFTS).astype(np.complex64)

    def turn(self, delays: np.ndarray) -> np.ndarray:
        """(lines, codes, delays): the factor on the amplitudes of a response that comes later."""
        return np.exp(-2j * np.pi * self.freqs[..., None] * delays)

    def envelope(self, start: int, stop: int) -> np.ndarray:
        """How far the response has set in, at these samples from the first that is modelled."""
        return ndtr((self._times(start, stop) - self.stimulus.latency + 0.01) / _RISE)

    def carriers(self, start: int, stop: int) -> np.ndarray:
        """(samples, 2 * lines * codes): the real and imaginary parts of the Fourier kernels."""
        if stop > len(self._carriers):
            size = max(stop, 2 * len(self._carriers))
            phases = ORDERS[:, None] * self.stimulus.codes.phases
            angles = 2 * np.pi * self._times(0, size)[:, None, None] * self.freqs + phases
            waves = np.exp(-1j * angles) * self.used / np.sqrt(self.stimulus.rate)
            waves = waves.reshape(size, -1) * self.envelope(0, size)[:, None]
            self._carriers = waves.astype(np.complex64).view(np.float32)
        return self._carriers[start:stop]

    def _times(self, start: int, stop: int) -> np.ndarray:
        return (self.stimulus.start + np.arange(start, stop)) / self.stimulus.rate


class Spectra(NamedTuple):
    """Trials' coefficients. A line of amplitude a gives ``seconds`` a, plus noise whose variance
    is about ``seconds``."""

    #: (lines, codes, trials, channels), complex.
    coefficients: np.ndarray
    #: (trials,): the length of each trial, without what artefacts took.
    seconds: np.ndarray

    def select(self, trials: np.ndarray | slice) -> "Spectra":
        """Some of the trials."""
        return Spectra(self.coefficients[:, :, trials], self.seconds[trials])


@dataclass(eq=False)
class RunningSpectra:
    """Sums over whitened trials, at the same cost for every chunk."""

    lines: Lines
    #: The usual power of the whitened EEG.
    level: float

    def __post_init__(self) -> None:
        self._done = 0
        self._loudness: np.ndarray | None = None
        zero: np.ndarray = np.zeros((), np.float32)
        self._sums = self._scatter = self._seconds = self._samples = zero

    def add(self, white: np.ndarray, inside: np.ndarray | None = None) -> None:
        """Take in (trials, samples, channels). ``inside`` (trials, samples) masks any padding."""
        inside = np.ones(white.shape[:2], bool) if inside is None else inside
        span = self._done, self._done + white.shape[1]
        power = np.square(white).mean(axis=2) / self.level
        weights, self._loudness = artifact_weights(power, self._loudness)
        weights *= inside
        weighted = white * weights[..., None]
        self._sums = self._sums + weighted.mT.astype(np.float32) @ self.lines.carriers(*span)
        self._scatter = self._scatter + weighted.mT @ white / self.level
        self._seconds = self._seconds + weights @ self.lines.envelope(*span) ** 2
        self._samples = self._samples + inside.sum(axis=1)[:, None, None]
        self._done = span[1]

    def spectra(self) -> Spectra:
        """The coefficients so far, whitened once more by each trial's own covariance."""
        trials, channels, _ = self._scatter.shape
        rate = self.lines.stimulus.rate
        power = np.einsum("naa->n", self._scatter)[:, None, None] / (channels * self._samples)
        prior = TRUST * rate * np.maximum(power, QUIETEST) * np.eye(channels)
        variances, axes = np.linalg.eigh((self._scatter + prior) / (self._samples + TRUST * rate))
        whitener = (axes / np.sqrt(variances)[:, None] @ axes.mT).astype(np.float32)
        sums = (whitener @ self._sums).view(np.complex64)
        sums = sums.reshape(trials, channels, *self.lines.freqs.shape).transpose(2, 3, 0, 1)
        seconds = np.maximum(self._seconds / rate, 1e-6).astype(np.float32)
        return Spectra(np.ascontiguousarray(sums), seconds)


def measure(lines: Lines, background: Background, signals: Sequence[np.ndarray]) -> Spectra:
    """The spectra of filtered trials (samples from onset, channels) of any lengths."""
    start, noise = lines.stimulus.start, background.noise
    shape = *lines.freqs.shape, len(signals), signals[0].shape[1]
    whole = Spectra(np.empty(shape, np.complex64), np.empty(len(signals), np.float32))
    for indices, padded in padded_batches(signals):
        lengths = np.array([len(signals[index]) for index in indices])
        inside = np.arange(start, padded.shape[1]) < lengths[:, None]
        running = RunningSpectra(lines, background.level)
        running.add(noise.whiten(padded[:, start - noise.order :]), inside)
        whole.coefficients[:, :, indices], whole.seconds[indices] = running.spectra()
    return whole
