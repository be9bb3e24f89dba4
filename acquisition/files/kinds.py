"""What kind of file it is, by its content, since files get renamed. A kind is its usual suffix."""

import gzip
import re
import zlib
from contextlib import suppress
from pathlib import Path

from acquisition.encodings import decode_file
from acquisition.errors import AcquisitionError

TEXT = ".txt"

_HEAD = 4096  # bytes
_FIF = rb"\0\0\0\x64\0\0\0\x1f"
_SIGNATURES = {
    ".xdf": rb"XDF:",
    ".bdf": rb"\xffBIOSEMI",
    ".edf": rb"0[ \0]{7}.{176}[\d \0]{8}.{60}[\d \0]{4}",  # its size, and its signals
    ".gdf": rb"GDF \d",
    ".fif": _FIF,
    ".npy": rb"\x93NUMPY",
    ".mat": rb"MATLAB \d\.\d MAT-file",
    ".cnt": rb"Version 3\.0\0|(RIFF|RF64).{4,8}CNT ",
    ".dat": rb"BCI2000V=|HeaderLen=",
}
_BRAINVISION = re.compile(r"\s*Brain ?Vision.{0,30}(Header|Marker) File", re.IGNORECASE)
#: Their files may begin with text that has no signature.
_TEXT_HEADED = (".lay", ".nedf", ".vhdr", ".ahdr")
_AS_CSV = "Save it as CSV."
_AGAIN = "Download the file itself."
_NO_RECORDINGS = {
    rb"PK\x03\x04.*(\[Content_Types\]|xl/|opendocument)": f"a spreadsheet or document. {_AS_CSV}",
    rb"\xd0\xcf\x11\xe0|\{\\rtf": f"a spreadsheet or document. {_AS_CSV}",
    rb"PK\x03\x04|\x1f\x8b|7z\xbc\xaf|Rar!": "a compressed archive. Unpack it first.",
    rb"version https://git-lfs|(\.\./)*(\.git)?/annex/objects": f"only a link to data. {_AGAIN}",
    rb"(?i)\s*<(!doctype html|html)": f"a web page. {_AGAIN}",
    rb"\0\x05\x16\x07": "what macOS notes about another file. Give the one without '._'.",
    rb"\Z": "empty. Copy or export it again.",
}


def kind_of(path: Path) -> str:
    """Return the suffix that a file should have, or `TEXT`. Its own counts where nothing tells.

    Raises `AcquisitionError` for a file that is plainly something else.
    """
    suffix = path.suffix.lower()
    if path.is_dir():
        return suffix
    with path.open("rb") as file:
        head = file.read(_HEAD)
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return ".set" if kind == ".mat" and suffix != kind and _is_eeglab(path) else kind
    with suppress(OSError, EOFError, zlib.error), gzip.open(path) as packed:
        if re.match(_FIF, packed.read(8)):
            return ".fif.gz"
    for signature, what in _NO_RECORDINGS.items():
        if re.match(signature, head, re.DOTALL):
            raise AcquisitionError(f"{path} is {what}")
    text = decode_file(head)
    if found := _BRAINVISION.match(text):
        return (
            ".vmrk" if found[1].lower() == "marker" else ".ahdr" if suffix == ".ahdr" else ".vhdr"
        )
    if suffix in (".csv", ".tsv", ".txt", ".asc"):
        return TEXT
    is_text = (
        not re.search(r"[\0-\x08]", text) and len(re.findall(r"[ -~\s]", text)) > len(text) / 2
    )
    of_curry = suffix in (".dat", ".cdt") and (
        path.with_suffix(".dap").is_file() or any(path.parent.glob(f"*{suffix}.dp[ao]"))
    )
    return TEXT if is_text and suffix not in _TEXT_HEADED and not of_curry else suffix


def _is_eeglab(path: Path) -> bool:
    from scipy.io import whosmat

    try:
        return any(name in ("EEG", "ALLEEG", "nbchan") for name, *_ in whosmat(path))
    except Exception:  # MATLAB's newer format, or a file that its reader will refuse
        return path.suffix.lower() == ".set"
