"""Showing an offline evaluation: a table for the terminal, a CSV file and plots."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from app.analysis.evaluation.plots import save_plots
from app.analysis.evaluation.summary import results_table
from app.errors import UsageError
from app.runs.tables import write_csv
from decoding import Result

__all__ = ["result_rows", "results_table", "save_results"]


def result_rows(results: Sequence[Result]) -> list[dict[str, Any]]:
    """The results as they appear in JSON and CSV."""
    return [asdict(result) for result in results]


def save_results(results: Sequence[Result], folder: Path) -> list[Path]:
    """Write ``results.csv`` and the plots, and return their paths."""
    table = folder / "results.csv"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_csv(table, result_rows(results))
        return [table, *save_plots(results, folder)]
    except OSError as error:
        raise UsageError(
            f"Cannot write to {folder}: {error.strerror}. Give another folder with --out."
        ) from error
