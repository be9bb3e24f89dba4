"""The live side: one amplifier and the streams that go with it, recorded as they arrive."""

import threading
import time
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue
from typing import Self

from acquisition.channels import montage
from acquisition.errors import AcquisitionError
from acquisition.files.xdf_writer import XdfWriter
from acquisition.lsl.inlets import Inlet, Sighting, search
from acquisition.lsl.outlets import source_id
from acquisition.roles import choose_eeg, eeg_candidates, listing, trigger_stream
from acquisition.settings import EegSettings
from acquisition.streams import EVENTS, MARKERS, SIMULATOR, Chunk, Header, Packet, StreamInfo

SEARCH_SECONDS = 0.25  # seconds in one round of searching
_STALL = 1.0  # seconds without EEG
_ANSWER = 5.0  # seconds for a stream that was found to open
_EEG_ID = 1


class Recorder:
    """Reads the EEG, its amplifier's trigger stream, and the markers and events of run `source`.

    The run's outlets must exist before `connect`. With `source=None` there are none. On a busy
    computer a search can miss any stream, so `expect` names those that it must wait for.
    """

    def __init__(
        self, eeg: EegSettings, *, source: str | None, expect: Collection[str] = (MARKERS,)
    ) -> None:
        self._settings = eeg
        self._ours = {source_id(name, source): name for name in (MARKERS, EVENTS) if source}
        self._expected = {source_id(name, source) for name in expect if source}
        self._inlets: dict[int, Inlet] = {}
        self._rivals: set[str] = set()  # source ids that were there already, and are not ours
        self._replacements: SimpleQueue[Inlet] = SimpleQueue()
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
        """Find and open the streams, and describe the EEG."""
        wanted = self._find(timeout)

        def open_inlet(id: int, seen: Sighting) -> Inlet:
            # Unless told to recover, liblsl discards unread samples when their outlet closes.
            return Inlet(seen, id=id, timeout=_ANSWER, recover=seen.info.source_id in self._ours)

        with ThreadPoolExecutor(len(wanted)) as pool:
            inlets = pool.map(open_inlet, range(_EEG_ID, _EEG_ID + len(wanted)), wanted)
            self._inlets = {inlet.info.id: inlet for inlet in inlets}
        eeg = self._inlets[_EEG_ID].info
        montage(eeg, self._settings)  # a wrong channel name should stop the run before it starts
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
        """What has arrived, already on disk. Returns as soon as there is EEG."""
        packets: list[Packet] = []
        if not self._announced:
            self._announced = True
            for inlet in self._inlets.values():
                packets.append(Header(inlet.info))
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
            packets += inlet.pull()
        packets += eeg
        if self._writer:
            self._writer.write(packets)
        return packets

    def close(self) -> None:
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

    def _close_file(self) -> None:
        if self._writer:
            self._writer.close()
            self._writer = None

    def _find(self, timeout: float) -> list[Sighting]:
        """The streams to record, EEG first."""
        deadline = time.monotonic() + timeout
        seen: dict[str, Sighting] = {}
        complete = False
        while True:
            seen |= {
                sighting.uid: sighting
                for sighting in search(2 * SEARCH_SECONDS if seen else SEARCH_SECONDS)
            }
            streams = [sighting.info for sighting in seen.values()]
            # One round more than needed gives a rival or a companion the time to answer.
            if complete or time.monotonic() > deadline:
                break
            complete = bool(eeg_candidates(streams, self._settings)) and not self._missing(streams)

        if not eeg_candidates(streams, self._settings):
            try:
                choose_eeg(streams, self._settings)
            except AcquisitionError as error:
                raise AcquisitionError(
                    f"{error} Start the amplifier's LSL connector, or `speller simulate`. "
                    "If it runs on another computer, set lsl.network: true."
                ) from None
        eeg = choose_eeg(streams, self._settings)
        if missing := self._missing(streams):
            raise AcquisitionError(f"{missing} Seen: {listing(streams)}.")
        wanted = [s for s in seen.values() if s.info is eeg or self._goes_with(s.info, eeg)]
        self._rivals = {i.source_id for i in streams} - {s.info.source_id for s in wanted}
        return sorted(wanted, key=lambda sighting: sighting.info is not eeg)

    def _missing(self, streams: list[StreamInfo]) -> str | None:
        named = self._settings.marker_stream
        if named and all(info.name != named for info in streams):
            return f"There is no marker stream {named!r}. Start it, or correct eeg.marker_stream."
        if self._expected - {info.source_id for info in streams}:
            return "The speller cannot find its own streams. Let it through the firewall."
        return None

    def _goes_with(self, info: StreamInfo, eeg: StreamInfo) -> bool:
        return (
            info.source_id in self._ours
            or info.source_id == source_id(SIMULATOR, eeg.source_id)
            or info.name == self._settings.marker_stream
            or trigger_stream(info, eeg, self._settings) is not None
        )

    def _watch(self) -> None:
        """Reopen streams whose program came back, in a thread because that takes a second."""
        newest = {id: inlet for id, inlet in self._inlets.items() if not inlet.recovers}
        while not self._closed.wait(SEARCH_SECONDS):
            if not (self.stalled or any(inlet.lost for inlet in newest.values())):
                continue
            sightings = search(SEARCH_SECONDS)
            # The EEG goes last, so that a run resumes only once its triggers are back.
            for id in sorted(newest, reverse=True):
                if not self._closed.is_set() and (inlet := self._reopen(newest[id], sightings)):
                    newest[id] = inlet
                    self._replacements.put(inlet)

    def _reopen(self, old: Inlet, sightings: list[Sighting]) -> Inlet | None:
        if not old.lost and any(seen.uid == old.uid for seen in sightings):
            return None
        # Some connectors make up a new source id at each start, so the name has to do.
        alike = [
            seen
            for seen in sightings
            if (seen.info.name, seen.info.host) == (old.info.name, old.info.host)
            and seen.info.source_id not in self._rivals
        ]
        same = [seen for seen in alike if seen.info.source_id == old.info.source_id]
        if len(found := same if same or self._settings.source_id else alike) == 1:
            with suppress(AcquisitionError):
                new = Inlet(found[0], id=old.info.id, timeout=_ANSWER)
                if replace(new.info, source_id=old.info.source_id) == old.info:
                    return new
        return None
