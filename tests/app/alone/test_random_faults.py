"""The live writing loop, its presenter and its minder, on a rig whose clock and faults are ours."""

import random
import threading
from contextlib import suppress
from itertools import pairwise
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from app.config import load_config
from app.engine.engine import Plan
from app.engine.events import Announced, Decision
from app.errors import Crash
from app.rig.processes import Stopped
from app.runs.folders import RunFolder
from app.session import presenter
from app.session.alone import minder
from app.session.alone.vigil import SILENCE_SECONDS
from app.session.control import Controller
from app.session.live_writing import LiveWriting
from app.session.opening import Session
from app.session.recording import Run
from app.session.window_keys import WindowClient
from app.text import open_writer
from stimuli import Display
from stimuli.surface import Headless

LASTING = ("pop-up", "stall", "flat", "hum", "gaps", "trigger", "full disk")
SUDDEN = ("killed", "frozen", "decoder error")
LIMIT = 30


class World(Headless):
    """A window, an acquisition process, and a user who keeps looking at the first key.

    ``script`` lists (start, seconds, fault). A fault may also be the name of a key to press.
    """

    def __init__(self, script, end):
        self.script, self.end, self.now = sorted(script), end, 0.0
        self.faults, self.pressed = {}, []
        self.announced = self.onset = self.minder = None
        self.decoded, self.alarms, self.flickers, self.messages = [0.0], [], [], set()

    def has(self, fault):
        return self.faults.get(fault, -1) > self.now

    def sleep(self, seconds):
        self.now += seconds
        while self.script and self.script[0][0] <= self.now:
            start, length, fault = self.script.pop(0)
            self.faults[fault] = start + length
            self.pressed += [fault] * (fault not in (*LASTING, *SUDDEN))
            self.link.frozen |= fault == "frozen"
            if fault == "decoder error":
                self.link.error = SimpleNamespace(summary="overflow", traceback="")
                self.controller.pause("decoder")
        if self.minder:
            self._acquire(self.link)
            if alarm := self.minder.update_alarm():
                self.alarms.append((self.now, alarm))
        self.pressed += ["escape"] * (self.now > self.end)

    def connect(self):
        self.link = SimpleNamespace(
            **dict.fromkeys(("ready", "stalled", "frozen", "error", "failure"), False),
            strengths=(5.0,) * 4,
            warnings=[],
            decisions={},
            quality=(),
            over=threading.Event(),
            born=self.now,
        )
        self.onset = None
        return self.link

    def _acquire(self, link):
        if self.has("killed") or self.has("full disk"):
            link.failure = Crash("The acquisition process died.")
            link.over.set()
        if link.frozen or link.over.is_set():
            return
        link.stalled = self.has("stall")
        link.ready = link.ready or (self.now > link.born + 3 and not link.stalled)
        status = "mains" if self.has("hum") else "good"
        link.quality = [SimpleNamespace(label="Oz", status=status)]
        if self.onset is None or self.now < self.onset + 1 or link.stalled:
            return
        self.onset, trial = None, self.announced.trial
        fault = "no signal" if self.has("flat") else "gap" if self.has("gaps") else None
        key, belief = (None, (0, 0, 0, 0, 1)) if self.has("hum") else (0, (1, 0, 0, 0, 0))
        found = {} if fault else {"selected": key, "belief": belief, "absence": 5 * belief[-1]}
        link.decisions[trial] = Decision(trial=trial, fault=fault, **found)
        self.decoded += [self.now] * (not fault and key is not None)

    def start_flicker(self, gaze, stamp):
        self.onset = stamp
        self.flickers.append((stamp, self.announced.probe))

    def draw(self, levels):
        if levels is not None:
            assert not self.has("pop-up") or self.focused_at > self.now - 0.1

    def compose(self, scene):
        self.messages |= {scene.message, scene.prompt}

    def focused(self):
        if focused := not self.has("pop-up"):
            self.focused_at = self.now
        return focused

    def keys(self):
        pressed, self.pressed = self.pressed, []
        return pressed


