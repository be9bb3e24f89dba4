"""The constants of the Extensible Data Format."""

from enum import IntEnum

import numpy as np

from acquisition.streams import DTYPES, StreamInfo

MAGIC = b"XDF:"
BOUNDARY = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")
STAMPED = 8  # the byte before a sample that has a stamp; otherwise it is 0


class Tag(IntEnum):
    """The kinds of chunk in a file."""

    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


def sample_layout(info: StreamInfo) -> np.dtype:
    """One stamped sample of a numeric stream."""
    values = ("values", DTYPES[info.format], (len(info.channels),))
    return np.dtype([("flag", "u1"), ("stamp", "<f8"), values])
