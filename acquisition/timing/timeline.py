"""Packets in; onsets, notes and epochs out."""

import math
from collections.abc import Sequence

import numpy as np

from acquisition.amplifiers import LINE_HIGH
from acquisition.channels import montage
from acquisition.errors import Gap
from acquisition.settings import EegSettings
from acquisition.streams import EVENTS, Chunk, ClockOffset, Header, Packet, StreamInfo
from acquisition.timing.buffer import SampleBuffer
from acquisition.timing.markers import MarkerMap, marker_number
from acquisition.timing.onsets import Mark, Onset, Pairing
from acquisition.timing.sources import Note, OnsetSources, Source, onset_sources
from acquisition.timing.triggers import EdgeFinder

_STREAM_LAG = 0.15  # seconds by which an amplifier's trigger stream may trail its EEG
_MARKER_LAG = 1.0  # seconds of EEG that an edge waits for another program's marker


class Timeline:
    """Puts the streams of one run on the EEG's time axis.

    It knows no socket and no clock. Its results depend neither on chunking nor on how streams
    interleave, so a replay finds what the live run found. It asks only that headers come first,
    that a stream's first clock offset precedes its samples, and that an amplifier's trigger
    stream keeps up with its EEG.
    """

    def __init__(self, eeg: StreamInfo, settings: EegSettings, *, history: float = 30.0) -> None:
        self._montage = layout = montage(eeg, settings)
        self.channels = tuple(layout.labels[i] for i in layout.decoded)
        self.sfreq = eeg.sfreq
        self._settings = settings
        self._eeg = Source(eeg)
        self._sources = {eeg.id: self._eeg}
        self._onset_sources: OnsetSources | None = None
        light = [] if layout.photodiode is None else [layout.photodiode]
        self._kept = np.array([*layout.decoded, *light])
        self._buffer = SampleBuffer(len(self._kept), eeg.sfreq, history)
        self._marker_map, self._edge_map = MarkerMap(settings), MarkerMap(settings)
        self._edges = EdgeFinder(eeg.sfreq, wide=self._edge_map.wide)
        self._pairing = Pairing(eeg.sfreq)
        self._onsets: list[Onset] = []
        self._notes: list[Note] = []

    @property
    def count(self) -> int:
        """EEG samples received so far."""
        return self._buffer.count

    @property
    def now(self) -> float:
        """The time of the newest EEG sample on the recorder's clock; -inf before the first."""
        return self._time_of(self.count - 1) if self.count else -math.inf

    @property
    def settled(self) -> float:
        """The time up to which every marker received has been given its place, if it has one.

        It trails `now` by seconds where a marker seems to fall in a gap.
        """
        roles = self._roles()
        sources = roles.software or filter(None, [roles.hardware])
        times = [s.clock.to_recorder(s.waiting[0][0]) for s in sources if s.waiting]
        if self._pairing.markers:
            times.append(self._pairing.markers[0].time)
        return min([self.now, *times])

    @property
    def real_rate(self) -> float | None:
        """The sampling rate that the recent stamps show; None until there is a second of them."""
        return self._buffer.real_rate()

    @property
    def has_events(self) -> bool:
        return any(source.info.name == EVENTS for source in self._sources.values())

    @property
    def trigger(self) -> str | None:
        """The channel or stream that reports the amplifier's trigger input."""
        if self._montage.trigger is not None:
            return self._montage.labels[self._montage.trigger]
        hardware = self._roles().hardware
        return hardware.info.name if hardware else None

    def add(self, packet: Packet) -> None:
        source = self._sources.get(packet.stream)
        if isinstance(packet, Header):
            if source is None:
                self._sources[packet.stream], self._onset_sources = Source(packet.info), None
        elif source is None:
            return
        elif isinstance(packet, ClockOffset):
            source.clock.add(packet.time, packet.offset)
        elif len(packet.stamps):
            self._add_chunk(source, packet)

    def finish(self) -> None:
        """Settle what can be, since no more packets will come."""
        if not self._buffer.ended:
            self._buffer.ended = True
            self._scan(np.empty(0))
            self._settle()

    def onsets(self) -> list[Onset]:
        """The onsets that have settled since the last call, in order."""
        onsets, self._onsets = self._onsets, []
        return onsets

    def notes(self) -> list[Note]:
        """The notes that have arrived since the last call, each stream's in the order sent."""
        notes, self._notes = self._notes, []
        return notes

    def cut(self, start: int, stop: int) -> np.ndarray | None:
        """Samples `start` up to `stop` as (channels, samples), or None until they have arrived.

        Raises `Gap` if samples were lost among them, or if they are no longer kept.
        """
        return self._cut(slice(len(self.channels)), start, stop)

    def light(self, start: int, stop: int) -> np.ndarray | None:
        """Like `cut`, for the photodiode: (1, samples), or (0, samples) if there is none."""
        return self._cut(slice(len(self.channels), None), start, stop)

    def _cut(self, rows: slice, start: int, stop: int) -> np.ndarray | None:
        if stop > self.count:
            return None
        if start < self._buffer.oldest:
            raise Gap("The EEG of that time is not at hand.")
        if self._buffer.is_broken(start, stop):
            raise Gap("EEG samples were lost.")
        return self._buffer.values(start, stop)[rows].copy()

    def _add_chunk(self, source: Source, chunk: Chunk) -> None:
        roles = self._roles()
        if source is self._eeg:
            self._buffer.append(source.clock.unwrap(chunk.stamps), chunk.values.T[self._kept])
            if self._montage.trigger is not None:
                self._scan(chunk.values[:, self._montage.trigger])
        elif source.has_notes:
            self._notes += source.notes(chunk)
        elif source is roles.hardware:
            source.queue(chunk, lambda text: marker_number(text) or self._edge_map.knows(text))
        elif source in roles.software:
            source.queue(chunk, self._marker_map.knows)
        self._settle()

    def _roles(self) -> OnsetSources:
        if self._onset_sources is None:
            has_channel = self._montage.trigger is not None
            sources, eeg = self._sources.values(), self._eeg.info
            self._onset_sources = onset_sources(
                sources, eeg, self._settings, has_channel=has_channel
            )
            if self._onset_sources.ours:
                self._marker_map = self._edge_map = MarkerMap(EegSettings())
        return self._onset_sources

    def _time_of(self, sample: int) -> float:
        return self._eeg.clock.to_recorder(self._buffer.stamp(sample))

    def _scan(self, words: np.ndarray) -> None:
        for sample, level in self._edges.add(words, last=self._buffer.ended):
            self._add_edge(sample, self._time_of(sample), str(level), precise=True)

    def _add_edge(self, position: float, time: float, text: str, *, precise: bool) -> None:
        level, code = marker_number(text), self._edge_map.code(text)
        if (code or level) and not math.isnan(position):
            level = None if level == LINE_HIGH else level
            self._pairing.edges.append(Mark(position, time, code, level, precise))

    def _settle(self) -> None:
        roles, pairing = self._roles(), self._pairing
        edges_known = markers_known = math.inf
        if self._montage.trigger is not None:
            edges_known = self._edges.scanned
        if roles.hardware:
            placed, overdue = self._place([roles.hardware], copied=roles.precise)
            for position, time, text in placed:
                self._add_edge(position, time, text, precise=roles.precise)
            edges_known = -math.inf if overdue else self.count - _STREAM_LAG * self.sfreq
        if roles.software:
            placed, overdue = self._place(roles.software, copied=False)
            for position, time, text in placed:
                if (code := self._marker_map.code(text)) and not math.isnan(position):
                    pairing.markers.append(Mark(position, time, code))
            patience = _MARKER_LAG * self.sfreq
            markers_known = -math.inf if overdue else self.count - patience
            if roles.ours and not overdue:  # no lone edge will count, so none need be hurried
                markers_known = self._buffer.oldest - patience
        if self._buffer.ended:
            edges_known = markers_known = math.inf
        self._onsets += pairing.settle(
            edges_known=edges_known,
            markers_known=markers_known,
            lone_edges=not (roles.ours and roles.software),
        )

    def _place(
        self, sources: Sequence[Source], *, copied: bool
    ) -> tuple[list[tuple[float, float, str]], bool]:
        """The position, time and text of waiting markers, and whether one is stuck at a gap.

        Those outside the EEG have a position of NaN. They may still announce a target.
        """
        placed: list[tuple[float, float, str]] = []
        while waiting := [source for source in sources if source.waiting]:
            source = min(waiting, key=lambda s: s.clock.to_recorder(s.waiting[0][0]))
            stamp, text = source.waiting[0]
            on_eeg = source.on_clock_of(self._eeg, stamp)
            position = self._buffer.locate(on_eeg, copied=copied)
            if position is None:
                return placed, self.count > 0 and on_eeg < self._buffer.stamp(self.count - 1)
            source.waiting.popleft()
            placed.append((position, source.clock.to_recorder(stamp), text))
        return placed, False
