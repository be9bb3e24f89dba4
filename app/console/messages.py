"""What the page asks of the server, as JSON, and what the server asks of the display process."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from app.config import Config
from app.console.study_view import StudyChoice

#: The task that shows the electrodes between runs. It gives way to any other.
ELECTRODES = "electrodes"
#: How the name of the console's own simulated stream begins.
REHEARSAL = "Rehearsal EEG"
#: A page or a server that has been silent for so many seconds no longer holds a stop.
SILENCE_SECONDS = 3.0
#: Of one message from the page, in bytes.
MAX_BYTES = 64 * 1024

Name = Annotated[str, Field(max_length=1000)]
Setting = Name | bool | int | float | list[Name] | list[float] | None
#: What the operator may be asked before saving: whether a file that they wrote may be changed,
#: and whether a name that resembles a known one is meant.
Doubt = Literal["file", "name"]


# From the server to the display process, beside the controller's commands


@dataclass(frozen=True)
class Site:
    """Where and how a console runs."""

    #: The folder of the participants' runs.
    root: Path
    #: The configuration that the first step reads and writes.
    rig_file: Path
    headless: bool
    #: The secret with which every address begins.
    key: str
    #: 0 takes any free one.
    port: int = 0


class LiveEeg(NamedTuple):
    """What a model has to fit, of the EEG that is streaming."""

    simulated: bool
    labels: tuple[str, ...] = ()
    sfreq: float | None = None


@dataclass(frozen=True)
class Order:
    """A task that the operator has started."""

    task: Literal["electrodes", "check", "calibration", "spelling", "study"]
    config: Config
    subject: str
    #: Whether the simulator stands in for the amplifier, and the epoch file that it plays.
    simulated: bool = False
    played: Path | None = None
    #: The folder of a calibration to carry on.
    resume: Path | None = None
    #: The text to copy.
    goal: str | None = None
    #: The decoder for spelling, unless that is left to the participant's model.
    decoder: str | None = None
    #: The EEG stream as it was last seen, if it was.
    stream: LiveEeg | None = None
    study: StudyChoice | None = None


@dataclass(frozen=True)
class Quit:
    """End the console, as Ctrl-C does."""


# From the page to the server


class Request(BaseModel):
    """Base class of the page's messages. The field ``do`` tells them apart."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Present(Request):
    """The page is alive. It answers each of the server's ticks with this."""

    do: Literal["present"]
    #: Whether Escape or the Stop button would reach the page at once.
    within_reach: bool
    #: Whether it shows the traces.
    traces: bool


class Press(Request):
    """A button that needs no more said."""

    do: Literal[
        "pause", "resume", "stop", "acknowledge", "electrodes", "check", "runs", "dismiss", "quit"
    ]


class AnswerRequest(Request):
    """The choice for a prompt of the controller's."""

    do: Literal["answer"]
    prompt: int
    choice: int


class NoteRequest(Request):
    """A remark for the recording."""

    do: Literal["note"]
    text: Annotated[str, Field(min_length=1, max_length=2000)]


class Search(Request):
    """Look for streams, screens and ports."""

    do: Literal["search"]
    network: bool
    #: Whether the page asks by itself, so that a problem on show stays there.
    quietly: bool = False


class Preview(Request):
    """Show what the first step's choices would come to, without saving them."""

    do: Literal["preview"]
    participant: Name
    #: Keys of the configuration that the operator has edited, such as ``display.screen``.
    edits: dict[str, Setting]


class Save(Request):
    """Choose a participant, and save what was edited."""

    do: Literal["save"]
    participant: Name
    edits: dict[str, Setting]
    simulated: bool
    #: The epoch file that the simulator plays, or nothing for made-up EEG.
    played: Name = ""
    agreed: list[Doubt] = []
    #: Sent back to this page once all is saved.
    receipt: Name = ""


class ForParticipant(Request):
    """Names whom the page shows, since another tab may have chosen someone else meanwhile."""

    participant: Name


class Calibrate(ForParticipant):
    """Start a calibration."""

    do: Literal["calibrate"]
    blocks: int
    until: float | None
    #: Whether the other participants' models are a head start.
    others: bool


class Write(ForParticipant):
    """Start spelling: freely, or by copying ``goal``."""

    do: Literal["write"]
    goal: Annotated[str, Field(max_length=10_000)]
    others: bool


class OnStudy(ForParticipant):
    """Show the participant's steps in a study, or run those that are left."""

    do: Literal["open study", "run study"]
    file: Name
    session: Annotated[int, Field(ge=1, le=999)]


class OnRun(ForParticipant):
    """Do something with one of the participant's runs."""

    do: Literal["report", "replay", "epochs", "bids", "bids with text", "carry on"]
    run: Name


class Move(ForParticipant):
    """Give one of the participant's runs to someone else."""

    do: Literal["move"]
    run: Name
    to: Name


class StartAtLogIn(ForParticipant):
    """Turn the start at log-in on for the participant, or off for whoever has it."""

    do: Literal["log-in"]
    on: bool
    #: Whether the operator has read the warning.
    agreed: bool = False


AnyRequest = (
    Present
    | Press
    | AnswerRequest
    | NoteRequest
    | Search
    | Preview
    | Save
    | Calibrate
    | Write
    | OnStudy
    | OnRun
    | Move
    | StartAtLogIn
)
parse_request = TypeAdapter[AnyRequest](
    Annotated[AnyRequest, Field(discriminator="do")]
).validate_json
