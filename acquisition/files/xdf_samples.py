"""Decoding the samples inside XDF chunks."""

import struct

import numpy as np

from acquisition.encodings import decode_note
from acquisition.files.xdf import STAMPED, sample_layout
from acquisition.limits import MAX_STAMP
from acquisition.streams import Chunk, StreamInfo


class Damage(Exception):
    """Bytes that are not what the format requires."""


def read_varint(data: bytes, at: int) -> tuple[int, int]:
    """The number at a position, and the position after it."""
    if at >= len(data) or data[at] not in (1, 4, 8) or (end := at + 1 + data[at]) > len(data):
        raise Damage
    return int.from_bytes(data[at + 1 : end], "little"), end


class SampleDecoder:
    """Decodes one stream's chunks in order, since a sample may take its time from the last."""

    def __init__(self, info: StreamInfo) -> None:
        self._info = info
        self._period = min(1 / info.sfreq, MAX_STAMP) if info.sfreq else 0.0
        self._last = 0.0

    def decode(self, data: bytes, count: int) -> Chunk:
        """`count` samples that fill `data` exactly."""
        if not 0 < count <= len(data) // (1 + len(self._info.channels)):
            raise Damage
        read = self._strings if self._info.format == "string" else self._numbers
        stamps, values = read(data, count)
        with np.errstate(invalid="ignore"):
            missing = ~(np.abs(stamps) < MAX_STAMP)
        if missing.any():
            self._deduce(stamps, missing)
        self._last = stamps[-1]
        return Chunk(self._info.id, stamps, values)

    def _numbers(self, data: bytes, count: int) -> tuple[np.ndarray, np.ndarray]:
        layout = sample_layout(self._info)
        if len(data) == count * layout.itemsize:
            rows = np.frombuffer(data, layout)
            if (rows["flag"] != STAMPED).any():
                raise Damage
            return rows["stamp"].copy(), rows["values"].copy()

        width = layout["values"].itemsize
        stamps, parts, at = np.full(count, np.nan), [], 0
        for i in range(count):
            stamps[i], at = _read_stamp(data, at)
            parts.append(data[at : at + width])
            at += width
        if at != len(data):
            raise Damage
        return stamps, np.frombuffer(b"".join(parts), layout["values"].base).reshape(count, -1)

    def _strings(self, data: bytes, count: int) -> tuple[np.ndarray, np.ndarray]:
        stamps, texts, at = np.empty(count), [], 0
        for i in range(count):
            stamps[i], at = _read_stamp(data, at)
            for _ in self._info.channels:
                length, at = read_varint(data, at)
                texts.append(decode_note(data[at : at + length]))
                at += length
        if at != len(data):
            raise Damage
        return stamps, np.array(texts, object).reshape(count, -1)

    def _deduce(self, stamps: np.ndarray, missing: np.ndarray) -> None:
        """Add up periods one by one, as the recorder did when it judged a stamp redundant."""
        bounds = np.flatnonzero(np.diff(missing, prepend=False, append=False))
        for start, stop in bounds.reshape(-1, 2):
            steps = np.full(stop - start, self._period)
            steps[0] += stamps[start - 1] if start else self._last
            stamps[start:stop] = steps.cumsum()


def _read_stamp(data: bytes, at: int) -> tuple[float, int]:
    if at < len(data) and data[at] == 0:
        return np.nan, at + 1
    if at + 9 > len(data) or data[at] != STAMPED:
        raise Damage
    return struct.unpack_from("<d", data, at + 1)[0], at + 9
