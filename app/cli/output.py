"""What the commands print: a result on standard output, and all else on standard error."""

import io
import json
import logging
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from app.errors import Crash, explain_mistake

FAILED, MISTAKE, INTERRUPTED = 1, 2, 130


class Printable(Protocol):
    """A command's result."""

    @property
    def summary(self) -> Any:
        """Text, or anything else that Rich can print."""

    def to_json(self) -> Any:
        """Return what ``--json`` prints."""


R = TypeVar("R", bound=Printable)


@dataclass(frozen=True)
class Printed:
    """A result that has no class of its own."""

    summary: Any
    value: Any

    def to_json(self) -> Any:
        """Return what ``--json`` prints."""
        return self.value


def run_command(work: Callable[[], R], *, as_json: bool) -> R:
    """Do a command's work, and print its result."""
    from rich.console import Console

    show_log()
    with _stdout_to_stderr():
        result = work()
    if as_json:
        print(json.dumps(result.to_json(), allow_nan=False))
    else:
        summary = result.summary
        console = Console(markup=False, emoji=False, highlight=False)
        console.print(summary, soft_wrap=isinstance(summary, str))
    return result


def warn_of(warnings: Iterable[str]) -> None:
    """Log each sentence as a warning."""
    for warning in warnings:
        logging.getLogger(__name__).warning("%s", warning)


def print_message(text: str, *, warning: bool = False) -> None:
    """Print a line for the operator on standard error."""
    from app.progress import console

    console.print(f"Warning: {text}" if warning else text, style="yellow" if warning else None)


def show_log() -> None:
    """Print what the speller logs from now on."""

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            print_message(record.getMessage(), warning=record.levelno >= logging.WARNING)

    logger = logging.getLogger("app")
    logger.setLevel(logging.INFO)
    logger.handlers = [Handler(logging.INFO)]
    logger.propagate = False


@contextmanager
def explaining_errors() -> Iterator[None]:
    """Turn a user's mistake into one message and status 2. A bug keeps its traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe cannot encode Chinese
            stream.reconfigure(errors="backslashreplace")
    try:
        yield
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Crash as error:
        _exit(FAILED, str(error), error)
    except (OSError, ValueError) as error:
        if not (message := explain_mistake(error)):
            raise
        _exit(MISTAKE, message, error)


def _exit(status: int, message: str, error: Exception) -> None:
    print("Error:", message, *getattr(error, "__notes__", ()), file=sys.stderr)
    sys.exit(status)


@contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """Keep standard output clean of whatever libraries and child processes print."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
