"""Which word board would write fastest for a person, from how they did on one keyboard.

Accuracy is carried to another number of keys by signal detection theory: the attended key's score
exceeds the others' by the same d', and must beat fewer or more of them.
"""

from dataclasses import dataclass
from math import sqrt
from statistics import NormalDist

import numpy as np

from app.text.registry import LAYOUTS

#: With fewer trials than this, any advice would be a guess.
MIN_TRIALS = 12

_Z = np.linspace(-6, 14, 401)
_BELOW = np.array([NormalDist().cdf(z) for z in _Z])
_SEPARATIONS = np.linspace(0, 8, 161)


@dataclass(frozen=True)
class Advice:
    """Estimated correct characters a minute of English, by the name of each board considered."""

    rates: dict[str, float]
    #: The number of keys that the estimates were measured on.
    keys: int

    @property
    def board(self) -> str | None:
        """The fastest board, or None if errors would outrun the writing on all."""
        best = max(self.rates, key=self.rates.__getitem__)
        return best if self.rates[best] > 0 else None

    @property
    def summary(self) -> str:
        """The advice, in a sentence or two."""
        if not (best := self.board):
            return (
                "At this accuracy no board would write faster than errors are mended. Check the "
                "electrodes, and calibrate on words4."
            )
        others = [f"{name} {rate:.0f}" for name, rate in self.rates.items() if name != best]
        advice = (
            f"{best} should write fastest: an estimated {self.rates[best]:.0f} characters a minute"
            + (f" ({', '.join(others)})." if others else ".")
        )
        tried = LAYOUTS[best].keys == self.keys
        return advice if tried else f"{advice} It has other codes: calibrate on it to be sure."


def advise(*, keys: int, right: int, wrong: int, missed: int = 0, seconds: float) -> Advice | None:
    """Compare the word boards, or return None if there are too few trials.

    Only the next larger board is considered, and with the lowest accuracy that the trials leave
    plausible, because more keys are also smaller and closer in frequency.

    Parameters
    ----------
    keys
        The number of keys on which the trials were made.
    right, wrong, missed
        How many attended trials selected the right key, a wrong one, and none.
    seconds
        The mean time from one trial's start to the next.
    """
    selections = right + wrong
    if keys < 2 or selections < MIN_TRIALS:
        return None
    boards = {
        name: (e.keys, e.selections) for name, e in LAYOUTS.items() if e.keys and e.selections
    }
    largest = min((size for size, _ in boards.values() if size > keys), default=keys)
    selections_a_minute = 60 / seconds * selections / (selections + missed)
    likeliest = (right + 0.5) / (selections + 1)  # a few trials without an error are not perfection
    rates = {}
    for name, (size, per_character) in boards.items():
        if size > largest or size > 40 >= keys:  # 120 keys need another screen
            continue
        measured = _lower_bound(right, selections) if size > keys else likeliest
        accuracy = float(np.interp(measured, _accuracies(keys), _accuracies(size)))
        # Each wrong selection takes another to undo it, which may be wrong in its turn.
        rates[name] = max(0.0, 2 * accuracy - 1) * selections_a_minute / per_character
    return Advice(rates, keys)


def _accuracies(keys: int) -> np.ndarray:
    """The accuracy among so many keys at each of the separations d'."""
    density = np.exp(-0.5 * (_Z - _SEPARATIONS[:, np.newaxis]) ** 2)
    return density @ _BELOW ** (keys - 1) / density.sum(axis=1)


def _lower_bound(right: int, trials: int, z: float = 1.645) -> float:
    """Wilson's one-sided 95 % bound on a share."""
    spread = z * sqrt(right * (trials - right) / trials + z * z / 4)
    return (right + z * z / 2 - spread) / (trials + z * z)
