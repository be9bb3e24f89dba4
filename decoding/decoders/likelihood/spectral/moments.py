"""The sums over softly labelled trials from which the spectral model is fitted.

They add up, so the model without some trials takes one subtraction.
"""

from typing import NamedTuple, Self

import numpy as np

from decoding.decoders.likelihood.spectral.lines import Lines, Spectra

#: The width in Hz of the bins in which the background is kept.
BIN = 0.25
_LINE_WIDTH = 0.4  # Hz
_OUTLIER = 4.0  # times a line's usual power


class Labels(NamedTuple):
    """What is believed of each trial."""

    #: (trials, codes): the probability of each code. What a row lacks of 1 is the idle state's.
    keys: np.ndarray
    #: (trials,): seconds by which the response came late.
    shifts: np.ndarray
    #: (trials,): how far the trial speaks for today's response, and for its phase.
    weights: np.ndarray
    locked: np.ndarray

    def select(self, trials: np.ndarray | slice) -> "Labels":
        """Some of the trials."""
        return Labels(*(field[trials] for field in self))


class Moments(NamedTuple):
    """Arrays are (lines, codes, ...) or (lines, ...); matrices are over channels."""

    #: Outer products per second at the lines that were not being watched, and their count.
    background: np.ndarray
    background_count: np.ndarray
    #: Outer products at the watched lines, and the sums of their seconds and squared seconds.
    power: np.ndarray
    seconds: np.ndarray
    squared_seconds: np.ndarray
    #: The watched lines' coefficients, aligned in time, and their seconds.
    sums: np.ndarray
    sum_seconds: np.ndarray
    #: What each trial's product with itself adds to the products of those two.
    own_power: np.ndarray
    own_squared_seconds: np.ndarray

    @classmethod
    def empty(cls, lines: Lines, channels: int) -> Self:
        """The moments of no trials."""
        nothing, codes = np.zeros(0), lines.freqs.shape[1]
        spectra = Spectra(np.zeros((*lines.freqs.shape, 0, channels), np.complex64), nothing)
        return cls.of(lines, spectra, Labels(np.zeros((0, codes)), nothing, nothing, nothing))

    @classmethod
    def of(cls, lines: Lines, spectra: Spectra, labels: Labels) -> Self:
        """The moments of some trials."""
        coefficients, seconds = spectra
        parts = np.concatenate([coefficients.real, coefficients.imag], axis=2)
        power = np.vecdot(coefficients, coefficients).real / (seconds * coefficients.shape[3])
        usual = (np.minimum(power, _OUTLIER).sum(axis=(1, 2)) + 2) / (
            lines.used.sum(axis=1) * len(seconds) + 2
        )
        weights = lines.used[..., None] * labels.weights
        robust = np.minimum(1, _OUTLIER * usual[:, None, None] / np.maximum(power, 1e-9))
        unwatched = weights * np.maximum(1 - _occupancy(lines, labels.keys), 0)
        watched = weights * robust * labels.keys.T
        locked = watched * labels.locked
        shifts, index = np.unique(labels.shifts, return_inverse=True)
        aligning = (locked * lines.turn(-shifts)[..., index]).astype(np.complex64)

        def products(factors: np.ndarray) -> np.ndarray:
            return (parts * np.tile(factors.astype(np.float32), 2)[..., None]).mT @ parts

        return cls(
            background=products(unwatched * robust / seconds).astype(float),
            background_count=unwatched.sum(axis=2),
            power=products(watched).sum(axis=1, dtype=float),
            seconds=watched @ seconds,
            squared_seconds=(watched @ seconds**2).sum(axis=1),
            sums=(aligning[:, :, None] @ coefficients)[:, :, 0].astype(complex),
            sum_seconds=locked @ seconds,
            own_power=products(locked**2).sum(axis=1, dtype=float),
            own_squared_seconds=(locked**2 @ seconds**2).sum(axis=1),
        )

    def plus(self, other: "Moments", sign: int = 1) -> "Moments":
        """The moments with further trials, or without them if ``sign`` is -1."""
        return Moments(*(mine + sign * theirs for mine, theirs in zip(self, other, strict=True)))


def bins_of(lines: Lines) -> np.ndarray:
    """(lines, codes): the frequency bin of each line. Unused lines share bin 0."""
    return np.round(np.abs(lines.freqs) * lines.used / BIN).astype(int)


def _occupancy(lines: Lines, keys: np.ndarray) -> np.ndarray:
    """(lines, codes, trials): how likely the watched key had a line at about that frequency."""
    bins, index = np.unique(bins_of(lines), return_inverse=True)
    distance = np.abs(np.abs(lines.freqs)[..., None] - BIN * bins).min(axis=0)
    return (np.exp(-0.5 * (distance.T / _LINE_WIDTH) ** 2) @ keys.T)[index]
