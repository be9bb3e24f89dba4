"""Packets in; onsets, notes and epochs out."""

import math
from dataclasses import replace

import numpy as np

from acquisition.channels import montage
from acquisition.roles import with_rate
from acquisition.settings import EegSettings
from acquisition.streams import EVENTS, Chunk, ClockOffset, Header, Packet, StreamInfo
from acquisition.timing.bridging import bridge, find_holes
from acquisition.timing.buffer import SampleBuffer
from acquisition.timing.continuity import Continuity, ContinuityMonitor
from acquisition.timing.finder import OnsetFinder
from acquisition.timing.jumps import JumpWatch
from acquisition.timing.onsets import Onset
from acquisition.timing.sources import ClockedStream, Note, OnsetSources, onset_sources
from acquisition.timing.tally import MarkerTally


class Timeline:
    """Puts the streams of one run on the EEG's time axis.

    It knows no socket and no clock. Its results depend neither on chunking nor on how streams
    interleave, so a replay finds what the live run found. It asks only that headers come first,
    that a stream's first clock offset precedes its samples, and that an amplifier's trigger
    stream keeps up with its EEG. The one exception is a forward jump of the EEG's stamps, which
    only the markers' arrival can tell from a pause. An XDF file keeps that in `Chunk.received`.

    Parameters
    ----------
    eeg : the EEG stream, as `Recorder.connect` or `Recording.eeg` gives it.
    settings : which channels to keep, and where onsets come from.
    history : seconds of EEG that stay available to `cut`.
    """

    def __init__(self, eeg: StreamInfo, settings: EegSettings, *, history: float = 30.0) -> None:
        eeg, _ = with_rate(eeg, settings)
        self._montage = layout = montage(eeg, settings)
        #: The labels of all the stream's channels, after ``eeg.labels``.
        self.labels = layout.labels
        #: The labels of the rows that `cut` returns.
        self.channels = tuple(layout.labels[i] for i in layout.decoded)
        #: The microvolts in one unit of those rows, if the stream states the same for all.
        self.microvolts = eeg.shared_microvolts(layout.decoded)
        #: The sampling rate in Hz.
        self.sfreq = eeg.sfreq
        self._settings = settings
        self._eeg = ClockedStream(eeg, settings)
        self._sources = {eeg.id: self._eeg}
        light = [] if layout.photodiode is None else [layout.photodiode]
        self._kept = np.array([*layout.decoded, *light])
        self._buffer = SampleBuffer(len(self._kept), eeg.sfreq, history)
        self._jumps = JumpWatch(eeg.sfreq, settings.after_jump)
        self._monitor = ContinuityMonitor(self._buffer, len(self.channels))
        self._onset_finder: OnsetFinder | None = None
        self._onsets: list[Onset] = []
        self._notes: list[Note] = []
        self._has_news = False
        self._warned: set[str] = set()

    @property
    def count(self) -> int:
        """EEG samples received so far."""
        return self._buffer.count

    @property
    def now(self) -> float:
        """The time of the newest EEG sample on the recorder's clock; -inf before the first."""
        if not self.count:
            return -math.inf
        return self._eeg.clock.to_recorder(self._buffer.stamp(self.count - 1))

    @property
    def duration(self) -> float:
        """Seconds from the first EEG sample's stamp to the newest one's."""
        return self._buffer.stamp(self.count - 1) - self._buffer.origin if self.count else 0.0

    @property
    def resets(self) -> int:
        """How often the amplifier's clock has restarted."""
        return self._eeg.clock.resets

    @property
    def settled(self) -> float:
        """The time up to which every marker received has been given its place, if it has one.

        It trails `now` by seconds where a marker seems to fall in a gap.
        """
        return min(self.now, self._finder.unsettled)

    @property
    def real_rate(self) -> float | None:
        """The sampling rate in Hz that the recent stamps show; None until there is a second."""
        return self._buffer.real_rate()

    @property
    def continuity(self) -> Continuity:
        """The whole stream's real rate and losses. It trails by some seconds until `finish`."""
        return replace(self._monitor.result(), jump_warnings=tuple(self._jumps.warnings().values()))

    @property
    def markers(self) -> MarkerTally:
        """What has become of the markers so far."""
        return self._finder.tally

    @property
    def has_events(self) -> bool:
        """Whether the speller's own event stream is among the streams."""
        return any(source.info.name == EVENTS for source in self._sources.values())

    @property
    def trigger(self) -> str | None:
        """The name of the channel or stream that reports the amplifier's trigger input."""
        if self._montage.trigger is not None:
            return self._montage.labels[self._montage.trigger]
        hardware = self._finder.sources.hardware
        return hardware.info.name if hardware else None

    @property
    def one_wire(self) -> bool:
        """Whether that input knows only high and low, and so cannot carry a code."""
        return self._finder.one_wire is not None

    def add(self, packet: Packet) -> None:
        """Take the next packet of any stream."""
        source = self._sources.get(packet.stream)
        if isinstance(packet, Header):
            if source is None:
                self._sources[packet.stream] = ClockedStream(packet.info, self._settings)
                if self._onset_finder:
                    self._onset_finder.use(self._roles())
        elif source is None:
            return
        elif isinstance(packet, ClockOffset):
            source.clock.add(packet.time, packet.offset)
        elif len(packet.stamps):
            self._add_chunk(source, packet)

    def finish(self) -> None:
        """Settle what can be, since no more packets will come."""
        if not self._buffer.ended:
            self._add_eeg(self._jumps.finish())
            self._buffer.ended = True
            self._finder.add_eeg(np.empty((0, len(self._montage.labels))))
            self._onsets += self._finder.settle()
            self._has_news |= self._monitor.update()

    def onsets(self) -> list[Onset]:
        """Return the onsets that have settled since the last call, in order."""
        onsets, self._onsets = self._onsets, []
        return onsets

    def notes(self) -> list[Note]:
        """Return the notes that have arrived since the last call, each stream's in order."""
        notes, self._notes = self._notes, []
        return notes

    def new_warnings(self) -> list[str]:
        """Return what a live run should be told now about rate, loss and stamps, once each."""
        if not self._has_news:
            return []
        self._has_news, continuity = False, self.continuity
        found = {"rate": continuity.rate_warning, "loss": continuity.loss_warning}
        found |= self._jumps.warnings(pauses=False)
        new = {kind: text for kind, text in found.items() if text and kind not in self._warned}
        self._warned |= new.keys()
        return list(new.values())

    def cut(self, start: int, stop: int) -> np.ndarray | None:
        """Return ``stop - start`` samples from sample ``start``, or None until they have arrived.

        The result is (channels, samples) in the stream's unit. Holes of up to 0.15 s are bridged,
        and a channel with a longer one holds NaN there. Raises `Gap` if the stream broke among
        the samples, or if they are no longer kept.
        """
        return self._epoch(start, stop, 0)

    def epoch(self, onset: Onset, samples: int) -> np.ndarray | None:
        """Like `cut`, for so many samples from an onset, which may itself lie in a hole."""
        return self._epoch(onset.sample, onset.sample + samples, onset.lost)

    def light(self, start: int, stop: int) -> np.ndarray | None:
        """Like `cut`, for the photodiode: (1, samples), or (0, samples) if there is none."""
        if stop > self.count:
            return None
        values = self._buffer.evenly_spaced(start, stop)[len(self.channels) :]
        bridge(values, ~np.isfinite(values), self.sfreq)
        return values

    def _epoch(self, start: int, stop: int, lost: int) -> np.ndarray | None:
        if stop > self.count:
            return None
        values = self._buffer.evenly_spaced(start, stop, lost=lost)[: len(self.channels)]
        bridge(values, find_holes(values, self.sfreq), self.sfreq)
        return values

    def _add_chunk(self, source: ClockedStream, chunk: Chunk) -> None:
        finder = self._finder
        if source is self._eeg:
            self._add_eeg(self._jumps.add(replace(chunk, stamps=source.clock.unwrap(chunk.stamps))))
        elif source.has_notes:
            self._notes += source.notes(chunk)
        else:
            self._jumps.unhurried |= chunk.received is not None and not finder.sources.ours
            finder.add_markers(source, chunk)
        self._onsets += finder.settle()

    def _add_eeg(self, chunks: list[Chunk]) -> None:
        if not chunks:
            return
        finder, counter = self._finder, self._montage.counter
        for chunk in chunks:
            self._buffer.append(
                chunk.stamps,
                chunk.values.T[self._kept],
                counter=None if counter is None else chunk.values[:, counter],
                boundary=chunk.boundary,
            )
            finder.add_eeg(chunk.values)
            self._has_news |= self._monitor.update()

    @property
    def _finder(self) -> OnsetFinder:
        """Made at its first use, when all headers have come."""
        if self._onset_finder is None:
            self._onset_finder = OnsetFinder(
                self._eeg, self._buffer, self._jumps, self._montage, self._roles()
            )
        return self._onset_finder

    def _roles(self) -> OnsetSources:
        has_channel = self._montage.trigger is not None
        sources, eeg = self._sources.values(), self._eeg.info
        return onset_sources(sources, eeg, self._settings, has_channel=has_channel)
