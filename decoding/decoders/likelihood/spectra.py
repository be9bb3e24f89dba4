"""The Fourier coefficients of trials, and the sums that the spectral model is fitted from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from decoding.decoders.likelihood.noise import Whitened
from decoding.decoders.likelihood.stimulus import Stimulus
from decoding.decoders.likelihood.sums import Sums


class Spectra(NamedTuple):
    """A line of amplitude a gives ``seconds`` a, plus noise whose variance is about ``seconds``."""

    #: Complex coefficients: (lines, codes, trials, channels), and (grid, trials, channels).
    lines: np.ndarray
    grid: np.ndarray
    #: (trials,): the length of each trial, without what artefacts took.
    seconds: np.ndarray

    @classmethod
    def of(cls, stimulus: Stimulus, trials: Sequence[Whitened], channels: int) -> Self:
        """The spectra of trials of any lengths."""
        count = stimulus.freqs.size
        both = np.empty((count + len(stimulus.grid), len(trials), channels), np.complex64)
        seconds = np.empty(len(trials), np.float32)
        for index, (signal, weights) in enumerate(trials):
            kernels, envelope = stimulus.kernels(len(signal))
            both[:, index] = (signal.T @ kernels).view(np.complex64).T
            seconds[index] = max(weights @ envelope, 1e-6)
        return cls(
            both[:count].reshape(*stimulus.freqs.shape, *both.shape[1:]), both[count:], seconds
        )


class Labels(NamedTuple):
    """What is believed of some trials."""

    #: (trials, codes): the probability of each code. What a row lacks of 1 is the idle state's.
    keys: np.ndarray
    #: (trials,): the index of the likeliest of `Stimulus.shifts`, and the probability of locking.
    shifts: np.ndarray
    locked: np.ndarray
    #: (trials, kinds, grid): the probability of each burst of rhythm.
    rhythms: np.ndarray

    def row(self, index: int) -> "Labels":
        """The labels of one trial."""
        return Labels(*(field[index : index + 1] for field in self))


@dataclass(frozen=True, eq=False)
class SpectrumSums(Sums):
    """The background, at the frequencies where no watched code had a line."""

    #: (grid, channels, channels): outer products per second, and (grid,) their count.
    scatter: np.ndarray
    count: np.ndarray
    #: (2, kinds, grid): bursts of rhythm while attending and while idle, and (2, grid) the trials
    #: in which they could have been seen.
    rhythms: np.ndarray
    chances: np.ndarray

    @classmethod
    def of(cls, stimulus: Stimulus, spectra: Spectra, labels: Labels) -> Self:
        """The sums of some trials."""
        idle, free = 1 - labels.keys.sum(axis=1), np.empty(spectra.grid.shape[1::-1])
        for trial, (keys, seconds) in enumerate(zip(labels.keys, spectra.seconds, strict=True)):
            some = keys > 1e-3
            width = 0.1 + (0.5 / seconds) ** 2  # squared; a short trial's lines are broad
            free[trial] = keys[some] @ -np.expm1(-0.5 * stimulus.distances[some] ** 2 / width)
        states = np.stack([free, np.broadcast_to(idle.clip(0)[:, None], free.shape)])
        seen = states.sum(axis=0).T
        weights = seen * _robust(stimulus, spectra.grid, spectra.seconds) / spectra.seconds
        return cls(
            _products(spectra.grid, weights),
            seen.sum(axis=1),
            np.einsum("snf,njf->sjf", states, labels.rhythms),
            states.sum(axis=1),
        )


@dataclass(frozen=True, eq=False)
class LineSums(Sums):
    """The lines of the watched codes. Arrays are (lines, codes, ...) or (lines, ...)."""

    #: The attended trials.
    trials: float
    #: Outer products over the channels, and the sums of their seconds and squared seconds.
    power: np.ndarray
    seconds: np.ndarray
    squared_seconds: np.ndarray
    #: The coefficients, aligned in time, and their seconds.
    sums: np.ndarray
    sum_seconds: np.ndarray
    #: What each trial's product with itself adds to the products of those two.
    own_power: np.ndarray
    own_squared_seconds: np.ndarray

    @classmethod
    def of(cls, stimulus: Stimulus, spectra: Spectra, labels: Labels) -> Self:
        """The sums of some trials."""
        lines, seconds = spectra.lines, spectra.seconds
        watched = stimulus.used[..., None] * labels.keys.T * _robust(stimulus, lines, seconds)
        # Every trial teaches the phase a little, so that locking can be found in the first place.
        locked = watched * np.maximum(labels.locked, 0.25)
        aligning = (locked * stimulus.shift_turns[..., labels.shifts].conj()).astype(np.complex64)
        flat = lines.reshape(len(lines), labels.keys.size, lines.shape[3])
        return cls(
            trials=float(labels.keys.sum()),
            power=_products(flat, watched.reshape(flat.shape[:2])),
            seconds=watched @ seconds,
            squared_seconds=(watched @ seconds**2).sum(axis=1),
            sums=(aligning[:, :, None] @ lines)[:, :, 0],
            sum_seconds=locked @ seconds,
            own_power=_products(flat, locked.reshape(flat.shape[:2]) ** 2),
            own_squared_seconds=(locked**2 @ seconds**2).sum(axis=1),
        )


def _robust(stimulus: Stimulus, coefficients: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Weights that keep one huge coefficient from deciding a sum."""
    power = np.vecdot(coefficients, coefficients).real / (seconds * coefficients.shape[-1])
    return np.minimum(1, (1.5 * stimulus.constants.loud) / np.maximum(power, 1e-9))


def _products(coefficients: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The real part of the weighted outer products, summed over the last axis but one."""
    parts = np.concatenate([coefficients.real, coefficients.imag], axis=-2)
    return (parts * np.tile(weights.astype(np.float32), 2)[..., None]).mT @ parts
