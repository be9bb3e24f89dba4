"""The text that a person was writing when the last run ended, however it ended."""

import codecs
import re
from itertools import count
from pathlib import Path

from app.textfiles import MAX_BYTES, write_text

#: Of a longer text, only so many last characters are offered again.
MAX_LENGTH = 5000

#: What stands for bytes that are no text. A power cut leaves zeros where data was not yet written.
_DAMAGE = re.compile("[\ufffd\0-\x08\x0e-\x1f]+")


class Draft:
    """A file that holds the text being written, and nothing else.

    Of a damaged file it gives all that can be read. That file is put aside, never overwritten.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self.warnings: list[str] = []
        self._aside: Path | None = None
        # An editor may have been at it.
        text = re.sub("\r\n|[\r\n]", " ", self._read().rstrip("\r\n"))
        #: What the file holds.
        self.text = text[-MAX_LENGTH:] if text.strip() else ""

    def save(self, text: str) -> None:
        """Replace the file, if ``text`` is new."""
        if text == self.text:
            return
        if self._aside and self._path.exists():
            self._path.rename(self._aside)
        self._aside = None
        write_text(self._path, text)
        self.text = text

    def _read(self) -> str:
        try:
            with self._path.open("rb") as file:
                content = file.read(MAX_BYTES)
        except FileNotFoundError:
            return ""
        except OSError as error:
            self._put_aside(f"cannot be read ({error.strerror}), and is not offered again")
            return ""
        wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        pieces = _DAMAGE.split(content.decode("utf-16" if wide else "utf-8-sig", "replace"))
        if len(pieces) > 1 or len(content) == MAX_BYTES:
            self._put_aside("is damaged. What can be read is offered, with ? for a gap")
        return "?".join(filter(None, pieces))

    def _put_aside(self, fault: str) -> None:
        names = (self._path.with_stem(f"{self._path.stem}-damaged-{n}") for n in count(1))
        self._aside = next(name for name in names if not name.exists())
        self.warnings.append(
            f"The unfinished text in {self._path} {fault}. Once the text changes, the file is "
            f"kept as {self._aside.name}."
        )
