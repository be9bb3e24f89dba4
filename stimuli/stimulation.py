"""Putting codes on keys, so that a code's light has the same phase wherever it is shown."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from stimuli.codebook import Codebook, luminance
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
    #: Each key's frequency in Hz, and its phase in radians as it is sent to the screen.
    freqs: np.ndarray
    phases: np.ndarray
    #: Seconds by which each key's row is drawn later than the usual row of its code.
    delays: np.ndarray


class Stage:
    """A keyboard and its codebook on a screen of some width and height in pixels.

    A screen draws its lower rows up to a frame later than its upper ones, which is 90 degrees of
    15 Hz at 60 Hz. A model has learned each code with the delay of its usual row: that of its own
    key, or for a codebook apart from the keyboard the middle of the screen. Elsewhere the code is
    drawn ahead or behind by the difference.
    """

    def __init__(
        self, keyboard: Keyboard, codebook: Codebook, size: tuple[int, int] = USUAL_SIZE
    ) -> None:
        self._keyboard, self._codebook, self._size = keyboard, codebook, size
        self._places = lru_cache(maxsize=16)(self._find_places)
        own = codebook == keyboard.codebook and keyboard.n_keys == len(codebook)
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
        freqs = np.array(self._codebook.freqs, float)[shown]
        phases = self._codebook.radians[shown] + 2 * np.pi * freqs * delays
        table = luminance(freqs, phases, refresh=refresh, frames=round(seconds * refresh))
        return Stimulation(*(np.where(still, np.nan, x) for x in (table, freqs, phases, delays)))

    def _find_places(self, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
        """How far down the screen each key's middle lies, and how much of it the key covers."""
        width, height = self._size
        _, tops, widths, heights = np.array(lay_out(self._keyboard, self._size, grid=grid).keys).T
        return (tops + heights / 2) / height, widths * heights / (width * height)
