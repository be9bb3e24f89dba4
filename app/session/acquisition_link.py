"""The display's end of the acquisition process."""

import queue
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection

from acquisition import StreamInfo, local_clock
from acquisition.quality import ChannelQuality
from app.engine.engine import Plan
from app.engine.events import Decision
from app.errors import Crash, UsageError
from app.rig.monitor import Quality
from app.rig.processes import CONTEXT, child_process
from app.runs.folders import RunFolder
from app.session.acquisition_process import (
    Decided,
    DecoderError,
    Done,
    Failed,
    Ready,
    StreamState,
    StreamWarning,
    serve,
)
from app.session.control import Controller
from decoding import Model


class Link:
    """What the acquisition process has reported so far.

    Threads of its own listen and send, so the frame loop never waits.
    """

    def __init__(
        self,
        control: Connection,
        events: Connection,
        reports: Connection,
        viewer: Connection,
        controller: Controller,
    ) -> None:
        self._control, self._controller = control, controller
        self._unsent: queue.Queue[tuple[float, str] | None] = queue.Queue()
        self.ready = False
        self.strengths: tuple[float | None, ...] = ()
        self.stalled = False
        #: How the decoded channels were in the last second.
        self.quality: tuple[ChannelQuality, ...] = ()
        self.warnings: list[str] = []
        self.decisions: dict[int, Decision] = {}
        #: The last error that the decoder went on after.
        self.error: DecoderError | None = None
        self.model: Model | None = None
        self.failure: Exception | None = None
        self.over = threading.Event()
        threading.Thread(target=self._deliver, args=[events], name="events", daemon=True).start()
        threading.Thread(target=self._listen, args=[reports], name="link", daemon=True).start()
        threading.Thread(target=self._relay, args=[viewer], name="viewer", daemon=True).start()

    def send(self, event: str, stamp: float) -> None:
        """Have an event recorded, from any thread. It is lost if the process has ended."""
        if not self.over.is_set():
            self._unsent.put((stamp, event))

    def hang_up(self) -> None:
        """Tell the process to close its recording and end."""
        self._control.close()

    def _deliver(self, events: Connection) -> None:
        with suppress(OSError), closing(events):
            while event := self._unsent.get():
                events.send(event)

    def _relay(self, viewer: Connection) -> None:
        with suppress(EOFError, OSError), closing(viewer):
            while True:
                if isinstance(update := viewer.recv(), Quality):
                    self.quality = update.channels
                self._controller.publish(update)

    def _listen(self, reports: Connection) -> None:
        done = False
        with suppress(EOFError, OSError), closing(reports):
            while not (done or self.failure):
                match reports.recv():
                    case Ready(strengths):
                        self.strengths, self.ready = strengths, True
                    case Decided(decision, arrived):
                        timed = decision.model_copy(update={"delay": local_clock() - arrived})
                        self.decisions[decision.trial] = timed
                    case StreamState(stalled):
                        self.stalled = stalled
                    case StreamWarning(message):
                        self.warnings.append(message)
                    case DecoderError() as error:
                        self.error = error
                        self._controller.pause("decoder")
                    case Done(model):
                        self.model, done = model, True
                    case Failed(message, mendable=True):
                        self.failure = UsageError(message)
                    case Failed(message):
                        self.failure = Crash(f"The acquisition process crashed.\n{message}")
        if not (done or self.failure):
            self.failure = Crash("The acquisition process died.")
        self.over.set()
        self._unsent.put(None)


@contextmanager
def acquisition_process(
    plan: Plan, controller: Controller, *, eeg: StreamInfo, source: str, folder: RunFolder
) -> Iterator[Link]:
    """Start recording and decoding in a process of its own, which ends with the block."""
    their_control, control = CONTEXT.Pipe(duplex=False)
    their_events, events = CONTEXT.Pipe(duplex=False)
    reports, their_reports = CONTEXT.Pipe(duplex=False)
    viewer, their_viewer = CONTEXT.Pipe(duplex=False)
    theirs = their_control, their_events, their_reports, their_viewer
    arguments = *theirs, plan, eeg, source, folder
    with child_process(serve, plan.config.lsl, *arguments), closing(control):
        for end in theirs:
            end.close()
        yield Link(control, events, reports, viewer, controller)
