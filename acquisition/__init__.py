"""EEG in: live over LSL, from a file or simulated, with each flicker's onset found in it.

A `Recorder` or a `Recording` yields packets, and a `Timeline` turns them into onsets and epochs.
"""

from acquisition.amplifiers import AMPLIFIERS
from acquisition.errors import AcquisitionError, Gap
from acquisition.files.recording import Recording, open_recording
from acquisition.files.summary import describe
from acquisition.files.xdf_writer import XdfWriter
from acquisition.lsl.config import LslSettings, configure_lsl, local_clock
from acquisition.lsl.inlets import find_streams
from acquisition.lsl.outlets import Gaze, GazeOutlet, MarkerOutlet, TextOutlet
from acquisition.lsl.recorder import Recorder
from acquisition.quality import ChannelQuality, assess, dead_channels
from acquisition.settings import EegSettings
from acquisition.simulator.live import simulate
from acquisition.simulator.offline import simulate_packets
from acquisition.simulator.participants import Trials
from acquisition.simulator.stand_in import Simulation
from acquisition.streams import (
    EVENTS,
    SIMULATOR,
    UNCUED,
    Chunk,
    ClockOffset,
    Header,
    Packet,
    StreamInfo,
)
from acquisition.timing.onsets import Onset
from acquisition.timing.photodiode import measure_screen_delay
from acquisition.timing.sources import Note
from acquisition.timing.timeline import Timeline

__all__ = [
    "AMPLIFIERS",
    "EVENTS",
    "SIMULATOR",
    "UNCUED",
    "AcquisitionError",
    "ChannelQuality",
    "Chunk",
    "ClockOffset",
    "EegSettings",
    "Gap",
    "Gaze",
    "GazeOutlet",
    "Header",
    "LslSettings",
    "MarkerOutlet",
    "Note",
    "Onset",
    "Packet",
    "Recorder",
    "Recording",
    "Simulation",
    "StreamInfo",
    "TextOutlet",
    "Timeline",
    "Trials",
    "XdfWriter",
    "assess",
    "configure_lsl",
    "dead_channels",
    "describe",
    "find_streams",
    "local_clock",
    "measure_screen_delay",
    "open_recording",
    "simulate",
    "simulate_packets",
]
