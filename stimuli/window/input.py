"""The computer's keyboard and mouse, and whether the window has the keyboard focus."""

import ctypes
import sys
from contextlib import suppress
from typing import Any

from stimuli.surface import CONSENT_KEYS

#: Windows' code for the right Windows key. pyglet asks about the left one alone.
RIGHT_WINDOWS_KEY = 0x5C


def disable_input_methods() -> None:
    """Keep a Chinese or Japanese input method from swallowing keys. Call before a window opens.

    Only Windows needs this. On X11 pyglet opens no input method, and on macOS it reads keys
    before one sees them.
    """
    if sys.platform == "win32":
        with suppress(OSError, AttributeError):
            ctypes.windll.imm32.ImmDisableIME(0)


class WindowInput:
    """Handlers of a pyglet window's events. Returning True keeps an event from PsychoPy's.

    Parameters
    ----------
    window
        The pyglet window, which is asked to take the focus.
    """

    def __init__(self, window: Any) -> None:
        self._window = window
        #: The names of the keys that were pressed, oldest first.
        self.pressed: list[str] = []
        #: The mouse's position in points from the bottom left, while it is over the window.
        self.mouse: tuple[int, int] | None = None
        window.activate()
        window.dispatch_events()
        self._active = _has_focus(window)
        window.push_handlers(self)

    @property
    def focused(self) -> bool:
        """Whether key presses reach this window."""
        return self._active and _in_foreground(self._window)

    def on_activate(self) -> None:
        """Note that the window has gained the focus."""
        self._active = True

    def on_deactivate(self) -> None:
        """Note that the window has lost the focus."""
        self._active = False

    def on_key_press(self, symbol: int | None, modifiers: int) -> bool:
        """Keep the key's name, such as "space" or "p"."""
        from pyglet.window import key

        if symbol is None:  # on macOS, a key that pyglet has no name for
            return True
        name = key.symbol_string(symbol).lower().lstrip("_")
        # Alt-Space, Ctrl-Space and the like are meant for the desktop. Escape always counts.
        chord = key.MOD_CTRL | key.MOD_ALT | key.MOD_WINDOWS | key.MOD_COMMAND | key.MOD_OPTION
        if not (name in CONSENT_KEYS and (modifiers & chord or _right_windows_key_held())):
            self.pressed.append(name)
        return True

    def on_close(self) -> bool:
        """Count the close button as Escape."""
        self.pressed.append("escape")
        return True

    def on_mouse_press(self, *details: int) -> bool:
        """Take the focus."""
        # No window manager hands the focus to a window that bypasses it, as a full screen may.
        self._window.activate()
        return True

    def on_mouse_motion(self, x: int, y: int, *details: int) -> bool:
        """Keep the mouse's position."""
        self.mouse = (x, y)
        return True

    on_mouse_enter = on_mouse_drag = on_mouse_motion

    def on_mouse_leave(self, x: int, y: int) -> bool:
        """Forget the mouse's position."""
        self.mouse = None
        return True


def _has_focus(window: Any) -> bool:
    """Whether the focus came before our handlers did. pyglet has no public way to ask."""
    if sys.platform == "darwin":
        return bool(window._nswindow.isKeyWindow())
    return bool(window._has_focus if sys.platform == "win32" else window._active)


def _in_foreground(window: Any) -> bool:
    """Windows also gives the focus to a window that it keeps behind another program's."""
    if sys.platform == "win32":
        foreground = ctypes.windll.user32.GetForegroundWindow
        foreground.restype = ctypes.c_void_p
        return bool(foreground() == window._hwnd)
    return True


def _right_windows_key_held() -> bool:
    """Whether it was down at the key press that is being handled."""
    if sys.platform == "win32":
        return bool(ctypes.windll.user32.GetKeyState(RIGHT_WINDOWS_KEY) & 0x8000)
    return False
