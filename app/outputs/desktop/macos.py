"""The desktop of macOS."""

import threading
from collections.abc import Callable

import Quartz

from app.outputs.desktop.base import DesktopError, Target, poll_key

ESCAPE = 53
HARDWARE = Quartz.kCGEventSourceStateHIDSystemState


class MacOS:
    """Types Unicode through Quartz events, whatever the keyboard's layout. See `Desktop`."""

    def __init__(self) -> None:
        if not (Quartz.CGPreflightPostEventAccess() and Quartz.CGPreflightListenEventAccess()):
            raise DesktopError(
                "macOS does not allow it yet. In System Settings, under Privacy & Security, give "
                "your terminal both Accessibility and Input Monitoring."
            )
        self._closed = threading.Event()

    def target(self) -> Target | None:
        """The frontmost ordinary window. macOS tells its title only to screen recorders."""
        windows = Quartz.CGWindowListCopyWindowInfo(Quartz.kCGWindowListOptionOnScreenOnly, 0)
        for window in windows or ():
            if window["kCGWindowLayer"] == 0:
                return Target(window["kCGWindowNumber"], window.get("kCGWindowName", ""))
        return None

    def modifier_held(self) -> bool:
        """False, since each event that is typed says itself that no modifier is down."""
        return False

    def prepare(self, text: str) -> None:
        """Do nothing, since any character can be sent as it is."""

    def type(self, char: str) -> None:
        """Post a key event that carries the character."""
        for down in (True, False):
            event = Quartz.CGEventCreateKeyboardEvent(None, 0, down)
            Quartz.CGEventSetFlags(event, 0)
            Quartz.CGEventKeyboardSetUnicodeString(event, len(char.encode("utf-16-le")) // 2, char)
            Quartz.CGEventPost(Quartz.kCGHIDEventTap, event)

    def watch_escape(self, ready: Callable[[], None], pressed: Callable[[], None]) -> None:
        """Read the key's state, which does not depend on the focus."""
        poll_key(
            lambda: Quartz.CGEventSourceKeyState(HARDWARE, ESCAPE), self._closed, ready, pressed
        )

    def close(self) -> None:
        """End `watch_escape`."""
        self._closed.set()
