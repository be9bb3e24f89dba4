"""Which reader opens a file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from acquisition.errors import AcquisitionError
from acquisition.files.arrays import ARRAY_SUFFIXES, open_array
from acquisition.files.events import add_events
from acquisition.files.mne_epochs import open_mne_epochs
from acquisition.files.mne_reader import READERS, MneFile
from acquisition.files.sampled import SampledFile
from acquisition.files.text import TEXT_SUFFIXES, open_text
from acquisition.files.xdf_reader import XdfFile
from acquisition.settings import EegSettings
from acquisition.streams import Chunk, ClockOffset, StreamInfo

_HEADERS = {".eeg": (".vhdr",), ".vmrk": (".vhdr",), ".dat": (".vhdr", ".lay"), ".fdt": (".set",)}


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
    if not (path.is_file() or (path.suffix.lower() == ".mff" and path.is_dir())):
        raise AcquisitionError(f"There is no file {path}. Check the path.")
    try:
        if path.suffix.lower() == ".xdf":
            return XdfFile(path)
        file = _open_sampled(_header_of(path), settings)
        add_events(file, settings)
    except OSError as error:
        raise AcquisitionError(f"Cannot read {path}: {error.strerror}.") from None
    return file


def _header_of(path: Path) -> Path:
    """BrainVision and EEGLAB recordings are several files, of which the user may give any."""
    for suffix in _HEADERS.get(path.suffix.lower(), ()):
        if path.with_suffix(suffix).is_file():
            return path.with_suffix(suffix)
    return path


def _is_text(path: Path) -> bool:
    """Curry and BCI2000 call their files ``.dat``, and so do many scripts."""
    with path.open("rb") as file:
        return not path.with_suffix(".dap").is_file() and b"\0" not in file.read(2**20)


def _open_sampled(path: Path, settings: EegSettings) -> SampledFile:
    name = path.name.lower()
    if name.endswith(TEXT_SUFFIXES) or (name.endswith(".dat") and _is_text(path)):
        return open_text(path, settings)
    if name.endswith(ARRAY_SUFFIXES):
        return open_array(path, settings)
    if epochs := open_mne_epochs(path, settings):
        return epochs
    for suffix in READERS:
        if name.endswith(suffix):
            return MneFile(path, suffix, settings)
    suffixes = ", ".join([".xdf", *READERS, *TEXT_SUFFIXES, *ARRAY_SUFFIXES])
    raise AcquisitionError(
        f"{path} is not a kind of recording that can be read. Give a file that ends in {suffixes}."
    )
