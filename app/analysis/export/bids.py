"""Runs into a BIDS folder, through mne-bids."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from acquisition import AcquisitionError
from app.analysis.export import sidecars
from app.analysis.export.events import gap_rows, trial_rows
from app.analysis.export.naming import SOURCE, entity_label, fingerprint, run_number, subject_label
from app.analysis.export.raw import annotate, read_raw
from app.errors import UsageError
from app.progress import progress
from app.runs.folders import RunFolder, runs_under
from app.runs.moved import subject_of
from app.runs.stored import Part, StoredRun, open_run
from app.textfiles import read_text, write_text

TEXT_LEFT_OUT = (
    "What was spelled freely is left out; --include-text adds it. The EEG of those trials is "
    "exported, and a decoder can read the text from it: share it only with the writer's consent."
)


@dataclass
class Exported:
    """What an export to BIDS wrote, and what it warned of."""

    #: The BrainVision header of each recording that was written.
    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def export_bids(
    path: Path, root: Path, *, subject: str | None = None, include_text: bool = False
) -> Exported:
    """Add a run, or all of a subject's or a study's. A recording that is there is replaced."""
    check_bids(root)
    folders = runs_under(path) if not RunFolder(path).recordings else []
    if subject and len({folder.path.parent.name for folder in folders}) > 1:
        raise UsageError(f"{path} holds several participants. Leave out --subject, or give one.")
    exported = Exported()
    with progress("Exporting runs", len(folders) or 1) as step:
        for folder in folders or [RunFolder.open(path)]:
            try:
                run = open_run(folder.path)
            except (AcquisitionError, UsageError) as error:
                if not folders:
                    raise
                exported.warnings.append(f"{folder.path} is left out. {error}")
                continue
            name = subject or subject_of(run)
            for part in run.parts:
                _export(run, part, root, name, include_text, exported)
            step()
    if not exported.files:
        raise UsageError(f"{path} has no trial to export. Use another run.")
    return Exported(exported.files, list(dict.fromkeys(exported.warnings)))


def check_bids(root: Path) -> None:
    """Refuse now what would fail later, or would scatter files among others."""
    if not (find_spec("mne_bids") and find_spec("pybv")):
        raise UsageError(
            "Exporting to BIDS needs the extra 'bids'. In the project's checkout, run: "
            "python run_speller.py install bids (or, for an installed speller: "
            'uv tool install ".[bids]")'
        )
    occupied = root.is_file() or any(root.glob("[!.]*"))
    if occupied and not (root / "dataset_description.json").is_file():
        raise UsageError(
            f"{root} is neither an empty folder nor a BIDS data set. Give --bids a new folder."
        )


def _export(
    run: StoredRun, part: Part, root: Path, subject: str, include_text: bool, exported: Exported
) -> None:
    from mne_bids import BIDSPath, write_raw_bids

    rows = trial_rows(part, run.config, include_text=include_text)
    raw = read_raw(part, run.config) if rows and subject else None
    if raw is None:
        exported.warnings.append(f"{part.path} is left out: it has no trial.")
        return
    gaps = list(gap_rows(part, run.config))
    annotate(raw, rows + gaps)
    lost = {label for event in part.events for label in getattr(event, "lost", ())}
    raw.info["bads"] = [label for label in raw.ch_names if label in lost]

    label, source = subject_label(subject, root), fingerprint(part.path)
    place = BIDSPath(
        root=root,
        subject=label,
        session=entity_label(run.config.study.session),
        acquisition=entity_label(run.config.study.condition),
        task=part.task(prefer="spelling"),
        run=f"{run_number(root, label, source):02d}",
        datatype="eeg",
    )
    _start_dataset(root)
    with _keeping_participants(root, label):
        written = write_raw_bids(
            raw,
            place,
            event_id={row.name: row.code for row in rows + gaps},
            format="BrainVision",
            allow_preload=True,
            overwrite=True,
            readme=False,
            verbose="error",
        ).fpath
    fields = sidecars.describe_recording(run, part, include_text=include_text) | {SOURCE: source}
    if gaps:
        fields["RecordingType"] = "discontinuous"
    _update(written.with_suffix(".json"), fields)
    _update(written.with_name(f"{place.basename}_events.json"), sidecars.EVENTS)

    exported.files.append(written)
    exported.warnings += part.recording.warnings
    if label != subject:
        exported.warnings.append(f"BIDS cannot take the name {subject!r}, so it is sub-{label}.")
    if not include_text and any(row.name == "free" for row in rows):
        exported.warnings.append(TEXT_LEFT_OUT)


def _start_dataset(root: Path) -> None:
    from mne_bids import make_dataset_description

    if (root / "dataset_description.json").is_file():
        return
    root.mkdir(parents=True, exist_ok=True)
    make_dataset_description(
        path=root, name="SSVEP speller", generated_by=[sidecars.generated_by()], verbose="error"
    )
    write_text(root / "README", sidecars.README)


@contextmanager
def _keeping_participants(root: Path, label: str) -> Iterator[None]:
    """mne-bids blanks the age, sex and descriptions that the lab has filled in by hand."""
    table, columns = root / "participants.tsv", root / "participants.json"
    kept = {path: path.read_bytes() for path in (table, columns) if path.is_file()}
    if f"sub-{label}".encode() not in kept.get(table, b"").split():
        kept.pop(table, None)
    try:
        yield
    finally:
        for path, content in kept.items():
            path.write_bytes(content)


def _update(sidecar: Path, fields: dict[str, Any]) -> None:
    content = json.loads(read_text(sidecar)) | fields
    write_text(sidecar, json.dumps(content, indent=4, ensure_ascii=False) + "\n")
