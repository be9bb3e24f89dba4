"""Where a recording goes in a BIDS folder that may hold others already."""

import hashlib
import json
import re
import unicodedata
from pathlib import Path

from app.errors import UsageError
from app.textfiles import read_text

#: The sidecar's field by which a recording that was exported before is known again.
SOURCE = "SourceSHA256"


def subject_label(subject: str, root: Path) -> str:
    """The name itself if BIDS allows it; else its letters and digits, and a hash of all of it."""
    subject = unicodedata.normalize("NFC", subject)
    plain = re.sub("[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", subject))
    others = {path.name.removeprefix("sub-") for path in root.glob("sub-*")} - {plain}
    # BIDS forbids labels that differ only in case.
    if plain == subject and plain.lower() not in {other.lower() for other in others}:
        return plain
    return f"{plain}x{hashlib.sha256(subject.encode()).hexdigest()[:8]}"


def entity_label(name: str | None) -> str | None:
    """A session or a condition as BIDS allows it, with a hash where that loses some of it."""
    if not name or (plain := re.sub("[^A-Za-z0-9]", "", name)) == name:
        return name or None
    return f"{plain}x{hashlib.sha256(name.encode()).hexdigest()[:4]}"


def fingerprint(recording: Path) -> str:
    """Return a file's SHA-256, by which a recording that was exported before is known."""
    with recording.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def run_number(root: Path, label: str, source: str) -> int:
    """The number that this recording had before, or else the subject's next.

    One count runs through both tasks, which keeps each spelling run after its calibration.
    """
    last = 0
    for path in (root / f"sub-{label}").rglob("*_run-*"):
        if found := re.search(r"_run-(\d+)_", path.name):
            if path.name.endswith("_eeg.json") and _source_of(path) == source:
                return int(found[1])
            last = max(last, int(found[1]))
    return last + 1


def _source_of(sidecar: Path) -> object:
    try:
        return json.loads(read_text(sidecar)).get(SOURCE)
    except (json.JSONDecodeError, AttributeError):
        raise UsageError(f"{sidecar} is not a JSON object. Mend it, and export again.") from None
