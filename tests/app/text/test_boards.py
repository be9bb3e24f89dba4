"""What must hold on every predictive board, in any state."""

import json
import random
import string
from dataclasses import asdict

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.errors import UsageError
from app.text import Key, TextSettings, Transcript, open_writer
from app.text.prior import MAX_RATIO
from app.text.registry import LAYOUTS as REGISTRY

LARGE = ["words40", "words120", "pinyin120"]
LAYOUTS = ["words4", "words12", *LARGE]
ENGLISH = ["the", "there", "I", "don't", "Anna", "é", *" " * 8, *"aZ3", *string.punctuation]
CHINESE = ["你好", "世界", "长", "得", "龘", *"，。？“ a3."]

# Commands are few among the keys, so half of the choices are kept for them.
choices = st.lists(st.tuples(st.booleans(), st.integers(0, 119)), max_size=12)


def index_of(writer, choice):
    command, number = choice
    keys = writer.keys
    indices = [
        i for i in writer.board.shown if keys[i].style in ("command", "alert") or not command
    ]
    return indices[number % len(indices)]


def undo(writer):
    if "undo" not in actions(writer):  # words4 has it behind its fourth key
        writer.press(3, 98)
    return writer.press(actions(writer).index("undo"), 99)


def snapshot(writer):
    return writer.text, writer.keys, writer.headers, writer.prior.tolist()


@pytest.mark.parametrize("layout", LAYOUTS)
@given(choices=choices)
def test_undo_restores_the_state_before_any_selection(new_writer, layout, choices):
    writer, trail = new_writer(layout), []
    for trial, choice in enumerate(choices):
        index = index_of(writer, choice)
        if writer.keys[index].action not in ("undo", "ask_to_call"):
            trail.append((trial, snapshot(writer)))
            writer.press(index, trial)
    while trail:
        if layout == "words4" and writer.keys[3].at:  # it passes over the key that led to it
            trail.pop()
        trial, before = trail.pop() if trail else (None, snapshot(new_writer(layout)))
        writer._board.cache_clear()  # the board must come out the same when worked out anew
        assert (undo(writer).erased, snapshot(writer)) == (
            () if trial is None else (trial,),
            before,
        )


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=20)
@given(data=st.data(), errors=choices, rng=st.randoms(use_true_random=True))
def test_a_copy_ends_right_despite_wrong_selections(new_writer, layout, data, errors, rng):
    parts = st.sampled_from(CHINESE if layout == "pinyin120" else ENGLISH)
    goal = "".join(data.draw(st.lists(parts, max_size=8)))
    writer, replay, errors = new_writer(layout), Transcript(), list(errors)
    copy = writer.copy(goal)
    for trial in range(400):
        if (index := copy.next_key()) is None:
            break
        if errors and rng.random() < 0.5:
            index = index_of(writer, errors.pop())
        replay.press(Key(**json.loads(json.dumps(asdict(writer.keys[index])))), trial)
        writer.press(index, trial)

        prior = writer.prior
        assert len(writer.keys) == len(prior) == REGISTRY[layout].keys
        assert prior.sum() == pytest.approx(1)
        prior = prior[[i for i in writer.board.shown if writer.keys[i].action != "call"]]
        assert prior.max() <= MAX_RATIO * prior.min() * 1.0001
    fold = str if layout.endswith("120") else str.lower
    assert fold(writer.text.rstrip()) == fold(goal.rstrip())
    assert copy.next_key() is None
    assert replay.text == writer.text


@pytest.mark.parametrize("layout", LAYOUTS)
def test_random_letters_and_digits_can_be_written(new_writer, write, layout):
    code = "".join(random.Random(1).choices(string.ascii_lowercase + string.digits, k=60))
    writer = new_writer(layout)
    write(writer, code)
    assert writer.text.lower().strip() == code


@pytest.mark.parametrize("layout", LARGE)
def test_speak_is_on_the_first_page(new_writer, layout):
    assert {"speak", "undo"} <= {key.action for key in new_writer(layout).keys}
    writer = new_writer(layout, speech=False, prior=False)
    assert "speak" not in {key.action for key in writer.keys}
    assert writer.prior is None


