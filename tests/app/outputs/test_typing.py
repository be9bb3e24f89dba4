"""Typing into a real xterm under Xvfb. Its terminal is raw, so every control key would show."""

import json
import os
import shutil
import subprocess
import time
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.config import load_config
from app.outputs import typist as typist_module
from app.outputs.base import Edit
from app.outputs.typist import Typist
from app.outputs.unsent import Unsent
from app.text import Effect, open_writer
from stimuli.window.layout import lay_out

SENTENCE = "¿Más agua? 你好"


def edit(text, **effect):
    return Edit(0, 0, "", text, Effect(**effect))


def speak(text):
    return edit(text, speak=text, sentence=True)


def run(*command):
    return subprocess.check_output([*map(str, command)], text=True, timeout=60).strip()


class Xterm:
    """Another program, which keeps every byte that it is typed."""

    def __init__(self, file, title, soon):
        self._file, self._soon = file, soon
        script = f"stty raw -echo; echo $WINDOWID > '{file}.id'; exec cat > '{file}'"
        self.process = subprocess.Popen(
            ["xterm", "-u8", "-T", title, "-geometry", "30x2+0+0", "-e", "sh", "-c", script],
            env={**os.environ, "LC_ALL": "C.UTF-8"},
            stderr=subprocess.DEVNULL,
        )
        assert soon(file.exists)
        self._window = file.with_suffix(".id").read_text().strip()

    def focus(self):
        run("xdotool", "windowmap", "--sync", self._window, "windowfocus", "--sync", self._window)

    @property
    def text(self):
        return self._file.read_bytes().decode(errors="replace")

    def got(self, expected):
        """Its text, once that is as long as expected."""
        self._soon(lambda: len(self.text) >= len(expected))
        return self.text


@pytest.fixture
def xterm(xvfb, tmp_path, monkeypatch, soon):
    if not all(map(shutil.which, ("xterm", "xdotool", "setxkbmap"))):
        pytest.skip("needs xterm, xdotool and setxkbmap")
    monkeypatch.setenv("DISPLAY", xvfb)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    monkeypatch.delenv("XDG_SESSION_TYPE", raising=False)
    opened = []

    def start(title="Letter"):
        opened.append(Xterm(tmp_path / f"typed{len(opened)}", title, soon))
        opened[-1].focus()
        return opened[-1]

    yield start
    for each in opened:
        each.process.terminate()
        each.process.wait()
    run("setxkbmap", "-display", xvfb, "us")


@pytest.fixture
def typist(xterm, controls, monkeypatch):
    monkeypatch.setattr(typist_module, "PACE", 0.005)
    with closing(Typist(controls)) as typist:
        assert typist.problem is None
        yield typist
        monkeypatch.setattr("app.outputs.desktop.x11.BINDING_SECONDS", 0)  # all has been read


def test_any_script_arrives_unchanged_with_any_layout(xterm, typist):
    other = xterm()
    text = SENTENCE
    for layout in ("us", "de", "fr", "ru"):
        run("setxkbmap", layout)
        text += f" {layout}: Zy@^`é ß Ж 🙂."
        typist.send(speak(text))
        assert other.got(text) == text
    assert typist.problem is None


def test_more_characters_than_spare_keys_arrive_with_caps_lock_on(xterm, typist):
    other = xterm("x" + "水" * 400)  # a title that is read only in part
    text = "aB é " + "".join(map(chr, range(0x4E00, 0x4E00 + 30)))
    run("xdotool", "key", "Caps_Lock")
    typist.send(speak(text))
    got = other.got(text)
    run("xdotool", "key", "a", "Caps_Lock")
    assert got == text
    assert other.got(text + "A") == text + "A"


def test_no_control_key_is_typed_and_nothing_twice(xterm, typist):
    other = xterm()
    for each in (edit("x"), *[speak("a\n\t\x1b\x03\x7f\u2028b ")] * 2, edit(""), speak("Yes")):
        typist.send(each)
    assert other.got("a      b Yes") == "a      b Yes"


def test_typing_waits_while_ctrl_is_held(xterm, typist):
    other = xterm()
    run("xdotool", "keydown", "ctrl")
    typist.send(speak("cd"))
    time.sleep(0.3)
    run("xdotool", "keyup", "ctrl")
    assert other.got("cd") == "cd"


def test_the_console_gets_nothing_and_the_text_is_kept(xterm, typist, soon):
    console = xterm("SSVEP speller - Browser")
    typist.send(speak("p n"))
    assert "Click into the program" in soon(lambda: typist.problem)
    other = xterm()
    typist.send(speak("p n"))
    assert (other.got("p n"), console.text) == ("p n", "")


