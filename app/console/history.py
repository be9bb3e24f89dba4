"""A participant's earlier runs: the list, and the jobs that read or export them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from app.errors import UsageError, explain_error
from app.runs.folders import RunFolder, runs_in

#: The only files of a run's folder that the server gives out.
REPORT, EPOCHS = "report.html", "epochs.npz"


def participants(root: Path) -> list[str]:
    """Return the names of those who have a run."""
    homes = sorted(root.iterdir()) if root.is_dir() else ()
    found = []
    for home in homes:
        with suppress(OSError):  # someone else's folder
            found += [home.name] * bool(runs_in(home))
    return found


def describe_run(run: RunFolder) -> dict[str, Any]:
    """Return what a run's folder tells without being read."""
    name = began = run.path.name
    with suppress(ValueError):
        began = f"{datetime.strptime(name[:15], '%Y%m%d-%H%M%S'):%Y-%m-%d %H:%M}"
    spelling = run.start_model.is_file()
    return {
        "name": name,
        "began": began,
        "kind": "Spelling" if spelling else "Calibration",
        "unfinished": not (spelling or run.model.is_file()),
    }


def measure_runs(folders: Sequence[Path]) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Yield each run's folder with the figures that its report leads with."""
    from app.analysis.report.evidence import RunEvidence
    from app.analysis.report.performance import Performance
    from app.analysis.report.run import figures_of

    for folder in folders:
        try:
            evidence = RunEvidence(RunFolder(folder))
            performance = Performance(evidence, brief=True)
            figures = figures_of(evidence, performance) | {
                "kind": evidence.kind,
                "decoder": evidence.config.decoder.name,
                "keys": evidence.config.keyboard.n_targets,
                "text": performance.text,
            }
        except Exception as error:  # one damaged run must not hide the others
            figures = {"error": explain_error(error)}
        yield folder, figures


def make_report(folder: Path) -> Iterator[dict[str, Any]]:
    """Write the run's report into its folder."""
    from app.analysis.report import write_report

    write_report(folder, folder / REPORT)
    yield {"text": "The report is ready.", "file": REPORT, "link": "Open the report"}


def replay_again(folder: Path) -> Iterator[dict[str, Any]]:
    """Decode the recording anew, and compare that with the live selections."""
    from app.analysis.replay import replay
    from app.engine.trials import trials_of
    from app.runs.stored import open_run

    result = replay(folder)
    live = {trial.number: trial.selected for trial in trials_of(open_run(folder).events)}
    count = sum(trial.selected != live[trial.number] for trial in result.trials)
    yield {
        "text": f"Replayed {len(result.trials)} trials, with {count} "
        f"difference{'s' * (count != 1)} from the live run. The text: {result.text}",
        "warnings": result.warnings,
    }


def save_epochs(folder: Path) -> Iterator[dict[str, Any]]:
    """Save the run's cued trials as an epoch file in its folder."""
    from app.analysis.export import export_epochs

    data = export_epochs(folder, folder / EPOCHS)
    yield {
        "text": f"{len(data.epochs.y)} trials were saved as {folder / EPOCHS}.",
        "file": EPOCHS,
        "link": "Download",
        "warnings": data.warnings,
    }


def save_bids(folder: Path, out: Path) -> Iterator[dict[str, Any]]:
    """Add the run to a BIDS folder, without what was written freely."""
    from app.analysis.export.bids import check_bids, export_bids

    check_bids(out)
    exported = export_bids(folder, out, subject=None, include_text=False)
    yield {"text": f"The run was added to the BIDS folder {out}.", "warnings": exported.warnings}


def find_run(home: Path, name: str) -> RunFolder:
    """Return the run of that name. No other path can be named in this way."""
    for run in runs_in(home):
        if run.path.name == name:
            return run
    raise UsageError(f"There is no run {name!r} in {home}. It may have been moved.")
