"""Layout, fonts and the fitting of text, none of which needs a window."""

import itertools
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stimuli import DisplaySettings, Keyboard, Scene, StimulusError
from stimuli.display import check_font
from stimuli.window import fonts
from stimuli.window.board import paint_board, resting_colours
from stimuli.window.fitting import fit_label, keep_end, wrap
from stimuli.window.fonts import Typeface
from stimuli.window.layout import lay_out
from stimuli.window.panel import paint_panel
from stimuli.window.picture import BLACK

SIZES = [(1920, 1080), (3840, 1080), (960, 540), (2880, 1800), (1080, 1920)]
TEXT = st.text("aiWÉgy. -\n\t你好⌫", max_size=30)


def grid(rows, columns, **sizes):
    count = rows * columns
    return Keyboard(rows, columns, tuple(range(1, count + 1)), (0,) * count, **sizes)


WIDE = grid(6, 20, key_size=(173, 129), gap=(19, 15), screen=(3840, 1080))


@pytest.fixture(scope="module")
def typeface():
    return Typeface()


def inside(inner, outer):
    return outer.contains(inner.x, inner.y) and outer.contains(inner.right - 1, inner.bottom - 1)


def overlap(a, b):
    return a.x < b.right and b.x < a.right and a.y < b.bottom and b.y < a.bottom


def test_keys_have_their_exact_pixels_on_the_screen_they_were_meant_for():
    keys = lay_out(WIDE, (3840, 1080)).keys
    assert {key[2:] for key in keys} == {(173, 129)}
    assert (keys[1].x - keys[0].right, keys[20].y - keys[0].bottom) == (19, 15)


def test_a_hidpi_frame_buffer_gets_the_same_board_in_more_pixels():
    assert lay_out(WIDE, (7680, 2160)).keys[0][2:] == (346, 258)


@pytest.mark.parametrize("size", SIZES)
def test_a_square_stays_square(size):
    (key,) = lay_out(grid(1, 1, key_size=(250, 250), screen=(1920, 1080)), size).keys
    assert key.width == key.height


@given(
    rows=st.integers(1, 8),
    columns=st.integers(1, 20),
    size=st.tuples(st.integers(640, 5000), st.integers(400, 3000)),
    key_size=st.none() | st.tuples(st.integers(50, 400), st.integers(50, 400)),
    screen=st.sampled_from([None, *SIZES]),
)
def test_any_keyboard_fits_any_screen(rows, columns, size, key_size, screen):
    layout = lay_out(grid(rows, columns, key_size=key_size, screen=screen), size, photodiode=True)
    assert all(inside(key, layout.screen) for key in layout.keys)
    parts = [layout.photodiode, layout.line, *layout.keys]
    assert not any(overlap(a, b) for a, b in itertools.combinations(parts, 2))
    assert list(layout.keys) == sorted(layout.keys, key=lambda key: (key.y, key.x))
    assert [layout.key_at(*key.centre) for key in layout.keys] == list(range(rows * columns))


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(
    "label",
    [
        "W",
        "120",
        "responsibilities",
        "Please call the nurse",
        "zhuang\nzhuan\nzhui\nzhun",
        "为什么",
    ],
)
def test_a_label_stays_on_its_key(typeface, size, label):
    layout = lay_out(WIDE, size)
    texts = paint_board(Scene((label, *[""] * 119)), layout, typeface).texts
    assert texts
    assert all(inside(place, layout.keys[0]) for place, _, _ in texts)


def test_a_long_word_is_broken_rather_than_made_tiny(typeface):
    lines, size = fit_label(typeface, "responsibilities", size=20, width=86, height=86)
    assert lines == ["responsi-", "bilities"]
    assert size >= 14


@given(label=TEXT, text=TEXT, prompt=TEXT, message=TEXT, repeats=st.sampled_from([1, 40]))
def test_any_text_stays_on_the_screen(typeface, label, text, prompt, message, repeats):
    layout = lay_out(grid(1, 1), (960, 540))
    scene = Scene((label,), headers=(label,), text=text * repeats, prompt=prompt * repeats)
    board = paint_board(scene, layout, typeface)
    panel = paint_panel(message * repeats, layout, typeface)
    assert all(inside(place, layout.screen) for place, *_ in board.texts + board.boxes)
    assert all(inside(place, layout.screen) for place, *_ in panel.boxes)
    assert all(inside(place, panel.boxes[-1][0]) for place, *_ in panel.texts)


