"""The text that a person was writing when the last run ended, however it ended."""

from pathlib import Path

from app.errors import UsageError
from app.textfiles import read_text, write_text

#: Of a longer text, only so many last characters are offered again.
MAX_LENGTH = 5000


class Draft:
    """A file that holds the text being written, and nothing else."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.warnings: list[str] = []
        try:
            text = read_text(path) if path.is_file() else ""
        except UsageError as error:
            text = ""
            self.warnings.append(f"The unfinished text is not offered again. {error}")
        text = text.rstrip("\n").replace("\n", " ")  # an editor may have been at it
        #: What the file holds.
        self.text = text[-MAX_LENGTH:] if text.strip() else ""

    def save(self, text: str) -> None:
        """Replace the file, if ``text`` is new."""
        if text != self.text:
            write_text(self._path, text)
            self.text = text
