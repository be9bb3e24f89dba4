"""The live side: one amplifier and the streams that go with it, recorded as they arrive."""

import threading
import time
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from queue import Queue
from typing import Self

import numpy as np

from acquisition.boards import board_stream
from acquisition.channels import montage
from acquisition.errors import AcquisitionError
from acquisition.files.xdf_writer import XdfWriter
from acquisition.lsl.config import local_clock
from acquisition.lsl.discovery import ANSWER_SECONDS, SEARCH_SECONDS, discover
from acquisition.lsl.inlets import FoundStream, Inlet, search
from acquisition.lsl.outlets import source_id
from acquisition.lsl.publisher import BoardPublisher
from acquisition.roles import with_rate
from acquisition.settings import EegSettings
from acquisition.streams import (
    EVENTS,
    MARKERS,
    TEXT_TYPE,
    Chunk,
    ClockOffset,
    Header,
    Packet,
    StreamInfo,
    restated,
    text_chunk,
)
from acquisition.timing.rates import measure_rate

_STALL = 1.0  # seconds without EEG
_MEASURE = 4.0  # seconds of a stream that states no rate, from which to tell it
_EEG_ID = 1


class Recorder:
    """Reads the EEG, its amplifier's trigger streams, and the markers and events of one run.

    Parameters
    ----------
    eeg : which stream to read. If it names a BrainFlow board, that is opened and published on LSL.
    source : the name that the run's outlets were given, or None if there are none. They must
        exist before `connect`.
    expect : the names of those that must be found, since a busy computer can miss any stream.
    events : the run's events as (time on `local_clock`, text), where they come by another way than
        LSL, whose streams other computers can read. They are recorded as the same stream.
    """

    def __init__(
        self,
        eeg: EegSettings,
        *,
        source: str | None,
        expect: Collection[str] = (MARKERS,),
        events: Queue[tuple[float, str]] | None = None,
    ) -> None:
        #: What `connect` had to assume.
        self.warnings: list[str] = []
        self._settings = eeg
        self._publisher: BoardPublisher | None = None
        self._headers: list[Packet] = []
        self._triggers: set[int] = set()  # ids of the amplifier's trigger streams
        self._events = events
        on_lsl = (MARKERS, EVENTS) if events is None else (MARKERS,)
        self._ours = {source_id(name, source): name for name in on_lsl if source}
        self._expected = {source_id(name, source) for name in expect if source}
        self._inlets: dict[int, Inlet] = {}
        self._rivals: set[str] = set()  # source ids that were there already, and are not ours
        self._replacements: Queue[Inlet] = Queue()
        self._writer: XdfWriter | None = None
        self._announced = False
        self._last_eeg = self._last_poll = 0.0
        self._closed = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="reconnect", daemon=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def stalled(self) -> bool:
        """Whether polling has brought no EEG for a second. It clears when EEG flows again."""
        return self._last_poll - self._last_eeg > _STALL

    def connect(self, timeout: float = 5.0) -> StreamInfo:
        """Open the streams that are found within ``timeout`` seconds, and describe the EEG."""
        if self._settings.board:
            board, _ = board_stream(self._settings)
            self._settings = replace(self._settings, name=board.name, source_id=board.source_id)
            self._open_board(search(2 * SEARCH_SECONDS))
        wanted, triggers, self._rivals = discover(
            self._settings, ours=self._ours, expected=self._expected, timeout=timeout
        )
        self._triggers = {id for id, seen in enumerate(wanted, _EEG_ID) if seen.uid in triggers}

        def open_inlet(id: int, seen: FoundStream) -> Inlet:
            # Unless told to recover, liblsl discards unread samples when their outlet closes.
            recover = seen.info.source_id in self._ours
            return Inlet(seen, id=id, timeout=ANSWER_SECONDS, recover=recover, eeg=id == _EEG_ID)

        with ThreadPoolExecutor(len(wanted)) as pool:
            inlets = pool.map(open_inlet, range(_EEG_ID, _EEG_ID + len(wanted)), wanted)
            self._inlets = {inlet.info.id: inlet for inlet in inlets}
        stated, *others = (inlet.info for inlet in self._inlets.values())
        montage(stated, self._settings)  # a wrong channel name should stop the run before it starts
        eeg, self.warnings = with_rate(stated, self._settings, self._measure_rate)
        if not stated.sfreq:  # a replay must not measure it again, and perhaps find another
            stated = restated(stated, eeg.sfreq)
        self._headers = [Header(info) for info in (stated, *others)]
        if self._events is not None:
            info = StreamInfo(EVENTS, TEXT_TYPE, format="string", id=self._events_id)
            self._headers += [Header(info), ClockOffset(info.id, local_clock(), 0.0)]
        self._last_eeg = self._last_poll = time.monotonic()
        self._watcher.start()
        return eeg

    def record(self, path: str | Path) -> None:
        """Write all that is polled from now on to a new XDF file.

        The next poll starts with headers and offsets again: give it to a fresh `Timeline`.
        """
        self._close_file()
        self._writer = XdfWriter(path)
        self._announced = False

    def poll(self, timeout: float) -> list[Packet]:
        """Return what has arrived and is on disk, waiting up to ``timeout`` seconds for EEG."""
        packets: list[Packet] = []
        if not self._announced:
            self._announced = True
            packets += self._headers
            for inlet in self._inlets.values():
                inlet.repeat_offset()
        while not self._replacements.empty():
            inlet = self._replacements.get()
            self._inlets[inlet.info.id] = inlet

        amplifier, *others = self._inlets.values()
        if amplifier.lost:
            time.sleep(timeout)
        eeg = amplifier.pull(timeout)
        self._last_poll = time.monotonic()
        if eeg and isinstance(eeg[-1], Chunk):
            self._last_eeg = self._last_poll
        # Pulled after the EEG and handed over before it, a marker rarely trails its samples.
        for inlet in others:
            packets += self._pull_beside(inlet, eeg)
        if self._events is not None and (count := self._events.qsize()):
            stamps, texts = zip(*(self._events.get() for _ in range(count)), strict=True)
            packets.append(text_chunk(self._events_id, list(stamps), list(texts)))
        packets += eeg
        if self._writer:
            self._writer.write(packets)
        return packets

    def close(self) -> None:
        """Record what is still waiting, close the file, and release the streams and any board."""
        self._closed.set()
        try:
            if self._writer and self._inlets:
                with suppress(AcquisitionError):  # a full disk has been reported already
                    self.poll(0.0)
        finally:
            self._close_file()
            if self._watcher.is_alive():
                self._watcher.join()
            self._inlets = {}
            if self._publisher:
                self._publisher.close()

    @property
    def _events_id(self) -> int:
        return _EEG_ID + len(self._inlets)

    def _close_file(self) -> None:
        if self._writer:
            self._writer.close()
            self._writer = None

    def _open_board(self, visible: list[FoundStream]) -> None:
        """Publish the board, unless another recorder on this computer does so already."""
        if all(seen.info.source_id != self._settings.source_id for seen in visible):
            self._publisher = BoardPublisher(self._settings)

    def _measure_rate(self) -> float | None:
        inlet, stamps = self._inlets[_EEG_ID], [np.empty(0)]
        end = time.monotonic() + _MEASURE
        while time.monotonic() < end and not inlet.lost:
            stamps += [packet.stamps for packet in inlet.pull(0.1) if isinstance(packet, Chunk)]
        return measure_rate(np.concatenate(stamps))

    def _pull_beside(self, inlet: Inlet, eeg: list[Packet]) -> list[Packet]:
        """A connector with a clock of its own stamps its triggers by that clock too."""
        foreign = inlet.info.id in self._triggers and self._inlets[_EEG_ID].foreign
        if foreign is None:
            return []
        if not foreign:
            return inlet.pull()
        offsets = [replace(p, stream=inlet.info.id) for p in eeg if isinstance(p, ClockOffset)]
        return [*offsets, *(packet for packet in inlet.pull() if isinstance(packet, Chunk))]

    def _watch(self) -> None:
        """Reopen streams whose program came back, in a thread because that takes a second."""
        newest = {id: inlet for id, inlet in self._inlets.items() if not inlet.recovers}
        while not self._closed.wait(SEARCH_SECONDS):
            if not (self.stalled or any(inlet.lost for inlet in newest.values())):
                continue
            visible = search(SEARCH_SECONDS)
            if self._settings.board and not self._publisher and newest[_EEG_ID].lost:
                with suppress(AcquisitionError):
                    self._open_board(visible)
            # The EEG goes last, so that a run resumes only once its triggers are back.
            for id in sorted(newest, reverse=True):
                if not self._closed.is_set() and (inlet := self._reopen(newest[id], visible)):
                    newest[id] = inlet
                    self._replacements.put(inlet)

    def _reopen(self, old: Inlet, visible: list[FoundStream]) -> Inlet | None:
        if not old.lost and any(seen.uid == old.uid for seen in visible):
            return None
        # Some connectors make up a new source id at each start, so the name has to do.
        alike = [
            seen
            for seen in visible
            if _outline(seen.info) == _outline(old.info) and seen.info.source_id not in self._rivals
        ]
        same = [seen for seen in alike if seen.info.source_id == old.info.source_id]
        if len(found := same if same or self._settings.source_id else alike) == 1:
            with suppress(AcquisitionError):
                id = old.info.id
                new = Inlet(found[0], id=id, timeout=ANSWER_SECONDS, eeg=id == _EEG_ID)
                if replace(new.info, source_id=old.info.source_id) == old.info:
                    return new
        return None


def _outline(info: StreamInfo) -> tuple[object, ...]:
    return info.name, info.host, info.sfreq, len(info.channels)
