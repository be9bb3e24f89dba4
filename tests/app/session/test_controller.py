"""The controller by itself, and whole runs that are driven through it alone."""

import os
import signal
import threading
import time
from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.simulator.stand_in import Simulation
from app import UsageError, replay
from app.engine.events import Noted, Paused
from app.rig.monitor import Eeg, Quality
from app.rig.simulator import simulator_process
from app.runs.stored import open_run
from app.session.control import Controller
from app.session.control.commands import (
    Acknowledge,
    AddNote,
    Answer,
    HoldStop,
    Pause,
    Resume,
    Start,
    Stop,
)
from app.session.control.controller import BACKLOG, IDLE_SECONDS
from app.session.control.updates import Message, Progress, SessionState, Shown, TaskEnded, Written
from app.session.launch import run_calibration, run_spelling
from app.training.fitting import train

#: Makes the decoder fail once, in the acquisition process, whenever the file "fail" appears.
SABOTAGE = """
import pathlib, sys
if "--multiprocessing-fork" in sys.argv:
    from decoding import Selector
    check, flag = Selector.check, pathlib.Path(__file__).with_name("fail")
    def failing(*arguments):
        if flag.exists():
            flag.unlink()
            raise FloatingPointError("overflow")
        return check(*arguments)
    Selector.check = failing
"""


class Operator:
    """A client that keeps what it is told."""

    def __init__(self, controller):
        self.controller, self.client, self.seen = controller, controller.connect(), []
        self.send = self.client.send
        self._read = 0

    def until(self, kind, fits=lambda update: True):
        while True:
            for update in self.seen[self._read :]:
                self._read += 1
                if isinstance(update, kind) and fits(update):
                    return update
                assert not isinstance(update, TaskEnded), update
            self.seen += self.client.receive(1)

    def answer(self, title):
        prompt = self.until(SessionState, lambda s: s.prompt and title in s.prompt.text).prompt
        self.send(Answer(prompt.number))

    def all(self, kind):
        return [update for update in self.seen if isinstance(update, kind)]


@contextmanager
def serving(controller):
    done = threading.Event()
    thread = threading.Thread(target=controller.serve, args=[done.is_set])
    thread.start()
    operator = Operator(controller)
    try:
        yield operator
    finally:
        operator.send(Stop())
        done.set()
        thread.join()


def test_a_calibration_and_a_spelling_run_through_the_controller(lsl, tiny, tmp_path, monkeypatch):
    config = tiny.model_copy(update={"lsl": lsl})
    common = {"config": config, "subject": "S", "root": tmp_path, "headless": True}
    controller = Controller(attended=True)
    controller.connect()  # a client that never reads

    def stopped_while_training(*arguments):
        controller.connect().send(Stop())
        time.sleep(0.5)
        return train(*arguments)

    monkeypatch.setattr("app.session.calibration_run.train", stopped_while_training)
    with simulator_process(Simulation(), lsl), serving(controller) as operator:
        operator.send(Start("calibration", partial(run_calibration, **common)))
        operator.answer("flickering light")
        operator.until(SessionState, lambda state: state.paused == "no stop" and state.waiting)
        assert not operator.all(Shown)
        operator.send(HoldStop())
        operator.send(Resume())
        operator.answer("Block 1 of 2 done")
        operator.send(Pause())
        operator.until(SessionState, lambda state: state.paused == "paused" and state.waiting)
        operator.send(AddNote("<b>sneezed</b>"))
        operator.send(Resume())
        calibrated = operator.until(TaskEnded).result
        assert (calibrated.complete, calibrated.training.trials) == (True, 8)
        assert calibrated.training.path.is_file()
        assert operator.all(Progress)[-1] == Progress(8, 8, 2, 2, 0.0)
        events = open_run(calibrated.folder).events
        assert Paused(reason="paused") in events
        assert Noted(text="<b>sneezed</b>") in events

        (tmp_path / "sitecustomize.py").write_text(SABOTAGE)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
        operator.send(Start("spelling", partial(run_spelling, **common, goal="cabcabcab")))
        operator.answer("flickering light")
        operator.until(Written, lambda written: written.text == "c")
        (tmp_path / "fail").touch()
        operator.until(SessionState, lambda state: state.paused == "decoder" and state.waiting)
        time.sleep(1)  # the recording must go on meanwhile
        operator.send(Resume())
        operator.until(Written, lambda written: written.text.startswith("cab"))
        operator.send(Stop())
        result = operator.until(TaskEnded).result

    assert result.text in ("cab", "cabc")
    assert any("FloatingPointError: overflow" in m.text for m in operator.all(Message) if m.warning)
    assert "Traceback" in (result.folder / "log.txt").read_text()
    recording = open_run(result.folder).parts[0].recording
    chunks = [p for p in recording.packets() if p.stream == recording.eeg.id]
    stamps = np.concatenate([chunk.stamps for chunk in chunks if hasattr(chunk, "stamps")])
    assert np.allclose(np.diff(stamps), 1 / 250)
    assert replay(result.folder).text == result.text
    eeg, quality = operator.all(Eeg)[-1], operator.all(Quality)[-1]
    assert len(eeg.samples) == len(eeg.channels) == len(quality.channels)
    assert {channel.status for channel in quality.channels} == {"good"}


