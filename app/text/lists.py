"""The files with one entry a line that a person may edit: their words, phrases and history."""

import re
import unicodedata
from collections import defaultdict
from pathlib import Path

from app.errors import UsageError
from app.textfiles import (
    decode_as_saved,
    guessed_warning,
    is_damaged,
    read_bytes,
    read_text,
    replacing,
)

VERSION = 1
MAX_BYTES = 20_000_000

_LINE_END = re.compile("\r\n|[\n\r\v\f\x85\u2028\u2029]")
#: What comes along when text is pasted, and cannot be seen.
_INVISIBLE = dict.fromkeys(map(ord, "\0\xad\u200b\u200e\u200f\u2060\ufeff"))
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_BULLET = re.compile(r"\A[-*•–] ")
#: A spreadsheet saves a cell with a comma or a quotation mark in this way.
_CELL = re.compile(r'"((?:[^"]|"")*)"')


class ListFile:
    """Such a file, read in whatever encoding it was saved, and written in UTF-8.

    Parameters
    ----------
    path
        The file, which need not exist. None keeps nothing.
    kind
        What its first line calls the entries, such as "words".

    Attributes
    ----------
    lines
        Each line's number and text, but for the line with the version.
    """

    def __init__(self, path: Path | None, kind: str) -> None:
        self._path = path
        self._header = f"# ssvep-speller {kind}, version "
        self._skipped: defaultdict[str, list[int]] = defaultdict(list)
        self._guessed: list[str] = []
        self.lines = self._read(path) if path and path.exists() else []

    @property
    def warnings(self) -> list[str]:
        """A guessed encoding, and each cause for which lines were skipped."""
        return self._guessed + [
            f"{len(numbers)} line(s) of {self._path} are skipped, first line {numbers[0]}: "
            f"{cause}. They stay in the file."
            for cause, numbers in self._skipped.items()
        ]

    def skip(self, number: int, cause: str) -> None:
        """Take note that a line is not used, and why."""
        self._skipped[cause].append(number)

    def write(self, *parts: bytes) -> None:
        """Replace the file by its version and ``parts``, each made by `encode`."""
        if self._path:
            with replacing(self._path) as file:
                file.writelines([f"{self._header}{VERSION}\n".encode(), *parts])

    def _read(self, path: Path) -> list[tuple[int, str]]:
        text, encoding = decode_as_saved(read_bytes(path, max_bytes=MAX_BYTES))
        if encoding:
            self._guessed.append(guessed_warning(path, encoding))
        header = re.compile(rf"{self._header}(\d{{1,9}})")
        lines = []
        for number, line in enumerate(_LINE_END.split(text.rstrip()) if text else (), start=1):
            if not (version := header.match(line.strip(' "'))):
                lines.append((number, line))
            elif int(version[1]) > VERSION:
                raise UsageError(
                    f"{path} has format version {version[1]}, but this speller knows only "
                    f"{VERSION}. Update the speller, or move the file away."
                )
        return lines


def read_entries(path: Path) -> list[str]:
    """What each line of a file of phrases to copy holds, which may be nothing."""
    return [entry_of(line) for line in _LINE_END.split(read_text(path))]


def encode(lines: list[str]) -> bytes:
    """Lines as the file holds them. Bytes that could not be read go back as they were."""
    return "\n".join([*lines, ""]).encode(errors="surrogateescape")


def tidy(text: str) -> str:
    """``text`` with single spaces, composed accents, and nothing that cannot be seen."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def entry_of(line: str) -> str:
    """What a line holds, without the bullet of a list or the quotation marks of a cell."""
    line = _BULLET.sub("", tidy(line))
    return cell[1].replace('""', '"').strip() if (cell := _CELL.fullmatch(line)) else line


def flaw(text: str, longest: int) -> str | None:
    """Why ``text`` cannot be an entry, if it cannot."""
    if is_damaged(text):
        return "their encoding is unknown, so save the file as UTF-8"
    if len(text) > longest:
        return f"they have more than {longest} characters"
    return "they hold a control character" if _CONTROL.search(tidy(text)) else None
