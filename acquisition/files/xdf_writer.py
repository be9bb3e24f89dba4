"""Writing XDF so that a crash at any moment leaves a readable file."""

import os
import struct
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from acquisition.errors import AcquisitionError
from acquisition.files.xdf import BOUNDARY, MAGIC, STAMPED, Tag, sample_layout
from acquisition.streams import Chunk, Header, Packet, to_xml

_BOUNDARY_BYTES = 2**18  # between the marks at which a reader can recover from damage
_XML = '<?xml version="1.0"?>'


@dataclass
class _Stream:
    layout: np.dtype | None  # None for strings
    first: float = 0.0
    last: float = 0.0
    count: int = 0


class XdfWriter:
    """Each `write` reaches the operating system before it returns.

    ``path`` must not exist yet.
    """

    def __init__(self, path: str | Path) -> None:
        self._path = Path(path)
        self._streams: dict[int, _Stream] = {}
        self._size = self._last_boundary = 0
        self._failure: AcquisitionError | None = None
        try:
            self._file = self._path.open("xb", buffering=0)
        except OSError as error:
            raise AcquisitionError(
                f"Cannot create {path}: {error.strerror}. Choose another place."
            ) from None
        header = f"{_XML}<info><version>1.0</version></info>"
        self._append(MAGIC + _chunk(Tag.FILE_HEADER, header.encode()))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def write(self, packets: Iterable[Packet]) -> None:
        """Append packets, each stream's header first. A full disk raises `AcquisitionError`."""
        for packet in packets:
            self._append(self._encode(packet))
            if self._size - self._last_boundary > _BOUNDARY_BYTES:
                self._append(_chunk(Tag.BOUNDARY, BOUNDARY))
                self._last_boundary = self._size

    def close(self) -> None:
        """Write each stream's footer, and close the file."""
        if self._file.closed:
            return
        with self._file, suppress(AcquisitionError, OSError):  # readers do without footers
            for id, stream in self._streams.items():
                footer = (
                    f"{_XML}<info><first_timestamp>{stream.first!r}</first_timestamp>"
                    f"<last_timestamp>{stream.last!r}</last_timestamp>"
                    f"<sample_count>{stream.count}</sample_count></info>"
                )
                self._append(_chunk(Tag.STREAM_FOOTER, struct.pack("<I", id) + footer.encode()))
            os.fsync(self._file.fileno())

    def _encode(self, packet: Packet) -> bytes:
        id = struct.pack("<I", packet.stream)
        if isinstance(packet, Header):
            numeric = packet.info.format != "string"
            self._streams[packet.stream] = _Stream(sample_layout(packet.info) if numeric else None)
            return _chunk(Tag.STREAM_HEADER, id + to_xml(packet.info).encode())
        if isinstance(packet, Chunk):
            return _chunk(Tag.SAMPLES, id + self._samples(packet)) if len(packet.stamps) else b""
        return _chunk(Tag.CLOCK_OFFSET, id + struct.pack("<dd", packet.time, packet.offset))

    def _samples(self, chunk: Chunk) -> bytes:
        stream, count = self._streams[chunk.stream], len(chunk.stamps)
        if not stream.count:
            stream.first = float(chunk.stamps[0])
        stream.last, stream.count = float(chunk.stamps[-1]), stream.count + count
        if stream.layout is not None:
            rows = np.empty(count, stream.layout)
            rows["flag"], rows["stamp"], rows["values"] = STAMPED, chunk.stamps, chunk.values
            return _varint(count) + rows.tobytes()
        parts = [_varint(count)]
        for stamp, texts in zip(chunk.stamps, chunk.values, strict=True):
            parts.append(struct.pack("<Bd", STAMPED, stamp))
            parts += [_varint(len(data)) + data for data in map(str.encode, texts)]
        return b"".join(parts)

    def _append(self, data: bytes) -> None:
        if self._failure:
            raise self._failure
        try:
            rest = memoryview(data)
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(self._size)  # back to the last whole chunk
            self._failure = AcquisitionError(
                f"Cannot write {self._path}: {error.strerror}. What was recorded so far is kept. "
                "If the disk is full, free some space or record elsewhere."
            )
            raise self._failure from None
        self._size += len(data)


def _varint(number: int) -> bytes:
    return struct.pack("<BB", 1, number) if number < 256 else struct.pack("<BI", 4, number)


def _chunk(tag: Tag, content: bytes) -> bytes:
    return _varint(len(content) + 2) + struct.pack("<H", tag) + content
