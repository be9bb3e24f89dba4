"""What each system's desktop must offer."""

import threading
from collections.abc import Callable
from typing import NamedTuple, Protocol

#: How often the Escape key's state is read, in seconds. A key press lasts ten times as long.
POLL_SECONDS = 0.005


class DesktopError(Exception):
    """The desktop does not allow it. The message gives cause and remedy."""


class Target(NamedTuple):
    """The window that has the keyboard focus."""

    id: int
    title: str


class Desktop(Protocol):
    """A connection to the desktop. `watch_escape` runs on one thread, and the rest on another."""

    def target(self) -> Target | None:
        """The window that would get a keystroke now, if any."""

    def modifier_held(self) -> bool:
        """Whether someone holds a key, such as Ctrl, that would turn a character into a command."""

    def prepare(self, text: str) -> None:
        """Do whatever slow work is needed before the first character of ``text`` can be typed."""

    def type(self, char: str) -> None:
        """Enter one character into the window that has the focus."""

    def watch_escape(self, ready: Callable[[], None], pressed: Callable[[], None]) -> None:
        """Call ``ready`` once, and ``pressed`` on Escape in any program, until `close`."""

    def close(self) -> None:
        """Undo any change to the keyboard, and end `watch_escape`."""


def poll_key(
    is_down: Callable[[], bool],
    closed: threading.Event,
    ready: Callable[[], None],
    pressed: Callable[[], None],
) -> None:
    """`Desktop.watch_escape` for a system that tells whether a key is down."""
    ready()
    while not closed.wait(POLL_SECONDS):
        if is_down():
            pressed()
