"""EEG in: live over LSL, from a file or simulated, with each flicker's onset found in it.

A `Recorder` or a `Recording` yields packets, and a `Timeline` turns them into onsets and epochs.
"""

from acquisition.errors import AcquisitionError, Gap
from acquisition.files.recording import Recording, open_recording
from acquisition.lsl.config import LslSettings, configure_lsl, local_clock
from acquisition.lsl.outlets import MarkerOutlet
from acquisition.lsl.recorder import Recorder
from acquisition.settings import EegSettings
from acquisition.streams import StreamInfo
from acquisition.timing.onsets import Onset
from acquisition.timing.timeline import Timeline

__all__ = [
    "AcquisitionError",
    "EegSettings",
    "Gap",
    "LslSettings",
    "MarkerOutlet",
    "Onset",
    "Recorder",
    "Recording",
    "StreamInfo",
    "Timeline",
    "configure_lsl",
    "local_clock",
    "open_recording",
]
