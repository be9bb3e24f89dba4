"""A recording in any format, replayed as the packets that a live run would have seen."""

from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

import numpy as np

from acquisition.channels import montage
from acquisition.errors import AcquisitionError
from acquisition.files.mne_reader import READERS, MneFile
from acquisition.files.xdf_reader import XdfFile
from acquisition.roles import carries_markers, choose_eeg
from acquisition.settings import EegSettings
from acquisition.streams import EVENTS, SIMULATOR, Chunk, ClockOffset, Header, Packet, StreamInfo
from acquisition.timing.sources import Note
from acquisition.timing.timeline import Timeline

_MICROVOLTS = {"v": 1e6, "volt": 1e6, "volts": 1e6, "0": 1e6, "mv": 1e3, "millivolts": 1e3}


class StreamFile(Protocol):
    offsets: list[ClockOffset]
    warnings: list[str]

    @property
    def streams(self) -> list[StreamInfo]: ...

    def is_empty(self, info: StreamInfo) -> bool: ...

    def chunks(self, info: StreamInfo) -> Iterator[Chunk]: ...


def open_file(path: Path) -> StreamFile:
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


def eeg_of(file: StreamFile, settings: EegSettings) -> StreamInfo:
    """The file's EEG stream. One without samples does not compete with one that has some."""
    filled = [info for info in file.streams if not file.is_empty(info)]
    return choose_eeg(filled, settings)


class Recording:
    """An open recording. Nothing but an index is held in memory."""

    def __init__(self, path: Path, settings: EegSettings) -> None:
        self.path = path
        self._settings = settings
        self._file = open_file(path)
        #: What was wrong with the file. Damage among samples is added as they are read.
        self.warnings = self._file.warnings
        try:
            self.eeg = eeg_of(self._file, settings)
        except AcquisitionError as error:
            raise AcquisitionError(" ".join([f"{path}: {error}", *self.warnings])) from None
        #: All of the EEG stream's channels, by their labels after `eeg.labels`.
        self.labels = montage(self.eeg, settings).labels

    def packets(self) -> Iterator[Packet]:
        """Headers, clock offsets, markers and events; then the EEG, a few seconds at a time."""
        yield from self._preamble()
        for info in self._file.streams:
            if carries_markers(info, self.eeg, self._settings):
                yield from self._file.chunks(info)
        yield from self._file.chunks(self.eeg)

    def notes(self) -> list[Note]:
        """The run's events and the simulator's remarks, without reading any EEG."""
        timeline = Timeline(self.eeg, self._settings)
        for packet in self._preamble():
            timeline.add(packet)
        return timeline.notes()

    def microvolts(self) -> np.ndarray:
        """Every channel in full, as float32 (channels, samples) that `Onset.sample` indexes.

        A trigger channel keeps its levels. Values of no stated unit are taken as microvolts.
        """
        eeg = self.eeg
        units = eeg.units or ("",) * len(eeg.channels)
        scale = np.array([eeg.resolution or _MICROVOLTS.get(u.lower(), 1.0) for u in units])
        if (trigger := montage(eeg, self._settings).trigger) is not None:
            scale[trigger] = 1.0
        parts = [(chunk.values * scale).astype(np.float32) for chunk in self._file.chunks(eeg)]
        return np.concatenate([np.empty((0, len(scale)), np.float32), *parts]).T

    def _preamble(self) -> Iterator[Packet]:
        yield from map(Header, self._file.streams)
        yield from self._file.offsets
        for info in self._file.streams:
            if info.name in (EVENTS, SIMULATOR) and info.id != self.eeg.id:
                yield from self._file.chunks(info)


def open_recording(path: str | Path, eeg: EegSettings) -> Recording:
    """Open an XDF, Neuroscan CNT, BDF, EDF, GDF, BrainVision, EEGLAB or FIF file."""
    return Recording(Path(path), eeg)
