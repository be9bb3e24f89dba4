"""What keys do to the text."""

import json
import tracemalloc
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.text import Effect, Key, TextSettings, Transcript, correct_characters, open_writer
from app.text.editor import EditorState, last_sentence
from app.text.keys import Action
from app.text.transcript import HISTORY


def typed(*steps):
    """Each step is "action" or "action:text"."""
    transcript = Transcript()
    for trial, step in enumerate(steps):
        action, _, text = step.partition(":")
        effect = transcript.press(Key("", action, text), trial)
    return transcript.text, effect


@pytest.mark.parametrize(
    ("steps", "text"),
    [
        (["type:He", "word:Hello"], "Hello "),
        (["word:Hello", "sign:,", "word:you", "sign:?", "sign:!"], "Hello, you?! "),
        (["word:Hello", "space", "type:x"], "Hello x"),
        (["word:Hello", "space", "sign::"], "Hello : "),
        (["word:Anna", "sign:'", "word:Anna's"], "Anna's "),
        (["word:well", "sign:-", "type:kn", "word:known"], "well-known "),
        (["word:say", 'sign:"', "word:no", "sign:.", 'sign:"'], 'say "no." '),
        (["type:3", "sign:.", "type:5"], "3.5"),
        (["type:a", "sign:.", "backspace", "type:b"], "a.b"),
        (["type:oh", "phrase:thank you"], "oh thank you "),
        (["word:one", "word:two", "delete_word"], "one "),
        (["pick:你好", "delete_word"], "你"),
        (["item:12", "item:7"], "12 7"),
        (["word:one", "ask_to_clear"], "one "),
        (["word:one", "ask_to_clear", "clear", "undo"], "one "),
    ],
)
def test_spacing_and_editing(steps, text):
    assert typed(*steps)[0] == text


def test_undo_takes_back_a_whole_word_and_names_its_trial():
    assert typed("type:h", "word:hello", "undo") == ("h", Effect(erased=(1,)))
    assert typed("undo") == ("", Effect())


@pytest.mark.parametrize(
    ("steps", "spoken"),
    [
        (["type:Not Dr. Lee "], "Not Dr. Lee"),
        (["type:Hello. How are you? "], "Hello. How are you?"),
        (["type:你好。", "speak", "type:我很好。"], "我很好。"),
        (["word:Hello", "speak", "word:Anna"], "Anna"),
        (["word:Hello", "speak", "sign:.", "word:Come"], "Come"),
        (["word:One", "speak", "word:two", "speak"], "two"),  # nothing new, so the last again
        (["word:One", "speak", "word:two", "speak", "sign:?"], "two?"),
        (["word:Hi", "speak", "type:no tea", "speak", "delete_word", "word:milk"], "no milk"),
        (["type:no wat", "speak", "type:er"], "no water"),
        (["word:One", "speak", "undo", "word:two"], "One two"),
        (["word:One", "speak", "clear", "word:One", "word:two"], "One two"),
        (["word:One", "reply:yes"], "One"),
        ([], None),
    ],
)
def test_speak_reads_all_that_was_not_spoken(steps, spoken):
    assert typed(*steps, "speak")[1].speak == spoken


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("Hi. Not Dr. Lee", "Not Dr. Lee"),
        ("Ja. Nicht z. B. Tee", "Nicht z. B. Tee"),
        ("I. Go", "Go"),
    ],
)
def test_an_abbreviation_ends_no_sentence(text, last):
    assert last_sentence(text) == last


