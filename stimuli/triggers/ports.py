"""Serial and parallel ports, behind one interface."""

import math
import sys
import time
from typing import Any, Protocol

from stimuli.errors import StimulusError
from stimuli.quiet import quiet_psychopy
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
    """A trigger box on a serial port."""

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
        self._serial.write(self._box.encode(code))

    def clear(self) -> None:
        if self._box.idle:
            self._serial.write(self._box.idle)

    def probe(self) -> None:
        # Reading also throws away what a box reports of its own inputs.
        self._serial.read(4096)

    def close(self) -> None:
        self._serial.close()


class ParallelPort:
    """The eight data lines of a parallel port, through PsychoPy's drivers."""

    def __init__(self, address: str) -> None:
        self.name = f"parallel port {address}"
        try:
            self._driver = _open_parallel(address)
            self.clear()
        except Exception as error:  # the drivers raise plain exceptions
            remedy = {
                "win32": "Put the 64-bit inpoutx64.dll beside python.exe, run once as "
                "administrator, and give the address from the Device Manager, such as 0x378.",
                "darwin": "macOS has no parallel ports; use a serial trigger box.",
            }.get(
                sys.platform,
                "Load the module ppdev, unload lp, join the group lp, and name a device such as "
                "/dev/parport0.",
            )
            raise StimulusError(f"Cannot open the {self.name}: {error}. {remedy}") from error

    def set(self, code: int) -> None:
        self._driver.setData(code)

    def clear(self) -> None:
        self._driver.setData(0)

    def probe(self) -> None:
        """Nothing shows whether a cable is attached to the data lines."""

    def close(self) -> None:
        # The drivers have no way to close; they release the port when they are deleted.
        self._driver = None


def _open_parallel(address: str) -> Any:
    with quiet_psychopy():
        from psychopy import parallel

    # PsychoPy only warns of a missing driver, and on macOS offers a port that does nothing.
    if parallel.ParallelPort is None or sys.platform == "darwin":
        raise OSError("there is no driver for it")
    if sys.platform != "win32":
        return parallel.ParallelPort(address)
    driver = parallel.ParallelPort(int(address, 0))
    # The inpout library loads even if its kernel driver did not, and then ignores every write.
    if not getattr(driver.port, "IsInpOutDriverOpen", lambda: True)():
        raise OSError("the inpout driver is not running")
    return driver
