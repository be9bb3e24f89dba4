"""The page of a subject: progress from run to run."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.ticker import MaxNLocator

from app.analysis.report.charts import BLUE, GREY, chart
from app.analysis.report.evidence import RunEvidence
from app.analysis.report.page import (
    NOTHING,
    SETBACKS,
    Body,
    Table,
    TableCell,
    Unavailable,
    figure,
    percent,
    render,
    section,
)
from app.analysis.report.performance import Performance
from app.analysis.report.run import figures_of
from app.progress import progress
from app.runs.folders import RunFolder

#: Each measure's title, and its factor for display.
MEASURES = {
    "accuracy": ("Accuracy (%)", 100),
    "itr": ("ITR (bits/min)", 1),
    "characters_per_minute": ("Characters per minute", 1),
}
COLUMNS = (
    *("Run", "Began", "Task", "Decoder"),
    *("Keys", "Trials", "Accuracy", "bits/min", "Characters/min"),
)


class RunEntry(NamedTuple):
    """One run in a subject's report."""

    number: int
    figures: dict[str, Any]
    row: Sequence[TableCell | str]


def subject_page(subject: str, folders: Sequence[RunFolder]) -> tuple[str, dict[str, Any]]:
    """The HTML, and each run's figures."""
    entries: list[RunEntry] = []
    warnings = []
    with progress("Reading runs", len(folders)) as step:
        for folder in folders:
            try:
                entries.append(_entry(len(entries) + 1, RunEvidence(folder)))
            except SETBACKS as error:
                warnings.append(f"{folder.path.name} is left out. {error}")
            step()

    runs = [entry.figures for entry in entries]
    simulated = sum(run["simulated"] for run in runs)
    # A simulated run must never pass for the person's latest result.
    own = [run for run in runs if not run["simulated"]] or runs
    html = render(
        "subject.html",
        subject=subject,
        count=len(runs),
        simulated=simulated,
        latest={name: _latest(own, name) for name in MEASURES},
        warnings=warnings,
        sections=[section("Progress", lambda: _progress(entries))],
        runs=Table(COLUMNS, [entry.row for entry in entries], words=4),
    )
    return html, {"runs": runs, "simulated": simulated > 0, "warnings": warnings}


def _entry(number: int, evidence: RunEvidence) -> RunEntry:
    performance = Performance(evidence, brief=True)
    accuracy = performance.accuracy
    row = (
        str(number),
        evidence.began,
        evidence.kind + " (simulated)" * evidence.run.simulated,
        evidence.config.decoder.name,
        str(evidence.config.keyboard.n_targets),
        str(len(evidence.counted)),
        NOTHING if accuracy is None else TableCell(percent(accuracy), bar=accuracy),
        figure(performance.itr),
        figure(performance.characters_per_minute, 1),
    )
    return RunEntry(number, figures_of(evidence, performance), row)


def _latest(runs: Sequence[dict[str, Any]], measure: str) -> float | None:
    return next((run[measure] for run in reversed(runs) if run[measure] is not None), None)


def _progress(entries: Sequence[RunEntry]) -> Body:
    if all(entry.figures[measure] is None for entry in entries for measure in MEASURES):
        raise Unavailable("No run has a figure yet.")
    looks: dict[str, dict[str, Any]] = {
        "calibration": {"color": GREY, "linestyle": "--", "markerfacecolor": "white"},
        "spelling": {"color": BLUE},
    }
    with chart("Accuracy, ITR and writing speed from run to run", 9.8, 3.0) as canvas:
        panels = canvas.figure.subplots(1, len(MEASURES), sharex=True)
        for axes, (measure, (title, factor)) in zip(panels, MEASURES.items(), strict=True):
            for task, look in looks.items():
                points = {
                    number: factor * figures[measure]
                    for number, figures, _ in entries
                    if figures["task"] == task and figures[measure] is not None
                }
                axes.plot(list(points), list(points.values()), marker="o", label=task, **look)
            top = 104 if measure == "accuracy" else 1.1 * max(axes.get_ylim()[1], 1)
            axes.set(title=title, xlabel="Run", xlim=(0.5, len(entries) + 0.5), ylim=(0, top))
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        canvas.figure.legend(handles=panels[0].lines, loc="outside lower center", ncols=2)
    return Body(
        "A calibration's figures are cross-validated, and a spelling run's are as selected. "
        "Free spelling has a speed but no accuracy.",
        [canvas.svg],
    )
