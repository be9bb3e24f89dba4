"""The design that a table of results has: its factors, its cells and its participants."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

Row = Mapping[str, Any]


class Measure(NamedTuple):
    """A column that is compared between cells, with how it is shown."""

    name: str
    title: str
    scale: float = 1


ACCURACY = Measure("accuracy", "Accuracy (%)", 100)
ITR = Measure("itr", "ITR (bits/min)")
MEASURES = (ACCURACY, ITR, Measure("characters_per_minute", "Characters per minute"))

#: The factors that name what is compared. Each of their combinations is one curve of a plot.
SERIES = ("condition", "task", "decoder", "session")
#: The settings of the protocol, each with its title and how a label gives its value. Any other
#: setting is an option of the decoder. An earlier one is preferred as a factor to a later one.
PROTOCOL = {
    "condition": ("Condition", "{}"),
    "task": ("Task", "{}"),
    "decoder": ("Decoder", "{}"),
    "session": ("Session", "session {}"),
    "freqs": ("Frequencies (Hz)", "frequencies {}"),
    "freq_step": ("Frequency step (Hz)", "steps of {} Hz"),
    "n_targets": ("Targets", "{} targets"),
    "channels": ("Channels", "channels {}"),
    "train_blocks": ("Training blocks", "{} block(s)"),
    "targets": ("Calibrated targets", "{} calibrated"),
    "n_sources": ("Sources", "{} source(s)"),
    "window": ("Window (s)", "{} s"),
    "train_window": ("Training window (s)", "trained on {} s"),
    "stop": ("Confidence to stop at", "stop at {}"),
    "adapt": ("Adaptation allowed", "adaptation {}"),
    "gaze_shift": ("Gaze shift (s)", "gaze shift {} s"),
}
_OPTIONS = {"latency": ("Latency (s)", "latency {} s"), "n_bands": ("Bands", "{} band(s)")}
_NO_SETTINGS = {"file", "participant", "seconds", "trials", "ignored", "simulated"}
#: These follow from what a file holds, so they are factors only where they were swept.
_OF_THE_DATA = ("train_blocks", "n_sources", "refresh")


@dataclass(frozen=True, eq=False)
class FactorCell:
    """The rows that share a value of every factor."""

    levels: Mapping[str, Any]
    rows: Sequence[Row]

    def values(self, measure: str) -> dict[str, float]:
        """Each participant's value: the mean, if they have several files here."""
        found = defaultdict(list)
        for row in self.rows:
            if row.get(measure) is not None:
                found[row["participant"]].append(row[measure])
        return {name: float(np.mean(values)) for name, values in found.items()}

    def mean(self, measure: str) -> float | None:
        """The mean over participants."""
        values = list(self.values(measure).values())
        return float(np.mean(values)) if values else None

    def error(self, measure: str) -> float | None:
        """The standard error of that mean, if there are two participants."""
        values = list(self.values(measure).values())
        return float(np.std(values, ddof=1) / np.sqrt(len(values))) if len(values) > 1 else None

    def summary(self, measure: Measure) -> str:
        """The mean with its standard error, for a table."""
        mean, error = self.mean(measure.name), self.error(measure.name)
        if mean is None:
            return "\N{EN DASH}"
        text = f"{measure.scale * mean:.1f}"
        return text if error is None else f"{text} ± {measure.scale * error:.1f}"

    def setting(self, name: str) -> str:
        """The value of a setting, or its values if the rows differ in it."""
        return " / ".join(map(text_of, ordered(row.get(name) for row in self.rows)))

    def label(self, names: Iterable[str]) -> str:
        """Some of its levels, in words."""
        return describe({name: self.levels[name] for name in names})


class FactorialDesign:
    """Finds the factors by itself: the settings in which one participant's rows differ."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = rows
        self.participants: list[str] = list(dict.fromkeys(row["participant"] for row in rows))
        self.measures = [m for m in MEASURES if any(row.get(m.name) is not None for row in rows)]
        columns = dict.fromkeys(name for row in rows for name in row)
        other = _NO_SETTINGS | {measure.name for measure in MEASURES}
        self.settings = [name for name in PROTOCOL if name in columns]
        self.settings += [name for name in columns if name not in PROTOCOL and name not in other]
        self.factors: list[str] = []
        for name in self.settings:
            among = ["participant"] if name not in ("condition", "task", "decoder") else []
            among += ["file"] * (name in _OF_THE_DATA) + self.factors
            if any(
                len({row.get(name) for row in group}) > 1
                for group in grouped(rows, among, _column).values()
            ):
                self.factors.append(name)
        self.series = [name for name in self.factors if name in SERIES]
        self.cells = [
            FactorCell(dict(zip(self.factors, levels, strict=True)), group)
            for levels, group in grouped(rows, self.factors, _column).items()
        ]

    def best(self, *, over: Iterable[str]) -> list[FactorCell]:
        """Of the cells that differ only in some factors, the one with the highest mean ITR."""
        kept = [name for name in self.factors if name not in {*over}]
        return [
            max(group, key=lambda cell: cell.mean("itr") or 0)
            for group in grouped(self.cells, kept, level_of).values()
        ]

    @cached_property
    def caveats(self) -> list[str]:
        """Where a mean is over unlike things, or over fewer people than the others."""
        notes = []
        for name in self.settings:
            mixed = (cell for cell in self.cells if len({row.get(name) for row in cell.rows}) > 1)
            if name != "session" and (cell := next(mixed, None)):
                notes.append(
                    f"Rows that differ in {name} ({cell.setting(name)}) are averaged together, "
                    "so the conditions were not equal for everyone."
                )
        lacking = [
            name
            for name in self.participants
            if any(all(row["participant"] != name for row in cell.rows) for cell in self.cells)
        ]
        if lacking:
            notes.append(
                f"Some cells lack {', '.join(lacking)}, so not all means are over the same people."
            )
        return notes


def same_columns(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """The rows, each with every column that any has. Decoders differ in their options."""
    empty = dict.fromkeys(name for row in rows for name in row)
    return [empty | dict(row) for row in rows]


def grouped(
    items: Iterable[Any], names: Sequence[str], value: Callable[[Any, str], Any]
) -> dict[tuple[Any, ...], list[Any]]:
    """The items by their values of ``names``, in order of appearance."""
    groups = defaultdict(list)
    for item in items:
        groups[tuple(value(item, name) for name in names)].append(item)
    return groups


def level_of(cell: FactorCell, factor: str) -> Any:
    """A cell's value of one factor."""
    return cell.levels[factor]


def ordered(values: Iterable[Any]) -> list[Any]:
    """Each value once: numbers ascending, and anything else as it came."""
    unique = list(dict.fromkeys(values))
    return sorted(unique) if all(map(is_number, unique)) else unique


def is_number(value: Any) -> bool:
    """Whether a level has a place on an axis."""
    return isinstance(value, int | float) and not isinstance(value, bool)


def title_of(setting: str) -> str:
    """A setting's name for a heading or an axis."""
    return (PROTOCOL | _OPTIONS).get(setting, (setting, ""))[0]


def text_of(value: Any) -> str:
    """A level, for a table."""
    return "none" if value is None else f"{value:g}" if is_number(value) else str(value)


def describe(levels: Mapping[str, Any]) -> str:
    """Levels in words, such as "etrca, 0.3 s"."""
    forms = PROTOCOL | _OPTIONS
    return ", ".join(
        forms[name][1].format(text_of(value)) if name in forms else f"{name} {text_of(value)}"
        for name, value in levels.items()
    )


def _column(row: Row, name: str) -> Any:
    return row.get(name)
