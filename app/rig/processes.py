"""Child processes that end with their parent, and a parent that ends in good order."""

import ctypes
import multiprocessing
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from acquisition import LslSettings, configure_lsl, local_clock
from app.collector import collect_less

#: Spawn is all that Windows has, and a fork would inherit liblsl's threads half alive.
CONTEXT = multiprocessing.get_context("spawn")
GRACE_SECONDS = 5.0

#: Set by Ctrl-C. The frame loop reads it like the Escape key, so that no file is left half written.
interrupted = threading.Event()


class Stopped(Exception):
    """The user pressed Escape or Ctrl-C."""


@contextmanager
def catching_interrupts() -> Iterator[None]:
    """Turn Ctrl-C and a request to terminate into ``interrupted``. A second one is not caught."""

    def handle(*_: object) -> None:
        if interrupted.is_set():
            raise KeyboardInterrupt
        interrupted.set()

    interrupted.clear()
    with _handling(signal.SIGINT, handle), _handling(signal.SIGTERM, handle):
        yield


@contextmanager
def child_process(
    target: Callable[..., None], lsl: LslSettings, *args: Any
) -> Iterator[BaseProcess]:
    """Run ``target(*args)``. It must end by itself once its pipe to the parent is closed."""
    local_clock()  # if liblsl does not load, this process can say so, and the child could not
    process = start_child(_with_lsl, target, lsl, *args)
    try:
        yield process
    finally:
        process.join(GRACE_SECONDS)
        process.kill()
        process.join()


def start_child(target: Callable[..., None], *args: Any, daemon: bool = True) -> BaseProcess:
    """Start a process that leaves Ctrl-C to its parent. Only with ``daemon`` off can it be one."""
    process = CONTEXT.Process(target=_main, args=(target, *args), daemon=daemon)
    # The terminal sends Ctrl-C to the children too. They inherit this deafness while starting.
    with _ignoring_ctrl_c():
        process.start()
    return process


def time_to_end(pipe: Connection) -> bool:
    """Whether a child was told to terminate, or its parent closed this silent pipe or died."""
    try:
        return interrupted.is_set() or pipe.poll()
    except OSError:  # how Windows reports a pipe's end
        return True


def interrupt_at(pipe: Connection) -> None:
    """Set ``interrupted`` if a message comes. Windows has no signal that asks a process to end."""

    def listen() -> None:
        with suppress(EOFError, OSError):
            pipe.recv()
            interrupted.set()

    threading.Thread(target=listen, name="interrupt", daemon=True).start()


def _main(target: Callable[..., None], *args: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_less()
    target(*args)


def _with_lsl(target: Callable[..., None], lsl: LslSettings, *args: Any) -> None:
    signal.signal(signal.SIGTERM, lambda *_: interrupted.set())
    configure_lsl(lsl)
    target(*args)


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    if sys.platform == "win32":
        # A Windows child inherits no signal's handler, but it does inherit this flag.
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
    else:
        with _handling(signal.SIGINT, signal.SIG_IGN):
            yield


@contextmanager
def _handling(number: int, handler: Any) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, before)
