"""How much later than usual each code's response comes.

A code that stays in one row of the screen has a delay of its own. One that moves from row to row,
or is timed by markers, varies from trial to trial. The trials show which it is.
"""

import numpy as np
from scipy.special import softmax

from decoding.decoders.rcca.design import SHIFTS

#: The standard deviations in seconds that are considered, between codes and between trials.
_SPREADS = np.array([0.001, 0.002, 0.004, 0.007])
#: (spreads, shifts, shifts): the probability of each shift about each other one.
_NEAR = softmax(-0.5 * ((SHIFTS[:, None] - SHIFTS) / _SPREADS[:, None, None]) ** 2, axis=-1)
#: Successive samples are not quite independent, so a trial says less than it seems to.
_TRUST = 0.7


def shift_priors(curves: np.ndarray, codes: np.ndarray, count: int) -> np.ndarray:
    """The log-probability (codes, shifts) of each of `SHIFTS` in a code's next trial.

    ``curves`` (trials, shifts) are the log-likelihoods of some trials, whose codes are ``codes``.
    """
    likelihoods = softmax(_TRUST * curves, axis=1)
    membership = np.arange(count)[:, None] == codes
    # The axes are the spread between codes, that between trials, the code, and the code's delay.
    own = membership @ np.log(likelihoods @ _NEAR.mT) + np.log(
        _NEAR[:, len(SHIFTS) // 2, None, None]
    )
    evidence = np.logaddexp.reduce(own, axis=-1, keepdims=True)
    shares = softmax(evidence.sum(axis=2, keepdims=True))
    return np.log((shares * (np.exp(own - evidence) @ _NEAR)).sum(axis=(0, 1)))
