"""The streams that the speller sends. Sending never blocks."""

import json
import time
import uuid
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal, Self
from xml.etree.ElementTree import Element

from acquisition.lsl.config import library
from acquisition.streams import MARKERS, TEXT_TYPE, StreamInfo, to_element

GAZE = "speller-gaze"
LISTENING = "speller-listening"  # the simulator's answer to a gaze stream
_GAZE_VERSION = 2
_LINGER = 0.1  # seconds; liblsl drops what it has not sent when an outlet closes


@dataclass(frozen=True)
class Gaze:
    """What the simulated participant looks at while the keys flicker.

    The light is the sum of a sinusoid and a cycle of frames, either of which may be flat.
    """

    task: Literal["calibration", "spelling", "check"]
    freq: float | None  # Hz, or None
    phase: float  # radians
    code: int  # what the trigger cable carries
    block: int = 0  # counted from 0
    delay: float = 0.0  # seconds by which the key's row is drawn later than the code's usual row
    frames: Sequence[float] = (0.5,)  # luminances from 0 to 1
    rate: float = 60.0  # those frames a second

    @property
    def at_a_key(self) -> bool:
        """Whether anything flickers where the participant looks."""
        return bool(self.freq) or len(set(self.frames)) > 1


def open_outlet(info: StreamInfo) -> Any:
    """Return a pylsl outlet for a stream with this description."""
    pylsl = library()
    description = pylsl.StreamInfo(
        info.name, info.type, len(info.channels), info.sfreq, info.format, info.source_id
    )
    _copy_children(to_element(info).findall("desc")[0], description.desc())
    return pylsl.StreamOutlet(description)


def source_id(name: str, source: str) -> str:
    """The id of one run's stream. `source` names the run, so that two runs never mix."""
    return f"{name}@{source}"


class _Outlet:
    def __init__(self, name: str, kind: str, source: str) -> None:
        info = StreamInfo(name, kind, source_id(name, source), format="string")
        self._outlet = open_outlet(info)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """End the stream, once its readers have had the time to take its last sample."""
        if self._outlet is not None and self._outlet.have_consumers():
            time.sleep(_LINGER)
        self._outlet = None

    def _push(self, text: str, stamp: float | None) -> None:
        self._outlet.push_sample([text], stamp or 0.0)


class MarkerOutlet(_Outlet):
    """Plain onset codes, which any LSL recorder understands.

    ``source`` is any name for this run. A `Recorder` that is given the same name reads them.
    """

    def __init__(self, source: str) -> None:
        super().__init__(MARKERS, "Markers", source)

    def send(self, code: int, stamp: float) -> None:
        """Mark an onset at ``stamp`` on `local_clock`: k + 1 for target k, or 250 for none."""
        self._push(str(code), stamp)


class TextOutlet(_Outlet):
    """Lines of text on the stream ``name`` of the run ``source``."""

    def __init__(self, name: str, source: str) -> None:
        super().__init__(name, TEXT_TYPE, source)

    def send(self, text: str, stamp: float | None = None) -> None:
        """Send a line, stamped with the present unless a time on `local_clock` is given."""
        self._push(text, stamp)


class GazeOutlet(_Outlet):
    """Tells the simulator where its participant looks. Nothing that decodes reads this."""

    def __init__(self) -> None:
        source = uuid.uuid4().hex
        super().__init__(GAZE, TEXT_TYPE, source)
        self._answer = source_id(LISTENING, source_id(GAZE, source))

    def wait(self, timeout: float = 10.0) -> bool:
        """Whether the simulator listens. Having a consumer proves nothing: it may be a recorder."""
        return bool(library().resolve_byprop("source_id", self._answer, timeout=timeout))

    def look(self, gaze: Gaze | None, stamp: float) -> None:
        """Flicker starts at `stamp`, or with None it ends."""
        message = {"version": _GAZE_VERSION, "gaze": gaze and asdict(gaze)}
        self._push(json.dumps(message, default=lambda number: number.item()), stamp)


def parse_gaze(text: str) -> Gaze | None:
    """Read what `GazeOutlet.look` sent."""
    message = json.loads(text)
    if message["version"] > _GAZE_VERSION:
        raise ValueError("it comes from a newer version of the speller")
    return message["gaze"] and Gaze(**message["gaze"])


def _copy_children(element: Element, target: Any) -> None:
    for child in element:
        if len(child):
            _copy_children(child, target.append_child(child.tag))
        elif child.text:
            target.append_child_value(child.tag, child.text)
