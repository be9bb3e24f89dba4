"""The one place where a session is started, paused and stopped, by any number of clients."""

import logging
import queue
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from typing import Any, TypeVar

from app.rig.processes import Stopped, interrupted
from app.session.control import commands
from app.session.control.commands import Command
from app.session.control.updates import (
    SUPERSEDED,
    Message,
    NoteTaken,
    PauseReason,
    Prompt,
    SessionState,
    TaskEnded,
    Update,
)

T = TypeVar("T")

#: Updates that are kept for a client that does not read. Beyond that it loses the oldest,
#: and warnings and notes last.
BACKLOG = 500
#: As ``extra`` of a log call, this keeps a line that is no warning in the operator's sight.
NOTABLE = {"notable": True}
#: How often an idle controller looks for Ctrl-C.
IDLE_SECONDS = 0.1


class Mailbox:
    """Updates that wait to be read. Putting one never waits, and the memory is bounded."""

    def __init__(self) -> None:
        self._queued: deque[Update] = deque()
        self._newest: dict[type, Update] = {}

    def put(self, update: Update) -> None:
        """Queue an update, or let it replace the one that it supersedes."""
        if isinstance(update, SUPERSEDED):
            self._newest[type(update)] = update
        else:
            self._queued.append(update)
        if len(self._queued) > BACKLOG:
            del self._queued[next((i for i, old in enumerate(self._queued) if _fades(old)), 0)]

    def __iter__(self) -> Iterator[Update]:
        return iter([*self._queued, *self._newest.values()])


def _fades(update: Update) -> bool:
    if isinstance(update, Message):
        return not (update.warning or update.notable)
    return not isinstance(update, NoteTaken | TaskEnded)


class Client:
    """One party's connection to a controller, for use from any thread. See `Controller.connect`."""

    def __init__(self, controller: "Controller") -> None:
        self._controller = controller
        self._mailbox = Mailbox()
        self._news = threading.Condition()
        self.closed = False

    def send(self, command: Command) -> None:
        """Give a command. It has taken effect in `Controller.state` when this returns."""
        self._controller.obey(self, command)

    def receive(self, timeout: float | None = None) -> list[Update]:
        """Return all that is new, waiting up to ``timeout`` seconds for something or the close."""
        with self._news:
            self._news.wait_for(lambda: self.closed or any(self._mailbox), timeout)
            mailbox, self._mailbox = self._mailbox, Mailbox()
        return list(mailbox)

    def deliver(self, update: Update) -> None:
        """Leave an update for `receive`."""
        with self._news:
            self._mailbox.put(update)
            self._news.notify()

    def close(self) -> None:
        """Disconnect, and give up the stop that this client held."""
        self._controller.disconnect(self)
        with self._news:
            self.closed = True
            self._news.notify_all()


