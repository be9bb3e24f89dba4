"""Filling the short holes that lost packets leave in an epoch."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from acquisition.timing.losses import LONGEST_HOLE

_MOST_MISSING = 0.3  # share of a channel that may be bridged, if that is more than one long hole
_CHANCE_ZEROS = 3  # zeros in a row that EEG may show by chance
_JUMP = 20  # times a channel's usual step, beyond which EEG cannot have reached zero by itself
_GLITCH = 100  # times its usual step, beyond which a value that stands alone is no EEG
_FROZEN = 4  # repeats of a whole sample in a row that are no chance


def find_holes(values: np.ndarray, sfreq: float) -> np.ndarray:
    """Mark what stands for lost samples in a (channels, samples) array at ``sfreq`` Hz.

    That is NaN, infinity, zeros, the last sample over again, or one value far off the scale.
    """
    holes = ~np.isfinite(values)
    if values.shape[1] < 2:
        return holes
    known = np.where(holes, np.nan, values)
    steps = np.abs(np.diff(known))
    middle = steps.shape[1] // 2
    usual = np.partition(steps, middle)[:, middle]
    for row in np.flatnonzero((usual > 0) & (np.fmax.reduce(steps, axis=1) > _GLITCH * usual)):
        holes[row] |= _off_the_scale(known[row], _GLITCH * usual[row], round(LONGEST_HOLE * sfreq))
    for row in np.flatnonzero((values == 0).any(axis=1)):
        holes[row] |= _filled_with_zeros(known[row])
    holes[:, 1:] |= _frozen(steps)
    return holes


def bridge(values: np.ndarray, holes: np.ndarray, sfreq: float) -> np.ndarray:
    """Join the two ends of each short hole with a straight line, in place.

    ``values`` and ``holes`` are (channels, samples), and the samples that were filled are returned
    as a mask (samples,). A hole at either end takes the nearest value, so nothing outside the
    array is read. A channel with a long hole, or too many, keeps all of its holes, as NaN.
    """
    longest = round(LONGEST_HOLE * sfreq)
    filled = np.zeros(values.shape[1], bool)
    for row in np.flatnonzero(holes.any(axis=1)):
        missing, present = np.flatnonzero(holes[row]), np.flatnonzero(~holes[row])
        if (
            len(present)
            and len(missing) <= max(longest, _MOST_MISSING * values.shape[1])
            and max(stop - start for start, stop in runs(holes[row])) <= longest
        ):
            values[row, missing] = np.interp(missing, present, values[row, present])
            filled[missing] = True
        else:
            values[row, missing] = np.nan
    return filled


def runs(mask: np.ndarray) -> Iterator[tuple[int, int]]:
    """Yield the start and the stop of each run of true values."""
    bounds = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return zip(bounds[::2], bounds[1::2], strict=True)


def _off_the_scale(channel: np.ndarray, reach: float, longest: int) -> np.ndarray:
    """Mark each short rest on one value, such as -9999, that the channel jumps to and from."""
    jumps = np.flatnonzero(np.abs(np.diff(channel)) > reach) + 1
    far = np.abs(channel - np.nanmedian(channel)) > reach
    found = np.zeros(len(channel), bool)
    for start, stop in pairwise([0, *jumps.tolist(), len(channel)]):
        if stop - start <= longest and far[start] and np.ptp(channel[start:stop]) == 0:
            found[start:stop] = True
    return found


def _frozen(steps: np.ndarray) -> np.ndarray:
    """Mark the steps (channels, steps) in which a connector only repeats its last sample."""
    still = np.count_nonzero(steps, axis=0) == 0
    if len(steps) > 1 and still.any():
        spans = list(runs(still))
        long = [(start, stop) for start, stop in spans if stop - start >= _FROZEN]
        # Coarse EEG rests by chance, but then mostly for less. So does EEG that was upsampled.
        moving = len(still) - still.sum()
        if 2 * len(long) > len(spans) and moving > _FROZEN * len(spans):
            still[:] = False
            for start, stop in long:
                still[start:stop] = True
            return still
    return np.zeros_like(still)


def _filled_with_zeros(channel: np.ndarray) -> np.ndarray:
    """Tell zeros that stand for lost samples from those that coarse EEG passes through."""
    zeros = channel == 0
    filled = np.zeros(len(channel), bool)
    steps = np.abs(np.diff(channel))[~zeros[1:] & ~zeros[:-1]]
    moves = steps[steps > 0]
    if not len(moves) or np.mean(np.diff(channel) == 1) > 0.9:  # a counter wraps to zero
        return filled
    resting = max((stop - start + 1 for start, stop in runs(steps == 0)), default=0)
    longest, reach = max(_CHANCE_ZEROS, 3 * resting), _JUMP * np.median(moves)
    for start, stop in runs(zeros):
        around = np.abs(channel[max(start - 1, 0) : stop + 1])
        filled[start:stop] = stop - start > longest or (around > reach).any()
    return filled
