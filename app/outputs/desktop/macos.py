"""The desktop of macOS."""

import threading
from collections.abc import Callable
from typing import Any

import ApplicationServices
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
        """The frontmost ordinary window. None if its title is withheld: it may be the console."""
        windows = Quartz.CGWindowListCopyWindowInfo(Quartz.kCGWindowListOptionOnScreenOnly, 0)
        for window in windows or ():
            if window["kCGWindowLayer"] == 0:
                title = _focused_title(window["kCGWindowOwnerPID"])
                return None if title is None else Target(window["kCGWindowNumber"], str(title))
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


def _focused_title(process: int) -> Any:
    """Quartz gives titles only to screen recorders, and Accessibility to whoever may type."""
    found = ApplicationServices.AXUIElementCreateApplication(process)
    for attribute in ("AXFocusedWindow", "AXTitle"):
        error, found = ApplicationServices.AXUIElementCopyAttributeValue(found, attribute, None)
        if error or found is None:
            return None
    return found
