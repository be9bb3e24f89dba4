"""The acquisition process: its main thread records, and its decoder thread runs the engine."""

import queue
import threading
import traceback
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

from acquisition import AcquisitionError, Recorder, StreamInfo, local_clock
from acquisition.streams import EVENTS, MARKERS, Packet
from app.engine.engine import Engine, Plan
from app.engine.events import Decision
from app.errors import UsageError
from app.rig.processes import time_to_end
from decoding import DecodingError, Model

POLL_SECONDS = 0.02
#: Generous, since the display has seen the EEG a moment ago.
CONNECT_SECONDS = 15.0


@dataclass(frozen=True)
class Ready:
    """The recording has begun and the model is fitted."""


@dataclass(frozen=True)
class Decided:
    decision: Decision
    #: When the last packet that it needed arrived, on LSL's clock.
    arrived: float


@dataclass(frozen=True)
class Stream:
    stalled: bool


@dataclass(frozen=True)
class Done:
    """The recording is closed."""

    model: Model | None


@dataclass(frozen=True)
class Failed:
    message: str
    #: Whether the user can mend it. If not, the message is a traceback.
    mendable: bool


Report = Ready | Decided | Stream | Done | Failed


def serve(control: Connection, reports: Connection, plan: Plan, source: str, path: Path) -> None:
    """Record and decode until the run finishes, or until the display closes ``control`` or dies."""
    outbox = _Outbox(reports)
    ours = (EVENTS, MARKERS) if plan.config.triggers.lsl else (EVENTS,)
    try:
        with Recorder(plan.config.eeg, source=source, expect=ours) as recorder:
            decoder = _DecoderThread(recorder.connect(CONNECT_SECONDS), plan, outbox)
            recorder.record(path)
            decoder.start()
            stalled = False
            while decoder.is_alive() and not time_to_end(control):
                decoder.put(recorder.poll(POLL_SECONDS))
                if recorder.stalled != stalled:
                    stalled = not stalled
                    outbox.send(Stream(stalled))
        outbox.send(Done(decoder.stop()))
    except Exception as error:
        outbox.fail(error)


class _Outbox:
    def __init__(self, reports: Connection) -> None:
        self._reports = reports
        self._lock = threading.Lock()

    def send(self, report: Report) -> None:
        with self._lock, suppress(OSError):  # a dead display is noticed on the control pipe
            self._reports.send(report)

    def fail(self, error: Exception) -> None:
        if isinstance(error, AcquisitionError | DecodingError | UsageError):
            self.send(Failed(str(error), mendable=True))
        else:
            self.send(Failed("".join(traceback.format_exception(error)), mendable=False))


class _DecoderThread(threading.Thread):
    """However long fitting or adapting takes, the recording goes on and packets wait here."""

    def __init__(self, eeg: StreamInfo, plan: Plan, outbox: _Outbox) -> None:
        super().__init__(name="decoder", daemon=True)
        self._eeg, self._plan, self._outbox = eeg, plan, outbox
        self._inbox: queue.SimpleQueue[tuple[float, list[Packet]] | None] = queue.SimpleQueue()
        self._model: Model | None = None

    def put(self, packets: list[Packet]) -> None:
        if packets:
            self._inbox.put((local_clock(), packets))

    def stop(self) -> Model | None:
        """Work off what is waiting, and return the model as it then is."""
        self._inbox.put(None)
        self.join()
        return self._model

    def run(self) -> None:
        try:
            engine = Engine(self._eeg, self._plan)
            self._outbox.send(Ready())
            while not engine.finished and (item := self._inbox.get()):
                arrived, packets = item
                for packet in packets:
                    for outcome in engine.feed(packet):
                        self._outbox.send(Decided(outcome.decision, arrived))
            self._model = engine.model
        except Exception as error:
            self._outbox.fail(error)
