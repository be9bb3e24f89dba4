"""Open real windows and print what was seen as JSON, for test_window.py to judge.

This is a program of its own because pyglet keeps the first screen it meets for a process's life.
"""

import json
import sys
import time
from contextlib import closing
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from unittest import mock

import numpy as np
from bystander import bystander
from PIL import Image, ImageGrab

import stimuli
from stimuli import Display, DisplaySettings, Keyboard, Scene
from stimuli.code_settings import CodeSettings
from stimuli.stimulation import Stage
from stimuli.window.layout import lay_out
from stimuli.window.surface import Window

SMALL = DisplaySettings(size=(960, 540), photodiode=True)
CODES_40 = [column * 5 + row for row in range(5) for column in range(8)]
CODES_120 = [column * 6 + row for row in range(6) for column in range(20)]
JFPM40 = Keyboard(5, 8, tuple(8 + 0.2 * n for n in CODES_40), tuple(0.5 * n for n in CODES_40))
SJFPM120 = Keyboard(
    6, 20, tuple(12 + 0.1 * n for n in CODES_120), tuple(0.35 * n for n in CODES_120)
)


class Camera(Window):
    """A window that reads back every frame, on a clock that waits for it to do so."""

    def __init__(self, keyboard, settings):
        super().__init__(keyboard, settings)
        self.now = 0.0
        self.frames = []

    def sleep(self, seconds):
        self.now += seconds

    def flip(self):
        pixels = self.renderer.read()
        edges = []
        for key in (*self.layout.keys, self.layout.photodiode):
            area = pixels[key.y : key.bottom, key.x : key.right]
            edge = np.concatenate([area[0], area[-1], area[:, 0], area[:, -1]])
            edges.append([int(edge.min()), int(edge.max())])
        self.frames.append(edges)
        super().flip()


