"""Pictures on keys, and grids that a scene brings."""

import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from stimuli import DisplaySettings, Keyboard, Scene, open_display
from stimuli.window.board import paint_board
from stimuli.window.fonts import Typeface
from stimuli.window.images import decode
from stimuli.window.layout import lay_out

KEYBOARD = Keyboard(2, 2, (8, 9, 10, 11), (0,) * 4)


def encoded(kind, size=(60, 30)):
    file = io.BytesIO()
    Image.new("RGB", size, "blue").save(file, kind)
    return file.getvalue()


def svg(content):
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 1">{content}</svg>'.encode()


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "GIF", "WEBP", "BMP", "SVG"])
def test_a_picture_is_scaled_to_fit_and_keeps_its_shape(kind):
    file = svg('<rect width="2" height="1" fill="blue"/>') if kind == "SVG" else encoded(kind)
    pixels = decode(file, 100, 100).pixels
    assert pixels.shape == (50, 100, 4)
    assert pixels[25, 50] == pytest.approx([0, 0, 255, 255], abs=3)


def test_an_svg_cannot_show_a_file_of_this_computer(tmp_path):
    (tmp_path / "private.png").write_bytes(encoded("PNG"))
    file = svg(f'<image href="{tmp_path / "private.png"}" width="2" height="1"/>')
    assert not decode(file, 100, 100).pixels.any()


@given(st.binary(max_size=40) | st.integers(1, 60).map(lambda n: encoded("PNG")[:n]))
def test_a_key_whose_picture_is_broken_keeps_its_label(file):
    scene = Scene(("yes", "", "", ""), pictures=(file, None, None, None))
    board = paint_board(scene, lay_out(KEYBOARD, (960, 540)), Typeface())
    assert (len(board.images), len(board.texts)) == (0, 1)


def test_a_picture_lies_above_its_label_and_leaves_most_of_the_key_to_flicker():
    layout = lay_out(KEYBOARD, (1920, 1080))
    scene = Scene(("more water", "", "", ""), pictures=(encoded("PNG", (9, 9)), None, None, None))
    board = paint_board(scene, layout, Typeface())
    key, ((picture, _),) = layout.keys[0], board.images
    assert picture.width * picture.height <= key.width * key.height / 4
    assert all(picture.bottom <= text.y and text.bottom <= key.bottom for text, *_ in board.texts)


def test_a_key_outside_the_grid_is_neither_labelled_nor_pointed_at():
    layout = lay_out(KEYBOARD, (1920, 1080), grid=((3, None, None), (None, None, 1)))
    assert len(paint_board(Scene(tuple("abcd")), layout, Typeface()).texts) == 2
    found = {layout.key_at(x, y) for x in range(0, 1920, 20) for y in range(0, 1080, 20)}
    assert found == {None, 1, 3}
    assert layout.keys[3].right < layout.keys[1].x
    assert layout.keys[3].bottom < layout.keys[1].y


@pytest.mark.parametrize("grid", [((0, 0),), ((4,),), ((-1,),)])
def test_a_grid_holds_each_key_once_at_most(grid):
    with (
        open_display(KEYBOARD, DisplaySettings(), headless=True, clock=float, rate=60) as display,
        pytest.raises(ValueError, match="once each"),
    ):
        display.show(Scene(tuple("abcd"), grid=grid))
