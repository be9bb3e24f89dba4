"""What all formats but XDF have in common: one block of EEG, with markers tied to its samples."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np

from acquisition.channels import MARKER_KIND
from acquisition.streams import Chunk, ClockOffset, StreamInfo

EEG_ID = 1

Boundaries = dict[int, Literal["break", "epoch"]]

#: BrainVision's, EEGLAB's, MNE's and GDF's markers where the recording does not continue. They
#: survive a conversion to another format, in BrainVision's case as comments.
_BREAK = re.compile(
    r"(\w+/)?(New Segment/?.*|DC Correction/?.*|((BAD|EDGE)[ _])?boundary|EDGE)|32766|-99(\.0)?",
    re.IGNORECASE,
)
_SECONDS = 4.0  # read at a time


class SampledFile(ABC):
    """Presents such a file as XDF would hold it: an EEG stream, and streams of markers.

    A subclass sets ``samples`` and ``boundaries``, and puts the EEG first in ``streams``.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.offsets: list[ClockOffset] = []
        self.warnings: list[str] = []
        self.streams: list[StreamInfo] = []
        self.samples = 0
        #: The samples that do not continue the one before them.
        self.boundaries: Boundaries = {}
        self._markers: dict[int, Chunk] = {}

    @abstractmethod
    def stamps(self, samples: np.ndarray) -> np.ndarray:
        """Return the times in seconds of some samples, which may lie outside the file."""

    @abstractmethod
    def samples_at(self, seconds: np.ndarray) -> np.ndarray:
        """Return the samples at some times, which count from the file's first sample."""

    @abstractmethod
    def values(self, start: int, stop: int) -> np.ndarray:
        """Return the EEG stream's values, (samples, channels)."""

    def add_markers(self, name: str, samples: np.ndarray, texts: Sequence[str]) -> None:
        """Add a stream that has one of ``texts`` at each of ``samples``, unless it is empty.

        Those that mark a break become boundaries instead.
        """
        breaks = np.array([bool(_BREAK.fullmatch(text)) for text in texts], bool)
        samples, texts = np.asarray(samples, int), list(np.array(texts, object)[~breaks])
        self.boundaries |= dict.fromkeys(samples[breaks].tolist(), "break")
        if texts:
            samples = samples[~breaks]
            id, order = EEG_ID + len(self.streams), np.argsort(samples, kind="stable")
            samples, values = samples[order], np.array(texts, object)[order, None]
            self.streams.append(StreamInfo(name, "Markers", format="string", id=id))
            self._markers[id] = Chunk(id, self.stamps(samples), values, samples=samples)

    @property
    def has_markers(self) -> bool:
        """Whether it has a stream of markers, or a channel of them."""
        kinds = {"stim", "Trigger", MARKER_KIND}
        return len(self.streams) > 1 or not kinds.isdisjoint(self.streams[0].kinds)

    def is_empty(self, info: StreamInfo) -> bool:
        """Whether a stream has no samples."""
        return not self.samples

    def chunks(self, info: StreamInfo) -> Iterator[Chunk]:
        """Yield a stream's samples in order, a few seconds at a time."""
        if info.id in self._markers:
            yield self._markers[info.id]
            return
        step = max(round(_SECONDS * info.sfreq), 1000)
        inside = (sample for sample in self.boundaries if 0 < sample < self.samples)
        for start, stop in pairwise(sorted({*range(0, self.samples, step), *inside, self.samples})):
            stamps = self.stamps(np.arange(start, stop))
            yield Chunk(EEG_ID, stamps, self.values(start, stop), self.boundaries.get(start))
