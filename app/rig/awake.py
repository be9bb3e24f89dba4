"""Keeping the screen on during a run, in which nobody touches the keyboard or the mouse."""

import ctypes
import ctypes.util
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

#: How often a bare X server is told that the user is there. Its timeouts are usually minutes.
RESET_SECONDS = 10.0

MAY_BLANK = (
    "The screen cannot be kept awake on this desktop, and may go blank during the run. Turn off "
    "the screen saver and sleep in the system's settings."
)


@contextmanager
def keeping_awake() -> Iterator[list[str]]:
    """Hold off the screen saver and sleep while the block runs. Gives a warning if it cannot."""
    from wakepy import keep

    with ExitStack() as stack:
        awake = stack.enter_context(keep.presenting(on_fail="pass")).active
        # wakepy asks the desktop, but without one it is the X server that blanks the screen.
        if sys.platform == "linux" and not awake:
            with suppress(OSError):
                stack.enter_context(_resetting_x_screen_saver())
                awake = True
        yield [] if awake else [MAY_BLANK]


@contextmanager
def _resetting_x_screen_saver() -> Iterator[None]:
    x11 = ctypes.CDLL(ctypes.util.find_library("X11") or "libX11.so.6")
    x11.XOpenDisplay.restype = ctypes.c_void_p
    if not (server := ctypes.c_void_p(x11.XOpenDisplay(None))):
        raise OSError("There is no X server.")
    over = threading.Event()

    def reset() -> None:
        while not over.is_set():
            x11.XResetScreenSaver(server)
            x11.XFlush(server)
            over.wait(RESET_SECONDS)
        x11.XCloseDisplay(server)

    thread = threading.Thread(target=reset, name="awake", daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
