"""What the console's two processes tell each other, beside the controller's commands."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from app.config import Config

#: The task that shows the electrodes between runs. It gives way to any other.
ELECTRODES = "electrodes"
#: The decoder that writes without calibration, and takes other people's models as a head start.
CALIBRATION_FREE = "likelihood"
#: How the name of the console's own simulated stream begins.
REHEARSAL = "Rehearsal EEG"
#: A page or a server that has been silent for so many seconds no longer holds a stop.
SILENCE_SECONDS = 3.0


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


@dataclass(frozen=True)
class Order:
    """A task that the operator has started."""

    task: Literal["electrodes", "check", "calibration", "spelling"]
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


@dataclass(frozen=True)
class Quit:
    """End the console, as Ctrl-C does."""
