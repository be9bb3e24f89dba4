"""The display process's side of the console: it runs the tasks, and keeps the server alive."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from multiprocessing.connection import Connection

from app.console.orders import ELECTRODES, SILENCE_SECONDS, Order, Quit, Site
from app.console.tasks import Tasks
from app.errors import Crash, UsageError
from app.rig.processes import CONTEXT, GRACE_SECONDS, interrupted, start_child
from app.session.control import Client, Controller, commands

log = logging.getLogger(__name__)

POLL_SECONDS = 0.05
RESTARTS_A_MINUTE = 3
WITHOUT_SERVER = "The window's keys and Ctrl-C still work."


def run_console(controller: Controller, site: Site, *, on_ready: Callable[[str], object]) -> None:
    """Serve the console until Ctrl-C, or until the operator quits it on the page.

    Parameters
    ----------
    controller
        An attended one. Its tasks run on this thread, which is the one that may open a window.
    on_ready
        Called with the page's address, once that can be opened.
    """
    with closing(Tasks(site)) as tasks, closing(_Server(controller, tasks, site)) as server:
        on_ready(f"http://127.0.0.1:{server.site.port}/{site.key}/")
        controller.serve()


class _Server:
    """The server's process as a client of the controller. One that dies is started again."""

    def __init__(self, controller: Controller, tasks: Tasks, site: Site) -> None:
        self.site = site
        self._controller, self._tasks = controller, tasks
        self._order: Order | None = None
        self._closing = False
        self._start()
        self._thread = threading.Thread(target=self._keep_alive, name="console", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        self._thread.join()

    def _start(self) -> None:
        self._pipe, theirs = CONTEXT.Pipe()
        self._process = start_child(_serve, theirs, self.site, self._order, daemon=False)
        theirs.close()
        try:
            answer = self._pipe.recv()
        except (EOFError, OSError):
            raise Crash("The console's server did not start.") from None
        if isinstance(answer, UsageError):
            raise answer
        self.site = replace(self.site, port=answer)

    def _keep_alive(self) -> None:
        deaths: list[float] = []
        while True:
            with closing(self._controller.connect()) as client:
                relay = threading.Thread(target=_relay, args=[client, self._pipe], daemon=True)
                relay.start()
                with suppress(EOFError, OSError):
                    self._listen(client)
            relay.join(GRACE_SECONDS)
            self._pipe.close()
            self._process.join(GRACE_SECONDS)
            self._process.kill()
            if self._closing or interrupted.is_set():
                return
            deaths = [*(each for each in deaths if each > time.monotonic() - 60), time.monotonic()]
            if len(deaths) > RESTARTS_A_MINUTE:
                log.warning("The console's server keeps failing. %s", WITHOUT_SERVER)
                return
            log.warning("The console's server ended, and is started again at the same address.")
            try:
                self._start()
            except (Crash, UsageError) as error:
                log.warning("%s %s", error, WITHOUT_SERVER)
                return

    def _listen(self, client: Client) -> None:
        heard = time.monotonic()
        while not self._closing:
            if not self._pipe.poll(POLL_SECONDS):
                if time.monotonic() - heard > SILENCE_SECONDS:
                    client.send(commands.HoldStop(False))
                continue
            match self._pipe.recv():
                case Order() as order:
                    self._begin(client, order)
                case Quit():
                    interrupted.set()
                case command:
                    client.send(command)
            heard = time.monotonic()

    def _begin(self, client: Client, order: Order) -> None:
        controller = self._controller
        while controller.state.task == ELECTRODES and not self._closing:
            client.send(commands.Stop())
            time.sleep(POLL_SECONDS)
        if not controller.state.task:
            self._order = order
            client.send(commands.Start(order.task, partial(self._tasks.perform, order)))


def _relay(client: Client, pipe: Connection) -> None:
    with suppress(OSError):  # the listener notices a dead server
        while updates := client.receive():
            pipe.send(updates)
        pipe.send(Quit())


def _serve(pipe: Connection, site: Site, order: Order | None) -> None:
    from app.console.server import serve  # only the server's own process needs its libraries

    serve(pipe, site, order)
