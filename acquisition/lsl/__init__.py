"""Live streams on the Lab Streaming Layer (LSL): discovery, outlets and the recorder."""

from acquisition.boards import BOARD_SOURCE
from acquisition.lsl.config import LslSettings, config_text, configure_lsl, local_clock
from acquisition.lsl.inlets import find_streams
from acquisition.lsl.outlets import Gaze, GazeOutlet, MarkerOutlet, TextOutlet
from acquisition.lsl.recorder import Recorder

__all__ = [
    "BOARD_SOURCE",
    "Gaze",
    "GazeOutlet",
    "LslSettings",
    "MarkerOutlet",
    "Recorder",
    "TextOutlet",
    "config_text",
    "configure_lsl",
    "find_streams",
    "local_clock",
]
