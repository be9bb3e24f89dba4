"""Finding streams, and reading one of them as packets."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from acquisition.errors import AcquisitionError
from acquisition.lsl.config import library, local_clock
from acquisition.streams import Chunk, ClockOffset, Packet, StreamInfo, parse_info

_OFFSET_INTERVAL = 5.0  # seconds, as LabRecorder
_FOREIGN = 10.0  # seconds off, beyond which stamps cannot be on their computer's LSL clock
_BACKLOG = 360  # seconds that liblsl holds for a slow reader


@dataclass(frozen=True)
class FoundStream:
    """A stream that answered a search. Its channels' labels are not known yet."""

    info: StreamInfo
    uid: str  # changes when its program restarts
    handle: Any


def search(seconds: float) -> list[FoundStream]:
    """Return the streams that answer within so many seconds."""
    visible = []
    for handle in library().resolve_streams(seconds):
        with suppress(AcquisitionError):  # someone else's odd stream must not stop a run
            visible.append(FoundStream(parse_info(handle.as_xml()), handle.uid(), handle))
    return sorted(visible, key=lambda seen: str(seen.info))


def in_full(seen: FoundStream, timeout: float) -> StreamInfo:
    """Ask a stream for its channels' labels, and wait up to ``timeout`` seconds for them."""
    try:
        return parse_info(library().StreamInlet(seen.handle).info(timeout).as_xml())
    except (RuntimeError, AcquisitionError):
        return seen.info


def find_streams(timeout: float = 1.0) -> list[StreamInfo]:
    """Every stream that answers within `timeout` seconds, in full where it tells more."""
    with ThreadPoolExecutor(8) as pool:
        return list(pool.map(lambda seen: in_full(seen, timeout), search(timeout)))


class Inlet:
    """An open stream. Opening takes most of a second, for the first clock offset.

    Its packets carry ``id``. With ``recover``, liblsl reconnects it. The ``eeg`` stream is taken to
    be regular even if it states no rate.
    """

    def __init__(
        self,
        seen: FoundStream,
        *,
        id: int,
        timeout: float,
        recover: bool = False,
        eeg: bool = False,
    ) -> None:
        self.uid = seen.uid
        self.recovers = recover
        self.lost = False
        self._inlet = library().StreamInlet(seen.handle, _BACKLOG, recover=recover, as_numpy=True)
        try:
            # Without the description in hand, a pull can hang for good when the outlet dies.
            self.info = parse_info(self._inlet.info(timeout).as_xml(), id=id)
            self._inlet.open_stream(timeout)
            self._offset: float = self._inlet.time_correction(timeout)
        except RuntimeError:
            raise AcquisitionError(
                f"Stream {seen.info} was found but does not answer. "
                "Check that its program still runs, and that no firewall blocks it."
            ) from None
        self._most = max(round(self.info.sfreq), 64)  # samples in one pull
        self._due = -math.inf
        self._regular = eeg or bool(self.info.sfreq)
        #: Whether its stamps are on a clock of its own. None until its first samples tell.
        self.foreign: bool | None = None if self._regular else False
        self._least_lag = math.inf

    def repeat_offset(self) -> None:
        """Put a clock offset before the next samples."""
        self._due = -math.inf

    def pull(self, timeout: float = 0.0) -> list[Packet]:
        """All that has arrived, waiting up to `timeout` for the first sample."""
        chunks = self._drain(timeout)
        now = local_clock()
        if chunks:
            lag = now - chunks[-1].stamps[-1]
            if self.foreign is None:
                self.foreign = abs(lag - self._offset) > _FOREIGN
            self._least_lag = min(self._least_lag, lag)
        if now < self._due or self.lost or (self.foreign is not False and not chunks):
            return [*chunks]
        if self.foreign:  # LSL cannot measure a device's own clock, but arrival times can
            self._offset, self._least_lag = self._least_lag, math.inf
        else:
            with suppress(RuntimeError):
                self._offset = self._inlet.time_correction(0.0)
        self._due = now + _OFFSET_INTERVAL
        return [ClockOffset(self.info.id, now - self._offset, self._offset), *chunks]

    def _drain(self, timeout: float) -> list[Chunk]:
        chunks: list[Chunk] = []
        if self.lost or not (self._regular or timeout or self._inlet.samples_available()):
            return chunks
        while True:
            try:
                values, stamps = self._inlet.pull_chunk(timeout, self._most, min_samples=1)
            except RuntimeError:
                self.lost = True
                return chunks
            if len(stamps):
                if values.dtype == object:
                    texts = [text.decode(errors="replace") for text in values.flat]
                    values = np.array(texts, object).reshape(values.shape)
                chunks.append(Chunk(self.info.id, stamps.copy(), values.copy()))
            if len(stamps) < self._most:
                return chunks
            timeout = 0.0
