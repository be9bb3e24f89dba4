"""The flicker, and the waveforms with which a brain can respond to it.

Harmonic h of a flicker reaches the scalp along paths with many delays d. Each path adds a wave
h (2 pi f (t - d) + phase) that sets in at t = d. Its weight does not depend on f, so every code
teaches all the others.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from decoding.data.codes import Codes
from decoding.data.response import MIRRORED, ORDERS
from decoding.decoders.likelihood.constants import Constants

#: The step in Hz between the frequencies at which the background's spectrum is kept.
BIN = 0.25
#: The highest frequency that is modelled, as a share of the sampling rate.
HIGHEST = 0.45
#: Seconds by which the response may come early or late.
_REACH = 0.096
#: Seconds in which the response along one path sets in.
_RISE = 0.025


@dataclass(frozen=True, eq=False)
class Stimulus:
    """All that is known before any EEG. Arrays over spectral lines are (lines, codes, ...)."""

    codes: Codes
    #: Samples per second, after decimation.
    rate: float
    latency: float
    refresh: float
    harmonics: int
    constants: Constants
    _kernels: list[np.ndarray] = field(default_factory=list, init=False)

    @property
    def order(self) -> int:
        """The noise model's memory in samples."""
        return max(1, round(self.constants.past * self.rate))

    @property
    def start(self) -> int:
        """The first sample that is modelled. The response begins well before the latency ends."""
        return max(self.order, round((self.latency - 0.06) * self.rate))

    def times(self, samples: int) -> np.ndarray:
        """Seconds from onset of the first modelled samples."""
        return (self.start + np.arange(samples)) / self.rate

    @cached_property
    def shifts(self) -> np.ndarray:
        """The samples by which a response may come late."""
        return np.arange(-round(_REACH * self.rate), round(_REACH * self.rate) + 1)

    @cached_property
    def freqs(self) -> np.ndarray:
        """Each line in Hz. A screen's frames mirror the harmonics, and an image turns backwards."""
        return ORDERS[:, None] * self.codes.freqs - MIRRORED[:, None] * self.refresh

    @cached_property
    def used(self) -> np.ndarray:
        """Whether a line can be measured, and is not another line of the same code."""
        hertz = np.abs(self.freqs)
        used = (hertz < HIGHEST * self.rate) & (ORDERS[:, None] <= self.harmonics)
        for line in np.flatnonzero(MIRRORED):
            apart = (np.abs(hertz[:line] - hertz[line]) > 2 * BIN).all(axis=0)
            used[line] &= apart & (hertz[line] > 5)
        return used

    @cached_property
    def bins(self) -> np.ndarray:
        """Each line's place in `grid`. Unused lines have the first."""
        return np.round(np.abs(self.freqs) * self.used / BIN).astype(int)

    @cached_property
    def grid(self) -> np.ndarray:
        """Frequencies from zero to a little beyond the highest line."""
        return BIN * np.arange(self.bins.max() + 8)

    @cached_property
    def distances(self) -> np.ndarray:
        """(codes, grid): Hz to the code's nearest line."""
        return BIN * np.abs(self.bins[..., None] - np.arange(len(self.grid))).min(axis=0)

    def delays(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The delays of so many paths, and the prior's standard deviation of their weights."""
        spreads = np.linspace(-3, 3, count)
        prior, c = np.exp(-(spreads**2) / 4), self.constants
        return self.latency - _RISE / 2 + c.delay_spread * spreads, prior / np.linalg.norm(prior)

    def envelope(self, samples: int, delays: np.ndarray) -> np.ndarray:
        """(samples, delays): how far a response with each delay has set in."""
        since = (self.times(samples)[:, None] - delays) / _RISE
        return ndtr(since) * (since > -5)  # the tail would be denormal numbers, which are slow

    def turn(self, delays: np.ndarray) -> np.ndarray:
        """(lines, codes, delays): the factor on the amplitudes of a response that comes later."""
        return np.exp(-2j * np.pi * self.freqs[..., None] * delays)

    @cached_property
    def shift_turns(self) -> np.ndarray:
        """`turn` for each of the `shifts`."""
        return self.turn(self.shifts / self.rate).astype(np.complex64)

    @cached_property
    def paths(self) -> np.ndarray:
        """(lines, codes, delays): the basis in which amplitudes vary smoothly with frequency."""
        delays, prior = self.delays(15)
        return (self.turn(delays) * prior).astype(np.complex64)

    @cached_property
    def path_products(self) -> np.ndarray:
        """(lines, codes, 2 * delays^2): the outer products of `paths`, as real numbers."""
        products = self.paths.conj()[..., None] * self.paths[..., None, :]
        return products.reshape(*self.freqs.shape, -1).view(np.float32)

    def kernels(self, samples: int) -> tuple[np.ndarray, np.ndarray]:
        """The Fourier kernels of all lines and then of the grid, and their squared envelope.

        The kernels are (samples, 2 * frequencies), with real and imaginary parts in turn.
        """
        if not self._kernels or len(self._kernels[0]) < samples:
            size = samples + round(self.rate)
            freqs = np.append(self.freqs, self.grid)
            phases = np.append(ORDERS[:, None] * self.codes.phases, 0 * self.grid)
            scales = np.append(self.used, np.ones(len(self.grid))) / np.sqrt(self.rate)
            envelope = self.envelope(size, self.delays(3)[0][1:2])
            waves = np.exp(-1j * (2 * np.pi * self.times(size)[:, None] * freqs + phases))
            waves = (waves * scales * envelope).astype(np.complex64).view(np.float32)
            self._kernels[:] = waves, envelope[:, 0] ** 2 / self.rate
        return self._kernels[0][:samples], self._kernels[1][:samples]
