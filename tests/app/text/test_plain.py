"""Boards that write their labels."""

import string

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.errors import UsageError
from app.text import TextSettings, count_keystrokes, open_writer

LETTERS = [*string.ascii_lowercase, *string.digits, "space", ",", ".", "backspace"]
NUMBERS = [str(n) for n in range(1, 121)]


@pytest.mark.parametrize(
    ("labels", "goal", "text", "selections"),
    [
        (LETTERS, "Hi, you 2.", "hi, you 2.", 10),
        (NUMBERS, "12  1 120", "12 1 120", 3),
        (["A", "B"], "ab", "AB", 2),
        (["a", "A"], "Aa", "Aa", 2),
        (["turn", "turn\nleft", "Stop"], "turn left turn stop", "turn left turn Stop", 3),
    ],
)
def test_copying(write, labels, goal, text, selections):
    writer = open_writer(TextSettings(), labels)
    assert len(write(writer, goal)) == selections
    assert (writer.text, writer.prior) == (text, None)


def test_a_wrong_selection_is_not_mended():
    writer = open_writer(TextSettings(), LETTERS)
    copy = writer.copy("ab")
    assert (copy.next_key(), copy.following_key()) == (0, 1)
    writer.press(25, 0)
    assert (copy.next_key(), copy.following_key()) == (1, None)
    writer.press(1, 1)
    assert (copy.next_key(), writer.text) == (None, "zb")


def test_backspace_names_the_trial_that_it_erases():
    writer = open_writer(TextSettings(), LETTERS)
    writer.press(0, 7)
    writer.press(1, 9)
    assert [writer.press(39, trial).erased for trial in (10, 11, 12)] == [(9,), (7,), ()]
    assert writer.text == ""


@pytest.mark.parametrize(
    ("labels", "goal", "message"),
    [(LETTERS, "hi!", "cannot write '!'"), (NUMBERS, "1 121", "'121'.*spaces between")],
)
def test_an_unwritable_text_is_refused(labels, goal, message):
    with pytest.raises(UsageError, match=message):
        open_writer(TextSettings(), labels).copy(goal)


def test_keystrokes_count_each_line_with_one_space():
    count = count_keystrokes(["Hi you \n", "\n", "ok"], TextSettings(), LETTERS)
    assert (count.characters, count.selections, count.savings) == (10, 10, 0)
    assert count_keystrokes(["123"], TextSettings(), list("123")).selections == 3


@pytest.mark.parametrize(("lines", "message"), [(["a", "b?"], "Line 2"), ([" "], "nothing")])
def test_keystrokes_refuse_bad_phrases(lines, message):
    with pytest.raises(UsageError, match=message):
        count_keystrokes(lines, TextSettings(), LETTERS)


@pytest.mark.parametrize(
    ("labels", "goal"),
    [("1 2 3 . backspace", "3.12"), ("a A space backspace", "aA a"), ("1 12 2 backspace", "12 1")],
)
@given(errors=st.lists(st.none() | st.integers(0, 3), max_size=10))
def test_a_copy_can_mend_its_errors_with_backspace(labels, goal, errors):
    writer = open_writer(TextSettings(), labels.split())
    copy = writer.copy(goal, mend=True)
    for trial, error in enumerate([*errors, *[None] * 30]):
        if (key := copy.next_key()) is not None:
            writer.press(key if error is None else error, trial)
    assert (writer.text.rstrip(), copy.next_key()) == (goal, None)
