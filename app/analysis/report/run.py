"""The page of one run."""

from functools import cache
from typing import Any

from app.analysis.report.evidence import RunEvidence
from app.analysis.report.flashes import measure_flashes
from app.analysis.report.health import warnings_of
from app.analysis.report.page import (
    NOTHING,
    Section,
    Table,
    TableCell,
    counted,
    figure,
    render,
    section,
)
from app.analysis.report.performance import Performance
from app.analysis.report.response import measure_response
from app.analysis.report.sections import accuracy, codes, rig, signal
from app.config import dump_config
from app.engine.events import Called, Ended, Noted
from app.engine.trials import Trial


def run_page(evidence: RunEvidence) -> tuple[str, dict[str, Any]]:
    """The HTML, and the figures that it leads with."""
    performance = Performance(evidence)
    strengths = section("Strength of the codes", lambda: codes.strengths(evidence, performance))
    sections = [
        section("Accuracy per key", lambda: accuracy.per_key(evidence, performance)),
        *([strengths] if strengths.available else []),  # only some decoders measure them
        section("Confusions", lambda: accuracy.confusions(evidence, performance)),
        section(
            "Accuracy and ITR against window",
            lambda: accuracy.against_window(evidence, performance),
        ),
        *_response_sections(evidence),
        section("Decision times", lambda: rig.decision_times(evidence)),
        section("Frame timing", lambda: rig.frame_timing(evidence)),
        section("Trigger jitter", lambda: rig.trigger_jitter(evidence)),
        section("Channel quality", lambda: rig.channel_quality(evidence)),
    ]
    warnings = warnings_of(evidence, performance.accuracy)
    html = render(
        "run.html",
        evidence=evidence,
        performance=performance,
        simulated=evidence.run.simulated,
        warnings=warnings,
        sections=sections,
        notes=_note_table(evidence),
        trials=_trial_table(evidence),
        setup=_setup_table(evidence),
        config=dump_config(evidence.config),
    )
    return html, figures_of(evidence, performance) | {"warnings": warnings}


def figures_of(evidence: RunEvidence, performance: Performance) -> dict[str, Any]:
    """Return the figures that ``report --json`` prints for a run."""
    return {
        "folder": str(evidence.folder.path),
        "task": evidence.task,
        "trials": len(evidence.counted),
        "accuracy": performance.accuracy,
        "itr": performance.itr,
        "characters_per_minute": performance.characters_per_minute,
        "flickers_per_selection": performance.flickers_per_selection,
        "simulated": evidence.run.simulated,
    }


def _response_sections(evidence: RunEvidence) -> list[Section]:
    """A sequence has no lines in the spectrum, so the response to its flashes stands there."""
    if evidence.config.codes.sequences:
        flashes = cache(lambda: measure_flashes(evidence))
        return [
            section("Learned response", lambda: signal.learned_response(evidence, flashes())),
            section("Spatial pattern", lambda: signal.spatial_pattern(flashes())),
        ]
    response = cache(lambda: measure_response(evidence))
    return [
        section("Spectra", lambda: signal.spectra(evidence, response())),
        section("Spatial pattern", lambda: signal.spatial_pattern(response())),
    ]


def _note_table(evidence: RunEvidence) -> Table:
    rows, when = [], "Before the first trial"
    for event in evidence.run.events:
        match event:
            case Ended(trial=trial):
                when = f"After trial {trial}"
            case Noted(text=text):
                rows.append((when, text))
            case Called(acknowledged=answered):
                rows.append((when, "The call was acknowledged." if answered else "Call for help"))
    return Table(("When", "What"), rows, words=2)


def _trial_table(evidence: RunEvidence) -> Table:
    def row(trial: Trial) -> tuple[TableCell | str, ...]:
        wrong = trial.key is not None and trial.cued not in (None, trial.selected)
        labels = [key.label for key in evidence.boards.get(trial.number, ())] or evidence.labels
        return (
            str(trial.number),
            NOTHING if trial.cued is None else labels[trial.cued],
            TableCell(trial.key.label if trial.key else NOTHING, alarming=wrong),
            trial.spoiled or ("only to wake the board" if trial.probe else ""),
            figure(trial.decision.confidence, 2),
            f"{trial.seconds:.2f} s",
        )

    columns = ("Trial", "Cued", "Selected", "Does not count", "Confidence", "Flicker")
    return Table(columns, [row(trial) for trial in evidence.trials], words=4)


def _setup_table(evidence: RunEvidence) -> Table:
    run = evidence.run
    eeg = run.parts[0].recording.eeg
    versions = run.started.versions if run.started else {}
    rows = [
        ("Folder", evidence.folder.path.resolve().name),
        ("Recordings", ", ".join(part.path.name for part in run.parts)),
        ("EEG stream", f"{eeg.name}: {counted(len(eeg.channels), 'channel')} at {eeg.sfreq:g} Hz"),
        *versions.items(),
    ]
    return Table(("Recorded with", ""), rows, words=2)
