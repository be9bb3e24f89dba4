"""A run's ``log.txt``, in which only the program can begin an entry."""

import logging
import re
import sys
from pathlib import Path

#: What a terminal would act on, and what would reverse the rest of a line.
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class LogFile(logging.FileHandler):
    """Indents an entry's further lines, and spells out the control characters of a note or key."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, encoding="utf-8", errors="backslashreplace")
        self.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))

    def format(self, record: logging.LogRecord) -> str:
        """Return the entry as it is written."""
        text = "\n    ".join(super().format(record).splitlines())
        return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)

    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk is reported once by the recording, and not with a traceback at every line."""
        if not isinstance(sys.exception(), OSError):
            super().handleError(record)
