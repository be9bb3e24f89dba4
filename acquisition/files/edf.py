"""The annotations and pauses of an EDF+ or BDF+ file. MNE joins its records as if it had none."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acquisition.files.encodings import decode_note

_ANNOTATION = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15[\d.]*)?\x14([^\0]*)")


class RecordTimes(NamedTuple):
    """Times in seconds from the start of the first data record."""

    starts: np.ndarray  # (records,); empty if they do not all tell
    annotations: list[tuple[float, str]]
    pauses: bool


class EdfHeader(NamedTuple):
    """What is needed to find the annotations."""

    began: str  # the date and the time of day
    seconds: float  # of a record
    labels: list[str]
    lengths: list[int]  # each signal's bytes in a record

    @property
    def annotating(self) -> list[int]:
        """The signals that hold annotations."""
        return [i for i, label in enumerate(self.labels) if "DF Annotations" in label]

    @property
    def only_events(self) -> bool:
        """Whether it has no signal but a placeholder, as Neuracle's ``evt.bdf``."""
        signals = [n for i, n in enumerate(self.lengths) if i not in self.annotating]
        return bool(self.annotating) and max(signals, default=0) <= 3 * self.seconds


def read_header(path: Path) -> EdfHeader:
    """Read a file's header, or raise `ValueError`."""
    with path.open("rb") as file:
        header = file.read(256).replace(b"\0", b" ")
        count = int(header[252:256])
        signals = file.read(256 * count).replace(b"\0", b" ")
    width = 3 if header[0] == 0xFF else 2
    return EdfHeader(
        decode_note(header[168:176] + b" " + header[176:184]),
        float(header[244:252].replace(b",", b".")),
        [decode_note(signals[16 * i :][:16]) for i in range(count)],
        [width * int(signals[216 * count + 8 * i :][:8]) for i in range(count)],
    )


def read_record_times(path: Path) -> RecordTimes:
    """Return when each record began, and what was annotated."""
    header = read_header(path)
    lengths, annotating, ends = header.lengths, header.annotating, np.cumsum(header.lengths)
    data = np.memmap(path, np.uint8, "r")[256 * (len(lengths) + 1) :]
    records = data[: len(data) - len(data) % ends[-1]].reshape(-1, ends[-1])
    starts, annotations = [], []
    for record in records if annotating else ():
        text = b"\0".join(record[ends[i] - lengths[i] : ends[i]].tobytes() for i in annotating)
        found = [(float(at), names.split(b"\x14")) for at, names in _ANNOTATION.findall(text)]
        # A record's first annotation has no name, and is its own time.
        starts += [at for at, names in found[:1] if not names[0]]
        annotations += [(at, decode_note(name)) for at, names in found for name in names if name]
    times = np.array(starts if len(starts) == len(records) else [])
    origin = times[0] if len(times) else 0.0
    pauses = bool((np.diff(times) > header.seconds + 1e-4).any())
    return RecordTimes(times - origin, [(at - origin, name) for at, name in annotations], pauses)
