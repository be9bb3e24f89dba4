"""Two ways to get a run: written in a moment from simulated packets, or live by the command."""

import json
import os
import signal
import subprocess
import sys
import uuid
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
import yaml

from acquisition import StreamInfo
from acquisition.files.xdf_writer import XdfWriter
from acquisition.lsl.outlets import Gaze
from acquisition.simulator.offline import simulate_packets
from acquisition.simulator.stand_in import Simulation
from acquisition.streams import EVENTS, TEXT_TYPE, Chunk, ClockOffset, Header, text_chunk
from app.config import dump_config, load_config
from app.engine.engine import Engine, Plan
from app.engine.events import Announced, Ended, Finished, Started
from app.engine.trials import onset_code, trials_of
from app.runs.folders import RunFolder
from app.runs.results import written
from app.runs.stored import open_run
from app.runs.tables import write_csv
from app.text import TextSettings, open_writer
from app.training.cutting import cut_epochs
from app.training.fitting import train
from decoding import load_model

EVENTS_ID = 9
SPELLER = [sys.executable, str(Path(__file__).parents[2] / "run_speller.py")]
#: Each command gets a terminal of its own, so that its Ctrl-C reaches nothing else.
OWN_TERMINAL = (
    {"creationflags": subprocess.CREATE_NO_WINDOW}
    if sys.platform == "win32"
    else {"start_new_session": True}
)
#: On Windows, only a process in the same console can send it.
PRESS_CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""

#: Four keys and short trials, so that a live run takes seconds.
TINY = {
    "extends": "jfpm40",
    "keyboard": {
        "rows": 2,
        "columns": 2,
        "freqs": [9, 11, 13, 14.5],
        "phases": [0, 0.5, 1, 1.5],
        "labels": ["a", "b", "c", "backspace"],
    },
    "timing": {"flicker": 0.6, "gaze_shift": 0.25},
    "calibration": {"blocks": 2},
    "decoder": {"name": "ms-ecca"},
    "display": {"size": [640, 400]},
}


class Studio:
    """Makes what a live run would have recorded, from simulated EEG and without the waiting."""

    def __init__(self, home):
        self.home = home

    def packets(self, config, task, targets, *, cued=True, simulation=None, goal=None, extra=None):
        """A run in which `targets` are watched. `extra` maps a trial to the events after it."""
        timing, keyboard = config.timing, config.keyboard
        seconds = timing.calibration_window if task == "calibration" else timing.flicker
        keys = open_writer(TextSettings(), keyboard.labels).keys if task == "spelling" else ()
        frames = round(seconds * 60)
        started = Started(
            task=task,
            subject=self.home.name,
            config=dump_config(config),
            refresh=60,
            vsync=False,
            simulated=True,
            goal=goal,
        )
        events, flickers = [(1.0, started)], []
        for trial, target in enumerate(targets):
            onset = 2 + trial * (seconds + 0.5013)
            cue = target if cued else None
            freq, phase = keyboard.freqs[target], keyboard.radians[target]
            block = list(targets[:trial]).count(target)
            flickers.append((onset, seconds, Gaze(task, freq, phase, onset_code(cue), block)))
            ended = Ended(
                trial=trial,
                cued=cue,
                seconds=seconds,
                frames=frames,
                dropped=0,
                intervals=(16.67,) * frames,
            )
            events.append((onset - 0.25, Announced(trial=trial, task=task, keys=keys)))
            events.append((onset + seconds, ended))
            events += [(onset + seconds + 0.2, event) for event in (extra or {}).get(trial, ())]
        events.append((events[-1][0] + 0.5, Finished(complete=True)))

        # Spelling must not meet the very noise that the model was calibrated on.
        simulation = simulation or Simulation()
        simulation = replace(simulation, seed=2 * simulation.seed + (task == "spelling"))
        packets = list(simulate_packets(simulation, flickers))
        first = next(i for i, packet in enumerate(packets) if isinstance(packet, Chunk))
        packets[first:first] = [
            Header(StreamInfo(EVENTS, TEXT_TYPE, format="string", id=EVENTS_ID)),
            ClockOffset(EVENTS_ID, 0.0, 0.0),
        ]
        return self.with_events(packets, events)

    @staticmethod
    def with_events(packets, events):
        """Insert (time, event) pairs where a recorder would have polled them."""
        waiting, merged = sorted(events, key=lambda pair: pair[0]), []
        for packet in packets:
            while waiting and isinstance(packet, Chunk) and waiting[0][0] <= packet.stamps[-1]:
                time, event = waiting.pop(0)
                merged.append(text_chunk(EVENTS_ID, [time], [event.model_dump_json()]))
            merged.append(packet)
        return merged

    @staticmethod
    def play(packets, plan):
        """The engine after these packets, and its decisions."""
        engine = Engine(packets[0].info, plan)
        outcomes = [outcome for packet in packets for outcome in engine.feed(packet)]
        return engine, [outcome.decision for outcome in [*outcomes, *engine.finish()]]

    def calibration(self, config, *, blocks=3, simulation=None):
        """The folder of a calibration, with its model."""
        rng = np.random.default_rng(0)
        count = config.keyboard.n_targets
        targets = [int(k) for _ in range(blocks) for k in rng.permutation(count)]
        packets = self.packets(config, "calibration", targets, simulation=simulation)
        folder, _ = self._write(packets, Plan(config, "calibration"))
        train(cut_epochs([open_run(folder.path)], config), config, [], folder.model)
        return folder

    def spelling(self, calibration, targets, *, cued=True, config=None, simulation=None):
        """The folder of a run that spells `targets` with a calibration's model."""
        config = config or load_config(calibration.config)
        model = load_model(calibration.model)
        keys = open_writer(TextSettings(), config.keyboard.labels).keys
        goal = "".join(keys[target].text for target in targets) if cued else None
        packets = self.packets(
            config, "spelling", targets, cued=cued, simulation=simulation, goal=goal
        )
        folder, engine = self._write(packets, Plan(config, "spelling", model))
        model.save(folder.start_model)
        engine.model.save(folder.model)
        trials = trials_of(open_run(folder.path).events)
        folder.text.write_text(written(trials), encoding="utf-8")
        return folder

    def _write(self, packets, plan):
        engine, decisions = self.play(packets, plan)
        sfreq = packets[0].info.sfreq
        decided = [(d.sample / sfreq + d.seconds + 0.01, d) for d in decisions if not d.fault]
        folder = RunFolder.create(self.home, plan.task)
        folder.config.write_text(dump_config(plan.config), encoding="utf-8")
        with XdfWriter(folder.next_recording) as writer:
            writer.write(self.with_events(packets, decided))
        write_csv(folder.trials, (t.row() for t in trials_of(open_run(folder.path).events)))
        return folder, engine


