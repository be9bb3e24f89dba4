"""From time stamps, markers and trigger pulses to the sample at which flicker began."""

from acquisition.timing.continuity import Continuity
from acquisition.timing.frequencies import keys_at, possible_frequencies
from acquisition.timing.markers import marker_key, marker_names
from acquisition.timing.onsets import Onset
from acquisition.timing.photodiode import ScreenDelay, measure_screen_delay
from acquisition.timing.sources import Note
from acquisition.timing.tally import UNMAPPED
from acquisition.timing.timeline import Timeline

__all__ = [
    "UNMAPPED",
    "Continuity",
    "Note",
    "Onset",
    "ScreenDelay",
    "Timeline",
    "keys_at",
    "marker_key",
    "marker_names",
    "measure_screen_delay",
    "possible_frequencies",
]
