"""The terminal as a client of the session controller."""

import logging
import threading
from collections.abc import Callable
from contextlib import ExitStack
from typing import TypeVar

from app.cli.output import print_message
from app.progress import Step, progress
from app.session.control import Client, Controller
from app.session.control.updates import Message, Progress

T = TypeVar("T")


def run_in_terminal(name: str, task: Callable[[Controller], T]) -> T:
    """Run a live task. Another thread prints, so a terminal that blocks holds nothing up."""
    controller = Controller()
    client = controller.connect()
    printer = threading.Thread(target=_print_updates, args=[client], name="terminal", daemon=True)
    logger = logging.getLogger("app")
    direct, logger.handlers = logger.handlers, []
    printer.start()
    try:
        return controller.run(name, task)
    finally:
        client.close()
        printer.join()
        logger.handlers = direct


def _print_updates(client: Client) -> None:
    step: Step | None = None
    with ExitStack() as bar:
        while updates := client.receive():
            for update in updates:
                match update:
                    case Message(text, warning):
                        print_message(text, warning=warning)
                    case Progress(trials, planned):
                        step = step or bar.enter_context(progress("Calibration trials"))
                        step(trials, planned)
                        if trials >= planned:
                            bar.close()
