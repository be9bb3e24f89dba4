"""Trigger boxes on a pseudo-terminal, and the parallel port on a stand-in for its driver."""

import os
import select
import sys
import time
from contextlib import nullcontext, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

from stimuli import StimulusError, TriggerSettings, open_triggers
from stimuli.triggers import parallel
from stimuli.triggers.boxes import BOXES

if sys.platform != "win32":
    import termios


class Cable:
    """The far end of a serial port, whose name stays the same when it is plugged in again."""

    def __init__(self, path):
        self.path = path
        self.plug()

    def plug(self):
        self.far, self.near = os.openpty()
        self.path.symlink_to(os.ttyname(self.near))

    def pull(self):
        self.path.unlink()
        os.close(self.far)
        os.close(self.near)

    def read(self, count):
        """At least ``count`` bytes, and any more that follow at once."""
        received = b""
        while select.select([self.far], [], [], 10 if len(received) < count else 0.05)[0]:
            received += os.read(self.far, 65536)
        return received

    def open(self, **settings):
        return open_triggers(TriggerSettings(serial=str(self.path), **settings))


@pytest.fixture
def cable(tmp_path):
    if sys.platform == "win32":
        pytest.skip("needs pseudo-terminals")
    cable = Cable(tmp_path / "ttyUSB0")
    yield cable
    with suppress(FileNotFoundError):
        cable.pull()


def fault_of(triggers):
    deadline = time.monotonic() + 10
    while triggers.fault is None and time.monotonic() < deadline:
        time.sleep(0.01)
    return triggers.fault


#: Each box's baud rate, and all that it is sent for the codes 10, 200 and 200.
PROTOCOLS = {
    "triggerbox": (115200, b"\x00" + b"\x0a\x00" + b"\xc8\x00" * 2),
    "triggerbox-plus": (2000000, b"\x00" + b"\x0a\x00" + b"\xc8\x00" * 2),
    "arduino": (115200, b"\x00" + b"\x0a\x00" + b"\xc8\x00" * 2),
    "biosemi": (115200, b"\x0a\xc8\xc8"),
    "mmbt-s": (9600, b"\x00" + b"\x0a\x00" + b"\xc8\x00" * 2),
    "bbtk": (115200, b"RR00" + b"0A00" + b"C800" * 2),
    "cedrus": (115200, b"mp\x0a\x00\x00\x00" + b"mh\x0a\x00" + b"mh\xc8\x00" * 2),
    "neuracle": (115200, b"\x01\xe1\x01\x00\x0a" + b"\x01\xe1\x01\x00\xc8" * 2),
}


@pytest.mark.parametrize("box", BOXES)
def test_each_box_gets_its_exact_bytes(cable, box):
    baud, expected = PROTOCOLS[box]
    start = time.monotonic()
    with cable.open(box=box) as triggers:
        assert time.monotonic() - start >= (2 if box == "arduino" else 0)
        assert termios.tcgetattr(cable.near)[5] == getattr(termios, f"B{baud}")
        for code in (10, 200, 200):
            triggers.send(code)
    assert cable.read(len(expected)) == expected


def test_every_code_arrives_as_one_byte_and_the_line_returns_to_idle(cable):
    with cable.open(pulse=0.001, baud=57600) as triggers:
        assert termios.tcgetattr(cable.near)[5] == termios.B57600
        assert cable.read(1) == b"\x00"
        for code in range(1, 251):
            triggers.send(code)
        assert cable.read(500) == b"".join(bytes([code, 0]) for code in range(1, 251))
        assert (triggers.wired, triggers.fault) == (True, None)


@pytest.mark.parametrize(
    ("code", "one_wire", "sent"), [(None, True, 255), (4, True, 4), (1, False, 1)]
)
def test_a_single_wire_gets_the_same_code_for_every_trial(cable, code, one_wire, sent):
    settings = TriggerSettings(serial=str(cable.path), code=code)
    with open_triggers(settings, one_wire=one_wire) as triggers:
        for own in (1, 2, 250):
            triggers.send(own)
    assert triggers.fixed_code == sent
    assert cable.read(7) == b"\x00" + bytes([sent, 0]) * 3


def test_a_pulse_lasts_the_minimum_without_being_waited_for(cable):
    with open_triggers(TriggerSettings(serial=str(cable.path)), min_pulse=1.0) as triggers:
        cable.read(1)
        start = time.monotonic()
        triggers.send(7)
        assert cable.read(1) == b"\x07"
        assert cable.read(1) == b"\x00"
        assert time.monotonic() - start >= 1.0


@pytest.mark.parametrize("code", [0, 255])
def test_codes_that_look_like_an_idle_line_are_never_sent(code):
    with open_triggers(TriggerSettings()) as triggers, pytest.raises(ValueError, match="1 to 254"):
        triggers.send(code)


def test_no_port_need_be_configured():
    with open_triggers(TriggerSettings()) as triggers:
        triggers.send(1)
        assert (triggers.wired, triggers.fault, triggers.reconnect()) == (False, None, True)


