"""Reading any recorder's XDF piece by piece, including files that were cut short or damaged."""

import re
import struct
from array import array
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from acquisition.encodings import decode_note
from acquisition.errors import AcquisitionError
from acquisition.files.xdf import BOUNDARY, MAGIC, Tag
from acquisition.files.xdf_samples import Damage, SampleDecoder, read_varint
from acquisition.limits import MAX_CHUNK_BYTES, MAX_HEADER_BYTES, MAX_STAMP, MAX_STREAMS
from acquisition.streams import Chunk, ClockOffset, StreamInfo, parse_info

_PREAMBLE = 32  # bytes that hold a chunk's length, tag, stream and sample count, or an offset
_MERGED_SECONDS = 2.0
_MERGED_BYTES = 2**22
_SCAN_BYTES = 2**16


class _Part(NamedTuple):
    content: bytes
    samples: int
    received: int  # as for `Chunk`


class XdfFile:
    """Opening reads the headers and clock offsets, and notes where each stream's samples lie."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.offsets: list[ClockOffset] = []
        self.warnings: list[str] = []
        self._streams: dict[int, StreamInfo] = {}
        self._index: dict[int, array[int]] = {}  # position, bytes and samples of each chunk
        self._closed: set[int] = set()  # streams that have their footer
        self._size = path.stat().st_size
        with path.open("rb") as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise AcquisitionError(f"{path} is not an XDF file, or is empty.")
            self._survey(file)

    @property
    def streams(self) -> list[StreamInfo]:
        """The streams whose headers could be read."""
        return list(self._streams.values())

    def is_empty(self, info: StreamInfo) -> bool:
        """Whether a stream has no samples."""
        return not self._index[info.id]

    def chunks(self, info: StreamInfo, eeg: StreamInfo | None = None) -> Iterator[Chunk]:
        """One stream's samples, about two seconds at a time. ``eeg`` gives `Chunk.received`."""
        decoder = SampleDecoder(info)
        most = max(round(min(info.sfreq * _MERGED_SECONDS, _MERGED_BYTES)), 256)
        index = self._index[info.id]
        received = self._received(info, eeg) if eeg else None
        parts: list[_Part] = []
        samples = size = 0
        with self.path.open("rb") as file:
            for i in range(0, len(index), 3):
                position, length, count = index[i : i + 3]
                file.seek(position)
                parts.append(_Part(file.read(length), count, received[i // 3] if received else 0))
                samples, size = samples + count, size + length
                if samples >= most or size >= _MERGED_BYTES or i + 3 == len(index):
                    for chunk in self._decode(decoder, parts):
                        yield from _split(chunk if eeg else replace(chunk, received=None), 2 * most)
                    parts, samples, size = [], 0, 0

    def _received(self, info: StreamInfo, eeg: StreamInfo) -> list[int]:
        """How many samples of ``eeg`` lie before each of a stream's chunks in the file."""
        positions, _, counts = np.reshape(self._index[eeg.id], (-1, 3)).T
        totals = np.append(0, counts.cumsum())
        received = totals[np.searchsorted(positions, self._index[info.id][::3])]
        # Markers that were all saved first did not arrive first.
        return (received if received.any() else received + totals[-1]).tolist()

    def _decode(self, decoder: SampleDecoder, parts: list[_Part]) -> list[Chunk]:
        contents, counts, received = zip(*parts, strict=True)
        try:
            chunk = decoder.decode(b"".join(contents), sum(counts))
        except Damage:
            if len(parts) > 1:
                return [chunk for part in parts for chunk in self._decode(decoder, [part])]
            self._warn("is damaged in places; the samples there are left out.")
            return []
        return [replace(chunk, received=np.repeat(received, counts))]

    def _survey(self, file: BinaryIO) -> None:
        position = len(MAGIC)
        while position < self._size:
            try:
                position = self._read_chunk(file, position)
            except Damage:
                position = _after_next_boundary(file, position + 1)
                if position < 0:
                    self._warn("is cut short or damaged; it is read up to its last whole chunk.")
                    return
                self._warn("is damaged in places; the samples there are left out.")
        if self._streams.keys() - self._closed:
            self._warn("was cut short or not closed; it is read as far as it goes.")

    def _read_chunk(self, file: BinaryIO, position: int) -> int:
        """Take note of the chunk at a position, and return that of the next."""
        file.seek(position)
        head = file.read(_PREAMBLE)
        length, at = read_varint(head, 0)
        end = position + at + length
        if length < 2 or end > self._size:
            raise Damage
        if length > MAX_CHUNK_BYTES:
            raise AcquisitionError(
                f"{self.path} has a chunk of {length >> 20} MB, beyond the limit of "
                f"{MAX_CHUNK_BYTES >> 20} MB. Save it again in smaller chunks."
            )
        head = head[: at + length]
        tag = int.from_bytes(head[at : at + 2], "little")
        id = int.from_bytes(head[at + 2 : at + 6], "little")
        if tag == Tag.SAMPLES:
            count, start = read_varint(head, at + 6)
            if count > length:
                raise Damage
            if count and id in self._index:
                self._index[id].extend((position + start, end - position - start, count))
        elif tag == Tag.CLOCK_OFFSET:
            if length != 22:
                raise Damage
            time, offset = struct.unpack_from("<dd", head, at + 6)
            if abs(time) < MAX_STAMP and abs(offset) < MAX_STAMP and id in self._streams:
                self.offsets.append(ClockOffset(id, time, offset))
        elif tag == Tag.STREAM_FOOTER:
            self._closed.add(id)
        elif tag in (Tag.FILE_HEADER, Tag.STREAM_HEADER):
            file.seek(position + at + 2)
            content = file.read(min(length - 2, 2 * MAX_HEADER_BYTES))
            if tag == Tag.FILE_HEADER:
                self._check_version(content)
            elif id not in self._streams:
                self._add_stream(id, decode_note(content[4:]))
        return end

    def _check_version(self, header: bytes) -> None:
        if (match := re.search(rb"<version>\s*(\d{1,9})", header)) and int(match[1]) > 1:
            raise AcquisitionError(
                f"{self.path} is XDF version {int(match[1])}, and only version 1 is known. "
                "Update the speller."
            )

    def _add_stream(self, id: int, xml: str) -> None:
        if len(self._streams) == MAX_STREAMS:
            raise AcquisitionError(f"{self.path} has more than the {MAX_STREAMS} streams allowed.")
        try:
            self._streams[id] = parse_info(xml, id=id)
            self._index[id] = array("q")
        except AcquisitionError as error:
            self._warn(f"has a stream that is left out. {error}")

    def _warn(self, problem: str) -> None:
        warning = f"{self.path.name} {problem}"
        if len(self.warnings) < 20 and warning not in self.warnings:
            self.warnings.append(warning)


def _split(chunk: Chunk, most: int) -> Iterator[Chunk]:
    for start in range(0, len(chunk.stamps), most):
        rows = slice(start, start + most)
        received = None if chunk.received is None else chunk.received[rows]
        yield Chunk(chunk.stream, chunk.stamps[rows], chunk.values[rows], received=received)


def _after_next_boundary(file: BinaryIO, position: int) -> int:
    while True:
        file.seek(position)
        block = file.read(_SCAN_BYTES + len(BOUNDARY))
        if (found := block.find(BOUNDARY)) >= 0:
            return position + found + len(BOUNDARY)
        if len(block) <= _SCAN_BYTES:
            return -1
        position += _SCAN_BYTES
