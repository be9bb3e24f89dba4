"""Which reader opens a file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from acquisition.errors import AcquisitionError
from acquisition.files.arrays import ARRAY_SUFFIXES, open_array
from acquisition.files.companions import header_of
from acquisition.files.events import add_events
from acquisition.files.kinds import TEXT, kind_of
from acquisition.files.mne_epochs import open_mne_epochs
from acquisition.files.mne_reader import READERS, MneFile
from acquisition.files.sampled import SampledFile
from acquisition.files.text import open_text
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
    """Open a recording by its content, or raise `AcquisitionError` with the cause."""
    if not (path.is_file() or (path.suffix.lower() == ".mff" and path.is_dir())):
        raise AcquisitionError(f"There is no file {path}. Check the path.")
    try:
        if (kind := kind_of(path := header_of(path))) == ".xdf":
            return _open_xdf(path, settings)
        file = _open_sampled(path, kind, settings)
        add_events(file, settings)
    except OSError as error:
        raise AcquisitionError(f"Cannot read {error.filename or path}: {error.strerror}.") from None
    return file


def _open_xdf(path: Path, settings: EegSettings) -> XdfFile:
    file = XdfFile(path)
    if settings.events_file:
        file.warnings.append("eeg.events_file is not read, since an XDF file has its own markers.")
    return file


def _open_sampled(path: Path, kind: str, settings: EegSettings) -> SampledFile:
    if kind == TEXT:
        return open_text(path, settings)
    if kind in ARRAY_SUFFIXES:
        return open_array(path, settings)
    if kind in READERS:
        return open_mne_epochs(path, kind, settings) or MneFile(path, kind, settings)
    if kind in (".vmrk", ".fdt"):
        raise AcquisitionError(
            f"{path} is only part of a recording. Give its header, which ends in "
            f"{'.set' if kind == '.fdt' else '.vhdr'}."
        )
    suffixes = ", ".join([".xdf", *READERS, *ARRAY_SUFFIXES])
    raise AcquisitionError(
        f"{path} is not a kind of recording that can be read. Give a table as text, or one of "
        f"these: {suffixes}."
    )
