"""Means over participants, as a table for the terminal."""

from collections.abc import Sequence
from pathlib import PurePath

from rich import box
from rich.table import Table
from rich.text import Text

from app.analysis.group.design import PROTOCOL, SERIES, FactorialDesign, Row, title_of

_SHORT = {"train_blocks": "Blocks", "targets": "Calibrated", "freqs": "Freqs (Hz)"}
_ALWAYS = ("decoder", "train_blocks", "window")


def group_table(rows: Sequence[Row]) -> Table:
    """One row per cell. If the decoders' options were searched, a star marks the best."""
    design = FactorialDesign(rows)
    searched = [name for name in design.factors if name not in PROTOCOL]
    best = design.best(over=searched) if searched else []
    beside = ("latency", "n_bands") if {"latency", "n_bands"} & {*searched} else ()
    columns = [name for name in design.settings if name in (*_ALWAYS, *beside, *design.factors)]
    counts = [len({row["participant"] for row in cell.rows}) for cell in design.cells]
    extra = {"Flicker (s)": [f"{cell.mean('seconds') or 0:.2f}" for cell in design.cells]}
    if all(row.get("stop") is None for row in rows):
        extra = {}
    extra |= {m.title: [cell.summary(m) for cell in design.cells] for m in design.measures}
    if {*counts} != {len(design.participants)}:
        extra["People"] = list(map(str, counts))

    table = Table(title=_title(design), box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for name in columns:
        heading = Text(_SHORT.get(name, title_of(name)).replace(" (", "\n("))
        table.add_column(heading, justify="left" if name in SERIES else "right", overflow="fold")
    for title in extra:
        table.add_column(title.replace(" (", "\n("), justify="right")
    for cell, *figures in zip(design.cells, *extra.values(), strict=True):
        star = " *" * (cell in best)
        settings = (cell.setting(name) + star * (name == "decoder") for name in columns)
        table.add_row(*map(Text, settings), *figures)
    if searched:
        names = " and ".join(title_of(name).partition(" (")[0].lower() for name in searched)
        table.caption = Text(f"* Best {names}. Chosen on these trials, so a little optimistic.")
    return table


def _title(design: FactorialDesign) -> Text:
    files, count = {row["file"] for row in design.rows}, len(design.participants)
    title = f"Mean of {count} participants ± s.e."
    if count == 1:
        one = design.participants[0]
        title = PurePath(*files).name if len(files) == 1 else f"{one}: mean of {len(files)} files"
    return Text(title + " (simulated)" * any(row.get("simulated") for row in design.rows))
