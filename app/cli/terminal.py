"""The terminal as a client of the session controller."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from app.cli.output import print_message
from app.progress import Advance, progress
from app.session.control import Client, Controller
from app.session.control.updates import Message, Progress, TaskEnded

T = TypeVar("T")


def run_in_terminal(name: str, task: Callable[[Controller], T]) -> T:
    """Run a live task, and print what it reports."""
    with printing(controller := Controller()):
        return controller.run(name, task)


@contextmanager
def printing(controller: Controller) -> Iterator[None]:
    """Print on another thread, so that a terminal that blocks holds nothing up."""
    client = controller.connect()
    printer = threading.Thread(target=_print_updates, args=[client], name="terminal", daemon=True)
    logger = logging.getLogger("app")
    direct, logger.handlers = logger.handlers, []
    printer.start()
    try:
        yield
    finally:
        client.close()
        printer.join()
        logger.handlers = direct


def _print_updates(client: Client) -> None:
    step: Advance | None = None
    with ExitStack() as bar:
        while updates := client.receive():
            for update in updates:
                match update:
                    case Message(text, warning):
                        print_message(text, warning=warning)
                    case Progress(trials, planned):
                        step = step or bar.enter_context(progress("Cued trials"))
                        step(trials, planned)
                        if trials >= planned:
                            bar.close()
                    case TaskEnded():
                        bar.close()
                        step = None
