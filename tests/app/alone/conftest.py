"""A person's room: a real window and real streams, a loudspeaker, and a home folder of its own."""

import json
import os
import subprocess
import threading
import time
from contextlib import closing, suppress

import numpy as np
import psutil
import pytest

from acquisition.lsl.config import library
from acquisition.simulator import Simulation, simulate
from acquisition.simulator.stand_in import StandIn
from app.config import load_config
from app.outputs.lsl import TEXT_STREAM
from stimuli.sound import ALARM_RATE, FAULT_PITCH


@pytest.fixture
def account(tmp_path, monkeypatch):
    """The home folder of a computer's account, so that no test touches the real one."""
    home = tmp_path / "account"
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    for name in ("XDG_CONFIG_HOME", "APPDATA"):
        monkeypatch.setenv(name, str(home / "settings"))
    return home


class Room:
    """The mouse, which is the simulated gaze, stays on the key that wakes and writes "yes"."""

    def __init__(self, terminal, screen):
        self.terminal, self.screen = terminal, screen
        self.flat = False
        self._off, self._amplifier = threading.Event(), None
        self._inlets, self._messages = {}, []
        self._resolver = library().ContinuousResolver("name", TEXT_STREAM)

    def switch_on_amplifier(self):
        self._off.clear()
        self._amplifier = threading.Thread(
            target=simulate, args=[Simulation()], kwargs={"until": self._off.is_set}
        )
        self._amplifier.start()

    def switch_off_amplifier(self):
        self._off.set()
        if self._amplifier:
            self._amplifier.join()

    def xdotool(self, *arguments):
        command = ["xdotool", *map(str, arguments)]
        subprocess.run(command, env=self.terminal.environment, check=True)

    def pop_up(self, seconds):
        """Take the focus, and give it back as a window manager would."""
        focus = self.screen.get_input_focus().focus
        window = self.screen.screen().root.create_window(0, 0, 20, 20, 0, 0)
        window.map()
        window.set_input_focus(2, 0)
        self.screen.sync()
        time.sleep(seconds)
        focus.set_input_focus(2, 0)
        window.destroy()
        self.screen.sync()

    def child(self, parent, *, with_file):
        """The process below ``parent`` that has a file with this ending open."""
        children = psutil.Process(parent.pid).children(recursive=True)
        return next(c for c in children if any(f.path.endswith(with_file) for f in c.open_files()))

    def hears(self, wanted):
        """Wait for a new message on the text stream."""
        self._pull()
        self._messages.clear()

        def heard():
            self._look_at_first_key()
            self._pull()
            return next(filter(wanted, self._messages), None)

        return self.soon(heard)

    def writes(self):
        return self.hears(lambda message: message["label"] == "yes" and not message["alarm"])

    def alarm(self):
        """The cause on the text stream, once the loudspeaker sounds too."""
        cause = self.hears(lambda message: message["alarm"])["alarm"]
        assert self.soon(self.sounds)
        return cause

    def sounds(self):
        """Whether the loudspeaker plays the sound of a fault in the next second."""
        (file := self.terminal.folder / "sound").unlink(missing_ok=True)
        time.sleep(1)
        samples = np.fromfile(file, "<i2") if file.exists() else np.zeros(1)
        return abs(np.abs(np.fft.rfft(samples, ALARM_RATE)).argmax() - FAULT_PITCH) < 10

    def soon(self, read, seconds=150):
        deadline = time.monotonic() + seconds
        while not (result := read()):
            logs = self.terminal.folder.glob("recordings/*/*/log.txt")
            assert time.monotonic() < deadline, "".join(log.read_text() for log in sorted(logs))
            time.sleep(0.25)
        return result

    def _look_at_first_key(self):
        """A window learns where the mouse is only when that moves."""
        for window in self.screen.screen().root.query_tree().children:
            for x in (170, 171):
                window.warp_pointer(x, 150, onerror=lambda *gone: True)
        self.screen.sync()

    def _pull(self):
        for found in self._resolver.results():
            if found.uid() not in self._inlets:
                self._inlets[found.uid()] = library().StreamInlet(found, recover=False)
        for inlet in self._inlets.values():
            with suppress(RuntimeError):  # that stream has ended
                self._messages += [json.loads(sample[0]) for sample in inlet.pull_chunk()[0]]


@pytest.fixture
def room(account, terminal, xvfb, lsl, studio, tmp_path, monkeypatch):
    xlib = pytest.importorskip("Xlib.display")
    tools = tmp_path / "tools"
    tools.mkdir()
    (tools / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    sound = tmp_path / "sound"
    (tools / "paplay").write_text(
        f"#!/bin/sh\ncat > '{sound}'$$; mv '{sound}'$$ '{sound}'; sleep .3"
    )
    (tools / "paplay").chmod(0o755)
    terminal.session = lsl.session
    terminal.environment |= {
        "SPELLER_TEST_SESSION": lsl.session,
        "DISPLAY": xvfb,
        "PATH": f"{tools}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": f"{tools}{os.pathsep}{os.environ.get('PYTHONPATH', '')}",
    }
    rig = terminal.config(
        {"extends": "yesno"},
        timing={"flicker": 1.2, "calibration_flicker": 1.2, "gaze_shift": 0.5, "reading": 0},
        display={"size": [640, 400]},
        text={"speech": False},
        outputs={"lsl": True},
        alone={"alarm_after": 10},
    ).rename(tmp_path / "rig.yaml")
    studio.calibration(load_config(rig), blocks=4)
    with closing(xlib.Display(xvfb)) as screen:
        room, analogue = Room(terminal, screen), StandIn._analogue
        monkeypatch.setattr(StandIn, "_analogue", lambda *a: analogue(*a) * (not room.flat))
        yield room
        room.switch_off_amplifier()
