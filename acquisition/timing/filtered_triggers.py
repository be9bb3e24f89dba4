"""Pulses on a trigger channel that was low-pass filtered with the EEG, and so rings."""

import numpy as np

from acquisition.amplifiers import LINE_HIGH

_LEARN = 0.25  # seconds from which the idle level is learned
_PULSE = 0.08  # seconds that hold a pulse's rise, with the ringing that precedes it
_QUIET = 0.02  # seconds without a change after which the ringing is over
_CHANGE = 0.3  # between two samples; the smallest code is 1
_PLATEAU = 3  # samples at one level from which a code can be read


class FilteredEdgeFinder:
    """Works like `EdgeFinder`. An edge is where a pulse reaches half its height.

    A short pulse never settles on its code, and is reported as `LINE_HIGH`.
    """

    def __init__(self, sfreq: float) -> None:
        self.scanned = 0  # every edge before this sample has been reported
        self._learn, self._pulse, self._quiet = (
            max(round(seconds * sfreq), 3) for seconds in (_LEARN, _PULSE, _QUIET)
        )
        self._idle: float | None = None
        self._words = np.empty(0)  # from sample `scanned` on
        self._changed = -self._quiet  # the last sample after which the level changed

    def add(self, words: np.ndarray, *, last: bool = False) -> list[tuple[int, float]]:
        """Take the channel's next values (samples,), and return each new edge's sample and code."""
        words = self._words = np.concatenate([self._words, words])
        if self._idle is None:
            if len(words) < (1 if last else self._learn):
                return []
            self._idle = float(np.median(np.nan_to_num(words[: self._learn])))
        ready = max(len(words) - (0 if last else self._pulse), 0)
        edges = []
        for i in np.flatnonzero(np.abs(np.diff(words[: ready + 1])) > _CHANGE).tolist():
            settled, self._changed = self.scanned + i - self._changed, self.scanned + i
            if settled >= self._quiet and (edge := self._edge(words[i : i + self._pulse])):
                edges.append((self.scanned + i + edge[0], edge[1]))
        self.scanned += ready
        self._words = words[ready:]
        return edges

    def _edge(self, words: np.ndarray) -> tuple[int, float] | None:
        levels = np.nan_to_num(words - self._idle)
        change = np.abs(levels - levels[0])
        falling = abs(levels[0]) > 2 * abs(levels[-1]) and abs(levels[0]) > change.max() / 2
        if falling or change.max() < 2 * _CHANGE:
            return None
        high = change >= change.max() / 2
        level = float(np.median(levels[high]))
        on_it = np.abs(levels[high] - round(level)) < _CHANGE
        readable = on_it.all() and not change[~high].any()  # not filtered after all
        if readable or on_it.sum() >= max(_PLATEAU, 0.6 * high.sum(), self._quiet):
            return int(high.argmax()), round(level) & 0xFF or LINE_HIGH
        return int(high.argmax()), LINE_HIGH
