"""The display's end of the acquisition process."""

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path

from acquisition import local_clock
from app.engine.engine import Plan
from app.engine.events import Decision
from app.errors import Crash, UsageError
from app.rig.processes import CONTEXT, child_process
from app.session.worker import Decided, Done, Failed, Ready, Stream, serve
from decoding import Model


class Link:
    """What the acquisition process has reported so far.

    A thread of its own listens, so the frame loop only reads attributes and never waits.
    """

    def __init__(self, reports: Connection) -> None:
        self.ready = False
        self.stalled = False
        self.decisions: dict[int, Decision] = {}
        self.model: Model | None = None
        self.failure: Exception | None = None
        self.over = threading.Event()
        threading.Thread(target=self._listen, args=[reports], name="link", daemon=True).start()

    def _listen(self, reports: Connection) -> None:
        done = False
        with suppress(EOFError, OSError), closing(reports):
            while not (done or self.failure):
                match reports.recv():
                    case Ready():
                        self.ready = True
                    case Decided(decision, arrived):
                        timed = decision.model_copy(update={"delay": local_clock() - arrived})
                        self.decisions[decision.trial] = timed
                    case Stream(stalled):
                        self.stalled = stalled
                    case Done(model):
                        self.model, done = model, True
                    case Failed(message, mendable=True):
                        self.failure = UsageError(message)
                    case Failed(message):
                        self.failure = Crash(f"The acquisition process crashed.\n{message}")
        if not (done or self.failure):
            self.failure = Crash("The acquisition process died.")
        self.over.set()


@contextmanager
def acquisition_process(plan: Plan, *, source: str, recording: Path) -> Iterator[Link]:
    """Start recording and decoding in a process of its own, which ends with the block."""
    their_control, control = CONTEXT.Pipe(duplex=False)
    reports, their_reports = CONTEXT.Pipe(duplex=False)
    arguments = their_control, their_reports, plan, source, recording
    with child_process(serve, plan.config.lsl, *arguments), closing(control):
        their_control.close()
        their_reports.close()
        yield Link(reports)
