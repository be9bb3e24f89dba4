"""The run's ``text.txt``."""

from app.outputs.base import Context, Edit
from app.textfiles import write_text


class TextFile:
    """Saves the whole text after every selection."""

    def __init__(self, context: Context) -> None:
        self.problem: str | None = None
        self._path = context.folder.text
        write_text(self._path, "")

    def send(self, edit: Edit) -> None:
        """Replace the file. The recording can rebuild it, so a failure is only a warning."""
        try:
            write_text(self._path, edit.text)
        except OSError as error:
            self.problem = f"Cannot update {self._path}: {error.strerror}. Close what has it open."

    def close(self) -> None:
        """Nothing is held open."""