@pytest.fixture
def live(monkeypatch, tmp_path):
    def run(script, end):
        world, config = World(script, end), load_config("yesno").changed(text={"speech": False})
        world.controller = controller = Controller()
        controller.change(task="spelling")

        def clock():
            return world.now

        def emit(run, event):
            world.announced = event if isinstance(event, Announced) else world.announced

        monkeypatch.setattr(presenter, "local_clock", clock)
        monkeypatch.setattr(minder, "time", SimpleNamespace(monotonic=clock))
        monkeypatch.setattr(minder.Minder, "_disk_is_full", lambda _: world.has("full disk"))
        monkeypatch.setattr(Run, "_connect", lambda run, plan: world.connect())
        monkeypatch.setattr(Run, "emit", emit)
        monkeypatch.setattr(Run, "announce", lambda run: None)

        class Triggers(Mock):
            wired = False
            fault = property(lambda _: "Unplugged." if world.has("trigger") else None)

        display = Display(world, config.keyboard, clock=clock, rate=32, sleep=world.sleep)
        signals = Mock(triggers=Triggers(), start=world.start_flicker)
        survey = SimpleNamespace(quality=())
        rig = SimpleNamespace(
            config=config, display=display, signals=signals, survey=survey, headless=False
        )
        session = Session(rig, controller, WindowClient(display, controller, holds_stop=True))
        run = Run(session, RunFolder(tmp_path), Plan(config, "spelling"), ())
        run.link.ready = True
        session.watchers.append(run.check_link)
        writer = open_writer(config.text, config.keyboard.labels)
        world.minder = minder.Minder(run, writer.language, None)
        world.written = []
        output = SimpleNamespace(problem=None, send=lambda edit: world.written.append(world.now))
        with suppress(Stopped):
            LiveWriting(run, writer, [output], world.minder).write_freely(watched=lambda: 0)
        return world

    return run


@pytest.mark.parametrize("seed", range(8))
def test_whatever_fails_the_user_can_call_or_the_alarm_sounds(live, seed):
    dice, script, start = random.Random(seed), [], 0.0
    while (start := start + dice.expovariate(1 / 25)) < 500:
        fault = dice.choice((*LASTING, *SUDDEN))
        seconds = dice.choice((0.1, 3, 20, 70)) if fault in LASTING else 0.1
        script.append((start, seconds, fault))
    world = live(script, end=660)

    sounding = [time for time, _ in world.alarms]
    silences = [b - a for a, b in pairwise(sorted([*world.decoded, *sounding, world.end]))]
    assert max(silences) < LIMIT + 1
    assert world.written[-1] > world.end - 5
    assert not [time for time in sounding if time > world.end - 20]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("pop-up", "Another window"),
        ("stall", "No EEG"),
        ("flat", "The electrodes"),
        ("hum", "The electrodes"),
        ("gaps", "gaps"),
        ("trigger", "trigger port"),
        ("full disk", "disk is full"),
        ("killed", "decoder has stopped"),
    ],
)
def test_a_lasting_fault_sounds_with_its_cause_and_ends_at_rest(live, fault, cause):
    world = live([(10, 60, fault)], end=130)
    (began, _), (ended, said) = world.alarms[0], world.alarms[-1]
    assert 10 + LIMIT - 3 < began < 10 + LIMIT + 1
    assert cause in world.alarms[0][1]
    assert any("Alarm" in message and said in message for message in world.messages)
    assert next(probe for time, probe in world.flickers if time > 69)
    assert ended < world.written[-1]


@pytest.mark.parametrize("fault", [*LASTING, *SUDDEN])
def test_a_short_fault_passes_in_silence(live, fault):
    world = live([(10, 3 if fault in LASTING else 0.1, fault)], end=60)
    assert not world.alarms
    assert world.written[-1] > 55


def test_a_fault_that_keeps_coming_back_sounds_too(live):
    assert live([(start, 9, "pop-up") for start in range(10, 200, 15)], end=200).alarms


def test_a_silenced_alarm_sounds_again(live):
    world = live([(10, 1000, "stall"), (50, 0, "space")], end=60 + SILENCE_SECONDS)
    times = [time for time, _ in world.alarms]
    assert max(b - a for a, b in pairwise(times)) == pytest.approx(SILENCE_SECONDS, abs=1)


def test_only_a_person_ends_their_pause_and_a_forgotten_one_sounds(live):
    faults = [(20, 5, "pop-up"), (40, 0, "decoder error"), (60, 5, "stall")]
    world = live([(10, 0, "p"), *faults, (400, 0, "p")], end=430)
    assert not [time for time, _ in world.flickers if 10.1 < time < 400]
    assert world.alarms[0] == (
        pytest.approx(10 + SILENCE_SECONDS, abs=1),
        "The run has been left paused.",
    )
    assert world.alarms[-1][0] < 401 < world.written[-1]