def test_typing_ends_when_another_window_takes_the_focus(xterm, typist, soon):
    popup, other = xterm(), xterm()
    typist.send(speak("a" * 5000))
    other.got("a")
    popup.focus()
    assert "Another window took the focus" in soon(lambda: typist.problem)
    assert len(popup.text) <= 1


def test_escape_in_another_program_stops_the_run(xterm, typist, session, soon):
    xterm()
    session.window.poll()
    assert session.controller.why_paused() is None
    run("xdotool", "key", "a", "space")
    assert not session.controller.stopping()
    run("xdotool", "key", "Escape")
    assert soon(session.controller.stopping)


@pytest.mark.parametrize(
    ("variable", "value", "said"),
    [("WAYLAND_DISPLAY", "wayland-0", "Wayland does not allow it"), ("DISPLAY", "", "no desktop")],
)
def test_a_desktop_that_forbids_it_is_named_at_once_and_holds_no_stop(
    xterm, controls, session, monkeypatch, variable, value, said
):
    monkeypatch.setenv(variable, value)
    with closing(Typist(controls)) as typist:
        assert said in typist.problem
        typist.send(speak("a"))
        assert session.controller.why_paused() == "no stop"


def test_the_window_takes_no_typed_key_for_a_command_however_late_it_looks(session, controls):
    controls.ignore_keys(0.01)
    session.rig.display.pressed += ["p", "escape"]
    time.sleep(0.02)
    session.window.poll()
    assert (session.controller.state.paused, session.controller.stopping()) == (None, True)
    session.rig.display.pressed += ["p"]
    session.window.poll()
    assert session.controller.state.paused == "paused"


@pytest.mark.parametrize(
    ("edits", "new", "continues"),
    [
        ([edit("Hi. I want tea. Now")], ". Now", True),
        ([edit("Hi. I want"), edit("Hi. I want milk")], "I want milk", False),
        ([edit("Hi. I do want tea")], "I do want tea", False),
        ([edit("Oh hi. I want tea")], "Oh hi. I want tea", False),
        ([edit("Hi.")], "", True),
        ([edit(""), edit("Hi. I want tea")], "Hi. I want tea", False),
        ([edit(""), edit("Hi. I want tea", erased=(3,))], "", True),
        ([edit("Old news. I am", restored=True), edit("Old news. I am up")], " I am up", True),
    ],
)
def test_what_counts_as_new(edits, new, continues):
    unsent = Unsent()
    unsent.sent("Hi. I want tea")
    for each in edits:
        unsent.follow(each)
    start, joined = unsent.start(each.text)
    assert (each.text[start:], joined) == (new, continues)


@given(st.text("ab .?。"), st.text("ab .?。"))
def test_nothing_new_is_ever_left_out(sent, text):
    unsent = Unsent()
    unsent.sent(sent)
    start, _ = unsent.start(text)
    assert start >= 0
    assert sent.startswith(text[:start].rstrip())


def test_a_person_writes_into_another_program_and_stops_from_there(terminal, xterm, xvfb):
    """The mouse is the simulated participant's gaze, and the focus stays with the xterm."""
    terminal.environment["DISPLAY"] = xvfb
    buttons = [{"id": "1", "label": SENTENCE}, {"id": "2", "label": "send", "action": ":speak"}]
    grid = {"rows": 1, "columns": 2, "order": [["1", "2"]]}
    board = terminal.folder / "board.obf"
    board.write_text(json.dumps({"format": "open-board-0.1", "buttons": buttons, "grid": grid}))
    config = terminal.config(
        text={"board": str(board)},
        outputs={"typing": True},
        timing={"flicker": 1.5, "gaze_shift": 1},
        decoder={"name": "likelihood", "stop": 0.99},
    )
    settings = load_config(config)
    grid = open_writer(settings.text, settings.keyboard.labels).board.grid
    keys = lay_out(settings.keyboard, settings.display.size, grid=grid).keys

    def look_at(button):
        point = map(int, keys[grid[0][button]].centre)
        run("xdotool", "search", "--name", "SSVEP speller", "mousemove", "--window", "%1", *point)

    terminal.simulate()
    spell = terminal.start(
        "spell", "--subject", "S", "--config", config, "--decoder", "likelihood", "--json"
    )
    terminal.read_until(spell, "warns of flicker")
    time.sleep(1)
    run("xdotool", "key", "space")
    look_at(0)
    other = xterm()
    terminal.read_until(spell, "[¿Más")
    look_at(1)
    assert other.got(SENTENCE).startswith(SENTENCE)
    run("xdotool", "key", "Escape")
    out, err = terminal.finish(spell)
    assert other.text.rstrip("\x1b") == json.loads(out)["text"].strip()
    assert "Paused" not in err
