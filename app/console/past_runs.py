"""A participant's earlier runs: the list, and the jobs that read or export them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from app.console.background import Jobs
from app.console.view import View
from app.errors import UsageError, explain_error
from app.participants import Participant
from app.participants.moving import move_run
from app.runs.folders import RunFolder, runs_in

#: The only files of a run's folder that the server gives out.
REPORT, EPOCHS = "report.html", "epochs.npz"


class PastRuns:
    """The last step. Its parts of the view are ``runs``, ``actions`` and ``moved``."""

    def __init__(self, view: View, jobs: Jobs, bids: Path) -> None:
        self._view, self._jobs, self._bids = view, jobs, bids
        self._figures: dict[Path, dict[str, Any]] = {}
        self._listed: Path | None = None
        self.forget()

    def forget(self) -> None:
        """Show nothing more of the last participant. A report or an export still finishes."""
        self._jobs.cancel("figures")
        self._listed = None
        self._view.set(runs=None, actions={}, moved=None)

    def changed(self, run: RunFolder) -> None:
        """Note that a run has to be read again."""
        self._figures.pop(run.path, None)

    def show(self, participant: Participant, *, but: Path | None, read: bool) -> None:
        """List the runs. With ``read``, their figures follow as they are measured."""
        self._listed = participant.home
        runs = [run for run in reversed(participant.runs) if run.path != but]

        def show(measured: tuple[Path, dict[str, Any]] | None = None) -> None:
            self._figures.update([measured] if measured else [])
            rows = [describe_run(run) | self._figures.get(run.path, {}) for run in runs]
            self._view.set(runs=rows)

        show()
        self._jobs.cancel("figures")
        if read and (unread := [run.path for run in runs if run.path not in self._figures]):
            self._jobs.start("figures", partial(measure_runs, unread), show)

    def act(self, action: str, run: RunFolder) -> None:
        """Start a report, a replay or an export, unless one is under way for this run."""
        if _job_of(run) in self._jobs.running:
            return
        job = {
            "report": partial(make_report, run.path),
            "replay": partial(replay_again, run.path),
            "epochs": partial(save_epochs, run.path),
            "bids": partial(save_bids, run.path, self._bids, include_text=False),
            "bids with text": partial(save_bids, run.path, self._bids, include_text=True),
        }[action]

        def show(outcome: dict[str, Any]) -> None:
            if run.path.parent == self._listed:
                self._view.merge("actions", {run.path.name: outcome})

        show({"pending": action})
        self._jobs.start(_job_of(run), job, show, on_error=lambda text: show({"error": text}))

    def move(self, run: RunFolder, to: Participant) -> None:
        """Give a run to someone else."""
        if _job_of(run) in self._jobs.running:
            raise UsageError("This run is being read. Move it when that is done.")
        self.forget()
        _, warnings = move_run(run, to)
        text = f"The run of {describe_run(run)['began']} now belongs to {to.name}."
        self._view.set(moved={"text": text, "warnings": warnings})


def _job_of(run: RunFolder) -> str:
    return f"run {run.path}"


def still_to_copy(goal: str | None, text: str) -> str:
    """What is left of a text to copy, from the word in which ``text`` ends or goes wrong."""
    wanted, written = (" ".join(each.split()) for each in (goal or "", text))
    agree = (a.casefold() == b.casefold() for a, b in zip(wanted, written, strict=False))
    done = sum(takewhile(bool, agree))
    if done < len(wanted) and " " in wanted:
        done = wanted.rfind(" ", 0, done + 1) + 1
    return wanted[done:]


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
                "cued": any(trial.cued is not None for trial in evidence.counted),
                "rest": still_to_copy(evidence.goal, performance.text or ""),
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


def save_bids(folder: Path, out: Path, *, include_text: bool) -> Iterator[dict[str, Any]]:
    """Add the run to a BIDS folder, with or without what was written freely."""
    from app.analysis.export.bids import check_bids, export_bids

    check_bids(out)
    exported = export_bids(folder, out, subject=None, include_text=include_text)
    yield {"text": f"The run was added to the BIDS folder {out}.", "warnings": exported.warnings}


def find_run(home: Path, name: str) -> RunFolder:
    """Return the run of that name. No other path can be named in this way."""
    for run in runs_in(home):
        if run.path.name == name:
            return run
    raise UsageError(f"There is no run {name!r} in {home}. It may have been moved.")
