"""The lines of text above the keys."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stimuli import Scene
from stimuli.window.bar import text_rows
from stimuli.window.fonts import Typeface


@pytest.fixture(scope="module")
def typeface():
    return Typeface()


@given(before=st.text("aW y.你", max_size=400), after=st.text("aW y.你", max_size=200))
def test_three_lines_show_the_text_around_the_cursor(typeface, before, after):
    scene = Scene((), text=f"{before}<", after=f">{after}", paragraph=True)
    rows = text_rows(scene, typeface, 30, 3)
    [(row, cursor)] = [(text, cursor) for text, cursor in rows if cursor is not None]
    assert row[:cursor].endswith("<")
    assert ">" in "".join(text for text, _ in rows)
    assert all(typeface.width(text.rstrip()) <= 30 for text, _ in rows)
    assert len(rows) == 3 or typeface.width(" ".join(f"{before}{after}".split())) < 90
