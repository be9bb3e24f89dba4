"""The file by which each system starts a program when its user logs in."""

import os
import plistlib
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

NAME, TITLE = "ssvep-speller", "SSVEP speller"


class LoginEntry(NamedTuple):
    """A file that the system reads at log-in."""

    path: Path
    content: bytes


def settings_folder(system: str = sys.platform) -> Path:
    """Where the system keeps its user's settings. It follows the environment's home folder."""
    if system == "win32":
        return Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming")
    if system == "darwin":
        return Path.home() / "Library" / "Application Support"
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")


def login_entry(command: Sequence[str], system: str = sys.platform) -> LoginEntry:
    """The entry that runs a command in the user's own session. It needs no administrator."""
    if system == "darwin":
        agent = {
            "Label": NAME,
            "ProgramArguments": list(command),
            "RunAtLoad": True,
            "LimitLoadToSessionType": "Aqua",
            "ProcessType": "Interactive",  # or the system would throttle the frame loop
        }
        return LoginEntry(
            Path.home() / "Library/LaunchAgents" / f"{NAME}.plist", plistlib.dumps(agent)
        )
    if system == "win32":
        words = " ".join(f'"{word.replace("%", "%%")}"' for word in command)
        # The first line makes the second count as UTF-8. A minimised window takes no focus.
        script = f'@chcp 65001 >nul\r\n@start "{TITLE}" /min {words}\r\n'
        startup = settings_folder(system) / "Microsoft/Windows/Start Menu/Programs/Startup"
        return LoginEntry(startup / f"{NAME}.cmd", script.encode())
    words = " ".join(map(_quote_for_desktop, command))
    desktop = f"[Desktop Entry]\nType=Application\nName={TITLE}\nExec={words}\n"
    return LoginEntry(
        settings_folder(system) / "autostart" / f"{NAME}.desktop", os.fsencode(desktop)
    )


def _quote_for_desktop(word: str) -> str:
    """A desktop entry is unescaped twice: as a value of the file, and then as a command line."""
    quoted = re.sub(r'["`$\\]', r"\\\g<0>", word).replace("%", "%%")
    return '"' + quoted.replace("\\", "\\\\").replace("\n", "\\n") + '"'
