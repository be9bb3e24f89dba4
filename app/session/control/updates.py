"""What the controller tells its clients. Unlike the engine's events, updates are not recorded."""

import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from app.engine.trials import Trial
from app.rig.monitor import Eeg, Quality
from stimuli import Scene

#: Why a run is paused: a client asked, nobody could stop the flicker, or the decoder failed.
PauseReason = Literal["paused", "no stop", "decoder"]


@dataclass(frozen=True)
class Prompt:
    """A question that the run waits on. The first line of its text is the title."""

    number: int
    text: str
    choices: tuple[str, ...]


@dataclass(frozen=True)
class SessionState:
    """Where the session stands."""

    #: The name of the task that is running, if one is.
    task: str | None = None
    #: The run's folder, while it is being recorded.
    folder: Path | None = None
    #: A spelling board is "resting" in the idle state, and after its pause key.
    activity: Literal["preparing", "running", "resting", "training"] = "preparing"
    paused: PauseReason | None = None
    #: What the participant's screen says while a pause or a fault of the rig holds the run up.
    waiting: str | None = None
    prompt: Prompt | None = None
    stopping: bool = False
    #: Whether a call for help is still to be acknowledged. It outlasts the task.
    calling: bool = False
    #: Why the user cannot call, for as long as the alarm sounds because of it.
    alarm: str | None = None


@dataclass(frozen=True)
class Progress:
    """How far cued blocks have come. With ``calibration.until`` they may end sooner."""

    trials: int
    planned: int
    #: Counted from 1.
    block: int
    blocks: int
    #: Without the breaks.
    seconds_left: float


@dataclass(frozen=True)
class StudyStep:
    """A study has come to this step, counted from 1."""

    number: int


@dataclass(frozen=True)
class Estimate:
    """The accuracy, from 0 to 1, that a calibration is expected to give after so many trials."""

    trials: int
    accuracy: float


@dataclass(frozen=True)
class Starting:
    """The model with which a spelling run starts."""

    decoder: str
    #: How many trials it has from calibration, and how many selections from earlier writing.
    calibrated: int
    adapted: int
    #: How many other people it draws on.
    sources: int
    #: Whether its decoder can tell that the user looks at no key.
    detects_rest: bool = False


@dataclass(frozen=True)
class Showing:
    """What the participant's screen shows for the next trial, without the keys' pictures."""

    scene: Scene


@dataclass(frozen=True)
class Shown:
    """A trial is over. It holds the selection, the confidence and the dropped frames."""

    trial: Trial


@dataclass(frozen=True)
class Written:
    """The whole text so far."""

    text: str


@dataclass(frozen=True)
class Message:
    """A line for the operator, which is also in the run's log."""

    text: str
    warning: bool
    #: Whether it deserves a place among the warnings, as the end of a fault does.
    notable: bool = False
    #: When it was said, in seconds since 1970.
    time: float = field(default_factory=time.time, compare=False)


@dataclass(frozen=True)
class NoteTaken:
    """An operator's note has been accepted for the recording."""

    text: str
    time: float = field(default_factory=time.time, compare=False)


@dataclass(frozen=True)
class TaskEnded:
    """A task is over. It has neither a result nor an error if it was stopped before it began."""

    task: str
    result: Any = None
    error: Exception | None = None


Update = (
    SessionState
    | Progress
    | StudyStep
    | Estimate
    | Starting
    | Showing
    | Shown
    | Written
    | Message
    | NoteTaken
    | TaskEnded
    | Quality
    | Eeg
)
#: Of these kinds only the newest matters, so a slow client is given only that.
SUPERSEDED = (SessionState, Progress, StudyStep, Starting, Showing, Written, Quality, Eeg)
