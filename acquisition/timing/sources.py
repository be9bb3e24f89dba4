"""The streams beside the EEG, and the part that each plays in finding onsets."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from acquisition.errors import AcquisitionError
from acquisition.roles import carries_markers, listing, trigger_stream
from acquisition.settings import EegSettings
from acquisition.streams import EVENTS, MARKERS, SIMULATOR, Chunk, StreamInfo
from acquisition.timing.clock import SAME_CLOCK, Clock
from acquisition.timing.markers import MarkerReader


@dataclass(frozen=True)
class Note:
    """One sample of the event stream, or one remark of the simulator."""

    stream: str
    time: float  # on the recorder's clock
    text: str


@dataclass(eq=False)
class Source:
    """A stream with its clock, and its markers that wait to be placed in the EEG."""

    info: StreamInfo
    clock: Clock = field(default_factory=Clock)
    reader: MarkerReader = field(default_factory=MarkerReader)
    waiting: deque[tuple[float, str]] = field(default_factory=deque)

    @property
    def has_notes(self) -> bool:
        return self.info.name in (EVENTS, SIMULATOR) and self.info.format == "string"

    def notes(self, chunk: Chunk) -> list[Note]:
        rows = zip(self.clock.unwrap(chunk.stamps), chunk.values[:, 0], strict=True)
        return [Note(self.info.name, self.clock.to_recorder(stamp), text) for stamp, text in rows]

    def queue(self, chunk: Chunk, wanted: Callable[[str], object]) -> None:
        markers = self.reader.read(replace(chunk, stamps=self.clock.unwrap(chunk.stamps)))
        self.waiting.extend((stamp, text) for stamp, text in markers if wanted(text))

    def on_clock_of(self, other: "Source", stamp: float) -> float:
        """The same moment by another stream's clock."""
        offset, difference = self.clock.offset(stamp), 0.0
        for _ in range(3):  # the other's offset is looked up by the very time that is sought
            difference = offset - other.clock.offset(stamp + difference)
        one_clock = self.info.host == other.info.host and abs(difference) < SAME_CLOCK
        return stamp if one_clock else stamp + difference


@dataclass(frozen=True)
class OnsetSources:
    """Who reports onsets."""

    software: tuple[Source, ...] = ()
    hardware: Source | None = None
    precise: bool = False  # whether `hardware` is stamped well enough to give the time
    ours: bool = False  # whether the speller itself sent the codes, which then need no mapping


def onset_sources(
    sources: Iterable[Source], eeg: StreamInfo, settings: EegSettings, *, has_channel: bool
) -> OnsetSources:
    """Our own markers win over other software's, and a trigger channel over a trigger stream."""
    sources = list(sources)
    streams = [source for source in sources if carries_markers(source.info, eeg, settings)]
    ours = [source for source in streams if source.info.name == MARKERS]
    others = [source for source in streams if source not in ours]
    named = [source for source in others if source.info.name == settings.marker_stream]
    our_run = bool(ours) or any(source.info.name == EVENTS for source in sources)
    if settings.marker_stream and not (named or our_run):
        raise AcquisitionError(
            f"There is no marker stream {settings.marker_stream!r}. Correct eeg.marker_stream. "
            f"Seen: {listing([source.info for source in streams])}."
        )

    hardware, precise = None, False
    if settings.uses_triggers and not has_channel:
        for source in named or others:
            if kind := trigger_stream(source.info, eeg, settings):
                hardware, precise = source, kind.shape == "changes"
        if hardware is None and our_run and named:
            hardware, precise = named[0], True
    software = ours if our_run else [s for s in named or others if s is not hardware]
    return OnsetSources(tuple(software), hardware, precise, our_run)
