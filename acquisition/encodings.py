"""Text in people's files, which may not be the UTF-8 that their format asks for."""

import codecs
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

#: For ``errors=``: a byte that does not fit is read as Windows' Western code page, or Latin-1.
WESTERN = "speller-western"

# The UTF-32 marks come first because one of them begins with a UTF-16 mark.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_HEAD = 4096  # bytes
_JUDGED = 500  # lines that are not UTF-8, by which a file's code page is told


class CodePage(NamedTuple):
    """An older encoding. None leaves a mark, so only the look of the text tells them apart."""

    name: str
    codec: str
    ordinary: str  # matches a whole line of text
    typical: bytes  # is found in most such lines, and seldom in those of the others

    def read(self, line: bytes) -> str | None:
        """The text of a line, if it looks ordinary."""
        # Almost any bytes are GBK, but everyday Chinese keeps to its older core.
        text = line.decode("gb2312" if self.codec == "gbk" else self.codec, "replace")
        return line.decode(self.codec) if re.fullmatch(self.ordinary, text) else None

    def fit(self, lines: Sequence[bytes]) -> tuple[int, int]:
        """How many of the lines look ordinary, and how many of those are typical."""
        ordinary = [line for line in lines if self.read(line) is not None]
        return len(ordinary), sum(bool(re.search(self.typical, line)) for line in ordinary)


_LATIN = "[ -~\\sÀ-ÖØ-öø-ÿŒœ¡¿ªº«»‘’‚“”„–—…€£°§´]"
_IN_A_WORD = rb"[A-Za-z][\x80-\xff]|[\x80-\xff][A-Za-z]"
GBK = CodePage(
    "GBK",
    "gbk",
    r"(?!.*[a-z][一-鿿][a-z])[ -~\s一-鿿\u3000-\u303f！-～‘’“”…―・℃°±×Ωμ]*",
    rb"(?<![\x80-\xff])(?:[\x80-\xff]{2})*?[\xb0-\xd7][\xa1-\xfe]",  # a common character
)
#: Of those that fit equally well, the first is taken.
WINDOWS = (
    CodePage("Windows-1252", "cp1252", rf"(?!.*(?:[À-ÿ]{{4}}|[a-z][À-Þ])){_LATIN}*", _IN_A_WORD),
    CodePage(
        "Windows-1251",
        "cp1251",
        r"(?!.*(?:[a-z][Ѐ-ӿ]|[Ѐ-ӿ][a-z]|[а-я][А-Я]))[ -~\sА-яЁёЄєІіЇїҐґЎў«»’“”–—…№]*",
        rb"[\xc0-\xff][\xe0-\xff]{3}",
    ),
    GBK,
)
MAC_ROMAN = CodePage("Mac Roman", "mac_roman", f"{_LATIN}*", _IN_A_WORD)


def wide_encoding(content: bytes) -> str | None:
    """Which UTF-16 or UTF-32 a file is in, if any, by its first bytes."""
    head = content[:_HEAD]
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # Line ends and Latin letters have a zero for their high byte. A crash leaves zeros in runs.
    if len(re.findall(rb"(?<!\0)\0(?!\0)", head)) < max(head.count(b"\n"), 2):
        return None
    return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"


def encoding_of(head: bytes, lines: Iterable[bytes]) -> str:
    """Tell a file's encoding from its first bytes and its lines, for use with `WESTERN`."""
    return wide_encoding(head) or _codec_of(lines) or "utf-8-sig"


def decode_file(content: bytes) -> str:
    """Return the text of a file, or of its first bytes."""
    return content.decode(encoding_of(content, content.splitlines()), WESTERN)


def decode_note(content: bytes) -> str:
    """Return a marker or a note inside a binary file."""
    codec = None if content.isascii() else _codec_of(content.splitlines())
    return content.decode(codec or "utf-8", WESTERN)


def _codec_of(lines: Iterable[bytes]) -> str | None:
    """The code page of lines that are plainly neither UTF-8 nor Western."""
    foreign, accented = [], 0
    for line in (line for line in lines if not line.isascii()):
        accented += 1
        if "\ufffd" in line.decode(errors="replace"):
            foreign.append(line.strip(b"\0"))
        if accented == _JUDGED:
            break
    best = max(WINDOWS, key=lambda page: page.fit(foreign))
    ordinary, typical = best.fit(foreign)
    return best.codec if best is not WINDOWS[0] and typical and 2 * ordinary >= accented else None


def _as_western(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error(WESTERN, _as_western)
