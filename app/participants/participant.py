"""A person, and the folder that holds their settings, their words and their runs."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from app.runs.folders import RunFolder, runs_in, subject_folder


@dataclass(frozen=True)
class Participant:
    """A person, whose folder need not exist yet."""

    home: Path

    @classmethod
    def named(cls, root: Path, name: str) -> "Participant":
        """The participant of that name in a folder of runs. A bad name raises ``UsageError``."""
        home = subject_folder(root, name)
        if home.is_dir():  # on Windows and macOS, p01 opens the folder of P01
            same = (each for each in root.iterdir() if each.name.casefold() == home.name.casefold())
            home = next((each for each in same if each.samefile(home)), home)
        return cls(home)

    @property
    def name(self) -> str:
        """The name or the code by which the operator knows them."""
        return self.home.name

    @property
    def settings(self) -> Path:
        """The configuration file of what suits them, such as their keyboard and their language."""
        return self.home / "settings.yaml"

    @property
    def runs(self) -> list[RunFolder]:
        """Their runs, oldest first."""
        return runs_in(self.home)

    @property
    def exists(self) -> bool:
        """Whether they have been saved, or have a run."""
        return self.settings.is_file() or bool(self.runs)

    def lookalikes(self) -> list[str]:
        """For a new participant, the others of whose names theirs may be a slip of the pen."""
        others = () if self.exists else participants_in(self.home.parent)
        return [other.name for other in others if _gist(other.name) == _gist(self.name)]


def participants_in(root: Path) -> list[Participant]:
    """Everyone in a folder of runs, by name."""
    found = []
    for participant in map(Participant, sorted(root.iterdir()) if root.is_dir() else ()):
        with suppress(OSError):  # someone else's folder
            if participant.exists:
                found.append(participant)
    return found


def _gist(name: str) -> str:
    """A name without its case, accents, signs and leading zeros: P01 and p-1 have the same."""
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name.casefold())))
    return re.sub(r"(?<!\d)0+(?=\d)", "", letters) or name
