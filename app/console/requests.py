"""What a page can ask for. Each WebSocket message is one of these, as JSON."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

#: Of one message, in bytes.
MAX_BYTES = 64 * 1024

Name = Annotated[str, Field(max_length=1000)]
Setting = Name | bool | int | list[Name] | None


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


class Answer(Request):
    """The choice for a prompt of the controller's."""

    do: Literal["answer"]
    prompt: int
    choice: int


class Note(Request):
    """A remark for the recording."""

    do: Literal["note"]
    text: Annotated[str, Field(min_length=1, max_length=2000)]


class Search(Request):
    """Look for streams, screens and ports."""

    do: Literal["search"]
    network: bool


class Preview(Request):
    """Draw the keyboard that the rig would have with these settings."""

    do: Literal["preview"]
    settings: dict[str, Setting]


class Save(Request):
    """The first step's choices."""

    do: Literal["save"]
    participant: Name
    simulated: bool
    #: The epoch file that the simulator plays, or nothing for made-up EEG.
    played: Name = ""
    #: Keys of the configuration, such as ``display.screen``, and their values.
    settings: dict[str, Setting]
    #: Whether the operator has agreed that a file which they wrote is changed.
    overwrite: bool = False


class Calibrate(Request):
    """Start a calibration."""

    do: Literal["calibrate"]
    blocks: int
    until: float | None
    #: Whether the other participants' models are a head start.
    others: bool


class Write(Request):
    """Start spelling: freely, or by copying ``goal``."""

    do: Literal["write"]
    goal: Annotated[str, Field(max_length=10_000)]
    others: bool


class OnRun(Request):
    """Do something with one of the participant's runs."""

    do: Literal["report", "replay", "epochs", "bids", "carry on"]
    run: Name


AnyRequest = Present | Press | Answer | Note | Search | Preview | Save | Calibrate | Write | OnRun
parse_request = TypeAdapter[AnyRequest](
    Annotated[AnyRequest, Field(discriminator="do")]
).validate_json
