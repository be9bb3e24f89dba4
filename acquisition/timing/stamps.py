"""What a stretch of EEG stamps says about when its samples were really taken.

Most connectors stamp a chunk when it reaches the computer: late by a varying amount, but never
early. So the least late stamps show the amplifier's clock. A delay passes as the stream catches
up, whereas lost samples leave every later stamp late for good.

These are pure functions of the stamps given, and count blocks back from the last one. That makes
the results independent of chunking, of what came later, and of when recording began.
"""

import numpy as np

_BLOCK = 0.25  # seconds; long enough to hold one promptly stamped chunk
_HORIZON = 8  # blocks within which a mere delay has passed
_CONFIRMED = 4  # blocks after which a small step can be believed
_EXACT = 2e-5  # seconds of jitter below which stamps are computed, not measured
_LONGEST_DELAY = 0.2  # seconds that a measured stamp may be late without raising suspicion
_CRYSTAL = 1e-4  # the usual error of a nominal rate


def find_gaps(stamps: np.ndarray, sfreq: float) -> list[int]:
    """The index of the first sample after each loss of samples or restart of the clock."""
    late = stamps - stamps[:1] - np.arange(len(stamps)) / sfreq
    sample = 0.6 / sfreq  # enough to tell one lost sample from none
    steps = np.diff(late)
    if len(steps) == 0 or np.abs(steps).max() < sample:
        return []
    size = _block_size(sfreq)
    if len(late) < 4 * size:  # too short to know its jitter
        return (np.flatnonzero(np.abs(steps) > _LONGEST_DELAY + sample) + 1).tolist()

    late -= _median(np.diff(_blocks(late, size).min(axis=1))) / size * np.arange(len(late))
    blocks = _blocks(late, size)
    floor = blocks.min(axis=1)
    # Jitter is measured by how far lateness falls, to which gaps add nothing.
    falls = np.sort(blocks.max(axis=1)[:-1] - floor[1:])
    jitter = falls[len(falls) * 3 // 4]
    if falls[len(falls) // 4] < _EXACT:  # long chunks show their jitter only now and then
        jitter = max(jitter, np.clip(2 * falls[-1], 0.0, _LONGEST_DELAY / 2))
    measured = jitter > _EXACT
    margin = sample + (jitter + 0.002 if measured else 0.0)
    unconfirmed = margin + (_LONGEST_DELAY if measured else 0.0)

    ahead = _least_of_next(floor[1:])
    behind = _least_of_next(floor[-2::-1])[::-1]
    needed = np.full(len(ahead), margin)
    needed[1 - _CONFIRMED :] += 2 * jitter
    first = len(late) - blocks.size
    gaps = set()
    for k in np.flatnonzero(ahead - floor[:-1] > needed):
        prompt = blocks[k] < (floor[k] + ahead[k]) / 2
        gaps.add(first + k * size + np.flatnonzero(prompt)[-1] + 1)
    for k in np.flatnonzero(behind - floor[1:] > margin + _LONGEST_DELAY):
        early = blocks[k + 1] < (behind[k] + floor[k + 1]) / 2
        gaps.add(first + (k + 1) * size + np.argmax(early))
    # A gap inside the last block has not raised any block's floor yet.
    if late[-1] - floor[-1] > unconfirmed:
        prompt = blocks[-1] < (floor[-1] + late[-1]) / 2
        gaps.add(len(late) - size + np.flatnonzero(prompt)[-1] + 1)
    # Nor has one in the samples before the first whole block.
    if first and floor[0] - late[:first].min() > unconfirmed:
        gaps.update(np.flatnonzero(steps[:first] > unconfirmed) + 1)
    return sorted(map(int, gaps))


def fit_line(stamps: np.ndarray, sfreq: float) -> tuple[float, float]:
    """The time of the first sample and the true sampling period, for stamps without a gap."""
    index = np.arange(len(stamps))
    late = stamps - stamps[0] - index / sfreq
    size = _block_size(sfreq)
    if len(late) < 4 * size:
        return float(stamps[0] + late.min()), 1 / sfreq

    slope = 0.0
    for _ in range(2):  # a wrong slope favours one end of each block, so look again without it
        floor = _blocks(late - slope * index, size).min(axis=1)
        half = len(floor) // 2
        slope += _median(floor[-half:] - floor[:half]) / ((len(floor) - half) * size)
    floor = _blocks(late - slope * index, size).min(axis=1)
    # A short stretch cannot measure a crystal's error, so lean on the nominal rate until it can.
    scatter = 1.5 * _median(np.abs(np.diff(floor)))
    doubt = 4 * scatter / (len(floor) ** 1.5 * size)
    if abs(slope) < 6 * doubt:
        slope /= 1 + (doubt * sfreq / _CRYSTAL) ** 2
        floor = _blocks(late - slope * index, size).min(axis=1)
    # The lower quartile is near the true floor, yet no single early stamp can move it.
    return float(stamps[0] + np.sort(floor)[len(floor) // 4]), float(1 / sfreq + slope)


def fit_recent(stamps: np.ndarray, sfreq: float) -> tuple[float, float]:
    """Like `fit_line`, but true at the end even if the rate wanders, as it does in software."""
    size = _block_size(sfreq)
    start = 0
    while True:
        origin, period = fit_line(stamps[start:], sfreq)
        origin -= start * period
        if len(stamps) - start < 8 * size:
            return origin, period
        late = stamps[start:] - origin - np.arange(start, len(stamps)) * period
        floor = _blocks(late, size).min(axis=1)
        if abs(_median(floor[-3:])) < 0.002 + 3 * _median(np.abs(np.diff(floor))):
            return origin, period
        start = (start + len(stamps)) // 2


def _block_size(sfreq: float) -> int:
    return max(round(_BLOCK * sfreq), 2)


def _blocks(values: np.ndarray, size: int) -> np.ndarray:
    return values[len(values) % size :].reshape(-1, size)


def _least_of_next(values: np.ndarray) -> np.ndarray:
    least = values.copy()
    for shift in range(1, min(_HORIZON, len(values))):
        np.minimum(least[:-shift], values[shift:], out=least[:-shift])
    return least


def _median(values: np.ndarray) -> float:
    """Ten times quicker than NumPy's on arrays this small."""
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2