@pytest.mark.parametrize("address", ["missing-port", "lop://"])
def test_a_port_that_cannot_be_opened_is_an_error(address):
    with (
        pytest.raises(StimulusError, match=f"serial port {address}.*Serial ports found"),
        open_triggers(TriggerSettings(serial=address)),
    ):
        pass


def test_a_pulled_cable_is_noticed_between_trials_and_can_be_plugged_in_again(cable):
    with cable.open() as triggers:
        cable.pull()
        assert "Check its cable" in fault_of(triggers)
        triggers.send(5)
        assert not triggers.reconnect()
        assert str(cable.path) in triggers.fault

        cable.plug()
        assert triggers.reconnect()
        triggers.send(6)
        assert cable.read(3) == b"\x00\x06\x00"
        assert triggers.fault is None


def test_a_port_that_takes_no_more_bytes_becomes_a_fault_without_holding_up_the_frame(cable):
    with cable.open() as triggers:
        termios.tcflow(cable.near, termios.TCOOFF)
        triggers.send(1)
        assert triggers.fault is None  # so sending did not wait for the write to time out
        assert "stopped taking triggers" in fault_of(triggers)


def test_an_unread_port_becomes_a_fault_once_it_is_full(cable):
    with cable.open(pulse=0.001) as triggers:
        os.set_blocking(cable.near, False)
        with suppress(BlockingIOError):
            while True:
                os.write(cable.near, bytes(64))
        for _ in range(5000):
            triggers.send(1)
            if triggers.fault:
                break
        assert "stopped taking triggers" in fault_of(triggers)


@pytest.fixture
def system(monkeypatch):
    """Pretend to be on a platform on which PsychoPy found this parallel-port driver."""

    def pretend(platform, driver):
        psychopy = SimpleNamespace(parallel=SimpleNamespace(ParallelPort=driver))
        monkeypatch.setitem(sys.modules, "psychopy", psychopy)
        monkeypatch.setattr(parallel, "quiet_psychopy", nullcontext)
        python = SimpleNamespace(platform=platform, executable="/venv/Scripts/python.exe")
        monkeypatch.setattr(parallel, "sys", python)
        searched = []
        windows = SimpleNamespace(add_dll_directory=lambda path: nullcontext(searched.append(path)))
        monkeypatch.setattr(parallel, "os", windows)
        return searched

    return pretend


def driver(log, *, running=True):
    def open_port(address):
        log.append(address)
        inpout = SimpleNamespace(IsInpOutDriverOpen=lambda: running)
        return SimpleNamespace(setData=log.append, port=inpout)

    return open_port


@pytest.mark.parametrize(
    ("platform", "typed", "address"),
    [("linux", "/dev/parport1", "/dev/parport1"), ("win32", "0x378", 888), ("win32", "888", 888)],
)
def test_parallel_and_serial_ports_get_the_same_codes(system, cable, platform, typed, address):
    log = []
    system(platform, driver(log))
    with cable.open(parallel=typed, box="biosemi") as triggers:
        triggers.send(250)
        triggers.send(250)
    assert log == [address, 0, 250, 0, 250, 0]
    assert cable.read(2) == b"\xfa\xfa"


@pytest.mark.parametrize(
    ("platform", "found", "message"),
    [
        ("win32", None, "no driver.*inpoutx64.dll"),
        ("win32", driver([], running=False), "not running.*administrator"),
        ("darwin", driver([]), "no driver.*use a serial trigger box"),
    ],
)
def test_a_parallel_port_without_a_driver_is_an_error(system, platform, found, message):
    system(platform, found)
    with (
        pytest.raises(StimulusError, match=message),
        open_triggers(TriggerSettings(parallel="0x378")),
    ):
        pass


def test_windows_looks_for_the_driver_where_the_remedy_says_to_put_it(system):
    searched = system("win32", None)
    with pytest.raises(StimulusError, match=r"into .venv.Scripts,"):
        parallel.ParallelPort("0378")
    assert Path("/venv/Scripts") in map(Path, searched)


@pytest.mark.parametrize(
    ("typed", "address"),
    {
        "4000": 0x4000,
        "D010": 0xD010,
        "e010": 0xE010,
        "0378": 0x378,
        "378": 0x378,
        "3BCh": 0x3BC,
        "3FF8 - 3FFF": 0x3FF8,
        "000000000000D010 - 000000000000D017": 0xD010,
        "53264": 0xD010,
        "8184": 0x1FF8,
    }.items(),
)
def test_an_address_is_read_as_the_device_manager_shows_it(typed, address):
    assert parallel.io_address(typed) == address


@pytest.mark.parametrize("typed", ["LPT1", "/dev/parport0", "", "1", "0x70", "123456", "-378"])
def test_nothing_is_written_to_what_cannot_be_a_parallel_port(typed):
    with pytest.raises(StimulusError, match="Device Manager"):
        parallel.io_address(typed)


@pytest.mark.skipif(sys.platform == "win32", reason="a port has an address there, and may be real")
def test_the_real_parallel_driver_reports_a_missing_device(tmp_path, capfd):
    with (
        pytest.raises(StimulusError, match="Cannot open the parallel port"),
        open_triggers(TriggerSettings(parallel=str(tmp_path / "parport0"))),
    ):
        pass
    assert capfd.readouterr().out == ""
