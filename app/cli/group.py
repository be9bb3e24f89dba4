"""The results of a group, as ``evaluate`` and ``report`` give them."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from app.cli.output import Printed, print_message, warn_of
from app.errors import UsageError
from app.runs.folders import RunFolder, runs_in, runs_under

if TYPE_CHECKING:
    from app.analysis.group.keys import Measured
    from app.analysis.group.writing import Destination


@contextmanager
def gathering_warnings() -> Iterator[list[str]]:
    """Keep what is warned of, for the report. A file is read twice, but is warned of once."""
    said: list[str] = []

    def is_new(record: logging.LogRecord) -> bool:
        if new := record.getMessage() not in said:
            said.extend([record.getMessage()] * (record.levelno >= logging.WARNING))
        return new

    (handler,) = logging.getLogger("app").handlers
    handler.addFilter(is_new)
    try:
        yield said
    finally:
        handler.removeFilter(is_new)


def group_results(
    measured: Sequence["Measured"],
    to: "Destination | None",
    *,
    method: str,
    warnings: Sequence[str],
) -> Printed:
    """The table for the terminal. With a destination, the files are written too."""
    from app.analysis.evaluation.summary import group_table
    from app.analysis.group.design import FactorialDesign, same_columns
    from app.analysis.group.writing import write_results

    rows = same_columns([each.row for each in measured])
    warn_of(FactorialDesign(rows).caveats)
    if to:
        write_results(measured, to, method=method, warnings=warnings)
        print_message(f"Report: {to.report}")
    return Printed(group_table(rows), rows)


def is_group(paths: Sequence[Path]) -> bool:
    """Whether ``report`` is given more than one run or one participant."""
    first = paths[0]
    if len(paths) > 1 or first.suffix.lower() in (".npz", ".mat"):
        return True
    if not first.is_dir() or RunFolder(first).recordings or runs_in(first):
        return False
    return any((*runs_under(first), *first.glob("*.npz"), *first.glob("*.mat")))


def group_report(paths: Sequence[Path], out: Path | None) -> Printed:
    """Report on the runs that were decoded live or, without any, cross-validate the rest."""
    from app.analysis.evaluation import cued
    from app.analysis.evaluation.files import Finder
    from app.analysis.group import online

    if missing := [path for path in paths if not path.exists()]:
        raise UsageError(f"There is no file or folder {missing[0]}. Check the path.")
    to = _destination(paths, out)
    runs = {run.path.resolve(): run for path in paths for run in runs_under(path)}.values()
    with gathering_warnings() as warnings:
        if live := [run for run in runs if run.start_model.is_file()]:
            measured, method = online.online_results(live), online.METHOD
            warn_of(_not_reported(paths, runs, live))
        else:
            measured = cued.cross_validate_files(paths, Finder(None), cued.Asked(), per_key=True)
            method = cued.METHOD
    if not measured:
        raise UsageError("No run has a trial that counts, so there is nothing to report.")
    results = group_results(measured, to, method=method, warnings=warnings)
    figures = {"report": str(to.report), "results": results.value, "warnings": warnings}
    return Printed(results.summary, figures)


def _destination(paths: Sequence[Path], out: Path | None) -> "Destination":
    from app.analysis.group.writing import REPORT, Destination
    from app.analysis.report.writing import destination

    if out:
        return Destination(out, None) if destination(out) == out else Destination.within(out)
    if len(paths) == 1 and paths[0].is_dir():
        return Destination.within(paths[0] / "results")._replace(report=paths[0] / REPORT)
    return Destination.within(Path("results"))


def _not_reported(
    paths: Sequence[Path], runs: Iterable[RunFolder], live: Sequence[RunFolder]
) -> Iterator[str]:
    homes = {run.path.parent for run in runs} - {run.path.parent for run in live}
    for path in (*sorted(homes), *filter(Path.is_file, paths)):
        yield f"{path} has no run that was decoded live, and is left out. Use 'speller evaluate'."
