"""The desktop around the speller: typing into other programs, and hearing Escape from any of them.

Each system is asked to enter the character itself. Pressing the keys that would give it on some
layout, as libraries for automation do, silently types wrong characters in other scripts.
"""

import sys

from app.outputs.desktop.base import Desktop, DesktopError, Target

__all__ = ["Desktop", "DesktopError", "Target", "open_desktop"]


def open_desktop() -> Desktop:
    """Connect to this system's desktop, or raise `DesktopError` if it allows no typing."""
    try:
        if sys.platform == "win32":
            from app.outputs.desktop.windows import Windows as System
        elif sys.platform == "darwin":
            from app.outputs.desktop.macos import MacOS as System
        else:
            from app.outputs.desktop.x11 import X11 as System
    except ImportError as error:
        raise DesktopError(
            f"{error.name} is not installed. Run: python run_speller.py install typing"
        ) from error
    return System()
