"""The errors that the command line reports without a traceback of its own."""

import os
import sys
from pathlib import Path

#: Where each package keeps the error that it raises for a user's mistake.
_MISTAKES = {
    "app.errors": "UsageError",
    "acquisition.errors": "AcquisitionError",
    "decoding.errors": "DecodingError",
    "stimuli.errors": "StimulusError",
}


class UsageError(ValueError):
    """Something the user can mend. The message names the cause and the remedy."""


class Crash(RuntimeError):
    """Another of the speller's processes failed, through no mistake of the user's."""


def explain_mistake(error: Exception) -> str | None:
    """Return the cause and the remedy of an error that the user can mend, or None for a bug."""
    if isinstance(error, PermissionError) and _is_held_open(error.filename):
        return (
            f"{error.filename} is open in another program, such as a spreadsheet. Close it there."
        )
    if isinstance(error, OSError):
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        return f"{cause}. Check the path, its permissions and the free space."
    # A package that is not loaded has raised nothing, and loading it would take seconds.
    kinds = (getattr(sys.modules.get(module), name, ()) for module, name in _MISTAKES.items())
    return str(error) if isinstance(error, tuple(kinds)) else None


def explain_error(error: Exception) -> str:
    """Return what to tell someone who sees no traceback, with the notes that the error carries."""
    message = explain_mistake(error) or (
        f"The speller failed ({type(error).__name__}: {str(error).strip()[-300:]}). That is no "
        "mistake of yours. Try again, and report it if it comes back."
    )
    return " ".join([message, *getattr(error, "__notes__", ())])


def _is_held_open(path: str | None) -> bool:
    """Windows denies access to a file that is open elsewhere, as if it were read-only."""
    if sys.platform != "win32" or not path:
        return False
    return Path(path).is_file() and os.access(path, os.W_OK)
