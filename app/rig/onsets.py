"""Telling everyone who needs to know that flicker has started."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal

from acquisition import MarkerOutlet, StreamInfo, local_clock
from acquisition.lsl import BOARD_SOURCE, Gaze, GazeOutlet
from app.errors import UsageError
from stimuli import Triggers
from stimuli.stimulation import Stimulation

SIMULATOR_PATIENCE = 15.0


@dataclass(frozen=True)
class OnsetSignals:
    """Every way by which an onset leaves the display process."""

    triggers: Triggers
    markers: MarkerOutlet | None
    #: Tells a simulated amplifier where its participant looks. None with a real one.
    gaze: GazeOutlet | None

    def start(self, gaze: Gaze, stamp: float) -> None:
        """Runs on the onset flip. The wire goes first, since only it cannot carry a time stamp."""
        self.triggers.send(gaze.code)
        if self.markers:
            self.markers.send(gaze.code, stamp)
        if self.gaze:
            self.gaze.look(replace(gaze, code=self.triggers.fixed_code or gaze.code), stamp)

    def end(self) -> None:
        """Tell a simulated participant that the flicker is over."""
        if self.gaze:
            self.gaze.look(None, local_clock())


def gaze_at(
    shown: Stimulation,
    key: int | None,
    task: Literal["calibration", "spelling"],
    marker: int,
    block: int = 0,
) -> Gaze:
    """What a simulated participant sees who looks at a key, or for None at no key."""
    if (light := shown.light(key)) is None:
        return Gaze(task, None, 0.0, marker)
    return Gaze(task, code=marker, block=block, **light)


@contextmanager
def open_gaze(eeg: StreamInfo) -> Iterator[GazeOutlet | None]:
    """If the EEG is our simulator's, open the gaze stream and wait until it listens to that."""
    if not eeg.simulated or eeg.source_id.startswith(BOARD_SOURCE):
        yield None
        return
    with GazeOutlet() as gaze:
        if not gaze.wait(SIMULATOR_PATIENCE):
            raise UsageError("The simulated amplifier does not answer. Start it anew.")
        yield gaze
