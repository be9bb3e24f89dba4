"""The pauses of an EDF+ or BDF+ file. MNE joins its records as if there were none."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

_ANNOTATION = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15[\d.]*)?\x14([^\0]*)")


class RecordTimes(NamedTuple):
    """Times in seconds from the start of the first data record."""

    starts: np.ndarray  # (records,)
    annotations: list[tuple[float, str]]


def read_record_times(path: Path) -> RecordTimes | None:
    """Return when each record began and what was annotated, or None if the file never pauses."""
    with path.open("rb") as file:
        header = file.read(256)
        count = int(header[252:256])
        signals = file.read(256 * count)
    width = 3 if header[0] == 0xFF else 2
    lengths = [width * int(signals[216 * count + 8 * i :][:8]) for i in range(count)]
    ends = np.cumsum(lengths)
    annotating = [i for i in range(count) if b"DF Annotations" in signals[16 * i :][:16]]
    if not annotating:
        return None
    data = np.memmap(path, np.uint8, "r", offset=256 * (count + 1))
    starts, annotations = [], []
    for record in data[: len(data) - len(data) % ends[-1]].reshape(-1, ends[-1]):
        text = b"\0".join(record[ends[i] - lengths[i] : ends[i]].tobytes() for i in annotating)
        if not (found := _ANNOTATION.findall(text)):
            return None
        starts.append(float(found[0][0]))  # a record's first annotation is its own time
        for onset, names in found:
            texts = names.decode(errors="replace").split("\x14")
            annotations += [(float(onset) - starts[0], name) for name in texts if name]
    if not (np.diff(starts) > float(header[244:252]) + 1e-4).any():
        return None
    return RecordTimes(np.array(starts) - starts[0], annotations)