@pytest.mark.parametrize(
    ("text", "action", "word", "new", "result"),
    [
        ("Call Bob, please ", "replace", "Bob", "Tom", "Call Tom, please "),
        ("Call Bob, please ", "insert", "Bob", "old", "Call old Bob, please "),
        ("Call Bob, please ", "insert", "Call", "Do", "Do Call Bob, please "),
        ("Call Bob, please ", "replace", "please", "now", "Call Bob, now "),
        ("Call Bob, please ", "remove", "Bob", "now", "Call, please now "),
        ("Call Bob, please ", "remove", "Call", None, "Bob, please "),
        ("Hi, Bob. Come", "remove", "Bob", None, "Hi. Come"),
        ("Hi. Bob. Come", "remove", "Bob", None, "Hi. Come"),
        ("a (big dog) ran", "remove", "big", None, "a (dog) ran"),
        ("我很好。", "remove", "很", None, "我好。"),
        ("x" * 300 + " y " + "z " * 300, "remove", "y", None, "x" * 300 + " " + "z " * 300),
    ],
)
def test_a_word_in_the_middle_is_edited_and_that_is_undone(text, action, word, new, result):
    keys = [Key("", action, word, at=text.index(word)), *([Key("", "word", new)] if new else [])]
    transcript, trail = Transcript(EditorState(text)), []
    for key in [*keys, Key("", "to_end")]:
        trail.append(transcript.state)
        transcript.press(key, 0)
    assert (transcript.text, transcript.state.after) == (result, "")
    for state in reversed(trail):
        transcript.press(Key("", "undo"), 0)
        assert transcript.state == state


@pytest.mark.parametrize(
    ("steps", "erased"),
    [
        (["type:a", "type:b", "backspace"], (1,)),
        (["type:a", "type:b", "backspace", "backspace"], (0,)),
        (["type:a", "type:b", "backspace", "type:c", "delete_word"], (3, 0)),
        (["word:one", "type:t", "page:digits", "word:two", "delete_word"], (3, 1)),
        (["type:h", "word:hello", "backspace"], ()),  # only its space goes
        (["word:a", "backspace", "backspace"], (0,)),
        (["word:a", "sign:?", "backspace", "backspace"], (1,)),
        (["type:a", "type:b", "undo", "backspace"], (0,)),
        (["type:a", "clear", "type:b", "delete_word"], (2,)),
        (["type:a", "clear"], ()),  # a finished text is no error
        (["backspace"], ()),
    ],
)
def test_a_deletion_names_the_trials_whose_writing_it_removes(steps, erased):
    assert typed(*steps)[1].erased == erased


def test_the_history_takes_no_more_memory_as_the_text_grows():
    transcript, sizes = Transcript(), []
    tracemalloc.start()
    for _ in range(4):
        for trial in range(HISTORY):
            transcript.press(Key("", "word", "water"), trial)
        sizes.append(tracemalloc.get_traced_memory()[0] - len(transcript.text))
    tracemalloc.stop()
    assert sizes[-1] < 1.1 * sizes[0]


def test_undo_deletes_on_beyond_its_history_and_replays_alike():
    writer, replay = open_writer(TextSettings(), ["a", "backspace"]), Transcript(history=None)
    for trial, index in enumerate([0] * (HISTORY + 5) + [1] * (HISTORY + 2) + [0, *[1] * 6]):
        replay.press(writer.keys[index], trial)
        writer.press(index, trial)
        assert writer.text == replay.text
    assert writer.text == ""


def test_pause_leaves_the_text():
    assert typed("type:a", "pause") == ("a", Effect(pause=True))


@given(
    st.lists(
        st.builds(
            Key, st.just(""), st.sampled_from(Action), st.text(max_size=3), at=st.integers(0, 4)
        )
    )
)
def test_any_keys_apply_in_any_order_and_can_all_be_undone(keys):
    transcript = Transcript()
    for trial, key in enumerate([*keys, *[Key("", "undo")] * len(keys)]):
        transcript.press(key, trial)
    assert replace(transcript.state, calling=False) == Transcript().state


@pytest.mark.parametrize(
    ("text", "count"),
    [("Hello you ", 9), ("hxllo you", 8), ("hllo you", 8), ("helllo you", 8), ("hel", 3), ("", 0)],
)
def test_one_slip_costs_one_character(text, count):
    assert correct_characters(text, "hello you") == count


def test_the_keys_that_version_1_recorded_on_its_word_boards_write_the_same_text():
    stored = Path(__file__).parents[1] / "stored" / "version-1" / "word-boards.jsonl"
    for run in map(json.loads, stored.read_text(encoding="utf-8").splitlines()):
        transcript = Transcript()
        for trial, key in enumerate(run["keys"]):
            transcript.press(Key(*key), trial)
        assert transcript.text == run["text"]
