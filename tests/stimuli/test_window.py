"""The real PsychoPy window, under Xvfb, or on a Windows screen that nobody looks at."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from filelock import FileLock

from stimuli import CONSENT_KEYS, DisplaySettings, StimulusError, has_screen
from stimuli.sequences import modulated_gold_codes
from stimuli.window import surface
from stimuli.window.picture import AMBER, BLUE


def observe(argument, *, screen):
    """Parsing the output also shows that PsychoPy printed nothing into it."""
    script = Path(__file__).with_name("observe_window.py")
    output = subprocess.check_output(
        [sys.executable, script, argument], env={**os.environ, "DISPLAY": screen}, timeout=300
    )
    return json.loads(output)


@pytest.fixture(scope="module")
def seen(request, tmp_path_factory):
    if sys.platform == "win32":
        if "SPELLER_SPARE_SCREEN" not in os.environ:
            pytest.skip("flickers on the whole screen: set SPELLER_SPARE_SCREEN if nobody looks")
        screen = os.environ.get("DISPLAY", "")
    elif shutil.which("xdotool"):
        screen = request.getfixturevalue("xvfb")
    else:
        pytest.skip("needs xdotool to press keys")
    # One worker looks for all. On Windows they share a screen, and would fight for the focus.
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    with FileLock(folder / "seen.lock"):
        if not (kept := folder / "seen.json").exists():
            kept.write_text(json.dumps(observe(folder, screen=screen)))
    return json.loads(kept.read_text())


@pytest.mark.parametrize(
    ("film", "rate", "gamma", "depth"),
    [("60 Hz", 60, 1, 1), ("120 Hz", 120, 1, 1), ("gamma", 60, 2.2, 1), ("depth", 60, 1, 0.4)],
)
def test_every_key_is_within_a_grey_level_of_the_formula(seen, film, rate, gamma, depth):
    freqs, phases, frames = (np.array(seen[film][name]) for name in ("freqs", "phases", "frames"))
    frame = np.arange(rate)[:, np.newaxis]
    light = (1 + depth * np.sin(2 * np.pi * freqs * frame / rate + np.pi * phases)) / 2
    error = frames[:-1, :-1] - 255 * light[..., np.newaxis] ** (1 / gamma)
    assert np.abs(error).max() <= 1


@pytest.mark.parametrize(
    ("rate", "colours"), [(60, [(0, 0, 0), (255, 255, 255)]), (120, [(0, 0, 128), (128, 255, 0)])]
)
def test_every_key_is_exactly_on_its_sequence_and_in_its_colours(seen, rate, colours):
    frames = modulated_gold_codes(6, 40)[::-1, :60].T.repeat(rate // 60, axis=0)
    assert np.array_equal(seen[f"gold at {rate} Hz"], np.array(colours)[frames])


def test_the_photodiode_patch_is_lit_for_exactly_the_flicker(seen):
    assert [frame[-1] for frame in seen["60 Hz"]["frames"]] == [[255, 255]] * 60 + [[0, 0]]


def test_a_virtual_screen_is_paced_by_the_clock_and_says_why(seen):
    vsync, refresh, problem = seen["full_screen"]["timing"]
    assert (vsync, refresh) == (False, 60)
    assert "no vsync" in problem


@pytest.mark.skipif(sys.platform == "win32", reason="Wine cannot photograph what OpenGL drew")
def test_the_full_screen_shows_what_the_screenshot_does(seen):
    assert seen["full_screen"]["size"] == [1920, 1080]
    assert seen["full_screen"]["on_screen"]


def test_keys_are_labelled_and_the_cued_and_selected_ones_marked(seen):
    assert seen["full_screen"]["darkest"] == [0] * 40
    assert seen["full_screen"]["colours"] == [[161] * 3, list(AMBER), list(BLUE)]


def test_a_scene_may_bring_pictures_and_a_grid_with_empty_cells(seen):
    black, grey, green = [0, 0, 0], [161] * 3, [0, 200, 0]
    assert seen["full_screen"]["across_the_grid"] == [black, grey, green, grey, black, grey, black]


def test_the_pointer_finds_its_key(seen):
    assert seen["full_screen"]["pointer"] == [10, None]


def test_keys_are_read_and_escape_cuts_half_a_minute_of_flicker_short(seen):
    assert seen["full_screen"]["pressed"] == ["space", "p", "escape"]
    assert seen["full_screen"]["seconds"] < 5


def test_no_modifier_or_shortcut_of_the_desktop_counts_as_consent(seen):
    pressed = seen["full_screen"]["chords"]
    on_the_keypad = "enter" if sys.platform == "win32" else "num_enter"
    assert [key for key in pressed if key in CONSENT_KEYS] == [on_the_keypad, "enter"]
    assert {"lalt", "escape"} <= set(pressed)


def test_losing_the_focus_shows_within_two_frames_and_a_click_brings_it_back(seen):
    assert seen["full_screen"]["focused"] == [True, False, True]
    assert seen["full_screen"]["frames_without_focus"] <= 2


def test_closing_the_window_counts_as_escape_and_a_nameless_key_as_nothing(seen):
    assert seen["close_button"] == ["escape"]


def test_a_screen_that_is_not_there_is_refused(seen):
    assert "display.screen is 1, but this computer has 1 screen," in seen["second_screen"]


@pytest.mark.parametrize(
    ("platform", "error", "remedy"),
    [
        ("linux", ImportError('Library "GLU" not found.'), "apt install libglu1-mesa"),
        ("win32", ImportError("DLL load failed while importing _imaging"), "Redistributable"),
        ("darwin", ModuleNotFoundError("No module named 'json_tricks'"), "json_tricks.*afresh"),
        ("linux", RuntimeError("no context"), "graphics driver"),
    ],
)
def test_a_window_that_does_not_open_gets_the_remedy_for_its_cause(
    monkeypatch, platform, error, remedy
):
    monkeypatch.setattr(surface, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(surface, "quiet_psychopy", mock.Mock(side_effect=error))
    with pytest.raises(StimulusError, match=remedy):
        surface._open_window(DisplaySettings())


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")
def test_without_a_screen_the_remedy_is_to_run_headless(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    assert not has_screen()
    assert "use --headless" in observe("--only-open", screen="")
