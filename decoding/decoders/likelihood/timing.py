"""The timing of the response, followed from trial to trial by a hidden Markov model.

A state is a shift in time of a phase-locked response, or, last, a response with no phase locking.
It mostly stays as it is, and now and then jumps: another day, screen or Bluetooth buffer.
"""

import numpy as np

STEP = 0.004
#: Seconds by which the response comes late.
SHIFTS = STEP * np.arange(-24, 25)
ON_TIME, UNLOCKED = len(SHIFTS) // 2, len(SHIFTS)

#: The probability of a jump between two trials, and between a calibration and its first use.
JUMP, JUMP_AFTER_CALIBRATION = 0.01, 0.03

_HALF_A_FRAME = 0.009  # seconds
_NEARBY = np.exp(-np.abs(SHIFTS) / 0.04)
_LANDING = np.append(0.6 * _NEARBY / _NEARBY.sum(), 0.4)
#: The belief before any trial. The first response that is learned defines what is on time.
FIRST_BELIEF = 0.02 * _LANDING + np.bincount([ON_TIME, UNLOCKED], [0.68, 0.3])


def near(state: int) -> np.ndarray:
    """A mask of the states whose shift is too close to this one's to tell them apart."""
    return np.append(np.abs(np.arange(UNLOCKED) - state) <= 1, False)


def settled(states: np.ndarray, cued: int) -> np.ndarray:
    """(trials, states) probabilities, with small departures from the usual shift taken for none.

    A screen draws its rows one after another, so keys differ by up to half a frame from their
    mean. That belongs in their templates. The trials after the ``cued`` ones have a usual shift of
    their own only if it is clearly another.
    """
    merged = states.copy()
    runs = np.split(merged, [cued])
    if near(_usual(runs[0]))[_usual(runs[1])]:
        runs = [merged]
    for run in runs:
        usual = _usual(run)
        close = np.flatnonzero(np.abs(SHIFTS - SHIFTS[usual]) < _HALF_A_FRAME)
        total = run[:, close].sum(axis=1)
        run[:, close] = 0
        run[:, usual] = total
    return merged


def jittered(belief: np.ndarray) -> np.ndarray:
    """A `settled` belief, with room again for a trial to come a step early or late."""
    spread = np.append(np.convolve(belief[:UNLOCKED], [0.25, 0.5, 0.25], "same"), belief[UNLOCKED])
    return spread / spread.sum()


def predict(belief: np.ndarray, jump: float = JUMP) -> np.ndarray:
    """The probability of each state in the next trial, from that in this one."""
    return (1 - jump) * belief + jump * _LANDING


def correct(belief: np.ndarray, evidence: np.ndarray) -> np.ndarray:
    """The belief after a trial with these log-likelihoods of the states."""
    joint = belief * _likelihoods(evidence)
    return joint / joint.sum()


def smooth(evidence: np.ndarray, jumps: np.ndarray) -> np.ndarray:
    """Each trial's state probabilities given all trials, from (trials, states) log-likelihoods.

    ``jumps`` holds the probability of a jump after each trial.
    """
    likelihoods = _likelihoods(evidence)
    beliefs, belief = np.empty_like(likelihoods), FIRST_BELIEF
    for trial, jump in enumerate(jumps):
        joint = belief * likelihoods[trial]
        beliefs[trial] = joint / joint.sum()
        belief = predict(beliefs[trial], jump)
    later = np.ones(len(belief))
    for trial in reversed(range(len(jumps) - 1)):
        later = later * likelihoods[trial + 1]
        later = (1 - jumps[trial]) * later + jumps[trial] * (later @ _LANDING)
        later /= later.sum()
        beliefs[trial] *= later
    return beliefs / beliefs.sum(axis=1, keepdims=True)


def _usual(states: np.ndarray) -> int:
    """The median of the locked states."""
    locked = states[:, :UNLOCKED].sum(axis=0).cumsum()
    return int(locked.searchsorted(locked[-1] / 2))


def _likelihoods(evidence: np.ndarray) -> np.ndarray:
    return np.exp(evidence - evidence.max(axis=-1, keepdims=True))