def actions(writer):
    return [key.action for key in writer.keys]


@pytest.mark.parametrize("layout", [*LAYOUTS, "yesno"])
@given(choices=choices)
def test_undo_and_help_are_at_hand_in_any_state(new_writer, layout, choices):
    writer = new_writer(layout)
    for trial, choice in enumerate(choices):
        assert {"undo", "cancel_call"} & set(actions(writer)) or "undo" in writer.keys[3].label
        writer.press(index_of(writer, choice), trial)
    if layout == "words4" and "ask_to_call" not in actions(writer):
        writer.press(2, 0)
    text, place = writer.text, actions(writer).index("ask_to_call")
    # A gaze that lingers on the help key neither calls nor withdraws the question.
    assert not any(writer.press(place, 0).call for _ in range(3))
    confirm = actions(writer).index("call")
    assert writer.prior[writer.board.shown].min() == writer.prior[confirm]
    assert writer.press(confirm, 0).call
    assert (writer.text, "call" in actions(writer)) == (text, False)


def test_confirming_a_call_needs_clearer_evidence_than_any_other_key(new_writer, select):
    writer = new_writer("words40")
    select(writer, "help")
    least, next_least = sorted(writer.prior)[:2]
    assert writer.keys[writer.prior.argmin()].action == "call"
    assert next_least > 30 * least


def test_a_call_is_no_part_of_the_writing(new_writer, select):
    writer = new_writer("yesno")
    assert select(writer, "yes", "no", "help", "undo").erased == (2,)
    assert select(writer, "help", "yes,\ncall").call
    assert writer.text == "yes no "
    assert (select(writer, "undo").erased, writer.text) == ((1,), "yes ")


@pytest.mark.parametrize("layout", ["words4", "words12"])
def test_every_command_is_in_the_menus(new_writer, layout):
    writer, seen, found = new_writer(layout, suggestions=False), set(), set()

    def explore():
        for index, key in enumerate(writer.keys):
            found.update((key.action, key.text))
            if key.action in ("page", "group") and key.text not in seen:
                seen.add(key.text)
                writer.press(index, 0)
                explore()
                undo(writer)

    explore()
    commands = {"speak", "shift", "backspace", "delete_word", "ask_to_clear", "space"}
    assert found >= {*commands, *string.digits, *string.punctuation}


@pytest.mark.parametrize("layout", ["words4", "words12", "words40"])
def test_a_board_without_suggestions_still_writes(new_writer, write, layout):
    writer = new_writer(layout, suggestions=False)
    assert "the" not in write(writer, "It's the end.")
    assert writer.text == "It's the end. "


def test_yes_and_no_are_spoken_at_once(new_writer, select):
    writer = new_writer("yesno", language="fr")
    assert [select(writer, label).speak for label in ("oui", "non")] == ["oui", "non"]
    assert writer.text == "oui non "


def test_mistakes_are_named(new_writer):
    with pytest.raises(UsageError, match="one of plain, yesno"):
        TextSettings("words41")
    with pytest.raises(UsageError, match="one of de, en, es, fr, zh, but is 'German'"):
        TextSettings(language="German")
    with pytest.raises(UsageError, match="cannot write the language zh"):
        new_writer("words12", language="zh")
    with pytest.raises(UsageError, match="cannot write 'maybe'"):
        new_writer("yesno").copy("yes maybe no")
    with pytest.raises(UsageError, match="needs 40 keys, but the keyboard has 12"):
        open_writer(TextSettings("words40"), [""] * 12)
    with pytest.raises(UsageError, match="cannot write '你'"):
        new_writer("words40").copy("a你")
    with pytest.raises(UsageError, match="Shorten"):
        new_writer("words40").copy("a" * 20_000)
    with pytest.raises(UsageError, match="one line"):
        TextSettings(phrases=("a\nb",))