class Controller:
    """Runs one task at a time, takes commands from its clients and tells them what happens.

    No client's code runs inside the controller, so none can hold up a frame or the recording.

    Parameters
    ----------
    attended
        Whether a client stands in for the window in a headless run: it answers the prompts and
        holds a stop. Otherwise such a run, in which nothing flickers, needs neither.
    """

    def __init__(self, *, attended: bool = False) -> None:
        self.attended = attended
        #: Replaced whole at each change, so the frame loop reads it without a lock.
        self.state = SessionState()
        #: The operator's notes that are still to be recorded.
        self.notes: deque[str] = deque(maxlen=BACKLOG)
        #: The choice that answered the last prompt.
        self.answer = 0
        self._lock = threading.RLock()
        self._clients: list[Client] = []
        self._stops: set[Client] = set()
        self._history = Mailbox()
        self._tasks: queue.Queue[commands.Start] = queue.Queue()
        self._prompts = count(1)
        self.publish(self.state)

    # For clients

    def connect(self) -> Client:
        """Add a client. It first receives what it has missed of the present task."""
        client = Client(self)
        with self._lock:
            for update in self._history:
                client.deliver(update)
            self._clients.append(client)
        return client

    def disconnect(self, client: Client) -> None:
        """Forget a client."""
        with self._lock, suppress(ValueError):
            self._stops.discard(client)
            self._clients.remove(client)

    def obey(self, client: Client, command: Command) -> None:
        """Carry out a client's command. One that does not fit the state is ignored."""
        with self._lock:
            state = self.state
            match command:
                case commands.Start(name) if not state.task:
                    self._begin(name)
                    self._tasks.put(command)
                case commands.Pause() if state.task:
                    self.pause("paused")
                case commands.Resume():
                    self.change(paused=None)
                case commands.Stop() if state.task:
                    self.change(stopping=True)
                case commands.Answer(number, choice) if state.prompt:
                    if number == state.prompt.number and 0 <= choice < len(state.prompt.choices):
                        self.answer = choice
                        self.change(prompt=None, paused=None)
                case commands.HoldStop(held) if client in self._clients:
                    (self._stops.add if held else self._stops.discard)(client)
                case commands.AddNote(text) if state.folder:
                    self.notes.append(text)
                    self.publish(NoteTaken(text))
                case commands.Acknowledge():
                    self.change(calling=False, alarm=None)

    # For the thread that may open a window

    def run(self, name: str, task: Callable[["Controller"], T]) -> T:
        """Run a task here and now, and return its result or raise its error."""
        self._begin(name)
        return self._run(name, task)

    def serve(self, until: Callable[[], bool] = interrupted.is_set) -> None:
        """Run the tasks that clients start. Their results and errors go out as `TaskEnded`."""
        while not until():
            try:
                start = self._tasks.get(timeout=IDLE_SECONDS)
            except queue.Empty:
                continue
            with suppress(Exception):
                self._run(start.name, start.task)

    # For tasks

    def stopping(self) -> bool:
        """Whether a client or Ctrl-C has asked the task to end."""
        return self.state.stopping or interrupted.is_set()

    def why_paused(self) -> PauseReason | None:
        """Why no flicker may be shown now. Asking pauses the run if no client holds a stop."""
        if not (self._stops or self.state.paused):
            self.pause("no stop")
        return self.state.paused

    def pause(self, reason: PauseReason) -> None:
        """Pause until a client resumes. A person's pause stays theirs, whatever else happens."""
        with self._lock:
            if self.state.paused != "paused":
                self.change(paused=reason)

    def lift(self, reason: PauseReason) -> None:
        """End a pause that has this reason, if a client holds a stop."""
        with self._lock:
            if self.state.paused == reason:
                self.change(paused=None if self._stops else "no stop")

    def ask(self, text: str, choices: tuple[str, ...]) -> None:
        """Open a prompt. Once ``state.prompt`` is None again, `answer` holds the choice."""
        self.change(prompt=Prompt(next(self._prompts), text, choices))

    def change(self, **fields: Any) -> None:
        """Change fields of the state, and tell the clients."""
        with self._lock:
            if (state := replace(self.state, **fields)) != self.state:
                self.state = state
                self.publish(state)

    def publish(self, update: Update) -> None:
        """Tell every client. This never waits for one."""
        with self._lock:
            self._history.put(update)
            for client in self._clients:
                client.deliver(update)

    def _begin(self, name: str) -> None:
        with self._lock:
            self._history = Mailbox()
            self.change(task=name)

    def _run(self, name: str, task: Callable[["Controller"], T]) -> T:
        ended = TaskEnded(name)
        try:
            with self._forwarding_log():
                result = task(self)
            ended = TaskEnded(name, result)
            return result
        except Exception as error:
            ended = TaskEnded(name, error=None if isinstance(error, Stopped) else error)
            raise
        finally:
            with self._lock:
                self.state = SessionState(calling=self.state.calling)
                self.publish(ended)
                self.publish(self.state)

    @contextmanager
    def _forwarding_log(self) -> Iterator[None]:
        publish = self.publish

        class Handler(logging.Handler):
            def emit(self, record: logging.LogRecord) -> None:
                notable = getattr(record, "notable", False)
                publish(Message(record.getMessage(), record.levelno >= logging.WARNING, notable))

        logger, handler = logging.getLogger("app"), Handler(logging.INFO)
        logger.setLevel(logging.DEBUG)  # a run's log file takes everything
        logger.addHandler(handler)
        try:
            yield
        finally:
            logger.removeHandler(handler)
