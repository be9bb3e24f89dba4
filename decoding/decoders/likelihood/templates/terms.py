"""The waveforms of which the response to a flicker is made.

Harmonic h of the stimulus reaches the scalp along paths with many delays d. Each path adds a
wave h (2 pi f (t - d) + phase) that sets in at t = d. Its weight does not depend on f, so every
target teaches all the others, and the onset transient comes with the steady state.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from decoding.decoders.likelihood.stimulus import HIGHEST, Stimulus

_DELAYS = -0.10, 0.18  # seconds around the latency
_DELAY_SPREAD = 0.055
_DELAY_STEP = 0.03
_MOST_DELAYS = 40
_RISE = 0.02
_IMAGES = 3
_OWN_SHARE = 0.1  # of a harmonic's variance that one target does not share with its neighbours


class Weights(NamedTuple):
    """One term's coefficients."""

    #: (2 * delays, axes)
    shared: np.ndarray
    #: (targets, 2 or 0, axes)
    own: np.ndarray


@dataclass(frozen=True, eq=False)
class Term:
    """Waveforms that share a prior over the scalp.

    They are the real and imaginary parts of carrier[k, t] turn[k, d] envelope[t, d], for target
    k, sample t and delay d. With ``own``, each target also has carrier[k, t] own[t] to itself.
    """

    carrier: np.ndarray
    turn: np.ndarray
    envelope: np.ndarray
    own: np.ndarray | None = None

    def shared_columns(self, targets: np.ndarray) -> np.ndarray:
        """(targets, samples, 2 * delays), real and imaginary parts in turn."""
        carrier, turn = self.carrier[targets, :, None], self.turn[targets, None]
        waves = carrier.astype(np.complex64) * turn.astype(np.complex64)
        waves *= self.envelope.astype(np.float32)
        return waves.view(np.float32)

    def own_columns(self, targets: np.ndarray) -> np.ndarray:
        """(targets, samples, 2), or no columns."""
        if self.own is None:
            return np.empty((len(targets), len(self.envelope), 0), np.float32)
        return (self.carrier[targets] * self.own).astype(np.complex64)[..., None].view(np.float32)

    def waveform(self, weights: Weights) -> np.ndarray:
        """(targets, samples, axes)."""
        shared, own = weights
        paths = self.turn[..., None] * (shared[::2] - 1j * shared[1::2])
        envelope = self.envelope
        if self.own is not None:
            paths = np.concatenate([paths, own[:, :1] - 1j * own[:, 1:]], axis=1)
            envelope = np.column_stack([envelope, self.own])
        carrier = self.carrier[..., None]
        return carrier.real * (envelope @ paths.real) - carrier.imag * (envelope @ paths.imag)


def response_terms(stimulus: Stimulus, samples: int) -> list[Term]:
    """The terms over this many samples from ``stimulus.start``."""
    times = (stimulus.start + np.arange(samples)) / stimulus.rate
    harmonics = [_harmonic(stimulus, times, order) for order in range(1, stimulus.harmonics + 1)]
    # A screen shows frames, which mirrors each harmonic about its refresh rate.
    orders = range(1, min(_IMAGES, stimulus.harmonics) + 1)
    images = [_harmonic(stimulus, times, order, mirror=stimulus.refresh) for order in orders]
    terms = [*harmonics, *images, _onset(stimulus, times), _first_frames(stimulus, times)]
    return [term for term in terms if term.carrier.any()]


def _harmonic(stimulus: Stimulus, times: np.ndarray, order: int, *, mirror: float = 0.0) -> Term:
    freqs, phases = order * stimulus.codes.freqs[:, None], order * stimulus.codes.phases[:, None]
    reach = _DELAYS[1] - _DELAYS[0]
    # The wider the band, the finer the delays that it tells apart.
    count = np.clip(reach * np.ptp(freqs) / 0.6, reach / _DELAY_STEP, _MOST_DELAYS)
    lags = np.linspace(*_DELAYS, int(count) + 1)
    prior = _bump(lags + 0.01, _DELAY_SPREAD * np.sqrt(2))
    since = times - stimulus.latency
    heard = np.abs(freqs - mirror) < HIGHEST * stimulus.rate
    return Term(
        carrier=heard * np.exp(1j * (2 * np.pi * (freqs - mirror) * times + phases)),
        turn=np.exp(-2j * np.pi * freqs * (stimulus.latency + lags)),
        envelope=_step(since[:, None] - lags) * prior / np.linalg.norm(prior),
        own=None if mirror else np.sqrt(_OWN_SHARE) * _step(since + 0.01),
    )


def _onset(stimulus: Stimulus, times: np.ndarray) -> Term:
    """The potential that any start of flicker evokes."""
    peaks = stimulus.latency + np.arange(-0.1, 0.36, 0.016)
    return _transient(np.zeros_like(stimulus.codes.freqs), _bump(times[:, None] - peaks, 0.012))


def _first_frames(stimulus: Stimulus, times: np.ndarray) -> Term:
    """The potential evoked by the jump to the first frames, which depends on their phase."""
    lags = np.arange(-0.09, 0.11, 0.008)
    envelope = _bump(times[:, None] - stimulus.latency - lags, 0.006) * _bump(lags + 0.02, 0.07)
    return _transient(stimulus.codes.phases + 2 * np.pi * stimulus.codes.freqs * 0.02, envelope)


def _transient(angles: np.ndarray, envelope: np.ndarray) -> Term:
    carrier = np.outer(np.exp(1j * angles), np.ones(len(envelope)))
    return Term(carrier, np.ones((len(angles), envelope.shape[1])), envelope)


def _bump(x: np.ndarray, width: float) -> np.ndarray:
    """A Gaussian, cut off before its tail turns into denormal numbers, which are slow."""
    return np.exp(-0.5 * (x / width) ** 2) * (np.abs(x) < 5 * width)


def _step(x: np.ndarray) -> np.ndarray:
    return ndtr(x / _RISE) * (x > -5 * _RISE)
