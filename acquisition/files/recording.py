"""A recording in any format, replayed as the packets that a live run would have seen."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from acquisition.channels import montage
from acquisition.errors import AcquisitionError
from acquisition.files.formats import StreamFile, open_file
from acquisition.files.sampled import SampledFile
from acquisition.files.xdf_reader import XdfFile
from acquisition.roles import carries_markers, choose_eeg, with_rate
from acquisition.settings import EegSettings
from acquisition.streams import EVENTS, SIMULATOR, Header, Packet, StreamInfo
from acquisition.timing.markers import likely_marker_channels
from acquisition.timing.rates import measure_rate
from acquisition.timing.sources import Note
from acquisition.timing.timeline import Timeline


class Recording:
    """An open recording, as `open_recording` returns it.

    Attributes
    ----------
    eeg
        The EEG stream, with the sampling rate that is worked with.
    labels
        All of its channels, by their labels after ``eeg.labels``.
    warnings
        What was wrong with the file. Damage among samples is added as they are read.
    """

    def __init__(self, path: Path, settings: EegSettings, file: StreamFile | None = None) -> None:
        self.path = path
        self._settings = settings
        self._file = file = file or open_file(path, settings)
        self.warnings = file.warnings
        try:
            # A stream without samples does not compete with one that has some.
            stated = choose_eeg([s for s in file.streams if not file.is_empty(s)], settings)
            self.eeg, assumed = with_rate(stated, settings, lambda: self._measure_rate(stated))
            self.labels = montage(self.eeg, settings).labels
        except AcquisitionError as error:
            raise AcquisitionError(" ".join([f"{path}: {error}", *self.warnings])) from None
        self.warnings += assumed
        others = [s for s in file.streams if s.id != stated.id and not file.is_empty(s)]
        if not any(carries_markers(info, self.eeg, settings) for info in others):
            self.warnings += [
                f"Stream {info.name!r} is not read. If it holds markers, name it in "
                "eeg.marker_stream."
                for info in others
                if not info.sfreq and info.format != "string"
            ]
        self.warnings += [
            f"The markers of stream {info.name!r} are read from its channel {likely[0]!r}, and "
            f"not from {', '.join(map(repr, likely[1:]))}. Set eeg.marker_channel."
            for info in others
            if not settings.marker_channel
            and settings.marker_stream in (None, info.name)
            and carries_markers(info, self.eeg, settings)
            and len(likely := [info.channels[i] for i in likely_marker_channels(info)]) > 1
        ]

    def packets(self) -> Iterator[Packet]:
        """Headers, clock offsets, markers and events; then the EEG, a few seconds at a time."""
        yield from self._preamble()
        file, eeg = self._file, self.eeg
        for info in file.streams:
            if carries_markers(info, eeg, self._settings):
                yield from (
                    file.chunks(info, eeg) if isinstance(file, XdfFile) else file.chunks(info)
                )
        yield from file.chunks(eeg)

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
        scale = np.array([eeg.microvolts(row) or 1.0 for row in range(len(eeg.channels))])
        if (trigger := montage(eeg, self._settings).trigger) is not None:
            scale[trigger] = 1.0
        parts = [(chunk.values * scale).astype(np.float32) for chunk in self._file.chunks(eeg)]
        return np.concatenate([np.empty((0, len(scale)), np.float32), *parts]).T

    def _measure_rate(self, info: StreamInfo) -> float | None:
        if isinstance(self._file, SampledFile):  # its stamps come without reading the values
            return measure_rate(self._file.stamps(np.arange(self._file.samples)))
        return measure_rate(np.concatenate([chunk.stamps for chunk in self._file.chunks(info)]))

    def _preamble(self) -> Iterator[Packet]:
        yield from map(Header, self._file.streams)
        yield from self._file.offsets
        for info in self._file.streams:
            if info.name in (EVENTS, SIMULATOR) and info.id != self.eeg.id:
                yield from self._file.chunks(info)


def open_recording(path: str | Path, eeg: EegSettings) -> Recording:
    """Open an XDF file, a file that MNE reads, a table as text, or a bare array.

    Parameters
    ----------
    path
        The file. Its content tells the format, or else its suffix.
    eeg
        Which stream and channels to use, and what the file leaves unsaid.

    Raises
    ------
    AcquisitionError
        If it cannot be read. The message names the cause, and a setting where one helps.
    """
    return Recording(Path(path), eeg)
