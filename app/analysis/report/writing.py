"""From a folder to its report's file."""

from pathlib import Path
from typing import Any

from app.analysis.report.evidence import RunEvidence
from app.analysis.report.run import run_page
from app.analysis.report.subject import subject_page
from app.errors import UsageError
from app.progress import progress
from app.runs.folders import RunFolder, runs_in
from app.textfiles import write_text

NAME = "report.html"


def write_report(folder: Path, out: Path | None = None) -> tuple[Path, dict[str, Any]]:
    """Report on a run or a subject. Returns the file, and the figures that it leads with."""
    if not folder.exists():
        raise UsageError(f"There is no folder {folder}. Check the path.")
    path = destination(out or folder / NAME)
    if RunFolder(folder).recordings:
        with progress("Analysing the run"):
            html, figures = run_page(RunEvidence(RunFolder(folder)))
    elif runs := runs_in(folder):
        html, figures = subject_page(folder.resolve().name, runs)
    else:
        raise UsageError(
            f"{folder} is neither a run's folder nor a subject's. "
            "Give one such as recordings/S01, or a folder in it that has a recording.xdf."
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, html)
    return path, figures


def destination(out: Path) -> Path:
    """The report's file, given that or its folder."""
    if out.suffix.lower() in (".html", ".htm") and not out.is_dir():
        return out
    if out.is_file():
        raise UsageError(f"{out} exists and is not a report. Give --out a folder or FILE.html.")
    return out / NAME
