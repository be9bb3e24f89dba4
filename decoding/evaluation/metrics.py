"""How fast a speller passes information."""

import math

from decoding.checks import check_number


def itr(n_targets: int, accuracy: float, seconds: float) -> float:
    """Wolpaw's information transfer rate in bits per minute; zero at or below chance.

    ``seconds`` is the whole time of one selection: flicker and gaze shift.
    """
    check_number("n_targets", n_targets, 1, math.inf, whole=True)
    check_number("accuracy", accuracy, 0, 1)
    check_number("seconds", seconds, 1e-6, math.inf)
    if accuracy <= 1 / n_targets:
        return 0.0
    bits = math.log2(n_targets) + accuracy * math.log2(accuracy)
    if accuracy < 1:
        bits += (1 - accuracy) * math.log2((1 - accuracy) / (n_targets - 1))
    return float(60 * bits / seconds)