def film(keyboard, rate, **settings):
    """A second of flicker: the darkest and lightest pixel round each key and the patch."""
    styles = ("plain", "suggestion", "command", "plain") * (keyboard.n_keys // 4)
    with closing(Camera(keyboard, replace(SMALL, **settings))) as camera:
        display = Display(camera, keyboard, clock=lambda: camera.now, rate=rate, sleep=camera.sleep)
        display.show(Scene(keyboard.labels, styles, text="typed", cue=9, selected=4))
        camera.frames.clear()
        table = stimuli.luminance(keyboard.freqs, keyboard.radians, refresh=rate, frames=rate)
        display.flicker(table, on_onset=lambda onset: None)
    return {"freqs": keyboard.freqs, "phases": keyboard.phases, "frames": camera.frames}


def film_sequences(rate, **settings):
    """A second of Gold codes, in reverse order: the colour of each key's corner."""

    class ColourCamera(Camera):
        def flip(self):
            pixels = self.renderer.read()
            self.frames.append([pixels[key.y, key.x].tolist() for key in self.layout.keys])
            Window.flip(self)

    codebook = CodeSettings(sequences="gold").codebook(JFPM40)
    shown = Stage(JFPM40, codebook).stimulation(range(39, -1, -1), refresh=rate, seconds=1)
    with closing(ColourCamera(JFPM40, replace(SMALL, **settings))) as camera:
        display = Display(camera, JFPM40, clock=lambda: camera.now, rate=rate, sleep=camera.sleep)
        camera.frames.clear()
        display.flicker(shown.table, on_onset=lambda onset: None)
    return camera.frames[:-1]


def film_without_a_gamma_ramp():
    unreadable = mock.Mock(side_effect=OSError("the gamma ramp cannot be read"))
    with mock.patch.multiple(
        "psychopy.visual.backends.pygletbackend",
        getGammaRamp=unreadable,
        getGammaRampSize=unreadable,
    ):
        return film(JFPM40, 60, gamma=2.2)


def wait_for(display, read, expected):
    """What ``read`` gives once it is as expected, or after ten seconds."""
    seen = []
    display.hold(10, until=lambda: seen.append(read()) or seen[-1] == expected)
    return seen[-1]


def use_full_screen(folder):
    seen = {}
    keys = lay_out(JFPM40, (1920, 1080)).keys
    with open_window(DisplaySettings()) as display:
        seen["timing"] = [display.vsync, display.refresh, display.problem]
        display.beep()
        display.show(Scene(JFPM40.labels, text="你好", cue=9, selected=4, progress=0.5))
        display.screenshot(folder / "board.png")
        board = np.array(Image.open(folder / "board.png"))
        seen["size"] = board.shape[1::-1]
        seen["on_screen"] = wait_for(display, lambda: np.array_equal(ImageGrab.grab(), board), True)
        seen["colours"] = [board[keys[k].y, keys[k].x].tolist() for k in (0, 9, 4)]
        seen["darkest"] = [int(board[k.y : k.bottom, k.x : k.right].min()) for k in keys]

        bystander.point(*keys[10].centre)
        seen["pointer"] = [wait_for(display, display.pointer, 10)]
        bystander.point(960, 20)
        seen["pointer"].append(wait_for(display, display.pointer, None))

        pressed = []
        bystander.press("space", "p")
        wait_for(display, lambda: pressed.extend(display.keys()) or len(pressed), 2)
        flicker = display.flicker(
            np.ones((60 * 30, 40)),
            on_onset=lambda onset: bystander.press("Escape"),
            until=lambda: pressed.extend(display.keys()) or "escape" in pressed,
        )
        seen |= {"pressed": pressed, "seconds": flicker.seconds}
        seen |= lose_the_focus(display)
        seen |= show_pictures(display, folder)
    return seen


def show_pictures(display, folder):
    """Keys 5 and 0 alone, with an empty cell between them and a green picture on key 5."""
    Image.new("RGB", (30, 30), (0, 200, 0)).save(folder / "green.png")
    pictures = [None] * 40
    pictures[5] = (folder / "green.png").read_bytes()
    grid = ((5, None, 0),)
    display.show(Scene(("",) * 40, pictures=tuple(pictures), grid=grid))
    display.screenshot(folder / "pictures.png")
    board = np.array(Image.open(folder / "pictures.png"))
    y = int(lay_out(JFPM40, (1920, 1080), grid=grid).keys[5].centre[1])
    return {"across_the_grid": [colour for colour, _ in groupby(board[y].tolist())]}


def lose_the_focus(display):
    """Press keys that are no consent, then hand the focus to a second window and click back."""
    pressed = []
    bystander.press("ctrl+space", "Super_L+space", "Super_R+space", "alt+Return", "shift")
    bystander.press("KP_Enter", "Return", "alt+Escape")
    wait_for(display, lambda: pressed.extend(display.keys()) or "escape" in pressed, True)

    focused, frames = [display.focused], []
    with bystander.other_window() as turn_away:

        def unfocused():
            frames.append(None)
            if len(frames) == 3:
                turn_away()
            return not display.focused

        display.flicker(np.ones((60 * 30, 40)), on_onset=lambda onset: None, until=unfocused)
        focused.append(display.focused)
        bystander.point(960, 540)
        bystander.click()
        focused.append(wait_for(display, lambda: display.focused, True))
    return {"chords": pressed, "focused": focused, "frames_without_focus": len(frames) - 3}


def press_close_button():
    with closing(Window(JFPM40, SMALL)) as window:
        window._window.winHandle.dispatch_event("on_key_press", None, 0)  # as macOS may
        window._window.winHandle.dispatch_event("on_close")
        return window.keys()


def refusal(settings):
    try:
        with open_window(settings):
            return None
    except stimuli.StimulusError as error:
        return str(error)


def open_window(settings):
    return stimuli.open_display(JFPM40, settings, headless=False, clock=time.perf_counter, rate=60)


if __name__ == "__main__":
    if sys.argv[1:] == ["--only-open"]:
        print(json.dumps(refusal(SMALL)))
    else:
        observations = {
            "full_screen": use_full_screen(Path(sys.argv[1])),
            "60 Hz": film(JFPM40, 60),
            "120 Hz": film(SJFPM120, 120),
            "gamma": film_without_a_gamma_ramp(),
            "depth": film(JFPM40, 60, depth=0.4),
            "gold at 60 Hz": film_sequences(60),
            "gold at 120 Hz": film_sequences(120, colours=("navy", "#80ff00"), gamma=2.2),
            "close_button": press_close_button(),
            "second_screen": refusal(replace(SMALL, screen=1)),
        }
        print(json.dumps(observations))
