"""The EEG and its quality, for a person who watches them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from acquisition import EegSettings, Gap, StreamInfo, Timeline
from acquisition.quality import ChannelQuality
from acquisition.streams import Packet
from app.rig.survey import recent_quality

#: The most that one piece of EEG holds, in seconds. A viewer that is further behind skips.
LONGEST_PIECE = 2.0


@dataclass(frozen=True, eq=False)
class Eeg:
    """The newest samples of the decoded channels, unfiltered and in the stream's unit."""

    channels: tuple[str, ...]
    #: In Hz.
    sfreq: float
    #: How many samples came before these.
    start: int
    #: (channels, samples). All are NaN if some were lost among them.
    samples: np.ndarray
    #: What the stream calls their unit, if it names one.
    unit: str = ""
    #: All of the stream's channels, decoded or not.
    labels: tuple[str, ...] = ()
    simulated: bool = False


@dataclass(frozen=True)
class Quality:
    """A verdict on each decoded channel, over the last second."""

    channels: tuple[ChannelQuality, ...]


class Monitor:
    """Turns an amplifier's packets into pieces of EEG and verdicts. It decodes nothing."""

    def __init__(self, eeg: StreamInfo, settings: EegSettings) -> None:
        self._stream = eeg
        self._timeline = Timeline(eeg, settings, history=2 * LONGEST_PIECE)
        self._sent = 0
        self._unit = "counts" if eeg.resolution else max(eeg.units, key=eeg.units.count, default="")

    def feed(self, packets: Iterable[Packet]) -> Iterator[Eeg | Quality]:
        """Take what has arrived since the last call, and yield what is new."""
        timeline = self._timeline
        for packet in packets:
            if packet.stream == self._stream.id:
                timeline.add(packet)
        timeline.onsets()  # would pile up otherwise
        stop = timeline.count
        start = max(self._sent, stop - round(LONGEST_PIECE * timeline.sfreq))
        if start == stop:
            return
        self._sent = stop
        try:
            samples = timeline.cut(start, stop)
        except Gap:
            samples = None
        if samples is None:
            samples = np.full((len(timeline.channels), stop - start), np.nan)
        about = self._unit, timeline.labels, self._stream.simulated
        yield Eeg(timeline.channels, timeline.sfreq, start, samples, *about)
        if quality := recent_quality(timeline):
            yield Quality(quality)
