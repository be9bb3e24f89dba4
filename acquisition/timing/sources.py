"""The streams beside the EEG, and the part that each plays in finding onsets."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from acquisition.amplifiers import TriggerStream, trigger_inputs
from acquisition.errors import AcquisitionError
from acquisition.roles import carries_markers, listing, trigger_streams
from acquisition.settings import EegSettings
from acquisition.streams import EVENTS, MARKERS, SIMULATOR, Chunk, StreamInfo
from acquisition.timing.arrivals import Arrivals
from acquisition.timing.clock import SAME_CLOCK, Clock
from acquisition.timing.markers import Marker, MarkerMap, MarkerReader, marker_channel
from acquisition.timing.order import MarkerOrder

#: How a trigger stream that no preset knows is taken to behave.
_UNKNOWN_TRIGGERS = TriggerStream(name="", pattern="", shape="changes")


@dataclass(frozen=True)
class Note:
    """One sample of the event stream, or one remark of the simulator."""

    stream: str
    time: float  # seconds on the recorder's clock
    text: str


@dataclass(eq=False)
class ClockedStream:
    """A stream with its clock, and its markers that wait to be placed in the EEG."""

    info: StreamInfo
    settings: EegSettings
    clock: Clock = field(default_factory=Clock)
    waiting: deque[Marker] = field(default_factory=deque)
    order: MarkerOrder = field(default_factory=MarkerOrder)
    arrivals: Arrivals = field(default_factory=Arrivals)
    _reader: MarkerReader | None = None

    @property
    def has_notes(self) -> bool:
        """Whether it is the speller's event stream, or the simulator's remarks."""
        return self.info.name in (EVENTS, SIMULATOR) and self.info.format == "string"

    def notes(self, chunk: Chunk) -> list[Note]:
        """Read the stream's next chunk as notes."""
        rows = zip(self.clock.unwrap(chunk.stamps), chunk.values[:, 0], strict=True)
        return [Note(self.info.name, self.clock.to_recorder(stamp), text) for stamp, text in rows]

    def markers(self, chunk: Chunk, received: int = 0) -> Iterator[Marker]:
        """Read the stream's next chunk, which follows ``received`` EEG samples, as markers."""
        if self._reader is None:
            mapping = MarkerMap(self.settings)
            idles = bool(self.info.sfreq) and not any(mapping.meaning(n).known for n in ("0", "-1"))
            channel = marker_channel(self.info, self.settings)
            self._reader = MarkerReader(channel, idles=idles, sfreq=self.info.sfreq)
        return self._reader.read(replace(chunk, stamps=self.clock.unwrap(chunk.stamps)), received)

    def on_clock_of(self, other: "ClockedStream", stamp: float) -> float:
        """Return the same moment by another stream's clock, in seconds."""
        offset, difference = self.clock.offset(stamp), 0.0
        for _ in range(3):  # the other's offset is looked up by the very time that is sought
            difference = offset - other.clock.offset(stamp + difference)
        one_clock = self.info.host == other.info.host and abs(difference) < SAME_CLOCK
        return stamp if one_clock else stamp + difference


@dataclass(frozen=True)
class OnsetSources:
    """The streams that report onsets."""

    software: tuple[ClockedStream, ...] = ()  # markers from the program that shows the flicker
    hardware: ClockedStream | None = None  # the amplifier's trigger input, where that is a stream
    kind: TriggerStream = _UNKNOWN_TRIGGERS  # how `hardware` behaves
    ours: bool = False  # whether the speller itself sent the codes, which then need no mapping

    @property
    def precise(self) -> bool:
        """Whether `hardware` is stamped well enough to give the time."""
        return self.kind.shape == "changes"


def onset_sources(
    sources: Iterable[ClockedStream], eeg: StreamInfo, settings: EegSettings, *, has_channel: bool
) -> OnsetSources:
    """Give each stream its part. ``has_channel`` says that the EEG has a trigger channel.

    Our own markers win over other software's, and a trigger channel over a trigger stream.
    """
    sources = list(sources)
    streams = [source for source in sources if carries_markers(source.info, eeg, settings)]
    ours = [source for source in streams if source.info.name == MARKERS]
    others = {source.info.id: source for source in streams if source not in ours}
    named = [source for source in others.values() if source.info.name == settings.marker_stream]
    our_run = bool(ours) or any(source.info.name == EVENTS for source in sources)
    if settings.marker_stream and not (named or our_run):
        raise AcquisitionError(
            f"There is no marker stream {settings.marker_stream!r}. Correct eeg.marker_stream. "
            f"Seen: {listing([source.info for source in streams])}."
        )

    read = named or list(others.values())
    wired = trigger_streams([source.info for source in read], eeg, settings)
    if not wired and our_run and named:  # it was renamed, or no preset knows it
        kinds = [k for k in trigger_inputs(eeg, settings.amplifier) if isinstance(k, TriggerStream)]
        wired = [(named[0].info, kinds[0] if kinds else _UNKNOWN_TRIGGERS)]
    if our_run and named and wired[0][1].shape == "late changes":
        wired = [(wired[0][0], _UNKNOWN_TRIGGERS)]  # the user vouches for its stamps
    if not settings.uses_triggers:
        wired = []
    inputs = {info.id for info, _ in wired}
    software = tuple(ours if our_run else (s for s in read if s.info.id not in inputs))
    if has_channel or not wired:
        return OnsetSources(software, ours=our_run)
    return OnsetSources(software, others[wired[0][0].id], wired[0][1], our_run)
