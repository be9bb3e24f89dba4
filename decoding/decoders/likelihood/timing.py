"""The timing of the response, followed from trial to trial by a hidden Markov model.

A state is one of `Stimulus.shifts` of a phase-locked response or, last, a response with no phase
locking. It mostly stays as it is, and now and then jumps: another day, screen or Bluetooth buffer.
"""

import numpy as np

from decoding.decoders.likelihood.stimulus import Stimulus
from decoding.linalg import divide

#: A screen draws its rows one after another, so keys differ by up to this many seconds. That
#: belongs in their templates, and must not pass for a jump.
_ROWS = 0.01


class Timing:
    """The model's probabilities. Arrays over its states are called beliefs."""

    def __init__(self, stimulus: Stimulus) -> None:
        c = self._constants = stimulus.constants
        self._seconds = stimulus.shifts / stimulus.rate
        nearby = np.exp(-np.abs(self._seconds) / c.delay_spread)
        #: Where a jump ends.
        self.landing, at_first = (
            np.append((1 - c.unlocked) * locked / locked.sum(), c.unlocked)
            for locked in (nearby, stimulus.shifts == 0)
        )
        self.on_time = len(stimulus.shifts) // 2
        #: The belief before any trial. The first response that is learned defines what is on time.
        self.first = self.predict(at_first)
        apart = np.abs(self._seconds[:, None] - self._seconds)
        #: (states, states): whether two shifts differ by no more than rows do.
        self.near = np.pad(apart < _ROWS, (0, 1))
        moves = np.pad(np.exp(-2 * apart / _ROWS) * (apart > 0), (0, 1)) * self.near
        moves = c.offsets * divide(moves, moves.sum(axis=1, keepdims=True))
        #: (states, states): the probability of a single trial's state, given that of the run.
        self.offsets = moves + np.diag(1 - moves.sum(axis=1))

    def predict(self, belief: np.ndarray) -> np.ndarray:
        """The belief about the next trial, from that about this one."""
        return belief + self._constants.jump * (self.landing - belief)

    def usual(self, beliefs: np.ndarray, before: int) -> int:
        """The median shift of some trials, unless that is hardly another than ``before``."""
        locked = beliefs[:, :-1].sum(axis=0).cumsum()
        median = int(locked.searchsorted(locked[-1] / 2))
        return median if locked[-1] > 1 and abs(median - before) > 1 else before

    def settled(self, beliefs: np.ndarray, usual: int) -> np.ndarray:
        """Beliefs (trials, states) with the shifts that are near the usual one taken for it."""
        settled = beliefs * ~self.near[usual]
        settled[:, usual] = beliefs @ self.near[usual]
        return settled

    def leaning(self, evidence: np.ndarray, nats: np.ndarray | float) -> np.ndarray:
        """Log-likelihoods (trials, states) with so many nats more for the phase-locked states."""
        return evidence + nats * self.near.diagonal()

    def smooth(self, belief: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        """Each trial's belief given all trials, from their log-likelihoods (trials, states)."""
        likelihoods = np.exp(evidence - evidence.max(axis=1, keepdims=True)) + 1e-30
        beliefs, later = np.empty(likelihoods.shape), np.ones(len(belief))
        for trial, likelihood in enumerate(likelihoods):
            beliefs[trial] = belief * likelihood / (belief @ likelihood)
            belief = self.predict(beliefs[trial])
        for trial in reversed(range(1, len(beliefs))):
            later = later * likelihoods[trial] / (later @ likelihoods[trial])
            later += self._constants.jump * (later @ self.landing - later)
            beliefs[trial - 1] *= later
        return beliefs / beliefs.sum(axis=1, keepdims=True)
