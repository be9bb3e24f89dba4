"""Where runs are kept: ``<root>/<subject>/<time>-<task>/``, and what each folder holds."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, count
from pathlib import Path

from app.errors import UsageError

MAX_SUBJECT_LENGTH = 64

# What Windows forbids in a name, which includes every way to leave the folder.
_FORBIDDEN = re.compile(r'[<>:"/\\|?*]|^[. ]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.I)


@dataclass(frozen=True)
class RunFolder:
    """The paths of one run's files, which need not exist."""

    path: Path

    @classmethod
    def create(cls, home: Path, task: str) -> "RunFolder":
        """Make a folder that no other run has, in a subject's folder."""
        stamp = datetime.now().strftime("%Y%m%d-%H%M%S")
        home.mkdir(parents=True, exist_ok=True)
        for suffix in chain([""], (f".{attempt}" for attempt in count(2))):
            with suppress(FileExistsError):
                (path := home / f"{stamp}{suffix}-{task}").mkdir()
                break
        return cls(path)

    @classmethod
    def open(cls, path: Path) -> "RunFolder":
        """Take an existing run's folder, or raise ``UsageError`` with a remedy."""
        if not path.exists():
            raise UsageError(f"There is no folder {path}. Check the path.")
        if not cls(path).recordings:
            runs = runs_in(path)
            remedy = (
                f"Name one of its runs, such as {runs[-1].path}." if runs else "Check the path."
            )
            raise UsageError(f"{path} is not a run's folder: it has no recording.xdf. {remedy}")
        return cls(path)

    @property
    def recordings(self) -> list[Path]:
        """One file, and another for each time that the run was resumed."""
        found: list[Path] = []
        while (path := self._recording(len(found))).is_file():
            found.append(path)
        return found

    @property
    def next_recording(self) -> Path:
        """The path for a new recording, which overwrites none."""
        return self._recording(len(self.recordings))

    @property
    def config(self) -> Path:
        """The configuration that was in effect."""
        return self.path / "config.yaml"

    @property
    def start_model(self) -> Path:
        """The model that spelling began with."""
        return self.path / "start-model.npz"

    def start_model_of(self, recording: Path) -> Path:
        """The model that a recording began with. A later one has it after a restart."""
        return self.path / f"start-model{recording.stem.removeprefix('recording')}.npz"

    @property
    def model(self) -> Path:
        """The model that the run ended with, or as it was last saved."""
        return self.path / "model.npz"

    @property
    def trials(self) -> Path:
        """The table with a row for each trial."""
        return self.path / "trials.csv"

    @property
    def text(self) -> Path:
        """What was written."""
        return self.path / "text.txt"

    @property
    def log(self) -> Path:
        """What the operator was told."""
        return self.path / "log.txt"

    @property
    def owner(self) -> Path:
        """Whose run it is. Only a run that was moved to another participant has this file."""
        return self.path / "participant.json"

    def _recording(self, index: int) -> Path:
        return self.path / (f"recording-{index + 1}.xdf" if index else "recording.xdf")


def subject_folder(root: Path, subject: str) -> Path:
    """The folder of a subject's runs and words. It is not made here."""
    subject = unicodedata.normalize("NFC", subject)
    plain = subject.isprintable() and not _FORBIDDEN.search(subject)
    if not (plain and 0 < len(subject) <= MAX_SUBJECT_LENGTH):
        raise UsageError(
            f"{subject!r} cannot name a subject's folder. Use 1 to {MAX_SUBJECT_LENGTH} letters, "
            "digits, hyphens or underscores, such as S01."
        )
    return root / subject


def runs_in(home: Path) -> list[RunFolder]:
    """A subject's runs, oldest first."""
    folders = map(RunFolder, sorted(home.iterdir())) if home.is_dir() else ()
    return [folder for folder in folders if folder.recordings]


def runs_under(folder: Path, depth: int = 5) -> list[RunFolder]:
    """The run that ``folder`` is, or else all runs of the studies and the subjects in it."""
    if RunFolder(folder).recordings:
        return [RunFolder(folder)]
    inside = sorted(folder.iterdir()) if depth and folder.is_dir() else ()
    visible = (path for path in inside if path.is_dir() and not path.name.startswith("."))
    return [run for path in visible for run in runs_under(path, depth - 1)]
