"""Pairing markers, which know the target, with hardware edges, which know the time."""

import math
from collections import deque
from dataclasses import dataclass

from acquisition.timing.buffer import first_sample_from

_EARLY, _LATE = 0.1, 0.25  # seconds by which an edge may precede or follow its marker
_STRAGGLER = 0.5  # seconds after a lone marker within which a lone edge is not a new trial
_DUPLICATE = 0.02  # seconds within which two streams report one onset


@dataclass(frozen=True)
class Onset:
    """The start of a trial's flicker."""

    sample: int  # counted from the first EEG sample received
    time: float  # on the recorder's clock; the marker's, if there is one
    code: int | None  # k + 1 for target k, or 250; None for a bare edge without a marker
    hardware: bool = False  # whether `sample` comes from the amplifier's trigger input
    hardware_code: int | None = None  # what that input read, if it has more than one line
    delay: float | None = None  # edge minus marker, in seconds
    lost: int = 0  # samples from the onset up to `sample` that never arrived


@dataclass(frozen=True)
class Mark:
    """A marker or an edge that has been placed in the EEG."""

    position: float  # in samples
    time: float
    code: int | None  # its meaning as an onset code
    level: int | None = None  # an edge's raw code; None on a single line
    precise: bool = True  # False for an edge that its connector stamps late
    lost: int = 0  # as for `Onset`


class Pairing:
    """Decides each onset as soon as nothing that may still come could change it.

    Append placed `markers` and `edges` in order, for EEG at ``sfreq`` Hz, and call `settle`.
    """

    def __init__(self, sfreq: float) -> None:
        self.markers: deque[Mark] = deque()
        self.edges: deque[Mark] = deque()
        self._sfreq = sfreq
        self._last_marker = Mark(-math.inf, -math.inf, None)
        self._lone_marker = -math.inf

    def settle(self, *, edges_known: float, markers_known: float, lone_edges: bool) -> list[Onset]:
        """New onsets, given the samples up to which all edges and all markers are in hand.

        `lone_edges` says whether an edge without a marker is an onset too.
        """
        onsets = []
        while self.markers or self.edges:
            marker = self.markers[0] if self.markers else None
            edge = self.edges[0] if self.edges else None
            horizon = marker.position if marker else markers_known
            if edge and edge.position + _EARLY * self._sfreq < horizon:
                self.edges.popleft()
                onset = self._bare(edge) if lone_edges else None
            elif marker is None:
                break
            elif self._repeats(marker):
                self.markers.popleft()
                continue
            elif edge and edge.position <= marker.position + _LATE * self._sfreq:
                onset = self._paired(self.markers.popleft(), self.edges.popleft())
            elif edge or edges_known > marker.position + _LATE * self._sfreq:
                onset = self._lone(self.markers.popleft())
            else:
                break
            if onset:
                onsets.append(onset)
        return onsets

    def _repeats(self, marker: Mark) -> bool:
        last = self._last_marker
        return marker.code == last.code and abs(marker.time - last.time) < _DUPLICATE

    def _bare(self, edge: Mark) -> Onset | None:
        meaningless = edge.code is None and edge.level is not None
        if meaningless or edge.position < self._lone_marker + _STRAGGLER * self._sfreq:
            return None
        sample = first_sample_from(edge.position)
        return Onset(sample, edge.time, edge.code, True, edge.level, lost=edge.lost)

    def _lone(self, marker: Mark) -> Onset:
        self._last_marker, self._lone_marker = marker, marker.position
        return Onset(first_sample_from(marker.position), marker.time, marker.code, lost=marker.lost)

    def _paired(self, marker: Mark, edge: Mark) -> Onset:
        self._last_marker = marker
        timed = edge if edge.precise else marker
        sample = first_sample_from(timed.position)
        delay = (edge.position - marker.position) / self._sfreq
        return Onset(sample, marker.time, marker.code, edge.precise, edge.level, delay, timed.lost)
