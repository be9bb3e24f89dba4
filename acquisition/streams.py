"""What a stream is, and the packets in which it travels: the same live and from a file."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal
from xml.etree.ElementTree import Element, ParseError, SubElement, tostring

import numpy as np
from defusedxml.ElementTree import fromstring

from acquisition.errors import AcquisitionError
from acquisition.limits import MAX_CHANNELS, MAX_HEADER_BYTES

MARKERS = "speller-markers"  # plain onset codes
EVENTS = "speller-events"  # everything else that the engine needs
SIMULATOR = "speller-simulator"  # the simulator's remarks on what it played
TEXT_TYPE = "SpellerText"  # not "Markers", so that no program takes our prose for onsets

UNCUED = 250  # the highest onset code: flicker starts, and no key was cued

DTYPES = {
    "float32": "<f4",
    "double64": "<f8",
    "int8": "i1",
    "int16": "<i2",
    "int32": "<i4",
    "int64": "<i8",
    "string": "O",
}
_MICROVOLTS = {
    **dict.fromkeys(("v", "volt", "volts", "0"), 1e6),  # mne-lsl gives a power of ten
    **dict.fromkeys(("mv", "millivolt", "millivolts", "-3"), 1e3),
    **dict.fromkeys(("uv", "µv", "μv", "microvolt", "microvolts", "-6"), 1.0),
    **dict.fromkeys(("nv", "nanovolt", "nanovolts"), 1e-3),
}


@dataclass(frozen=True)
class StreamInfo:
    """A stream's description. Channels without a label are numbered from "1".

    The first five fields are those of LSL. ``sfreq`` is in Hz, and 0 for an irregular stream.
    """

    name: str
    type: str
    source_id: str = ""
    host: str = ""
    sfreq: float = 0.0
    channels: tuple[str, ...] = ("1",)
    simulated: bool = False
    format: str = "float32"
    kinds: tuple[str, ...] = ()  # each channel's declared type, if any
    units: tuple[str, ...] = ()
    resolution: float | None = None  # microvolts per count, where the values are counts
    id: int = 0  # what its packets carry as `stream`
    xml: str = field(default="", repr=False, compare=False)  # as its source wrote it

    def __str__(self) -> str:
        rate = f"{self.sfreq:g} Hz" if self.sfreq else "irregular"
        return (
            f"{self.name!r} ({self.type or 'no type'}, {len(self.channels)} ch, {rate}, "
            f"source id {self.source_id!r}, host {self.host!r})"
        )

    def microvolts(self, channel: int) -> float | None:
        """The microvolts in one unit of a channel's values, if the stream says."""
        unit = self.units[channel].strip().lower() if self.units else ""
        return self.resolution or _MICROVOLTS.get(unit)

    def shared_microvolts(self, channels: Iterable[int]) -> float | None:
        """The same for several channels, if they agree."""
        scales = set(map(self.microvolts, channels))
        return scales.pop() if len(scales) == 1 else None

    @property
    def labelled(self) -> bool:
        """Whether any channel has a label of its own."""
        return any(label != str(n) for n, label in enumerate(self.channels, 1))


@dataclass(frozen=True)
class Header:
    """Announces a stream, before any of its other packets."""

    info: StreamInfo

    @property
    def stream(self) -> int:
        """The stream's id, as in the other packets."""
        return self.info.id


@dataclass(frozen=True, eq=False)
class Chunk:
    """Samples as their source sent them."""

    stream: int
    stamps: np.ndarray  # (samples,) on the source's clock
    values: np.ndarray  # (samples, channels); objects of type str in a string stream
    #: A file's own mark that these samples do not continue the last: after a "break" in the
    #: recording, or because a new "epoch" begins.
    boundary: Literal["break", "epoch"] | None = None
    #: For markers that a table ties to its rows, the number of each one's EEG sample.
    samples: np.ndarray | None = None
    #: For markers from an XDF file, how many EEG samples had been recorded before each one.
    received: np.ndarray | None = None


