"""What MNE misses or refuses in EDF and BDF: pauses, and headers that bend the format."""

import re
import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acquisition.encodings import decode_note
from acquisition.errors import AcquisitionError

_ANNOTATION = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15[\d.]*)?\x14([^\0]*)")
_BLOCK = 256  # bytes of the header for the file, and again for each signal
#: The bytes of each field, in their order.
_FILE = {"version": 8, "patient": 80, "recording": 80, "date": 8, "time": 8, "size": 8}
_FILE |= {"kind": 44, "records": 8, "seconds": 8, "signals": 4}
_RANGES = ("physical min", "physical max", "digital min", "digital max")
_SIGNAL = {"label": 16, "sensor": 80, "unit": 8, **dict.fromkeys(_RANGES, 8)}
_SIGNAL |= {"filters": 80, "samples": 8, "reserved": 32}
_TIME = rb"([01 ]?\d|2[0-3])\D[0-5 ]?\d\D[0-5 ]?\d"
#: The spellings that MNE scales, and what else is written for them. ¦Ì is GBK's µ.
_UNITS = {b"uV": r"(u|µ|μ|¦Ì|micro) ?v(olts?)?", b"mV": r"m(illi)?v(olts?)?"}

Fields = dict[str, bytes]


class RecordTimes(NamedTuple):
    """Times in seconds from the start of the first data record."""

    starts: np.ndarray  # (records,); empty if they do not all tell
    annotations: list[tuple[float, str]]
    pauses: bool


class EdfHeader(NamedTuple):
    """The fields of the file and of each signal, without their padding."""

    fields: Fields
    signals: list[Fields]
    file_size: int

    @property
    def began(self) -> str:
        """The date and the time of day."""
        return decode_note(self.fields["date"] + b" " + self.fields["time"])

    @property
    def seconds(self) -> float:
        """The duration of a record."""
        return _number(self.fields["seconds"])

    @property
    def lengths(self) -> list[int]:
        """Each signal's bytes in a record."""
        width = 3 if self.fields["version"].startswith(b"\xff") else 2
        return [width * int(_number(signal["samples"])) for signal in self.signals]

    @property
    def data_start(self) -> int:
        """The stated size of the header counts only if whole records follow it."""
        least, stated = _BLOCK * (len(self.signals) + 1), int(_number(self.fields["size"], 0))
        padded = stated > least and (self.file_size - stated) % sum(self.lengths) == 0
        return stated if padded else least

    @property
    def annotating(self) -> list[int]:
        """The signals that hold annotations."""
        return [i for i, each in enumerate(self.signals) if b"df annot" in each["label"].lower()]

    @property
    def only_events(self) -> bool:
        """Whether it has no signal but a placeholder, as Neuracle's ``evt.bdf``."""
        signals = [n for i, n in enumerate(self.lengths) if i not in self.annotating]
        return bool(self.annotating) and max(signals, default=0) <= 3 * self.seconds

    def strict(self) -> bytes:
        """The same header as the format prescribes it, without what MNE trips over."""
        fields, signals = dict(self.fields), [_strict_signal(each) for each in self.signals]
        fields["patient"] = fields["patient"].replace(b"=", b" ")
        fields["time"] = fields["time"] if re.fullmatch(_TIME, fields["time"]) else b"00.00.00"
        fields["seconds"] = fields["seconds"].replace(b",", b".")
        records = int(_number(fields["records"], -1))
        if records < 1:  # the recorder never came back to fill it in
            records = (self.file_size - self.data_start) // sum(self.lengths)
        counts = {"records": records, "signals": len(signals), "size": _BLOCK * (len(signals) + 1)}
        fields |= {name: b"%d" % count for name, count in counts.items()}
        for i in self.annotating:
            if not signals[i]["label"].endswith(b"DF Annotations"):
                signals[i]["label"] = b"EDF Annotations"
        parts = [fields[name].ljust(size) for name, size in _FILE.items()]
        parts += [each[name].ljust(size) for name, size in _SIGNAL.items() for each in signals]
        return b"".join(parts)


def read_header(path: Path) -> EdfHeader:
    """Read a file's header, or raise `ValueError`."""

    def field(size: int) -> bytes:
        if len(content := file.read(size)) < size:
            raise AcquisitionError(f"{path} is cut short within its header. Copy it again.")
        return content.partition(b"\0")[0].strip()

    with path.open("rb") as file:
        fields = {name: field(size) for name, size in _FILE.items()}
        signals: list[Fields] = [{} for _ in range(int(_number(fields["signals"])))]
        for name, size in _SIGNAL.items():
            for signal in signals:
                signal[name] = field(size)
    return EdfHeader(fields, signals, path.stat().st_size)


def with_strict_header(path: Path, scratch: Path) -> Path:
    """Return the file itself or, if its header bends the format, a mended copy in ``scratch``."""
    header = read_header(path)
    strict = header.strict()
    with path.open("rb") as file:
        if file.read(header.data_start) == strict:
            return path
        with (copy := scratch / "mended").open("wb") as mended:
            mended.write(strict)
            shutil.copyfileobj(file, mended)
    return copy


def read_record_times(path: Path) -> RecordTimes:
    """Return when each record began, and what was annotated."""
    header = read_header(path)
    lengths, annotating, ends = header.lengths, header.annotating, np.cumsum(header.lengths)
    data = np.memmap(path, np.uint8, "r")[header.data_start :]
    records = data[: len(data) - len(data) % ends[-1]].reshape(-1, ends[-1])
    starts, annotations = [], []
    for record in records if annotating else ():
        text = b"\0".join(record[ends[i] - lengths[i] : ends[i]].tobytes() for i in annotating)
        found = [(float(at), names.split(b"\x14")) for at, names in _ANNOTATION.findall(text)]
        # A record's first annotation has no name, and is its own time.
        starts += [at for at, names in found[:1] if not names[0]]
        annotations += [(at, decode_note(name)) for at, names in found for name in names if name]
    times = np.array(starts if len(starts) == len(records) else [])
    origin = times[0] if len(times) else 0.0
    pauses = bool((np.diff(times) > header.seconds + 1e-4).any())
    return RecordTimes(times - origin, [(at - origin, name) for at, name in annotations], pauses)


def _strict_signal(signal: Fields) -> Fields:
    strict = signal | {"samples": b"%d" % _number(signal["samples"])}
    if not signal["reserved"].isascii():
        strict["reserved"] = b""
    if not all(signal[name] for name in _RANGES):  # then the values are not scaled
        strict |= zip(_RANGES, (b"-32768", b"32767") * 2, strict=True)
    for unit, spellings in _UNITS.items():
        if re.fullmatch(spellings, decode_note(signal["unit"]), re.IGNORECASE):
            strict["unit"] = unit
    return strict


def _number(field: bytes, blank: float | None = None) -> float:
    return float(field.replace(b",", b".")) if field or blank is None else blank
