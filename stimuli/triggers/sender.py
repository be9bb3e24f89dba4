"""Sending codes from the frame loop, which may neither wait for a port nor fail with it."""

import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial

from stimuli.errors import StimulusError
from stimuli.triggers.boxes import ALL_LINES, BOXES, TriggerSettings
from stimuli.triggers.parallel import ParallelPort
from stimuli.triggers.ports import Port, SerialPort

#: The longest that sending gives way to the ports' threads, in seconds.
HANDOVER = 0.002
#: How often an idle port is probed, so that a pulled cable shows before the next trial.
PROBE_SECONDS = 0.1


class PortWriter:
    """One port, and the thread that makes its pulses.

    Parameters
    ----------
    open_port
        Opens the port, at first and again after a fault.
    pulse
        The pulse's length in seconds, which is also the least idle time after it.
    """

    def __init__(self, open_port: Callable[[], Port], *, pulse: float) -> None:
        self._open_port = open_port
        self._pulse = pulse
        self.fault: str | None = None
        self._connect()

    def post(self, code: int) -> threading.Event:
        """Ask for a pulse. The event is set once it has begun."""
        begun = threading.Event()
        self._requests.put((code, begun))
        return begun

    def reconnect(self) -> None:
        """Open the port anew. Codes that were not sent are dropped: their moment has passed."""
        self.close()
        with suppress(StimulusError):
            self._connect()

    def close(self) -> None:
        """Finish the pulses that were asked for, and close the port."""
        self._requests.put(None)
        self._thread.join()

    def _connect(self) -> None:
        port = self._open_port()
        self.fault = None
        self._requests: queue.Queue[tuple[int, threading.Event] | None] = queue.Queue()
        self._thread = threading.Thread(
            target=self._serve, args=[port], name=port.name, daemon=True
        )
        self._thread.start()

    def _serve(self, port: Port) -> None:
        try:
            while self._serve_one(port):
                pass
        except Exception as error:  # whatever a driver raises, the run must hear of it
            self.fault = f"The {port.name} stopped taking triggers ({error}). Check its cable."
        finally:
            with suppress(OSError):
                port.close()

    def _serve_one(self, port: Port) -> bool:
        try:
            request = self._requests.get(timeout=PROBE_SECONDS)
        except queue.Empty:
            port.probe()
            return True
        if request is None:
            return False
        code, begun = request
        port.set(code)
        begun.set()
        time.sleep(self._pulse)
        port.clear()
        # The amplifier has to see the line idle, or the same code twice would be one pulse.
        time.sleep(self._pulse)
        return True


class Triggers:
    """Every configured trigger port; there may be none. ``open_triggers`` makes one.

    Attributes
    ----------
    fixed_code
        The code that the ports send in place of every other, or None.
    """

    def __init__(self, lines: Sequence[PortWriter], fixed_code: int | None = None) -> None:
        self._writers = lines
        self.fixed_code = fixed_code

    @property
    def wired(self) -> bool:
        """Whether any port is configured."""
        return bool(self._writers)

    @property
    def fault(self) -> str | None:
        """What went wrong, for as long as a port is not working."""
        return " ".join(writer.fault for writer in self._writers if writer.fault) or None

    def send(self, code: int) -> None:
        """Pulse a code from 1 to 254 on every working port. A failure shows in ``fault``."""
        if not 1 <= code <= 254:
            raise ValueError(f"a trigger code must be 1 to 254, got {code}")
        code = self.fixed_code or code
        deadline = time.perf_counter() + HANDOVER
        # Waiting releases the interpreter's lock, so that the edge is not held up by drawing.
        for begun in [writer.post(code) for writer in self._writers if not writer.fault]:
            begun.wait(max(0.0, deadline - time.perf_counter()))

    def reconnect(self) -> bool:
        """Try to open the failed ports again, and say whether all now work. Not for flicker."""
        for writer in self._writers:
            if writer.fault:
                writer.reconnect()
        return self.fault is None


@contextmanager
def open_triggers(
    settings: TriggerSettings, *, min_pulse: float = 0.0, one_wire: bool = False
) -> Iterator[Triggers]:
    """Open the configured trigger ports for the length of a ``with`` block.

    Parameters
    ----------
    settings
        The ports and their protocol.
    min_pulse
        The shortest pulse in seconds, such as two sampling periods of the amplifier.
    one_wire
        Whether the amplifier's trigger input is a single wire. Every pulse then raises all
        eight lines, unless ``settings.code`` names another fixed code.

    Raises
    ------
    StimulusError
        If a port cannot be opened.
    """
    pulse = max(settings.pulse, min_pulse)
    openers: list[Callable[[], Port]] = []
    if settings.parallel is not None:
        openers.append(partial(ParallelPort, settings.parallel))
    if settings.serial is not None:
        box = BOXES[settings.box]
        openers.append(partial(SerialPort, settings.serial, box, baud=settings.baud, pulse=pulse))
    with ExitStack() as stack:
        writers = [stack.enter_context(closing(PortWriter(each, pulse=pulse))) for each in openers]
        yield Triggers(writers, settings.code or (ALL_LINES if one_wire else None))
