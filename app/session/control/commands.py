"""What a client can ask of the controller."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Start:
    """Run a task on the thread that serves the controller. It is ignored while another runs."""

    #: What the task is called in the updates, such as "calibration".
    name: str
    #: Called with the controller, such as ``partial(run_calibration, config=config, ...)``.
    task: Callable[[Any], Any]


@dataclass(frozen=True)
class Pause:
    """End the flicker with the next frame, and wait. The recording goes on."""


@dataclass(frozen=True)
class Resume:
    """Go on after a pause."""


@dataclass(frozen=True)
class Stop:
    """End the task in good order, keeping all that was recorded."""


@dataclass(frozen=True)
class Answer:
    """Answer a prompt. It is ignored unless that very prompt is still open."""

    #: The prompt's ``number``.
    prompt: int
    #: An index into its ``choices``.
    choice: int = 0


@dataclass(frozen=True)
class HoldStop:
    """Say whether a person at this client could stop the flicker at once."""

    held: bool = True


@dataclass(frozen=True)
class AddNote:
    """Put the operator's remark into the recording."""

    text: str


@dataclass(frozen=True)
class Acknowledge:
    """End a call for help, and silence the alarm for a while."""


Command = Start | Pause | Resume | Stop | Answer | HoldStop | AddNote | Acknowledge
