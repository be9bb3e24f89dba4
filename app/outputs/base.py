"""What an output is given, and what it must do."""

from dataclasses import dataclass
from typing import Protocol

from app.config import Config
from app.runs.folders import RunFolder
from app.text import Effect


class Controls(Protocol):
    """What an output may see and do of the session, from any thread."""

    @property
    def calling(self) -> bool:
        """Whether a call for help is still to be acknowledged."""

    @property
    def alarm(self) -> str | None:
        """Why the user cannot call, while the alarm is on."""

    @property
    def window_focused(self) -> bool:
        """Whether keystrokes go to the participant's window."""

    def hold_stop(self, held: bool) -> None:
        """Say whether this output would hear a person who wants to stop the flicker."""

    def stop(self) -> None:
        """End the run."""

    def ignore_keys(self, seconds: float) -> None:
        """Have the participant's window heed no key but Escape for so long."""


@dataclass(frozen=True)
class Context:
    """What an output may need to know of the run that it serves."""

    config: Config
    folder: RunFolder
    #: Ties the run's LSL streams together.
    source: str
    #: The language that is written, such as "en".
    language: str
    controls: Controls
    #: Whether the board has a key that calls for help.
    can_call: bool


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
        """What the operator should be warned of. It is read again and again between trials."""

    def send(self, edit: Edit) -> None:
        """Act on an edit."""

    def close(self) -> None:
        """Release what was opened, at the end of the run."""
