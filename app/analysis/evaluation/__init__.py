"""Offline evaluation of a user's files, and showing what ``decoding.evaluate`` gave."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rich.table import Table

from app.analysis.evaluation.summary import group_table
from app.analysis.group.design import same_columns
from decoding import Result

__all__ = ["result_rows", "results_table", "save_results"]


def result_rows(results: Sequence[Result]) -> list[dict[str, Any]]:
    """The results as they appear in JSON and CSV."""
    return same_columns(
        [one.row() | {"participant": one.participant or one.file} for one in results]
    )


def results_table(results: Sequence[Result]) -> Table:
    """The means over participants, for the terminal."""
    return group_table(result_rows(results))


def save_results(results: Sequence[Result], folder: Path) -> list[Path]:
    """Write ``results.csv``, the statistics and the report. Return that table and the PNG plots."""
    from app.analysis.evaluation.cued import METHOD
    from app.analysis.group.keys import Measured
    from app.analysis.group.writing import Destination, write_results

    measured = [Measured(row) for row in result_rows(results)]
    paths = write_results(measured, Destination.within(folder), method=METHOD)
    return [paths[0], *(path for path in paths if path.suffix == ".png")]
