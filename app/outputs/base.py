"""What an output is given, and what it must do."""

from dataclasses import dataclass
from typing import Protocol

from app.config import Config
from app.runs.folders import RunFolder
from app.text import Effect


@dataclass(frozen=True)
class Context:
    """What an output may need to know of the run that it serves."""

    config: Config
    folder: RunFolder
    #: Ties the run's LSL streams together.
    source: str
    #: The language that is written, such as "en".
    language: str


@dataclass(frozen=True)
class Edit:
    """One selection, and the text that it left."""

    trial: int
    #: The selected target, counted from 0, and what its key showed.
    selected: int
    label: str
    text: str
    #: What else the key asks for, such as speech.
    effect: Effect


class Output(Protocol):
    """A subscriber to edits. It is called between trials, so slow work belongs on a thread."""

    @property
    def problem(self) -> str | None:
        """What the operator should be warned of. It is read at the start and after each edit."""

    def send(self, edit: Edit) -> None:
        """Act on an edit."""

    def close(self) -> None:
        """Release what was opened, at the end of the run."""
