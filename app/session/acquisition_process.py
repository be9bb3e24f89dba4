"""The acquisition process: its main thread records, and two others decode and monitor."""

import math
import queue
import threading
import time
import traceback
from collections import deque
from contextlib import closing, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection

from acquisition import AcquisitionError, Recorder, StreamInfo, local_clock
from acquisition.streams import MARKERS, Packet
from app.engine.engine import Engine, Plan
from app.engine.events import Decision
from app.errors import UsageError
from app.rig.monitor import Monitor
from app.rig.processes import time_to_end
from app.runs.folders import RunFolder
from app.session.checkpoints import Checkpoints
from decoding import DecodingError, Model

POLL_SECONDS = 0.02
#: Generous, since the display has seen the EEG a moment ago.
CONNECT_SECONDS = 15.0
#: How often viewers are sent EEG, and how often a decoder that keeps failing says so.
REPORT_SECONDS = 0.5
#: Polls that wait for the monitor. It loses older ones, which the recording has.
MONITOR_BACKLOG = 2000
#: A poll that ends so many seconds after the last was held up, and its packets have waited.
HELD_UP_SECONDS = 0.5


@dataclass(frozen=True)
class Ready:
    """The recording has begun and the model is fitted."""

    #: Each code's strength, if the decoder can tell.
    strengths: tuple[float | None, ...]


@dataclass(frozen=True)
class Decided:
    """The engine has decided a trial."""

    decision: Decision
    #: When the last packet that it needed arrived, on LSL's clock.
    arrived: float


@dataclass(frozen=True)
class StreamState:
    """The EEG has stopped arriving, or has come back."""

    stalled: bool


@dataclass(frozen=True)
class StreamWarning:
    """The EEG arrives at another rate than it states or loses packets, or the like."""

    message: str


@dataclass(frozen=True)
class Done:
    """The recording is closed."""

    model: Model | None


@dataclass(frozen=True)
class DecoderError:
    """The engine raised an error and gave up a trial. The recording goes on."""

    summary: str
    traceback: str


@dataclass(frozen=True)
class Failed:
    """The process cannot go on."""

    message: str
    #: Whether the user can mend it. If not, the message is a traceback.
    mendable: bool


Report = Ready | Decided | StreamState | StreamWarning | DecoderError | Done | Failed


def serve(
    control: Connection,
    events: Connection,
    reports: Connection,
    viewer: Connection,
    plan: Plan,
    surveyed: StreamInfo,
    source: str,
    folder: RunFolder,
) -> None:
    """Record and decode until the run finishes, or until the display closes ``control`` or dies.

    The EEG for viewers has a pipe of its own, so that it never stands before a decision.
    """
    outbox = _Outbox(reports)
    ours = (MARKERS,) if plan.config.triggers.lsl else ()
    inbox: queue.Queue[tuple[float, str]] = queue.Queue()
    threading.Thread(target=_receive, args=[events, inbox], name="events", daemon=True).start()
    try:
        with Recorder(plan.config.eeg, source=source, expect=ours, events=inbox) as recorder:
            eeg = recorder.connect(CONNECT_SECONDS)
            _check_same(eeg, surveyed)
            decoder = _DecoderThread(eeg, plan, folder, outbox)
            watched: deque[list[Packet]] = deque(maxlen=MONITOR_BACKLOG)
            monitor = Monitor(eeg, plan.config.eeg), watched, viewer
            threading.Thread(target=_monitor, args=monitor, name="monitor", daemon=True).start()
            recorder.record(folder.next_recording)
            decoder.start()
            stalled, polled = False, local_clock()
            while decoder.is_alive() and not time_to_end(control):
                packets = recorder.poll(POLL_SECONDS)
                before, polled = polled, local_clock()
                decoder.put(packets, before if polled - before > HELD_UP_SECONDS else polled)
                watched.append(packets)
                if recorder.stalled != stalled:
                    stalled = not stalled
                    outbox.send(StreamState(stalled))
        outbox.send(Done(decoder.stop()))
    except Exception as error:
        outbox.fail(error)


def _receive(events: Connection, inbox: queue.Queue[tuple[float, str]]) -> None:
    with suppress(EOFError, OSError):  # a dead display is noticed on the control pipe
        while True:
            inbox.put(events.recv())


def _check_same(eeg: StreamInfo, surveyed: StreamInfo) -> None:
    """The model was chosen for the surveyed amplifier, and would decode another one wrongly."""
    same_rate = math.isclose(eeg.sfreq, surveyed.sfreq, rel_tol=0.01)
    if not (same_rate and (eeg.name, eeg.channels) == (surveyed.name, surveyed.channels)):
        raise UsageError(
            f"The run began with {surveyed.name} at {surveyed.sfreq:g} Hz, but the stream's name, "
            "rate or channels have changed. Restore them, or start a new run."
        )


def _monitor(monitor: Monitor, polls: deque[list[Packet]], viewer: Connection) -> None:
    with suppress(OSError):  # a dead display is noticed on the control pipe
        while True:
            time.sleep(REPORT_SECONDS)
            packets = [packet for _ in range(len(polls)) for packet in polls.popleft()]
            for update in monitor.feed(packets):
                viewer.send(update)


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

    def __init__(self, eeg: StreamInfo, plan: Plan, folder: RunFolder, outbox: _Outbox) -> None:
        super().__init__(name="decoder", daemon=True)
        self._eeg, self._plan, self._outbox = eeg, plan, outbox
        self._inbox: queue.Queue[tuple[float, list[Packet]] | None] = queue.Queue()
        self._model: Model | None = None
        self._quiet_until = 0.0
        self._checkpoints = Checkpoints(folder.model, lambda why: outbox.send(StreamWarning(why)))

    def put(self, packets: list[Packet], arrived: float) -> None:
        # Even with no packets, so that the model is saved while the EEG stalls.
        self._inbox.put((arrived, packets))

    def stop(self) -> Model | None:
        """Work off what is waiting, and return the model as it then is."""
        self._inbox.put(None)
        self.join()
        return self._model

    def run(self) -> None:
        try:
            engine = Engine(self._eeg, self._plan)
            self._outbox.send(Ready(engine.strengths))
            with closing(self._checkpoints) as checkpoints:
                while not engine.finished and (item := self._inbox.get()):
                    arrived, packets = item
                    for packet in packets:
                        self._feed(engine, packet, arrived)
                    if self._plan.model and checkpoints.due and (model := engine.model):
                        checkpoints.save(model)
            self._model = engine.model
        except Exception as error:
            self._outbox.fail(error)

    def _feed(self, engine: Engine, packet: Packet, arrived: float) -> None:
        try:
            for outcome in engine.feed(packet):
                self._outbox.send(Decided(outcome.decision, arrived))
                if self._plan.config.decoder.adapt:
                    self._checkpoints.note_change()
            for message in engine.new_warnings():
                self._outbox.send(StreamWarning(message))
        except Exception as error:
            engine.abandon_trial()
            if time.monotonic() > self._quiet_until:
                self._quiet_until = time.monotonic() + REPORT_SECONDS
                summary = f"{type(error).__name__}: {error}"
                self._outbox.send(DecoderError(summary, traceback.format_exc()))
