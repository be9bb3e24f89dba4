"""What a recording holds, for a user who has yet to configure anything."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from acquisition.amplifiers import LINE_HIGH, recognise
from acquisition.channels import montage
from acquisition.errors import AcquisitionError
from acquisition.files.formats import StreamFile, open_file
from acquisition.files.recording import Recording
from acquisition.limits import MAX_RATE
from acquisition.quality import counting
from acquisition.roles import carries_markers
from acquisition.settings import EegSettings
from acquisition.streams import Chunk, StreamInfo
from acquisition.timing.clock import Clock
from acquisition.timing.finder import edge_finder
from acquisition.timing.markers import number_text
from acquisition.timing.sources import ClockedStream
from acquisition.timing.stamps import find_gaps, fit_line
from acquisition.timing.timeline import Timeline

_NO_STREAM = StreamInfo("", "", id=-1)
_STEPWISE = 0.02  # share of the samples at which a trigger or a battery changes at most


@dataclass(frozen=True)
class StreamSummary:
    """One stream of a recording. Rates are in Hz."""

    info: StreamInfo
    samples: int
    seconds: float  # from the first stamp to the last
    real_rate: float | None  # by the stamps; None if the stream is irregular or too short
    #: Seconds from the start, and seconds lost: 0 where the file marks a break of unknown length.
    gaps: tuple[tuple[float, float], ...]
    clock_resets: int
    markers: dict[str, int]  # how often each occurs, on the stream or on its trigger channel
    gap_samples: tuple[int, ...] = ()  # of the EEG: the sample at which each gap lies


@dataclass(frozen=True)
class Description:
    """A whole recording, as `describe` found it under ``settings``."""

    streams: tuple[StreamSummary, ...]
    eeg: StreamInfo | None  # None if no single stream is the EEG; a warning then says why
    amplifier: str | None  # the preset recognised
    channels: tuple[str, ...]  # those that would be decoded
    trigger_channel: str | None
    warnings: tuple[str, ...]
    settings: EegSettings
    #: What ``eeg.sfreq`` should be in Hz, if the file states a wrong rate.
    true_rate: float | None = None

    @property
    def markers(self) -> dict[str, int]:
        """The counts of all streams together, in order of first appearance."""
        return dict(sum((Counter(stream.markers) for stream in self.streams), Counter[str]()))


def describe(path: str | Path, eeg: EegSettings | None = None) -> Description:
    """Read a recording from end to end under the settings ``eeg``, and summarise each stream."""
    settings = eeg or EegSettings()
    file = open_file(Path(path), settings)
    if not file.streams:
        raise AcquisitionError(" ".join([f"{path} holds no streams.", *file.warnings]))
    try:
        return _describe(file, Recording(Path(path), settings, file), settings)
    except AcquisitionError as error:
        streams = tuple(_summarise(file, info, _NO_STREAM, EegSettings()) for info in file.streams)
        warnings = [text for text in file.warnings if text not in str(error)]
        return Description(streams, None, None, (), None, (*warnings, str(error)), settings)


def _describe(file: StreamFile, recording: Recording, settings: EegSettings) -> Description:
    eeg, layout = recording.eeg, montage(recording.eeg, settings)
    timeline, edges = Timeline(eeg, settings), edge_finder(layout, eeg.sfreq, settings)
    pulses, chunks = [], 0
    rising, changes = np.zeros((2, len(layout.labels)))
    for packet in recording.packets():
        timeline.add(packet)
        if isinstance(packet, Chunk) and packet.stream == eeg.id:
            rising, chunks = rising + counting(packet.values.T), chunks + 1
            changes += (np.abs(np.diff(np.nan_to_num(packet.values), axis=0)) > 0).sum(axis=0)
            if layout.trigger is not None:
                pulses += edges.add(packet.values[:, layout.trigger])
    timeline.finish()
    pulses += edges.add(np.empty(0), last=True)
    levels = Counter("pulse" if level == LINE_HIGH else number_text(level) for _, level in pulses)

    found = timeline.continuity
    losses = sorted(found.gaps + found.holes)
    ours = StreamSummary(
        eeg,
        timeline.count,
        timeline.duration,
        found.real_rate,
        tuple((loss.at, loss.seconds) for loss in losses),
        timeline.resets,
        dict(levels),
        tuple(loss.sample for loss in losses),
    )
    warnings = [found.rate_warning, found.loss_warning, *found.jump_warnings]
    warnings += timeline.markers.time_warnings
    channels = [i for i in layout.decoded if 2 * rising[i] <= chunks]
    if not (eeg.labelled or settings.labels or settings.channels):
        stepwise = [i for i in channels if 0 < changes[i] < _STEPWISE * timeline.count]
        channels = [i for i in channels if i not in stepwise]
        warnings += [
            f"Channel {layout.labels[i]} seldom changes, so it is no electrode. If it carries "
            f"triggers, set eeg.trigger_channel: '{layout.labels[i]}'."
            for i in stepwise
        ]
    return Description(
        streams=tuple(
            ours if info.id == eeg.id else _summarise(file, info, eeg, settings)
            for info in file.streams
        ),
        eeg=eeg,
        amplifier=settings.amplifier or recognise(eeg),
        channels=tuple(layout.labels[i] for i in channels),
        trigger_channel=None if layout.trigger is None else layout.labels[layout.trigger],
        warnings=(*recording.warnings, *filter(None, warnings)),
        settings=settings,
        true_rate=found.true_rate,
    )


def _summarise(
    file: StreamFile, info: StreamInfo, eeg: StreamInfo, settings: EegSettings
) -> StreamSummary:
    """Summarise a stream other than the EEG."""
    source, clock = ClockedStream(info, settings), Clock()
    for offset in file.offsets:
        if offset.stream == info.id:
            clock.add(offset.time, offset.offset)
    has_markers = carries_markers(info, eeg, settings)
    markers: Counter[str] = Counter()
    parts = [np.empty(0)]
    for chunk in file.chunks(info):
        parts.append(clock.unwrap(chunk.stamps))
        if has_markers:
            markers.update(marker.text for marker in source.markers(chunk))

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
