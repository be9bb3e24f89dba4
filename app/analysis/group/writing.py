"""The files of a group's results."""

import logging
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from app.analysis.group.design import FactorialDesign, Row, same_columns
from app.analysis.group.figures import Gallery, curves
from app.analysis.group.keys import Measured
from app.analysis.group.page import group_page
from app.analysis.group.statistics import analyse
from app.errors import UsageError
from app.progress import progress
from app.runs.folders import RunFolder
from app.runs.tables import write_csv
from app.textfiles import replacing, write_text

log = logging.getLogger(__name__)

REPORT = "report.html"
#: The settings that get a plot even if they were not swept.
_ALWAYS_PLOTTED = ("window", "train_blocks")


class Destination(NamedTuple):
    """Where the report goes, and where its tables and figures go as files, if anywhere."""

    report: Path
    folder: Path | None

    @classmethod
    def within(cls, folder: Path) -> "Destination":
        """Everything in one folder, which is made before the work begins."""
        if RunFolder(folder).recordings:
            raise UsageError(
                f"{folder} is a run, with a trials.csv of its own. Give another --out."
            )
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise UsageError(
                f"Cannot write to {folder}: {error.strerror}. Give another folder with --out."
            ) from error
        return cls(folder / REPORT, folder)


def write_results(
    measured: Sequence[Measured], to: Destination, *, method: str, warnings: Sequence[str] = ()
) -> list[Path]:
    """Write the three tables, the report and its figures, and return their paths."""
    design, gallery = FactorialDesign([each.row for each in measured]), Gallery()
    paths = []

    def table(name: str, rows: Callable[[], Iterable[Row]]) -> None:
        if to.folder:
            paths.append(_write_table(to.folder / name, rows))

    with progress("Writing the report"):
        # The results come first, so that hours of work survive whatever may fail after them.
        table("results.csv", lambda: same_columns(design.rows))
        if any(each.predictions for each in measured):
            table("trials.csv", lambda: _trial_rows(measured, design))
        findings = analyse(design)
        table("statistics.csv", lambda: map(asdict, findings))
        for setting in _ALWAYS_PLOTTED if to.folder and "train_blocks" in design.settings else ():
            curves(gallery, design, setting)
        html = group_page(measured, design, findings, gallery, method=method, warnings=warnings)
    write_text(to.report, html)
    if to.folder:
        for name, content in gallery.files.items():
            with replacing(to.folder / name) as file:
                file.write(content)
            paths.append(to.folder / name)
    return [*paths, to.report]


def _write_table(path: Path, rows: Callable[[], Iterable[Row]]) -> Path:
    """On Windows, a spreadsheet that shows the last results locks them. The new ones are kept."""
    try:
        write_csv(path, rows())
    except PermissionError:
        locked, path = path, path.with_stem(f"{path.stem}-{datetime.now():%Y%m%d-%H%M%S}")
        write_csv(path, rows())
        log.warning("%s is in use and has the earlier results. These are in %s.", locked, path.name)
    return path


def _trial_rows(measured: Sequence[Measured], design: FactorialDesign) -> Iterator[dict[str, Any]]:
    """``row`` counts the rows of ``results.csv`` from 1, where the other settings are."""
    names = dict.fromkeys(["file", "participant", "decoder", "window", *design.factors])
    for number, each in enumerate(measured, start=1):
        if each.predictions is None:
            continue
        settings = {"row": number} | {name: each.row.get(name) for name in names}
        for values in zip(*(column.tolist() for column in each.predictions), strict=True):
            trial = dict(zip(each.predictions._fields, values, strict=True))
            for name in ("score", "rival"):
                trial[name] = float(f"{trial[name]:.6g}") if math.isfinite(trial[name]) else None
            correct = int(trial["cued"] == trial["selected"])
            none = {"selected": None} if trial["selected"] < 0 else {}
            yield settings | trial | none | {"correct": correct}
