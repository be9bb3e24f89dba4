"""What was measured on each key: its confusions, its R² and its signal-to-noise ratio."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from app.analysis.group.design import Row
from app.config import load_config
from app.config.codes import codes_of
from app.config.loading import presets
from decoding import Codes
from decoding.data import match_codes
from decoding.evaluation.metrics import r_squared
from decoding.evaluation.results import Predictions
from stimuli import Keyboard

#: Where no keyboard is known, the targets stand in rows of so many, by frequency.
COLUMNS = 8


@dataclass(frozen=True)
class Grid:
    """Where a file's targets are on the screen."""

    #: Each target's name, and its place on the axis of that title: usually its frequency.
    names: tuple[str, ...]
    positions: tuple[float, ...]
    axis: str
    #: Each target's place in reading order.
    places: tuple[int, ...]
    columns: int
    #: Whether that is a keyboard's arrangement, and not merely an order.
    known: bool

    @classmethod
    def of(cls, codes: Codes, own: Keyboard | None = None) -> "Grid":
        """On the file's own keyboard or else a preset's, if either has just these codes."""
        about = tuple(codes.names), tuple(codes.positions.round(3).tolist()), codes.axis
        for keyboard in _keyboards(own):
            places = match_codes(codes, codes_of(keyboard.codebook)).tolist()
            if sorted(places) == list(range(keyboard.n_keys)):
                return cls(*about, tuple(places), keyboard.columns, known=True)
        ranks = np.argsort(np.argsort(codes.positions, kind="stable"))
        return cls(*about, tuple(ranks.tolist()), min(COLUMNS, codes.size), known=False)

    def arranged(self, values: Sequence[float] | np.ndarray) -> np.ndarray:
        """One value for each target, as (rows, columns). NaN where there is no key."""
        cells = np.full(-(-len(self.places) // self.columns) * self.columns, np.nan)
        cells[list(self.places)] = values
        return cells.reshape(-1, self.columns)


class Measured(NamedTuple):
    """A row of results, with what is known of its single trials and keys."""

    row: Row
    predictions: Predictions | None = None
    grid: Grid | None = None
    #: Each target's wide-band SNR in dB, and the seconds of each trial that gave it.
    snr: np.ndarray | None = None
    snr_window: float | None = None


@dataclass(frozen=True)
class PerKey:
    """Some rows on one keyboard. Each measure is a mean over participants."""

    grid: Grid
    rows: Sequence[Measured]

    @classmethod
    def by_keyboard(cls, rows: Sequence[Measured]) -> list["PerKey"]:
        """One for each keyboard that ``rows`` were recorded on."""
        groups = defaultdict(list)
        for each in rows:
            if each.grid and each.predictions:
                groups[each.grid].append(each)
        return [cls(grid, group) for grid, group in groups.items()]

    def confusions(self) -> np.ndarray:
        """(cued, selected): the share of each target's trials. No selection is in no column."""
        size = len(self.grid.names)

        def shares(found: Predictions) -> np.ndarray:
            counts = np.zeros((size, size + 1))
            np.add.at(counts, (found.cued, found.selected), 1)
            total = counts.sum(axis=1, keepdims=True)
            return counts[:, :size] / np.where(total, total, np.nan)

        return self._mean([each.predictions and shares(each.predictions) for each in self.rows])

    def r_squared(self) -> np.ndarray:
        """How well each target's own score stands apart from its best rival's."""

        def of(found: Predictions) -> np.ndarray:
            own = (found.cued == target for target in range(len(self.grid.names)))
            return np.array([r_squared(found.score[each], found.rival[each]) for each in own])

        return self._mean([each.predictions and of(each.predictions) for each in self.rows])

    def snr(self) -> np.ndarray:
        """Each target's wide-band SNR in dB."""
        return self._mean([each.snr for each in self.rows])

    def _mean(self, values: Sequence[np.ndarray | None]) -> np.ndarray:
        people = defaultdict(list)
        for each, value in zip(self.rows, values, strict=True):
            if value is not None:
                people[each.row["participant"]].append(value)
        if not people:
            return np.full(len(self.grid.names), np.nan)
        return mean_of_known([mean_of_known(own) for own in people.values()])


def mean_of_known(values: Sequence[np.ndarray]) -> np.ndarray:
    """The mean of some arrays, passing over NaN."""
    return np.ma.masked_invalid(values).mean(axis=0).filled(np.nan)


def _keyboards(own: Keyboard | None) -> Iterator[Keyboard]:
    if own:
        yield own
    yield from map(_preset_keyboard, presets())


@cache
def _preset_keyboard(name: str) -> Keyboard:
    return load_config(name).keyboard