def test_a_failed_task_is_reported_and_the_next_can_start():
    def fail(controller):
        raise UsageError("No stream.")

    with serving(Controller()) as operator:
        operator.send(Start("first", fail))
        assert str(operator.until(TaskEnded).error) == "No stream."
        operator.send(Start("second", lambda controller: 2))
        assert operator.until(TaskEnded) == TaskEnded("second", 2)


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
@pytest.mark.timeout(20)
def test_a_signal_that_outlasts_the_idle_wait_still_ends_the_controller():
    heard = threading.Event()

    def on_a_busy_computer(*_):
        time.sleep(2 * IDLE_SECONDS)
        heard.set()

    before = signal.signal(signal.SIGUSR1, on_a_busy_computer)
    try:
        arguments = threading.get_ident(), signal.SIGUSR1
        threading.Timer(IDLE_SECONDS / 2, signal.pthread_kill, arguments).start()
        Controller().serve(until=heard.is_set)
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert heard.is_set()


def test_a_client_that_does_not_read_keeps_only_the_newest():
    controller = Controller()
    client = controller.connect()
    for number in range(3 * BACKLOG):
        controller.publish(Message(str(number), warning=False))
        controller.publish(Written(str(number)))
    last = str(3 * BACKLOG - 1)
    for updates in (client.receive(), controller.connect().receive()):
        assert len(updates) == BACKLOG + 2
        assert {Message(last, warning=False), Written(last), SessionState()} <= set(updates)


@pytest.mark.parametrize("stale", [Answer(1), Answer(2, choice=2), Answer(2, choice=-1)])
def test_only_a_fitting_answer_closes_a_prompt(stale):
    controller = Controller()
    client = controller.connect()
    controller.ask("Rest", ("Go on",))
    controller.ask("Unfinished text", ("Keep", "Discard"))
    client.send(stale)
    assert controller.state.prompt
    client.send(Answer(2, choice=1))
    assert (controller.state.prompt, controller.answer) == (None, 1)


def test_a_call_for_help_outlasts_its_task():
    controller = Controller()
    controller.run("spelling", lambda controller: controller.change(calling=True))
    assert controller.state == SessionState(calling=True)
    controller.connect().send(Acknowledge())
    assert controller.state == SessionState()


@given(st.lists(st.tuples(st.integers(0, 2), st.sampled_from(["hold", "drop", "close", "go"]))))
def test_flicker_is_never_allowed_unless_a_client_holds_a_stop(steps):
    controller = Controller()
    clients, holding = [controller.connect() for _ in range(3)], set()
    for number, step in steps:
        client = clients[number]
        if step == "close":
            client.close()
        else:
            client.send(Resume() if step == "go" else HoldStop(step == "hold"))
        if step != "go":
            (holding.add if step == "hold" and not client.closed else holding.discard)(number)
        allowed = controller.why_paused() is None
        assert allowed == bool(holding) if step == "go" else allowed <= bool(holding)


def test_a_client_that_joins_a_long_run_gets_its_warnings_with_their_time():
    controller = Controller()
    controller.publish(warning := Message("The EEG stream stalled.", True, time=12.0))
    for number in range(2 * BACKLOG):
        controller.publish(Message(str(number), False))
    first, *others = [each for each in controller.connect().receive() if isinstance(each, Message)]
    assert (first, first.time, len(others)) == (warning, 12.0, BACKLOG - 1)
