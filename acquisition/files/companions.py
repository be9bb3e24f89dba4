"""Recordings of several files, and files under a name that MNE does not expect."""

import re
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from acquisition.encodings import decode_file
from acquisition.errors import AcquisitionError

_HEADERS = {".eeg": (".vhdr",), ".vmrk": (".vhdr",), ".dat": (".vhdr", ".lay"), ".fdt": (".set",)}
_POINTER = r"(?im)^{} *= *(.*?)[ \t\r]*$"
_UNPLACED = re.compile(r"(?im)^(Mk\d+)=(?![^,\n]*,[^,\n]*, *\d+ *(?:,|$)).*$")


def header_of(path: Path) -> Path:
    """BrainVision and EEGLAB recordings are several files, of which the user may give any."""
    suffixes = _HEADERS.get(path.suffix.lower(), ())
    if header := _beside(path, (path.stem + suffix for suffix in suffixes)):
        return header
    for other in sorted(path.parent.iterdir()) if suffixes else ():
        if other.suffix.lower() == ".vhdr" and other.is_file():
            text = _brainvision_text(other)
            if path.name in (_named(text, "DataFile"), _named(text, "MarkerFile")):
                return other
    return path


def linked(path: Path, kind: str, scratch: Path) -> Path:
    """Return a path to the file that ends in ``kind``; in ``scratch``, if its own does not."""
    data = _beside(path, [f"{path.stem}.fdt"]) if kind == ".set" else None
    if path.name.endswith(kind) and (not data or data.name == f"{path.stem}.fdt"):
        return path
    if data:
        _link(data, scratch / f"{path.stem}.fdt")
    return _link(path, scratch / f"{path.stem}{kind}")


def brainvision_copy(path: Path, kind: str, scratch: Path, warnings: list[str]) -> Path:
    """Copy a header and its markers to ``scratch``, in UTF-8 and with the files' true names."""
    header = _brainvision_text(path)
    if not (named := _named(header, "DataFile")):
        raise AcquisitionError(f"{path} is no BrainVision header, since it names no DataFile.")
    if not (data := _companion(path, named, (".eeg", ".dat"), warnings)):
        raise AcquisitionError(
            f"{path} is only a header. Its EEG is in {named}, which is not beside it. Copy that "
            f"there, or name it {path.stem}.eeg."
        )
    named, copy = _named(header, "MarkerFile"), scratch / "markers.vmrk"
    if markers := _companion(path, named, (".vmrk",), warnings):
        copy_markers(markers, copy, warnings)
    elif named:
        warnings.append(f"The markers of {path.name} are in {named}, which is not beside it.")
    pointers = f"DataFile={data.absolute()}\nMarkerFile={copy.name if markers else ''}"
    header = re.sub(_POINTER.format("MarkerFile"), "", header)
    header = re.sub(_POINTER.format("DataFile"), lambda _: pointers, header)
    (header_copy := scratch / f"header{kind}").write_bytes(header.encode())
    return header_copy


def copy_markers(path: Path, copy: Path, warnings: list[str]) -> None:
    """Copy BrainVision's markers in UTF-8, without those that have no position."""
    text = _brainvision_text(path)
    if unplaced := _UNPLACED.findall(text):
        warnings.append(
            f"{len(unplaced)} markers of {path.name} have no onset and are left out, first "
            f"{unplaced[0]}."
        )
    copy.write_bytes(_UNPLACED.sub("", text).encode())


def _companion(
    header: Path, named: str, suffixes: tuple[str, ...], warnings: list[str]
) -> Path | None:
    """The file that a header names or, if all were renamed, the one with the header's name."""
    twin = _beside(header, (header.stem + suffix for suffix in (Path(named).suffix, *suffixes)))
    found = _beside(header, [named, PureWindowsPath(named).name]) if named else None
    if found and twin and found != twin and found.suffix == twin.suffix:
        warnings.append(
            f"{header.name} names {found.name}, so that is read and not {twin.name}. If the files "
            "were copied or renamed, correct the name inside it."
        )
    return found or twin


def _beside(path: Path, names: Iterable[str]) -> Path | None:
    """The first of these files in the same folder. As on Windows, case does not matter."""
    for name in names:
        alike = (other for other in path.parent.iterdir() if other.name.lower() == name.lower())
        for found in (path.parent / name, *sorted(alike)):
            if found != path and found.is_file():
                return found
    return None


def _link(path: Path, link: Path) -> Path:
    for make in (link.symlink_to, link.hardlink_to):  # Windows may allow neither
        with suppress(OSError):
            make(path.absolute())
            return link
    return shutil.copyfile(path, link)


def _named(header: str, key: str) -> str:
    return found[1] if (found := re.search(_POINTER.format(key), header)) else ""


def _brainvision_text(path: Path) -> str:
    text = decode_file(content := path.read_bytes())
    if (stated := _named(text, "Codepage")).upper() != "UTF-8":
        with suppress(LookupError, ValueError):
            text = content.decode(stated)
    text = re.sub(r"\r\n?", "\n", text)
    return re.sub(_POINTER.format("Codepage"), "Codepage=UTF-8", text)
