"""Pulses on a trigger channel, whatever level it idles at."""

import numpy as np

from acquisition.amplifiers import LINE_HIGH

_LEARN = 0.25  # seconds from which the idle level is learned; many times a pulse's length


class EdgeFinder:
    """Turns a trigger channel sampled at ``sfreq`` Hz into edges. A single line gives `LINE_HIGH`.

    Only the low byte counts, because amplifiers keep status flags above it; ``wide`` makes that
    two bytes, for other software's larger codes. With ``any_value``, a channel that idles at
    exactly 0 has no such flags, and its values are taken as they are.
    """

    def __init__(self, sfreq: float, *, wide: bool = False, any_value: bool = False) -> None:
        self.scanned = 0  # every edge before this sample has been reported
        self._mask = 0xFFFF if wide else 0xFF
        self._any_value = any_value
        self._learn = max(round(_LEARN * sfreq), 3)
        self._idle: int | None = None
        self._waiting = np.empty(0)
        self._word = 0.0  # at the last sample scanned
        self._code = 0.0
        self._edge = -2  # the sample of the last edge

    def add(self, words: np.ndarray, *, last: bool = False) -> list[tuple[int, float]]:
        """Take the channel's next values (samples,), and return each new edge's sample and code.

        ``last`` says that no more will come.
        """
        words = _hold_through_holes(np.concatenate([self._waiting, words]))
        if self._idle is None:
            if len(words) < (1 if last else self._learn):
                self._waiting = words
                return []
            levels, counts = np.unique(words[: self._learn], return_counts=True)
            self._idle = round(levels[counts.argmax()])
            self._any_value &= levels[counts.argmax()] == 0
            self._word, self._code = words[0], self._decode(words[0])
        if last:
            words = np.concatenate([words, words[-1:]])
        # One sample is held back, because the lines of a port do not all switch at once.
        ready, self._waiting = words[:-1], words[-1:]
        edges = []
        if (ready != self._word).any():
            for i in np.flatnonzero(ready != np.append(self._word, ready[:-1])).tolist():
                if code := self._step(self.scanned + i, words[i], words[i + 1]):
                    edges.append((self.scanned + i, code))
            self._word = ready[-1]
        self.scanned += len(ready)
        return edges

    def _step(self, sample: int, word: float, next_word: float) -> float:
        """Follow one change of level, and return its code if it starts a pulse."""
        before, self._code = self._code, self._decode(word)
        if self._code in (0, before) or sample == self._edge + 1:
            return 0
        after = self._decode(next_word)
        if before and not after:  # the last lines of a pulse falling
            return 0
        self._edge = sample
        return after or self._code

    def _decode(self, word: float) -> float:
        level = round(word)
        if self._any_value:
            # Scaling to volts and back leaves whole numbers a little off.
            return level if abs(word - level) < 1e-3 else float(word)
        if level == LINE_HIGH:
            return LINE_HIGH
        idle, low = self._idle or 0, level & self._mask
        if low == 0 and idle > 0:  # what seemed the idle level was a long pulse, or open inputs
            self._idle = 0
        resting = idle & self._mask
        if level and idle < -1 and resting != self._mask:
            return (level - idle) & self._mask  # a signed status word, which may be off by one
        if low == 0 or level == -1:
            return 0
        return low ^ resting if low & resting == resting else low  # lines that are stuck high


class ValueFinder:
    """Works like `EdgeFinder` on a table's column of markers, in which ``idle`` means none.

    Every change to another value counts, even in the first row. NaN changes nothing.
    """

    def __init__(self, idle: float) -> None:
        self.scanned = 0
        self._idle = self._value = idle

    def add(self, words: np.ndarray, *, last: bool = False) -> list[tuple[int, float]]:
        """Take the column's next values (samples,), and return each new marker's row and value."""
        values = _hold_through_holes(np.append(self._value, words))
        rows = np.flatnonzero((values[1:] != values[:-1]) & (values[1:] != self._idle)).tolist()
        edges = [(self.scanned + row, float(values[row + 1])) for row in rows]
        self.scanned, self._value = self.scanned + len(words), values[-1]
        return edges


def _hold_through_holes(words: np.ndarray) -> np.ndarray:
    """A lost packet inside a pulse must not cut it in two."""
    known = np.isfinite(words)
    if known.all():
        return words
    latest = np.maximum.accumulate(np.where(known, np.arange(len(words)), 0))
    return np.where(known, words, 0.0)[latest]
