"""The parallel port: its address as Windows shows it, and its driver."""

import os
import re
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from stimuli.errors import StimulusError
from stimuli.quiet import quiet_psychopy

#: The addresses of ports on the main board, which people write with three digits.
BUILT_IN = (0x278, 0x378, 0x3BC)


class ParallelPort:
    """The eight data lines of a parallel port, through PsychoPy's drivers.

    Parameters
    ----------
    address
        A device such as ``/dev/parport0`` on Linux, and an I/O address on Windows.
    """

    def __init__(self, address: str) -> None:
        self.name = f"parallel port {address}"
        where = io_address(address) if sys.platform == "win32" else address
        try:
            self._driver = _open_driver(where)
            self.clear()
        except Exception as error:  # the drivers raise plain exceptions
            raise StimulusError(f"Cannot open the {self.name}: {error}. {_remedy()}") from error

    def set(self, code: int) -> None:
        """Put a code on the data lines."""
        self._driver.setData(code)

    def clear(self) -> None:
        """Lower all data lines."""
        self._driver.setData(0)

    def probe(self) -> None:
        """Do nothing, since nothing shows whether a cable is attached to the data lines."""

    def close(self) -> None:
        """Release the port, which the drivers do when they are deleted."""
        self._driver = None


def io_address(text: str) -> int:
    """Read an I/O address as the Device Manager shows it: ``0378``, ``D010`` or ``4000 - 4007``.

    A number that is no port's address in hexadecimal, such as 888, is read as decimal.
    """
    if found := re.fullmatch(r"(0x)?([0-9a-f]{1,16})(h)?( *[-–] *\w+)?", text.strip().lower()):
        prefix, digits, suffix, last = found.groups()
        address = int(digits, 16)
        # A card's eight registers start at a multiple of 8, from 0x1000 upwards.
        usual = address in BUILT_IN or (0x1000 <= address <= 0xFFFF and address % 8 == 0)
        if digits.isdigit() and not (usual or prefix or suffix or last or digits[0] == "0"):
            address = int(digits)
        # The addresses below 0x100 belong to the main board's own controllers.
        if 0x100 <= address <= 0xFFFF:
            return address
    raise StimulusError(
        "triggers.parallel must be the first address of the port's I/O range, as the Device "
        f"Manager shows it under Resources, such as 0378 or D010; got {text!r}."
    )


def _open_driver(address: str | int) -> Any:
    with ExitStack() as stack:
        if sys.platform == "win32":
            # In a virtual environment, Windows searches neither of these folders by itself.
            for folder in (Path.cwd(), Path(sys.executable).parent):
                stack.enter_context(os.add_dll_directory(str(folder)))
        with quiet_psychopy():
            from psychopy import parallel

        # PsychoPy only warns of a missing driver, and on macOS offers a port that does nothing.
        if parallel.ParallelPort is None or sys.platform == "darwin":
            raise OSError("there is no driver for it")
        driver = parallel.ParallelPort(address)
    # The inpout library loads even if its kernel driver did not, and then ignores every write.
    if sys.platform == "win32" and not getattr(driver.port, "IsInpOutDriverOpen", lambda: True)():
        raise OSError("the inpout driver is not running")
    return driver


def _remedy() -> str:
    if sys.platform == "win32":
        return (
            f"Put the 64-bit inpoutx64.dll into {Path(sys.executable).parent}, and run the "
            "speller once as administrator, which installs its driver."
        )
    if sys.platform == "darwin":
        return "macOS has no parallel ports; use a serial trigger box."
    return (
        "Load the module ppdev, unload lp, join the group lp, and name a device such as "
        "/dev/parport0."
    )
