"""The serial protocols of trigger boxes, and the settings that choose one."""

import struct
from collections.abc import Callable
from dataclasses import dataclass

from stimuli.errors import StimulusError

#: The code that raises all eight lines, so that a single wire sees it on whichever pin it is.
ALL_LINES = 255


@dataclass(frozen=True)
class Box:
    """How to talk to one kind of trigger box."""

    baud: int = 115200
    #: The bytes that put a code on the box's output.
    encode: Callable[[int], bytes] = lambda code: bytes([code])
    #: The bytes that end a pulse; none if the box ends it by itself.
    idle: bytes = b""
    #: The bytes to send once, given the pulse's length in milliseconds.
    setup: Callable[[int], bytes] = lambda milliseconds: b""
    #: Seconds for which the box is deaf after its port is opened.
    boot: float = 0.0


BOXES = {
    "triggerbox": Box(idle=b"\x00"),
    "triggerbox-plus": Box(baud=2_000_000, idle=b"\x00"),
    "arduino": Box(idle=b"\x00", boot=2.0),
    "biosemi": Box(),
    # Its switch chooses between ending pulses itself and waiting for a 0, which suits both.
    "mmbt-s": Box(baud=9600, idle=b"\x00"),
    "bbtk": Box(encode=lambda code: b"%02X" % code, idle=b"00", setup=lambda milliseconds: b"RR"),
    "cedrus": Box(
        encode=lambda code: b"mh" + struct.pack("<H", code),
        setup=lambda milliseconds: b"mp" + struct.pack("<I", milliseconds),
    ),
    "neuracle": Box(encode=lambda code: bytes([0x01, 0xE1, 0x01, 0x00, code])),
}


@dataclass(frozen=True)
class TriggerSettings:
    """The ``triggers`` section of a configuration."""

    #: Whether onsets also go out as LSL markers.
    lsl: bool = True
    #: A trigger box's port, such as COM3 or /dev/ttyUSB0, or a pyserial URL.
    serial: str | None = None
    #: Its protocol, such as triggerbox, arduino or biosemi.
    box: str = "triggerbox"
    #: Its baud rate. None: the usual one for that box.
    baud: int | None = None
    #: A parallel port: an address such as 0378 or D010 on Windows, /dev/parport0 on Linux.
    parallel: str | None = None
    #: Seconds for which a code is held, and the least idle time after it. It is raised to two EEG
    #: samples if shorter.
    pulse: float = 0.01
    #: A fixed code from 1 to 255 that the ports send for every trial, for a trigger input with a
    #: single wire. 255 raises all eight lines. None: each trial's own code.
    code: int | None = None

    def __post_init__(self) -> None:
        if self.box not in BOXES:
            raise StimulusError(
                f"triggers.box must be one of {', '.join(BOXES)}; got {self.box!r}."
            )
        if self.baud is not None and not 50 <= self.baud <= 12_000_000:
            raise StimulusError(f"triggers.baud must be 50 to 12000000, got {self.baud}.")
        if self.code is not None and not 1 <= self.code <= ALL_LINES:
            raise StimulusError(f"triggers.code must be 1 to {ALL_LINES}, got {self.code}.")
        if not 0.001 <= self.pulse <= 0.2:
            raise StimulusError(f"triggers.pulse must be 0.001 to 0.2 seconds, got {self.pulse:g}.")
