"""Finding onsets: markers and trigger edges are placed among the EEG samples, and then paired."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acquisition.amplifiers import ALL_LINES, LINE_HIGH
from acquisition.channels import Montage
from acquisition.settings import EegSettings
from acquisition.streams import Chunk
from acquisition.timing.buffer import EegPosition, SampleBuffer
from acquisition.timing.filtered_triggers import FilteredEdgeFinder
from acquisition.timing.jumps import JumpWatch
from acquisition.timing.markers import Marker, MarkerMap, marker_number, number_text
from acquisition.timing.onsets import Mark, Onset, Pairing
from acquisition.timing.sources import ClockedStream, OnsetSources
from acquisition.timing.tally import MarkerTally
from acquisition.timing.triggers import EdgeFinder, ValueFinder

_STREAM_LAG = 0.15  # seconds by which an amplifier's trigger stream may trail its EEG
_MARKER_LAG = 1.0  # seconds of EEG that an edge waits for another program's marker
_LONGEST_PULSE = 0.15  # seconds within which a wire's second change ends the pulse

Edges = EdgeFinder | FilteredEdgeFinder | ValueFinder


def edge_finder(
    layout: Montage, sfreq: float, settings: EegSettings, *, ours: bool = False
) -> Edges:
    """Return what reads the trigger channel of ``layout``; ``ours`` if the speller sent to it."""
    if layout.marker_column:
        return ValueFinder(MarkerMap(settings).idle)
    if layout.trigger_kind and layout.trigger_kind.shape == "filtered":
        return FilteredEdgeFinder(sfreq)
    has_flags = layout.trigger is not None and layout.labels[layout.trigger].lower() == "status"
    return EdgeFinder(sfreq, wide=MarkerMap(settings).wide, any_value=not (ours or has_flags))


class _Placed(NamedTuple):
    place: EegPosition
    time: float  # on the recorder's clock
    text: str
    outside: float | None = None  # seconds beyond the EEG's ends


class OnsetFinder:
    """Turns the markers of ``sources``, and the trigger channel of ``eeg``, into onsets."""

    def __init__(
        self,
        eeg: ClockedStream,
        buffer: SampleBuffer,
        jumps: JumpWatch,
        layout: Montage,
        sources: OnsetSources,
    ) -> None:
        self._eeg, self._buffer, self._jumps, self._layout = eeg, buffer, jumps, layout
        self._edges: Edges
        self.use(sources)
        self._pairing = Pairing(buffer.sfreq)
        self._last_change = -math.inf  # of a one-wire trigger stream

    def use(self, sources: OnsetSources) -> None:
        """Read onsets from other streams from now on, because another has been announced."""
        self.sources = sources
        self._settings = settings = EegSettings() if sources.ours else self._eeg.settings
        self.tally = MarkerTally(settings)
        self._marker_map, self._edge_map = MarkerMap(settings), MarkerMap(settings)
        if not self._buffer.count:
            self._edges = edge_finder(self._layout, self._buffer.sfreq, settings, ours=sources.ours)

    @property
    def one_wire(self) -> int | None:
        """The level of the trigger input when high, if it knows only high and low."""
        kind = self.sources.kind if self.sources.hardware else self._layout.trigger_kind
        return kind.one_wire if kind else None

    @property
    def unsettled(self) -> float:
        """The time of the earliest marker that has no onset yet, on the recorder's clock."""
        sources = self.sources.software or filter(None, [self.sources.hardware])
        times = [s.clock.to_recorder(s.waiting[0].stamp) for s in sources if s.waiting]
        if self._pairing.markers:
            times.append(self._pairing.markers[0].time)
        return min(times, default=math.inf)

    def add_markers(self, source: ClockedStream, chunk: Chunk) -> None:
        """Take a chunk of a stream other than the EEG."""
        if source is self.sources.hardware:
            for marker in source.markers(chunk, self._buffer.count):
                if text := self._trigger_text(marker.stamp, marker.text):
                    source.arrivals.add(marker)
                    source.waiting.append(marker._replace(text=text))
        elif source in self.sources.software:
            for marker in source.markers(chunk, self._buffer.count):
                if (meaning := self._marker_map.meaning(marker.text)).known:
                    self._enqueue(source, marker)
                    self.tally.streams[source.info.name] += 1
                else:
                    self.tally.add(marker.text, meaning)

    def add_eeg(self, values: np.ndarray) -> None:
        """Take the values (samples, channels) that the buffer has just been given."""
        if self._layout.trigger is None:
            return
        words = values[:, self._layout.trigger]
        for sample, level in self._edges.add(words, last=self._buffer.ended):
            time = self._eeg.clock.to_recorder(self._buffer.stamp(sample))
            self._add_edge(_Placed(EegPosition(sample), time, number_text(level)), precise=True)

    def settle(self) -> list[Onset]:
        """Return the onsets that nothing still to come could change."""
        sources, buffer = self.sources, self._buffer
        edges_known = markers_known = math.inf
        if self._layout.trigger is not None:
            edges_known = self._edges.scanned
        if sources.hardware:
            edges, overdue = self._place([sources.hardware], copied=sources.precise)
            for edge in edges:
                self._add_edge(edge, precise=sources.precise)
            edges_known = -math.inf if overdue else buffer.count - _STREAM_LAG * buffer.sfreq
        if sources.software:
            markers, overdue = self._place(sources.software, copied=False)
            for marker in markers:
                self._add_marker(marker)
            patience = _MARKER_LAG * buffer.sfreq
            markers_known = -math.inf if overdue else buffer.count - patience
            if sources.ours and not overdue:  # no lone edge will count, so none need be hurried
                markers_known = buffer.oldest - patience
        if buffer.ended:
            edges_known = markers_known = math.inf
        onsets = self._pairing.settle(
            edges_known=edges_known,
            markers_known=markers_known,
            lone_edges=not (sources.ours and sources.software),
        )
        if not sources.ours:
            self.tally.onsets += [
                (o.sample / buffer.sfreq, o.time, o.code) for o in onsets if o.code
            ]
        return onsets

    def _enqueue(self, source: ClockedStream, marker: Marker) -> None:
        """Let a program's marker wait for its place, unless the stamps cannot give it one."""
        settings, tied = self._settings, marker.sample is not None
        if settings.marker_offset:
            marker = marker._replace(stamp=marker.stamp + settings.marker_offset, sample=None)
        source.arrivals.add(marker)
        if self.sources.ours or tied or settings.after_jump == "stamps":
            source.waiting.append(marker)
        else:
            source.order.admit(marker, source.waiting)
            self.tally.misdated[source.info.name] = source.order.refused

    @property
    def _wire_only_times(self) -> bool:
        """Whether a single wire's level says nothing, so that only its edges matter."""
        return self.sources.ours or bool(self.sources.software) or not self._settings.markers

    def _trigger_text(self, stamp: float, text: str) -> str | None:
        """What a sample of the amplifier's trigger stream says, if it is the start of a pulse."""
        kind, level = self.sources.kind, marker_number(text)
        if kind.one_wire and self._wire_only_times:
            # Which level is the idle one depends on the cable, so the first change counts.
            since, self._last_change = abs(stamp - self._last_change), stamp
            return str(LINE_HIGH) if since > _LONGEST_PULSE else None
        if self.sources.ours and level and 0 <= level - kind.base <= ALL_LINES:
            return str(level - kind.base) if level > kind.base else None
        return text if level != 0 or self._edge_map.meaning(text).known else None

    def _add_marker(self, marker: _Placed) -> None:
        meaning = self._marker_map.meaning(marker.text)
        self.tally.add(marker.text, meaning, outside=marker.outside)
        if (code := self._marker_map.code(meaning)) and marker.outside is None:
            position, lost = marker.place
            self._pairing.markers.append(Mark(position, marker.time, code, lost=lost))

    def _add_edge(self, edge: _Placed, *, precise: bool) -> None:
        level, meaning = marker_number(edge.text), self._edge_map.meaning(edge.text)
        bare = level == LINE_HIGH or (self.sources.ours and level == ALL_LINES)
        if level and level == self.one_wire and self._wire_only_times:
            bare, code = True, None
        else:
            code = self._edge_map.code(meaning)
        if not (self.sources.ours or (bare and self.sources.software)):
            self.tally.add("pulse" if bare else edge.text, meaning, outside=edge.outside)
        # A connector reports the wire's resting level with its first sample.
        if (code or level) and edge.outside is None and not (bare and edge.place.position < 1):
            position, lost = edge.place
            mark = Mark(position, edge.time, code, None if bare else level, precise, lost)
            self._pairing.edges.append(mark)

    def _place(
        self, sources: Sequence[ClockedStream], *, copied: bool
    ) -> tuple[list[_Placed], bool]:
        """Place the waiting markers, and say whether one is stuck at a gap.

        Those outside the EEG are returned too, since they may still announce a target.
        """
        buffer = self._buffer
        placed: list[_Placed] = []
        while waiting := [source for source in sources if source.waiting]:
            source = min(waiting, key=lambda s: s.clock.to_recorder(s.waiting[0].stamp))
            stamp, text, sample, _ = marker = source.waiting[0]
            on_eeg = source.on_clock_of(self._eeg, stamp)
            if sample is not None and 0 <= sample < buffer.count:
                place: EegPosition | None = EegPosition(sample)
            elif sample is None or sample < 0 or buffer.ended:
                place = buffer.locate(on_eeg, copied=copied)
            else:
                place = None
            if place is None:
                return placed, buffer.count > 0 and on_eeg < buffer.stamp(buffer.count - 1)
            source.waiting.popleft()
            if sample is None and self._is_misplaced(source, marker, on_eeg, place.position):
                self.tally.add_unplaced(self._marker_map.meaning(text))
                continue
            outside = self._beyond_the_eeg(on_eeg) if math.isnan(place.position) else None
            placed.append(_Placed(place, source.clock.to_recorder(stamp), text, outside))
        return placed, False

    def _is_misplaced(
        self, source: ClockedStream, marker: Marker, on_eeg: float, position: float
    ) -> bool:
        """Whether a jump of the stamps may have put a marker at the wrong position."""
        if math.isnan(position) or self._settings.after_jump == "stamps":
            return False
        if self._jumps.doubts(position):
            return True
        buffer = self._buffer
        after = min(int(position) + 1, buffer.count - 1)  # beyond the gap, if it lies in one
        lag = (marker.received - after) / buffer.sfreq
        if lag > 0:
            lag += buffer.stamp(after) - on_eeg
        jumped = source.arrivals.what_jumped(marker, lag, self._jumps.forward(after), buffer.sfreq)
        if jumped == "eeg":
            self._jumps.ran_ahead = True
        elif jumped == "markers" and not self.sources.ours:  # our own clock does not jump
            self.tally.ahead[source.info.name] += 1
        else:
            return False
        return True

    def _beyond_the_eeg(self, stamp: float) -> float:
        if not self._buffer.count:
            return 0.0
        last = self._buffer.stamp(self._buffer.count - 1)
        return min(stamp - self._buffer.origin, 0.0) + max(stamp - last, 0.0)
