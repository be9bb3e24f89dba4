"""What a recording holds, for a user who has yet to configure anything."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from acquisition.amplifiers import LINE_HIGH, recognise
from acquisition.channels import montage
from acquisition.errors import AcquisitionError
from acquisition.files.recording import StreamFile, eeg_of, open_file
from acquisition.limits import MAX_RATE
from acquisition.roles import carries_markers
from acquisition.settings import EegSettings
from acquisition.streams import StreamInfo
from acquisition.timing.clock import Clock
from acquisition.timing.markers import MarkerMap, MarkerReader
from acquisition.timing.stamps import find_gaps, fit_line
from acquisition.timing.triggers import EdgeFinder

_NO_STREAM = StreamInfo("", "", id=-1)


@dataclass(frozen=True)
class StreamSummary:
    info: StreamInfo
    samples: int
    seconds: float  # from the first stamp to the last
    real_rate: float | None  # by the stamps; None if the stream is irregular or too short
    gaps: tuple[tuple[float, float], ...]  # seconds from the start, and seconds lost
    clock_resets: int
    markers: dict[str, int]  # how often each occurs, on the stream or on its trigger channel


@dataclass(frozen=True)
class Description:
    streams: tuple[StreamSummary, ...]
    eeg: StreamInfo | None  # None if no single stream is the EEG; a warning then says why
    amplifier: str | None  # the preset recognised
    channels: tuple[str, ...]  # those that would be decoded
    trigger_channel: str | None
    warnings: tuple[str, ...]

    @property
    def markers(self) -> dict[str, int]:
        """The counts of all streams together, in order of first appearance."""
        return dict(sum((Counter(stream.markers) for stream in self.streams), Counter[str]()))


def describe(path: str | Path, eeg: EegSettings | None = None) -> Description:
    """Read a recording from end to end and summarise each stream."""
    settings = eeg or EegSettings()
    file = open_file(Path(path))
    if not file.streams:
        raise AcquisitionError(" ".join([f"{path} holds no streams.", *file.warnings]))
    try:
        chosen = eeg_of(file, settings)
        layout = montage(chosen, settings)
    except AcquisitionError as error:
        streams = tuple(_summarise(file, info, _NO_STREAM, settings) for info in file.streams)
        return Description(streams, None, None, (), None, (*file.warnings, str(error)))
    return Description(
        streams=tuple(_summarise(file, info, chosen, settings) for info in file.streams),
        eeg=chosen,
        amplifier=settings.amplifier or recognise(chosen),
        channels=tuple(layout.labels[i] for i in layout.decoded),
        trigger_channel=None if layout.trigger is None else layout.labels[layout.trigger],
        warnings=tuple(file.warnings),
    )


def _summarise(
    file: StreamFile, info: StreamInfo, eeg: StreamInfo, settings: EegSettings
) -> StreamSummary:
    clock = Clock()
    for offset in file.offsets:
        if offset.stream == info.id:
            clock.add(offset.time, offset.offset)
    trigger = montage(eeg, settings).trigger if info is eeg else None
    has_markers = carries_markers(info, eeg, settings)
    reader, edges = MarkerReader(), EdgeFinder(eeg.sfreq, wide=MarkerMap(settings).wide)

    markers: Counter[str] = Counter()
    pulses, parts = [], [np.empty(0)]
    for chunk in file.chunks(info):
        parts.append(clock.unwrap(chunk.stamps))
        if has_markers:
            markers.update(text for _, text in reader.read(chunk))
        elif trigger is not None:
            pulses += edges.add(chunk.values[:, trigger])
    pulses += edges.add(np.empty(0), last=True)
    markers.update("pulse" if level == LINE_HIGH else str(level) for _, level in pulses)

    stamps = np.concatenate(parts)
    seconds = float(stamps[-1] - stamps[0]) if len(stamps) else 0.0
    # Markers often claim a rate that they do not keep.
    regular = not has_markers and len(stamps) > 1 and 1 / MAX_RATE < info.sfreq <= MAX_RATE
    rate, gaps = _continuity(stamps, info.sfreq) if regular else (None, ())
    return StreamSummary(info, len(stamps), seconds, rate, gaps, clock.resets, dict(markers))


def _continuity(
    stamps: np.ndarray, sfreq: float
) -> tuple[float | None, tuple[tuple[float, float], ...]]:
    breaks = find_gaps(stamps, sfreq)
    longest = max(pairwise([0, *breaks, len(stamps)]), key=lambda span: span[1] - span[0])
    _, period = fit_line(stamps[slice(*longest)], sfreq)
    gaps = tuple(
        (float(stamps[i - 1] - stamps[0]), float(stamps[i] - stamps[i - 1] - period))
        for i in breaks
    )
    measurable = period > 0 and longest[1] - longest[0] >= max(sfreq, 8)
    return 1 / period if measurable else None, gaps
