"""Text files, read as people save them and written so that a crash leaves the old or the new."""

import codecs
import logging
import os
import re
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from acquisition.encodings import GBK, MAC_ROMAN, WINDOWS, wide_encoding
from app.errors import UsageError

log = logging.getLogger(__name__)

MAX_BYTES = 10_000_000
#: The seconds between attempts to replace a file that another program has open.
RETRY_SECONDS = (0.01, 0.02, 0.04)

_DAMAGE = re.compile("[\udc80-\udcff\ufffd]")
_DOCUMENT = re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0|\{\\rtf|%PDF-")


def read_text(path: Path, *, max_bytes: int = MAX_BYTES) -> str:
    """Return a file's text, with plain line feeds and no byte-order mark.

    A file in an older encoding is read too, and a warning names that.
    """
    content = read_bytes(path, max_bytes=max_bytes)
    if _DOCUMENT.match(content):
        raise UsageError(f"{path} is a document or a spreadsheet. Save it as plain text.")
    text, older = decode_as_saved(content)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    intact = "\ufffd".encode() in content  # that character is then text like any other
    if damage := _DAMAGE.search(text.replace("\ufffd", "?") if intact else text):
        line = text.count("\n", 0, damage.start()) + 1
        raise UsageError(
            f"{path}, line {line}: this is not UTF-8 or UTF-16 text. Save the file as UTF-8."
        )
    if older:
        log.warning("%s", guessed_warning(path, older))
    return text


def read_bytes(path: Path, *, max_bytes: int = MAX_BYTES) -> bytes:
    """Return a file's content, or say why it cannot be had."""
    try:
        with path.open("rb") as file:
            content = file.read(max_bytes + 1)
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if len(content) > max_bytes:
        raise UsageError(f"{path} is larger than {max_bytes:,} bytes. Is it the right file?")
    return content


def decode_as_saved(content: bytes) -> tuple[str, str | None]:
    """Return a file's text, and the name of the older encoding that it seems to have, if any.

    Lines are decoded one by one, since one program may have added to another's file. Bytes that
    fit no encoding become lone surrogates, which ``surrogateescape`` writes back as they were.
    """
    if encoding := wide_encoding(content):
        return content.decode(encoding, "replace"), None
    lines = content.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
    texts = [line.decode(errors="surrogateescape") for line in lines]
    foreign = [line for line, text in zip(lines, texts, strict=True) if is_damaged(text)]
    page = max((*WINDOWS, MAC_ROMAN), key=lambda page: page.fit(foreign))
    if not any(map(page.read, foreign)):
        return "".join(texts), None
    for number, text in enumerate(texts):
        # A short line of GBK may pass for UTF-8, as "лл".
        if is_damaged(text) or (page is GBK and re.search("[\u0180-\u07ff]", text)):
            texts[number] = page.read(lines[number]) or text
    return "".join(texts), page.name


def is_damaged(text: str) -> bool:
    """Whether `decode_as_saved` could not read some of the bytes of ``text``."""
    return _DAMAGE.search(text) is not None


def guessed_warning(path: Path, encoding: str) -> str:
    """What to tell the user of a file whose encoding had to be guessed."""
    return f"{path} is not UTF-8, and was read as {encoding}. If that is wrong, save it as UTF-8."


def write_text(path: Path, text: str) -> None:
    """Replace a file with UTF-8 text, atomically."""
    with replacing(path) as file:
        file.write(text.encode())


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of ``path`` once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        _replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _replace(draft: Path, path: Path) -> None:
    """Windows refuses while a file is open, if only for the moment that a virus scanner takes."""
    for seconds in RETRY_SECONDS:
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(seconds)
    try:
        draft.replace(path)
    except OSError as error:  # the user knows nothing of the draft
        raise OSError(error.errno, error.strerror, str(path)) from None