class Terminal:
    """Runs the real command in a folder of its own, on an LSL session that nothing else sees."""

    def __init__(self, folder):
        self.folder = folder
        self.session = uuid.uuid4().hex
        self.environment = {k: v for k, v in os.environ.items() if k != "DISPLAY"}
        self.environment["SPELLER_TEST_SESSION"] = self.session  # marks its processes
        self.environment["PYTHONIOENCODING"] = "utf-8"  # which a pipe on Windows is not
        self._started = []

    def config(self, base=TINY, **sections):
        """The path of a configuration in this terminal's LSL session."""
        values = {**base, "lsl": {"session": self.session}}
        values |= {name: values.get(name, {}) | keys for name, keys in sections.items()}
        path = self.folder / f"{uuid.uuid4().hex[:8]}.yaml"
        path.write_text(yaml.safe_dump(values), encoding="utf-8")
        return path

    def start(self, *arguments, program=SPELLER, **options):
        process = subprocess.Popen(
            [*program, *map(str, arguments)],
            cwd=self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            **OWN_TERMINAL,
            **options,
        )
        self._started.append(process)
        return process

    def run(self, *arguments, status=0, **options):
        """(standard output, standard error) of a command that must end with `status`."""
        return self.finish(self.start(*arguments, **options), status=status)

    def json(self, *arguments, status=0):
        return json.loads(self.run(*arguments, "--json", status=status)[0])

    @staticmethod
    def interrupt(process):
        """Press Ctrl-C, which reaches the command and all its children."""
        if sys.platform == "win32":
            command = [sys.executable, "-c", PRESS_CTRL_C, str(process.pid)]
            subprocess.run(command, check=True, capture_output=True)
        else:
            os.killpg(process.pid, signal.SIGINT)

    @staticmethod
    def finish(process, *, status=0):
        out, err = process.communicate(timeout=300)
        assert process.returncode == status, err
        assert "Traceback" not in err
        return out, err

    @staticmethod
    def read_until(process, text):
        """Wait for a line of standard error."""
        seen = ""
        while text not in (line := process.stderr.readline()):
            assert line, f"ended without saying {text!r}:\n{seen}"
            seen += line
        return line

    def simulate(self, *arguments):
        process = self.start("simulate", "--config", self.config(), *arguments)
        self.read_until(process, "is streaming")
        return process

    def processes(self):
        """Everything alive that this terminal started, orphans included."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("SPELLER_TEST_SESSION") == self.session:
                    found.append(process)
        return found

    def close(self):
        for process in self.processes():
            with suppress(psutil.Error):
                process.kill()
        for process in self._started:
            process.communicate()


@pytest.fixture
def studio(tmp_path):
    return Studio(tmp_path / "recordings" / "S01")


@pytest.fixture(scope="module")
def module_studio(tmp_path_factory):
    return Studio(tmp_path_factory.mktemp("recordings") / "S01")


@pytest.fixture
def terminal(tmp_path):
    terminal = Terminal(tmp_path)
    yield terminal
    terminal.close()


@pytest.fixture
def plug_in():
    """Makes a serial port: (the far end's file descriptor, the port's name)."""
    tty = pytest.importorskip("tty", reason="needs pseudo-terminals", exc_type=ImportError)

    def plug_in():
        box, port = os.openpty()
        tty.setraw(port)
        return box, os.ttyname(port)

    return plug_in


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    path = tmp_path_factory.mktemp("config") / "tiny.yaml"
    path.write_text(yaml.safe_dump(TINY), encoding="utf-8")
    return load_config(path)


@pytest.fixture
def speller(monkeypatch, capfd, tmp_path):
    """Runs an offline command in this process, which is quicker: (output, errors)."""
    from app.cli import main

    def run(*arguments, status=0):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["speller", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capfd.readouterr()
        assert (ended.value.code or 0) == status, err
        return (json.loads(out) if "--json" in arguments and not status else out), err

    return run
