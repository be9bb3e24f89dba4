"""The desktop of Windows."""

import ctypes
import threading
from collections.abc import Callable
from ctypes import c_int32, c_size_t, c_uint16, c_uint32, c_void_p
from typing import Any

from app.outputs.desktop.base import DesktopError, Target, poll_key

INPUT_KEYBOARD, KEY_UP, UNICODE = 1, 0x2, 0x4
ESCAPE = 0x1B
#: Ctrl, Alt and the two Windows keys.
MODIFIERS = (0x11, 0x12, 0x5B, 0x5C)


class KeyboardInput(ctypes.Structure):
    """Windows' KEYBDINPUT."""

    _fields_ = (
        ("key", c_uint16),
        ("scan", c_uint16),
        ("flags", c_uint32),
        ("time", c_uint32),
        ("extra", c_size_t),
    )


class Input(ctypes.Structure):
    """Windows' INPUT. The padding gives it the size of its largest form, that for the mouse."""

    _fields_ = (("type", c_uint32), ("keyboard", KeyboardInput), ("padding", c_int32 * 2))


class Windows:
    """Types Unicode through SendInput, whatever the keyboard's layout. See `Desktop`."""

    def __init__(self) -> None:
        # A copy of our own, since pyglet declares other argument types on the shared one.
        self._user32: Any = getattr(ctypes, "WinDLL")("user32")  # noqa: B009
        self._user32.GetForegroundWindow.restype = c_void_p
        self._closed = threading.Event()

    def target(self) -> Target | None:
        """The foreground window."""
        if not (window := self._user32.GetForegroundWindow()):
            return None
        title = ctypes.create_unicode_buffer(512)
        self._user32.GetWindowTextW(c_void_p(window), title, len(title))
        return Target(window, title.value)

    def modifier_held(self) -> bool:
        """Whether Ctrl, Alt or a Windows key is down."""
        return any(map(self._is_down, MODIFIERS))

    def prepare(self, text: str) -> None:
        """Do nothing, since any character can be sent as it is."""

    def type(self, char: str) -> None:
        """Send each UTF-16 unit of the character."""
        events = [
            Input(INPUT_KEYBOARD, KeyboardInput(0, unit, flags))
            for unit in memoryview(char.encode("utf-16-le")).cast("H")
            for flags in (UNICODE, UNICODE | KEY_UP)
        ]
        array = (Input * len(events))(*events)
        if self._user32.SendInput(len(events), array, ctypes.sizeof(Input)) != len(events):
            raise DesktopError("Windows refused the keystrokes. Is the screen locked?")

    def watch_escape(self, ready: Callable[[], None], pressed: Callable[[], None]) -> None:
        """Read the key's state, which does not depend on the focus."""
        poll_key(lambda: self._is_down(ESCAPE), self._closed, ready, pressed)

    def close(self) -> None:
        """End `watch_escape`."""
        self._closed.set()

    def _is_down(self, key: int) -> bool:
        return bool(self._user32.GetAsyncKeyState(key) & 0x8000)
