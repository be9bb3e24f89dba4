"""Means over people, and the table that shows them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
from rich import box
from rich.table import Table
from rich.text import Text

from decoding import Result

_MEASURES = (("Accuracy\n(%)", "accuracy", 100), ("ITR\n(bits/min)", "itr", 1))


@dataclass(frozen=True)
class Cell:
    """Everyone's results under one condition."""

    results: tuple[Result, ...]

    @property
    def condition(self) -> Result:
        """Any of the results, to read the shared settings from."""
        return self.results[0]

    def mean(self, measure: str) -> float:
        """The mean over people of a field of `Result`."""
        return float(np.mean([getattr(result, measure) for result in self.results]))

    def error(self, measure: str) -> float:
        """The standard error of that mean; zero for one person."""
        values = [getattr(result, measure) for result in self.results]
        return float(np.std(values, ddof=1) / np.sqrt(len(values))) if len(values) > 1 else 0.0


def summarise(results: Sequence[Result]) -> list[Cell]:
    """One cell per condition, in the order in which they were evaluated."""
    groups = defaultdict(list)
    for r in results:
        groups[r.decoder, r.train_blocks, r.window, r.latency, r.n_bands].append(r)
    return [Cell(tuple(group)) for group in groups.values()]


def best_settings(cells: Sequence[Cell]) -> list[Cell]:
    """Of cells that differ only in latency and bands, the one with the highest ITR."""
    groups = defaultdict(list)
    for cell in cells:
        shared = cell.condition
        groups[shared.decoder, shared.train_blocks, shared.window].append(cell)
    return [max(group, key=lambda cell: cell.mean("itr")) for group in groups.values()]


def results_table(results: Sequence[Result]) -> Table:
    """One row per condition. If latency or bands were searched, a star marks the best."""
    cells = summarise(results)
    best = best_settings(cells)
    searched = len(best) < len(cells)
    stopped = any(result.seconds != result.window for result in results)
    rows = [_row(cell, searched=searched, stopped=stopped) for cell in cells]

    files = dict.fromkeys(result.file for result in results)
    title = PurePath(*files).name if len(files) == 1 else f"Mean of {len(files)} files ± s.e."
    table = Table(title=Text(title), box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in rows[0]:
        table.add_column(heading, justify="left" if heading == "Decoder" else "right")
    if any(len(cell.results) != len(files) for cell in cells):
        table.add_column("Files", justify="right")
        for row, cell in zip(rows, cells, strict=True):
            row["Files"] = str(len(cell.results))
    for row, cell in zip(rows, cells, strict=True):
        if searched and cell in best:
            row["Decoder"] += " *"
        table.add_row(*row.values())
    if searched:
        table.caption = "* Best latency and bands. Chosen on these trials, so a little optimistic."
    return table


def _row(cell: Cell, *, searched: bool, stopped: bool) -> dict[str, str]:
    shared = cell.condition
    row = {
        "Decoder": shared.decoder,
        "Blocks": str(shared.train_blocks),
        "Window\n(s)": f"{shared.window:g}",
    }
    if searched:
        row |= {"Latency\n(s)": f"{shared.latency:g}", "Bands": str(shared.n_bands)}
    if stopped:
        row["Flicker\n(s)"] = f"{cell.mean('seconds'):.2f}"
    for heading, measure, scale in _MEASURES:
        row[heading] = f"{scale * cell.mean(measure):.1f}"
        if len(cell.results) > 1:
            row[heading] += f" ± {scale * cell.error(measure):4.1f}"
    return row
