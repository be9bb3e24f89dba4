"""Text in other people's files, which may not be the UTF-8 that their format asks for."""

import codecs

#: For ``errors=``: a byte that is not UTF-8 is read as Windows' Western code page, or Latin-1.
WESTERN = "speller-western"

# The UTF-32 marks come first because one of them begins with a UTF-16 mark.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def encoding_of(head: bytes) -> str:
    """Tell a text file's encoding from its first bytes."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if head[:64].count(0) > len(head[:64]) / 4:  # Latin letters have a zero for their high byte
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    return "utf-8-sig"


def decode_file(content: bytes) -> str:
    """Return the text of a file, or of its first bytes."""
    return content.decode(encoding_of(content), WESTERN)


def decode_note(content: bytes) -> str:
    """Return a marker or a note inside a binary file."""
    return content.decode(errors=WESTERN)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error(WESTERN, _as_western)