@dataclass(frozen=True)
class ClockOffset:
    """At `time` on the source's clock, adding `offset` gave the recorder's clock."""

    stream: int
    time: float
    offset: float


Packet = Header | Chunk | ClockOffset


def text_chunk(stream: int, stamps: list[float], texts: list[str]) -> Chunk:
    """Make the chunk of a string stream with one channel, from a stamp in seconds for each text."""
    return Chunk(stream, np.array(stamps, float), np.array(texts, object).reshape(-1, 1))


def parse_info(xml: str, *, id: int = 0) -> StreamInfo:
    """Read the XML with which LSL and XDF describe a stream."""
    if len(xml) > MAX_HEADER_BYTES:
        raise AcquisitionError(f"A stream's description exceeds {MAX_HEADER_BYTES >> 20} MB.")
    try:
        root = fromstring(xml, forbid_dtd=True)
        count = int(_text(root, "channel_count"))
        sfreq = float(_text(root, "nominal_srate") or 0)
    except (ParseError, ValueError, LookupError) as error:
        raise AcquisitionError(f"A stream's description cannot be read ({error}).") from None
    name, value_format = _text(root, "name"), _text(root, "channel_format")
    if not 1 <= count <= MAX_CHANNELS:
        raise AcquisitionError(f"Stream {name!r} has {count} channels; allowed: 1-{MAX_CHANNELS}.")
    if value_format not in DTYPES or not 0 <= sfreq < math.inf:
        raise AcquisitionError(f"Stream {name!r} has no valid format and rate.")

    described = root.findall("desc/channels/channel")[:count]
    described += [Element("channel")] * (count - len(described))
    labels = (_text(channel, "label") or _text(channel, "name") for channel in described)
    return StreamInfo(
        name=name,
        type=_text(root, "type"),
        source_id=_text(root, "source_id"),
        host=_text(root, "hostname"),
        sfreq=sfreq,
        channels=tuple(label or str(n) for n, label in enumerate(labels, 1)),
        simulated=_text(root, "desc/simulated") == "true",
        format=value_format,
        kinds=tuple(_text(channel, "type") for channel in described),
        units=tuple(_text(channel, "unit") for channel in described),
        resolution=_resolution(root),
        id=id,
        xml=xml,
    )


def to_element(info: StreamInfo) -> Element:
    """The inverse of `parse_info`, for a stream of our own making."""
    root = Element("info")
    _add(root, name=info.name, type=info.type, source_id=info.source_id, hostname=info.host)
    _add(root, channel_count=len(info.channels), channel_format=info.format)
    _add(root, nominal_srate=info.sfreq)
    desc = SubElement(root, "desc")
    if info.labelled:
        channels, blank = SubElement(desc, "channels"), ("",) * len(info.channels)
        rows = zip(info.channels, info.kinds or blank, info.units or blank, strict=True)
        for label, kind, unit in rows:
            _add(SubElement(channels, "channel"), label=label, type=kind, unit=unit)
    if info.resolution:
        _add(SubElement(desc, "settings"), Resolusion=info.resolution)
    if info.simulated:
        _add(desc, simulated="true")
    return root


def to_xml(info: StreamInfo) -> str:
    """Return a stream's description as its source wrote it, or else as we would."""
    return info.xml or '<?xml version="1.0"?>' + tostring(to_element(info), encoding="unicode")


def restated(info: StreamInfo, sfreq: float) -> StreamInfo:
    """Return a description that states a rate, in Hz, which its source had left open."""
    root = fromstring(to_xml(info))
    for element in root.findall("nominal_srate"):
        element.text = repr(sfreq)
    return replace(info, sfreq=sfreq, xml=tostring(root, encoding="unicode"))


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _add(parent: Element, **children: object) -> None:
    for tag, value in children.items():
        SubElement(parent, tag).text = str(value)


def _resolution(root: Element) -> float | None:
    try:
        resolution = float(_text(root, "desc/settings/Resolusion"))  # Neuroscan's spelling
    except ValueError:
        return None
    return resolution if 0 < resolution < math.inf else None
