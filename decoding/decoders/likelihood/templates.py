"""The templates: the whole waveform with which each code's response begins.

They are sharper than the spectral model, above all in the first half second, but need trials whose
code and timing are known. The waveforms that all codes share are fitted by Bayesian regression.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from decoding.data.response import MIRRORED, ORDERS
from decoding.decoders.likelihood.noise import Whitened
from decoding.decoders.likelihood.spectra import Labels
from decoding.decoders.likelihood.stimulus import HIGHEST, Stimulus
from decoding.decoders.likelihood.sums import Sums
from decoding.linalg import divide

#: Seconds after the latency that the templates cover.
_SPAN = 1.0


class Basis:
    """The waveforms of which templates are made, in terms that each share a topography."""

    def __init__(self, stimulus: Stimulus) -> None:
        self.stimulus, codes = stimulus, stimulus.codes
        self.samples = round((stimulus.latency + _SPAN) * stimulus.rate) + 1 - stimulus.start
        since = stimulus.times(self.samples)[:, None] - stimulus.latency
        terms = [self._harmonic(order, 0) for order in range(1, stimulus.harmonics + 1)]
        images = ORDERS[(MIRRORED == 1) & (stimulus.harmonics >= ORDERS)]
        terms += [self._harmonic(order, stimulus.refresh) for order in images]
        # Any start of flicker evokes a potential, and so does the jump to its first frames.
        onset = _bump(since - np.arange(-0.1, 0.36, 0.016), 0.012)
        terms.append(np.broadcast_to(onset, (len(codes.freqs), *onset.shape)))
        lags = np.arange(-0.09, 0.11, 0.008)
        jump = np.exp(1j * (codes.phases + 2 * np.pi * codes.freqs * 0.02))[:, None, None]
        terms.append(_parts(jump, _bump(since - lags, 0.006) * _bump(lags + 0.02, 0.07)))
        terms = [term for term in terms if term.any()]
        #: (codes, samples, columns), and the columns of each term.
        self.columns = np.concatenate(terms, axis=2, dtype=np.float32)
        edges = np.cumsum([0, *(term.shape[2] for term in terms)])
        self.terms = [slice(*pair) for pair in pairwise(edges)]

    def _harmonic(self, order: int, mirror: float) -> np.ndarray:
        stimulus, codes = self.stimulus, self.stimulus.codes
        freqs, phases = order * codes.freqs[:, None], order * codes.phases[:, None]
        # The wider the band, the finer the delays that it tells apart.
        delays, prior = stimulus.delays(int(np.clip(np.ptp(freqs) / 2, 10, 40)))
        angles = 2 * np.pi * (freqs - mirror) * stimulus.times(self.samples) + phases
        carrier = np.exp(1j * angles) * (np.abs(freqs - mirror) < HIGHEST * stimulus.rate)
        turn = np.exp(-2j * np.pi * freqs * delays).astype(np.complex64)
        waves = carrier.astype(np.complex64)[..., None] * turn[:, None]
        return _parts(waves, stimulus.envelope(self.samples, delays) * prior)


@dataclass(frozen=True, eq=False)
class WaveformSums(Sums):
    """The trials that are surely idle or phase-locked to a known code, aligned in time."""

    trials: float
    #: (codes + 1, samples, channels), the last being the idle state, and the sums of the weights.
    sums: np.ndarray
    counts: np.ndarray
    #: The products of the basis's columns with each other, and with the EEG.
    gram: np.ndarray
    moments: np.ndarray

    @classmethod
    def of(cls, basis: Basis, trials: Sequence[Whitened], labels: Labels, channels: int) -> Self:
        """The sums of some trials."""
        sums = np.zeros((len(basis.columns) + 1, basis.samples, channels), np.float32)
        counts = np.zeros(sums.shape[:2], np.float32)
        chances = np.column_stack([labels.keys * labels.locked[:, None], 1 - labels.keys.sum(1)])
        for index, row in zip(*np.nonzero(chances > 0.5), strict=True):
            shift = basis.stimulus.shifts[labels.shifts[index]]
            signal, weights = _aligned(trials[index], shift, basis.samples)
            sums[row, : len(signal)] += chances[index, row] * signal
            counts[row, : len(signal)] += chances[index, row] * weights
        seen = np.nonzero(counts[:-1])
        roots = np.sqrt(counts[seen])[:, None]
        rows = basis.columns[seen] * roots
        total = float(chances[:, :-1].sum(where=chances[:, :-1] > 0.5))
        return cls(total, sums, counts, rows.T @ rows, rows.T @ (sums[seen] / roots))


@dataclass(frozen=True, eq=False)
class Templates:
    """A matched filter for each code, and last for the idle state."""

    basis: Basis
    #: (codes + 1, samples, channels): the templates, divided by the background's covariance.
    filters: np.ndarray
    #: (2, codes + 1, samples): the energy of the templates and of their slopes.
    energy: np.ndarray
    trials: float

    @classmethod
    def fit(cls, basis: Basis, sums: WaveformSums, background: np.ndarray) -> Self:
        """``background`` is that of the spectral model."""
        stimulus, weights = basis.stimulus, _regress(basis, sums).astype(np.float32)
        shared = np.zeros_like(sums.sums)
        np.matmul(basis.columns, weights, out=shared[:-1])
        axes = np.linalg.eigh(weights.T @ sums.gram @ weights)[1]
        waves = shared + _own_waveforms(stimulus, sums, shared, axes) @ axes.T
        # Fitted to a few seconds of EEG, they would promise more than later trials show.
        seconds = sums.counts[:-1].sum() / stimulus.rate
        waves *= seconds / (seconds + stimulus.constants.template_worth)
        filters = waves @ np.linalg.inv(background[stimulus.bins[:3]].mean(axis=(0, 1)))
        slopes = np.zeros_like(sums.counts)
        steps = waves[:, 2:] - waves[:, :-2], filters[:, 2:] - filters[:, :-2]
        slopes[:, 1:-1] = np.vecdot(*steps) * (stimulus.rate / 2) ** 2
        return cls(basis, filters, np.stack([np.vecdot(waves, filters), slopes]), sums.trials)

    def log_ratios(self, trial: Whitened, shift: int) -> tuple[np.ndarray, np.ndarray]:
        """Each template's log-likelihood, with the response's size and jitter integrated out.

        The second is that of EEG which only resembles it, at a small gain of either sign.
        """
        c, rate = self.basis.stimulus.constants, self.basis.stimulus.rate
        signal, weights = _aligned(trial, shift, self.basis.samples)
        padded = np.zeros((len(signal) + 2, signal.shape[1]), np.float32)
        padded[1:-1] = signal
        both = np.stack([signal.ravel(), (padded[:-2] - padded[2:]).ravel() * (rate / 2)], axis=1)
        fit, slope = (self.filters.reshape(len(self.filters), -1)[:, : signal.size] @ both).T
        energy, stiffness = np.maximum(self.energy[..., : len(weights)] @ weights, 0)
        size = _integrate(fit - energy, energy, c.gain_spread)
        jitter, faint = _integrate(slope, stiffness, c.jitter), _integrate(fit, energy, c.faint)
        return fit - energy / 2 + size + jitter, faint + jitter


def _regress(basis: Basis, sums: WaveformSums) -> np.ndarray:
    """The weights (columns, channels), fitted term by term, since terms are nearly orthogonal.

    Each term's prior covariance over the scalp is found by maximising the evidence, so a harmonic
    that this person or amplifier lacks shrinks to nothing.
    """
    weights, overall = np.zeros(sums.moments.shape), np.zeros((sums.moments.shape[1],) * 2)
    gram, frames = sums.gram.astype(float), []
    for term in basis.terms:
        power, axes = np.linalg.eigh(gram[term, term])
        if (kept := power > max(1e-4 * power[-1], 1e-9)).any():
            frames.append((term, axes[:, kept], power[kept, None]))
    for _ in range(2):
        fitted = []
        for term, axes, power in frames:
            weights[term] = 0
            seen = axes.T @ (sums.moments[term] - gram[term] @ weights) / np.sqrt(power)
            prior = power / power.mean()
            # A weak term cannot find its own principal axes, so they lean on the whole response's.
            spatial = (seen * prior / (1 + 3 * prior)).T @ seen
            scalp = np.linalg.eigh(divide(spatial, spatial.trace()) + overall)[1]
            seen = seen @ scalp
            energy = seen**2 / 1.25  # a trial's own departure from its code's response is noise too
            variance = np.maximum(energy.mean(axis=0) - 1, 0.1)
            for _ in range(4):  # MacKay's fixed point
                gain = 1 - 1 / (1 + prior * variance)
                variance = (gain**2 * energy / prior).sum(axis=0) / (gain.sum(axis=0) + 1e-12)
            fitted.append((seen - seen / (1 + prior * variance)) @ scalp.T)
            weights[term] = axes @ (fitted[-1] / np.sqrt(power))
        overall = sum((one.T @ one for one in fitted), 0 * overall)
        overall = divide(overall, overall.trace())
    return weights


def _own_waveforms(
    stimulus: Stimulus, sums: WaveformSums, shared: np.ndarray, axes: np.ndarray
) -> np.ndarray:
    """Each template's mean residual along these axes, after a Wiener filter.

    The shared waveforms miss most at the frequencies and along the axes where they are strong.
    With many trials, the templates so become plain averages.
    """
    counts, samples = sums.counts[..., None], sums.counts.shape[1]
    size = fft.next_fast_len(samples + 32, real=True)  # room for the filter's tails
    spectra = fft.rfft(np.sqrt(counts) * shared @ axes, size, axis=1)
    power = (spectra.real**2 + spectra.imag**2).sum(axis=0) / counts[:-1].sum()
    power = uniform_filter1d(power, round(80 * size / stimulus.rate), axis=0)
    ratio = stimulus.constants.own_waveform * np.sqrt(np.abs(power))
    most, typical = counts.max(axis=1, keepdims=True), ratio.mean(axis=0)
    spectra = fft.rfft((sums.sums - counts * shared) @ axes, size, axis=1)
    own = fft.irfft(spectra * (ratio / (1 + most * ratio)), size, axis=1)[:, :samples]
    # Trials that stopped early leave fewer for the later samples, where each then weighs more.
    return own * ((1 + most * typical) / (1 + counts * typical))


def _aligned(trial: Whitened, shift: int, samples: int) -> Whitened:
    """The start of a trial whose response came ``shift`` samples late, had it come on time."""
    if shift < 0:
        trial = Whitened(
            np.pad(trial.signal, ((-shift, 0), (0, 0))), np.pad(trial.weights, (-shift, 0))
        )
    span = slice(max(shift, 0), max(shift, 0) + samples)
    return Whitened(trial.signal[span], trial.weights[span])


def _integrate(fit: np.ndarray, energy: np.ndarray, spread: float) -> np.ndarray:
    """What a waveform whose weight is N(0, spread^2) adds to the log-likelihood."""
    return (fit**2 * spread**2 / (1 + energy * spread**2) - np.log1p(energy * spread**2)) / 2


def _parts(waves: np.ndarray, envelope: np.ndarray) -> np.ndarray:
    """The real and imaginary parts in turn of complex waves under an envelope."""
    return (waves.astype(np.complex64) * envelope.astype(np.float32)).view(np.float32)


def _bump(x: np.ndarray, width: float) -> np.ndarray:
    """A Gaussian, cut off before its tail turns into denormal numbers, which are slow."""
    return np.exp(-0.5 * (x / width) ** 2) * (np.abs(x) < 5 * width)
