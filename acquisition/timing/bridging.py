"""Filling the short holes that lost packets leave in an epoch."""

from collections.abc import Iterator

import numpy as np

from acquisition.timing.losses import LONGEST_HOLE

_MOST_MISSING = 0.3  # share of a channel that may be bridged, if that is more than one long hole
_CHANCE_ZEROS = 3  # zeros in a row that EEG may show by chance
_JUMP = 20  # times a channel's usual step, beyond which EEG cannot have reached zero by itself


def find_holes(values: np.ndarray) -> np.ndarray:
    """Mark what is NaN, infinite or filled with zeros in a (channels, samples) array."""
    holes = ~np.isfinite(values)
    zeros = values == 0
    for row in np.flatnonzero(zeros.any(axis=1)):
        holes[row] |= _filled_with_zeros(np.where(holes[row], np.nan, values[row]))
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


def _filled_with_zeros(channel: np.ndarray) -> np.ndarray:
    """Tell zeros that stand for lost samples from those that coarse EEG passes through."""
    zeros = channel == 0
    filled = np.zeros(len(channel), bool)
    steps = np.abs(np.diff(channel))[~zeros[1:] & ~zeros[:-1]]
    moves = steps[steps > 0]
    if not len(moves):
        return filled
    resting = max((stop - start + 1 for start, stop in runs(steps == 0)), default=0)
    longest, reach = max(_CHANCE_ZEROS, 3 * resting), _JUMP * np.median(moves)
    for start, stop in runs(zeros):
        around = np.abs(channel[max(start - 1, 0) : stop + 1])
        filled[start:stop] = stop - start > longest or (around > reach).any()
    return filled