def test_the_end_of_a_long_text_stays_visible(typeface):
    shown = keep_end(typeface, "and so on " * 10_000 + "the end", 30)
    assert shown.startswith("…")
    assert shown.endswith("and so on the end")
    assert 29 < typeface.width(shown) <= 30


@given(st.text("aW 你", max_size=80), st.floats(2, 20))
def test_wrapping_loses_no_character(typeface, text, ems):
    lines = wrap(typeface, text, ems)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert all(typeface.width(line) <= ems for line in lines)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(("separator", "cells"), [("\t", 3), (" ", 1)])
def test_the_quality_of_64_channels_fits_the_panel(typeface, size, separator, cells):
    lines = [separator.join([f"PO{n}", "mains", "123.4 µV"]) for n in range(64)]
    panel = paint_panel("\n".join(["Signal quality", *lines]), lay_out(WIDE, size), typeface)
    places = [place for place, _, _ in panel.texts]
    assert len(places) == 1 + 64 * cells
    assert all(inside(place, panel.boxes[-1][0]) for place in places)
    assert not any(overlap(a, b) for a, b in itertools.combinations(places, 2))


def test_kinds_of_key_differ_at_rest_in_colour_but_not_in_luminance():
    colours = resting_colours(Scene(("a",) * 4, ("plain", "suggestion", "command", "alert")), 160)
    light = (colours / 255) ** 2.2 @ (0.2126, 0.7152, 0.0722)
    assert len(np.unique(colours, axis=0)) == 4
    assert light == pytest.approx([light[0]] * 4, rel=0.03)


def test_no_colour_is_a_saturated_red(typeface):
    styles = ("plain", "plain", "suggestion", "command", "alert")
    scene = Scene(("a",) * 5, styles, text="a", cue=0, selected=1, progress=0.5)
    boxes = paint_board(scene, lay_out(grid(1, 5), SIZES[0]), typeface).boxes
    colours = [*resting_colours(scene, 160), *(colour for _, colour in boxes if colour != BLACK)]
    light = np.array(colours) ** 2.2
    assert max(light[:, 0] / light.sum(axis=1)) < 0.7


def test_chinese_is_drawn_with_real_glyphs(typeface):
    if typeface.missing("你好"):
        pytest.skip("needs a Chinese font, such as fonts-wqy-microhei")
    check_font(DisplaySettings(), "你好\n⌫ ␣ lü")
    assert not np.array_equal(typeface.ink("你", 40).mask, typeface.ink("好", 40).mask)


def test_a_computer_without_chinese_fonts_is_told_what_to_install(monkeypatch):
    monkeypatch.setattr(fonts, "_installed_files", list)
    check_font(DisplaySettings(), "Latin and ⌫ need no installed font")
    with pytest.raises(StimulusError, match=r"characters '你好'.*fonts-wqy-microhei"):
        check_font(DisplaySettings(), "a你好你")


def test_a_font_is_chosen_by_family_or_file(typeface, tmp_path, monkeypatch):
    installed = [Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSansMono.ttf")]
    monkeypatch.setattr(fonts, "_installed_files", lambda: installed)
    shipped = Typeface("DejaVu Sans Mono").face_for("a").path
    assert shipped != typeface.face_for("a").path
    copy = tmp_path / f"ma police é{shipped.suffix}"
    copy.write_bytes(shipped.read_bytes())
    assert Typeface(str(copy)).face_for("a").path == copy
    assert Typeface(shipped.name).face_for("a").path.name == shipped.name
    assert Typeface("dejavu sans mono").width("iii") == Typeface("DejaVu Sans Mono").width("WWW")


@pytest.mark.parametrize("name", ["No Such Font", __file__])
def test_a_font_that_is_not_one_is_an_error(name):
    with pytest.raises(StimulusError, match="neither a font file nor"):
        check_font(DisplaySettings(font=name), "a")
