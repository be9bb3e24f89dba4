"""Recordings on disk: XDF is written and read, and other formats are read as if they were XDF."""

from acquisition.files.recording import Recording, open_recording
from acquisition.files.summary import Description, StreamSummary, describe
from acquisition.files.xdf_writer import XdfWriter

__all__ = ["Description", "Recording", "StreamSummary", "XdfWriter", "describe", "open_recording"]
