"""A table of samples, from text or a bare array, and what each of its columns holds."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from acquisition.channels import role_of
from acquisition.limits import MAX_STAMP
from acquisition.quality import counting

#: The declared types that columns are given. An electrode's is empty.
COUNTER, TIME, OTHER = "Counter", "Time", "Misc"

_KINDS = {"trigger": OTHER, "auxiliary": OTHER, "counter": COUNTER, "time": TIME, "eeg": ""}
_STEPWISE = 0.1  # share of the samples at which a column of markers may change
_LEVELS = 256  # different values that it may hold
_TYPICAL_RATE = 500.0  # Hz; within a factor of 30 of any amplifier's, so it tells s from ms
_TICKS, _SLOWEST = 5, 50  # whole seconds that tell a rate, and the least rate in Hz that is EEG's
_CLASS = re.compile(
    r".*(label|class|target|condition|stim|freq|cue|annotation|marker).*", re.IGNORECASE
)


@dataclass
class SampleTable:
    """Rows of samples. ``sfreq`` is the rate in Hz that the file states, or 0."""

    name: str
    labels: tuple[str, ...] | None  # None: the file names no column
    sfreq: float = 0.0
    blocks: list[np.ndarray] = field(default_factory=list)  # each (samples, columns)
    #: For each column that has any words, their rows and texts. Its numbers there are NaN.
    words: dict[int, list[tuple[int, str]]] = field(default_factory=dict)
    #: Whether the blocks are epochs, which bring no time stamps or markers of their own.
    epochs: bool = False
    units: tuple[str, ...] = ()  # of each column, if they are known

    def column(self, index: int) -> np.ndarray:
        """Return one whole column, (samples,)."""
        return np.concatenate([block[:, index] for block in self.blocks], dtype=float)

    def is_prose(self, index: int) -> bool:
        """Whether a column has more different words than markers would."""
        return len({text for _, text in self.words.get(index, ())[: 2 * _LEVELS]}) > _LEVELS


class Times(NamedTuple):
    """A column of times, in seconds."""

    stamps: np.ndarray  # (samples,)
    period: float


def column_kind(table: SampleTable, index: int, label: str, head: np.ndarray) -> str:
    """Tell a column's type by its label or, if that could be an electrode's, by its values.

    ``head`` holds its first few thousand.
    """
    if kind := _KINDS[role_of(label)]:
        return kind
    known = head[np.isfinite(head)]
    if len(known) and counting(known[None])[0]:
        steps = np.diff(known)
        return COUNTER if (steps < 0).any() or np.median(steps) == 1 else TIME
    if index in table.words or (len(known) and counting(-known[None])[0]):  # as a battery falls
        return OTHER
    if np.count_nonzero(np.diff(known)) > _STEPWISE * len(head):
        return ""
    column = table.column(index)
    levels, filled = len(np.unique(column)), np.isfinite(column).mean()
    if levels == 1:  # a dead electrode should be named as such, unlike a trailing separator
        return OTHER if label.isdigit() and not filled else ""
    changing = np.mean(np.diff(np.nan_to_num(column)) != 0)
    return OTHER if filled < _STEPWISE / 10 or (levels <= _LEVELS and changing < _STEPWISE) else ""


def read_times(column: np.ndarray, label: str, sfreq: float) -> Times | None:
    """Return a column (samples,) as times, if it rises. Its pace tells its unit.

    ``sfreq`` is the rate in Hz if that is known, and else 0.
    """
    known = np.flatnonzero(np.isfinite(column))
    if 2 * len(known) <= len(column) or len(known) < 2:
        return None
    if len(known) < len(column):
        column = np.interp(np.arange(len(column)), known, column[known])
    # Stamps may come in bursts, and the times of short epochs start again and again.
    lags = (lag for lag in (250, 25, 1) if lag < len(column))
    paces = (float(np.median(column[lag:] - column[:-lag])) / lag for lag in lags)
    step = max(paces, default=0.0) if restarts(column).size else next(paces, 0.0)
    if unit := _unusual_unit(column[0], label):
        return Times((column - column[0]) * unit, step * unit) if step > 0 else None
    if step >= 0 and (smooth := _between_ticks(column)):
        return smooth
    in_ms = re.search(r"ms|milli", label.lower()) or column[0] > 1e11
    if step <= 0 or (step == 1 and not in_ms):  # a spreadsheet's rounding, or a mere count
        return None
    rate = sfreq or _TYPICAL_RATE
    units = (1, 1e-3, 1e-6, 1e-9, *[86_400] * bool(2e4 < column[0] < 8e5))  # Excel counts days
    unit = min(units, key=lambda unit: abs(np.log(step * unit * rate)))
    return Times(column * unit, step * unit) if np.abs(column).max() * unit < MAX_STAMP else None


def _unusual_unit(first: float, label: str) -> float | None:
    """The seconds in one unit of a column of times, if that is no power of a thousand."""
    if re.search(r"(?<![a-z])min(ute)?s?\b", label.lower()):
        return 60.0
    if re.search(r"(?<![a-z])(days?|datenum)\b", label.lower()):
        return 86_400.0
    return 1e-7 if 6.2e17 < first < 6.6e17 or 1.2e17 < first < 1.5e17 else None  # .NET, Windows


def _between_ticks(column: np.ndarray) -> Times | None:
    """Spread the samples evenly where the times were rounded to whole seconds."""
    ticks = np.flatnonzero(steps := np.diff(column)) + 1
    if len(ticks) < _TICKS or np.median(steps[ticks - 1]) != 1 or (column % 1).any():
        return None
    whole = np.diff(ticks)[(steps[ticks[1:] - 1] == 1) & (steps[ticks[:-1] - 1] == 1)]
    if not len(whole) or np.median(whole) < _SLOWEST:
        return None
    period = 1 / whole.mean()
    pauses = np.where((steps < 0) | (steps > 1), steps, 0).cumsum()
    return Times(column[0] + np.arange(len(column)) * period + np.append(0, pauses), period)


def restarts(times: np.ndarray) -> np.ndarray:
    """Return the rows at which times (samples,) fall back to their first value, as epochs do."""
    return np.flatnonzero((times[1:] == times[0]) & (times[:-1] > times[0])) + 1


def marker_columns(table: SampleTable, labels: tuple[str, ...], kinds: list[str]) -> list[int]:
    """Return the columns that are likeliest to hold the markers, leaving out empty ones."""

    def has_markers(i: int) -> bool:
        return i in table.words or bool(np.nan_to_num(table.column(i)).any())

    others = [i for i, kind in enumerate(kinds) if kind == OTHER]
    for candidates in (
        [i for i in others if role_of(labels[i]) == "trigger"],
        [i for i in others if _CLASS.fullmatch(labels[i])],
        [i for i in others if role_of(labels[i]) == "eeg" and not table.is_prose(i)],
    ):
        if found := list(filter(has_markers, candidates)):
            return found
    return []
