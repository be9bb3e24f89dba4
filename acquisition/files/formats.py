"""Which reader opens a file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from acquisition.errors import AcquisitionError
from acquisition.files.mne_reader import READERS, MneFile
from acquisition.files.xdf_reader import XdfFile
from acquisition.settings import EegSettings
from acquisition.streams import Chunk, ClockOffset, StreamInfo


class StreamFile(Protocol):
    """A file of any format, presented as XDF would hold it."""

    offsets: list[ClockOffset]
    warnings: list[str]

    @property
    def streams(self) -> list[StreamInfo]:
        """The streams that it holds."""

    def is_empty(self, info: StreamInfo) -> bool:
        """Whether a stream has no samples."""

    def chunks(self, info: StreamInfo) -> Iterator[Chunk]:
        """Yield a stream's samples in order, a few seconds at a time."""


def open_file(path: Path, settings: EegSettings) -> StreamFile:
    """Open a recording by its suffix, or raise `AcquisitionError` with the cause."""
    name = path.name.lower()
    if not path.is_file():
        raise AcquisitionError(f"There is no file {path}. Check the path.")
    try:
        if name.endswith(".xdf"):
            return XdfFile(path)
    except OSError as error:
        raise AcquisitionError(f"Cannot read {path}: {error.strerror}.") from None
    for suffix in READERS:
        if name.endswith(suffix):
            return MneFile(path, suffix)
    raise AcquisitionError(
        f"{path} is not a kind of recording that can be read. "
        f"Give a file that ends in .xdf, {', '.join(READERS)}."
    )
