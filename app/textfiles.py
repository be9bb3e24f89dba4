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

from app.errors import UsageError

log = logging.getLogger(__name__)

MAX_BYTES = 10_000_000
#: The seconds between attempts to replace a file that another program has open.
RETRY_SECONDS = (0.01, 0.02, 0.04)

# The UTF-32 marks come first because one of them begins with a UTF-16 mark.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "[ -~\\sÀ-ÖØ-öø-ÿŒœ¡¿ªº«»‘’‚“”„–—…€£°§´]"
#: The older encodings that editors still save in, by their usual names, and what a line of
#: ordinary text looks like in each. None leaves a mark, so that is all that tells them apart.
_OLDER = {
    "Windows-1252": ("cp1252", rf"(?!.*(?:[À-ÿ]{{4}}|[a-z][À-Þ])){_WESTERN}*"),
    "GBK": ("gb2312", r"(?!.*[a-z][一-鿿][a-z])[ -~\s一-鿿\u3000-\u303f！-～‘’“”…―・]*"),
    "Windows-1251": ("cp1251", r"(?!.*(?:[a-z][Ѐ-ӿ]|[Ѐ-ӿ][a-z]))[ -~\sА-яЁёЄєІіЇїҐґЎў«»’“”–—…№]*"),
    "Mac Roman": ("mac_roman", f"{_WESTERN}*"),
}


def read_text(path: Path, *, max_bytes: int = MAX_BYTES, guess: bool = False) -> str:
    """Return a UTF-8 or UTF-16 file's text, with plain line feeds and no byte-order mark.

    With ``guess``, a file in an older encoding is read too, and a warning names that.
    """
    content = read_bytes(path, max_bytes=max_bytes)
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError as error:
        text, older = decode_as_saved(content) if guess else ("", None)
        if not older or is_damaged(text):
            line = content.count(b"\n", 0, error.start) + 1
            raise UsageError(
                f"{path}, line {line}: this is not UTF-8 or UTF-16 text. Save the file as UTF-8."
            ) from error
        log.warning("%s", guessed_warning(path, older))
    return text.replace("\r\n", "\n").replace("\r", "\n")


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
    if (encoding := _encoding(content)) != "utf-8-sig":
        return content.decode(encoding, "replace"), None
    lines = content.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
    texts = [line.decode(errors="surrogateescape") for line in lines]
    foreign = {number: lines[number] for number, text in enumerate(texts) if is_damaged(text)}
    readings = {name: dict(_readings(foreign, *older)) for name, older in _OLDER.items()}
    best = max(readings, key=lambda name: len(readings[name]))
    if best == "GBK" and readings[best]:  # a short line of it may pass for UTF-8, as "лл"
        odd = {n: lines[n] for n, text in enumerate(texts) if re.search("[\u0180-\u07ff]", text)}
        readings[best] |= _readings(odd, *_OLDER[best])
    text = "".join(readings[best].get(number, text) for number, text in enumerate(texts))
    return text, best if readings[best] else None


def is_damaged(text: str) -> bool:
    """Whether `decode_as_saved` could not read some of the bytes of ``text``."""
    return re.search("[\udc80-\udcff\ufffd]", text) is not None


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


def _readings(lines: dict[int, bytes], codec: str, ordinary: str) -> Iterator[tuple[int, str]]:
    """The numbers and texts of those ``lines`` that look like ordinary text in an encoding."""
    for number, line in lines.items():
        text = line.decode(codec, "replace")
        if re.fullmatch(ordinary, text):
            yield number, text


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    if b"\0" in content.rstrip(
        b"\0"
    ):  # UTF-16 without a mark: Latin letters have a zero for their high byte
        return "utf-16-be" if content[::2].count(0) > content[1::2].count(0) else "utf-16-le"
    return "utf-8-sig"
