"""Putting codes on keys, so that a code's light has the same phase wherever it is shown."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from stimuli.codebook import Codebook
from stimuli.keyboard import Keyboard
from stimuli.scene import Grid
from stimuli.surface import USUAL_SIZE
from stimuli.window.layout import lay_out

#: The share of a frame in which a screen draws its rows from top to bottom. The rest is blanking.
SCAN = 0.96


class Stimulation(NamedTuple):
    """One flicker as it is drawn. Every value of a key that stays still is NaN."""

    #: The luminance from 0 to 1, with shape (frames, keys).
    table: np.ndarray
    #: Seconds by which each key's row is drawn later than the usual row of its code.
    delays: np.ndarray
    codes: Sequence[int | None]
    codebook: Codebook

    def light(self, key: int | None) -> dict[str, Any] | None:
        """`Codebook.light` of a key with its ``delay``, or None if it stays still."""
        if key is None or (code := self.codes[key]) is None:
            return None
        delay = float(self.delays[key])
        return self.codebook.light(code, delay) | {"delay": delay}


class Stage:
    """A keyboard and its codebook on a screen of some width and height in pixels.

    A screen draws its lower rows up to a frame later than its upper ones, which is 90 degrees of
    15 Hz at 60 Hz. A model has learned each code with the delay of its usual row: that of its own
    key, or for a codebook apart from the keyboard the middle of the screen. Elsewhere a wave is
    drawn ahead or behind by the difference.
    """

    def __init__(
        self, keyboard: Keyboard, codebook: Codebook, size: tuple[int, int] = USUAL_SIZE
    ) -> None:
        self._keyboard, self._codebook, self._size = keyboard, codebook, size
        self._places = lru_cache(maxsize=16)(self._find_places)
        own = _same(codebook, keyboard.codebook) and keyboard.n_keys == len(codebook)
        one_square = keyboard.n_keys == 1
        heights = self._places(())[0]
        self._usual = np.broadcast_to(heights if own or one_square else 0.5, len(codebook))

    def areas(self, grid: Grid = ()) -> np.ndarray:
        """The share of the screen that each key covers, which is 0 if it is not shown."""
        return self._places(grid)[1]

    def stimulation(
        self, codes: Sequence[int | None], grid: Grid = (), *, refresh: float, seconds: float
    ) -> Stimulation:
        """The flicker in which key k shows the code ``codes[k]``, or for None stays still."""
        still = np.array([code is None for code in codes])
        shown = np.array([code or 0 for code in codes])
        delays = (self._places(grid)[0] - self._usual[shown]) * SCAN / refresh
        table = self._codebook.table(
            shown, delays, refresh=refresh, frames=round(seconds * refresh)
        )
        table, delays = (np.where(still, np.nan, values) for values in (table, delays))
        return Stimulation(table, delays, codes, self._codebook)

    def _find_places(self, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
        """How far down the screen each key's middle lies, and how much of it the key covers."""
        width, height = self._size
        _, tops, widths, heights = np.array(lay_out(self._keyboard, self._size, grid=grid).keys).T
        return (tops + heights / 2) / height, widths * heights / (width * height)


def _same(one: Codebook, other: Codebook) -> bool:
    """Whether two codebooks are the same to a decoder, whatever their waveforms."""
    ours, theirs = one.to_arrays(), other.to_arrays()
    return all(np.array_equal(values, theirs.get(name, ())) for name, values in ours.items())
