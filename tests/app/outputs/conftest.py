"""A session without a rig, for outputs to act on."""

import time
from contextlib import closing
from types import SimpleNamespace

import pytest

from app.session.control import Controller
from app.session.output_controls import OutputControls
from app.session.window_keys import WindowClient


@pytest.fixture
def session():
    """A running task, whose window lacks the focus and gets the keys in `display.pressed`."""
    controller = Controller()
    controller.change(task="spelling")
    display = SimpleNamespace(focused=False, pressed=[])
    display.keys = lambda: [display.pressed.pop(0) for _ in list(display.pressed)]
    window = WindowClient(display, controller, holds_stop=True)
    rig = SimpleNamespace(headless=False, display=display)
    return SimpleNamespace(controller=controller, window=window, rig=rig)


@pytest.fixture
def controls(session):
    with closing(OutputControls(session)) as controls:
        yield controls


@pytest.fixture
def soon():
    """Returns the first true result of a function, or a false one after a minute."""

    def wait(read):
        deadline = time.monotonic() + 60
        while not (result := read()) and time.monotonic() < deadline:
            time.sleep(0.02)
        return result

    return wait
