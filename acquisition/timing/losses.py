"""How many samples never arrived, where a counter or even time stamps tell exactly.

Both functions return, for each sample received, the number that were lost just before it. They
depend only on the stretch that they are given.
"""

import numpy as np

#: Seconds of missing EEG that are bridged. Three Bluetooth packets of a Muse last 0.14 s.
LONGEST_HOLE = 0.15

_EVEN = 0.3  # samples by which a step between even stamps may miss a whole number
_REGULAR = 0.6  # share of a counter's steps that must be alike for it to be believed
_IMPLAUSIBLE = 0.3  # share of lost samples beyond which the time stamps must agree
_ENOUGH = 2.0  # seconds of stamps that show whether they are even


def lost_by_stamps(stamps: np.ndarray, sfreq: float) -> np.ndarray:
    """Count short losses from stamps (samples,) in seconds. Jittery stamps reveal none."""
    lost = np.zeros(len(stamps), int)
    steps = np.diff(stamps)
    if len(steps) < _ENOUGH * sfreq or not 0 < 1.5 * steps.min() < steps.max():
        return lost
    # The stated rate may be wrong, and stamps may be rounded to the millisecond.
    period = steps[steps < 1.5 * np.quantile(steps, 0.5, method="lower")].mean()
    short = steps < LONGEST_HOLE + 1.5 * period
    periods = steps[short] / period
    whole = np.rint(periods)
    even = len(whole) and whole.min() >= 1 and np.abs(periods - whole).max() < _EVEN
    if even and period * sfreq > 0.5:  # or else those are the steps within a burst
        lost[1:][short] = whole - 1
    return lost


def lost_by_counter(counter: np.ndarray, stamps: np.ndarray, sfreq: float) -> np.ndarray:
    """Count losses from a channel (samples,) that numbers the samples or their packets.

    Its step, the samples in a packet and the value at which it wraps are read from the channel
    itself, since every board has its own. One that does not count steadily reveals nothing.
    """
    lost = np.zeros(len(counter), int)
    known = np.flatnonzero(np.isfinite(counter))
    starts = known[1:][np.diff(counter[known]) != 0]  # where each packet begins
    if len(starts) < 8:
        return lost
    values = counter[starts]
    advances, lengths = np.diff(values), np.diff(starts)
    step, packet = _commonest(advances), _commonest(lengths)
    if step <= 0 or np.mean((advances == step) & (lengths == packet)) < _REGULAR:
        return lost
    wraps = advances < 0
    advances[wraps] += _modulus(values, step, int(wraps.sum()))
    missing = np.clip(np.rint(advances / step) * packet - lengths, 0, 2**31)
    # A counter with jumps of its own, such as a Ganglion's, claims losses that took no time.
    claimed, missed = missing.sum(), (stamps[-1] - stamps[0]) * sfreq - len(counter)
    if np.count_nonzero(missing) < 3 or claimed < max(_IMPLAUSIBLE * len(counter), 2 * missed):
        lost[starts[1:]] = missing
    return lost


def _modulus(values: np.ndarray, step: float, wraps: int) -> float:
    """One wrap may have lost the highest values, so the usual powers of two are preferred."""
    span = float(values.max() - values.min() + step)
    return span if wraps >= 3 or span % 50 == 0 else 2 ** np.ceil(np.log2(span))


def _commonest(values: np.ndarray) -> float:
    levels, counts = np.unique(values, return_counts=True)
    return float(levels[counts.argmax()])
