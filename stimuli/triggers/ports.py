"""The interface of a trigger port, and the serial port."""

import math
import time
from typing import Protocol

from stimuli.errors import StimulusError
from stimuli.triggers.boxes import Box

#: A port that takes no bytes for this many seconds has failed.
WRITE_TIMEOUT = 0.5


class Port(Protocol):
    """An open port. Any of its methods may block, or raise once the device has gone."""

    name: str

    def set(self, code: int) -> None:
        """Start a pulse."""

    def clear(self) -> None:
        """End it."""

    def probe(self) -> None:
        """Raise if the device has gone, without sending it anything."""

    def close(self) -> None:
        """Give the port back."""


class SerialPort:
    """A trigger box on a serial port. Raises `StimulusError` if the port cannot be opened.

    Parameters
    ----------
    address
        A port such as ``COM3`` or ``/dev/ttyUSB0``, or a pyserial URL.
    box
        The box's protocol.
    baud
        The baud rate. None: the usual one for that box.
    pulse
        The pulse's length in seconds, for a box that ends its pulses itself.
    """

    def __init__(self, address: str, box: Box, *, baud: int | None, pulse: float) -> None:
        import serial
        from serial.tools.list_ports import comports

        self.name = f"serial port {address}"
        self._box = box
        try:
            self._serial = serial.serial_for_url(
                address, baudrate=baud or box.baud, timeout=0, write_timeout=WRITE_TIMEOUT
            )
            try:
                time.sleep(box.boot)
                self._serial.write(box.setup(math.ceil(round(1000 * pulse, 6))) + box.idle)
            except BaseException:
                self.close()
                raise
        except (OSError, ValueError) as error:
            seen = ", ".join(port.device for port in comports()) or "none"
            raise StimulusError(
                f"Cannot open the {self.name}: {error}. Check the cable and triggers.serial, and "
                "close other programs that use the port; on Linux, join the group dialout. "
                f"Serial ports found: {seen}."
            ) from error

    def set(self, code: int) -> None:
        """Start a pulse with a code from 1 to 255."""
        self._serial.write(self._box.encode(code))

    def clear(self) -> None:
        """End the pulse, unless the box does that itself."""
        if self._box.idle:
            self._serial.write(self._box.idle)

    def probe(self) -> None:
        """Raise if the box was unplugged."""
        # Reading also throws away what a box reports of its own inputs.
        self._serial.read(4096)

    def close(self) -> None:
        """Give the port back."""
        self._serial.close()
