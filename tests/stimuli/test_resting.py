"""The resting board and the dark one, as painted."""

from dataclasses import replace

import numpy as np
import pytest

from stimuli import Keyboard, Scene
from stimuli.window.board import paint_board, resting_colours
from stimuli.window.fonts import Typeface
from stimuli.window.layout import lay_out

LAYOUT = lay_out(Keyboard(2, 3, (8, 9, 10, 11, 12, 13), (0,) * 6), (1366, 768))
STYLES = ("command", "alert", "plain", "suggestion", "command", "alert")
RESTING = Scene(tuple("abcdef"), STYLES, text="Hello", cue=0, dim=True, lit=(0, 1))


def light(colour):
    """The relative luminance of an sRGB colour, as WCAG defines it."""
    parts = np.array(colour) / 255
    linear = np.where(parts <= 0.04045, parts / 12.92, ((parts + 0.055) / 1.055) ** 2.4)
    return linear @ (0.2126, 0.7152, 0.0722)


@pytest.mark.parametrize("grey", [128, 163, 186, 222])
def test_every_label_can_be_read_and_the_lit_keys_keep_their_light(grey):
    keys = resting_colours(RESTING, grey)
    labels = paint_board(RESTING, LAYOUT, Typeface()).texts[-6:]
    for key, (_, label, _) in zip(keys, labels, strict=True):
        dark, bright = sorted((light(key), light(label)))
        assert (bright + 0.05) / (dark + 0.05) >= 4.5
    for key in keys[:2]:
        assert light(key) == pytest.approx(light([grey] * 3), rel=0.08)


def test_the_dark_board_shows_only_its_lit_keys():
    dark = replace(RESTING, dark=True)
    layer = paint_board(dark, LAYOUT, Typeface())
    assert resting_colours(dark, 163).any(axis=1).tolist() == [True] * 2 + [False] * 4
    assert len(layer.texts) == 2
    around = [key.grown(LAYOUT.gap) for key in LAYOUT.keys[:2]]
    for box, colour in layer.boxes:
        assert not any(colour) or any(key.contains(*box.centre) for key in around)
