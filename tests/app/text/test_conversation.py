"""Quick replies, the history, whole messages and editing in the middle."""

import shutil
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.engine.events import Announced
from app.text import Transcript, language_codes, load_language

LATIN = ["words4", "words12", "words40", "words120"]
LAYOUTS = [*LATIN, "pinyin120"]
STORED = Path(__file__).parents[1] / "stored" / "messages-1"
DRAFT = "Tell Bob that I will be home at about seven this evening "


@pytest.fixture
def files(tmp_path):
    names = ("words", "draft", "history", "phrases")
    return {f"{name}_file": tmp_path / f"{name}.txt" for name in names}


@pytest.fixture
def say(write, reach):
    def write_and_speak(writer, *messages):
        for message in messages:
            write(writer, message)
            reach(writer, "speak")

    return write_and_speak


def wholes(writer):
    return [key.text for key in writer.keys if key.action == "complete"]


@pytest.mark.parametrize(
    ("layout", "language"),
    [*((each, "en") for each in LATIN), ("pinyin120", "zh"), ("words12", "de"), ("words4", "fr")],
)
@pytest.mark.parametrize("begun", [0, 1, 2])
def test_replies_are_near_and_leave_the_draft_alone(
    new_writer, write, reach, layout, language, begun
):
    writer = new_writer(layout, language=language)
    write(writer, "我" if language == "zh" else "so ")
    copy = writer.copy("龘" if language == "zh" else "xqzj")
    for _ in range(begun):
        writer.press(copy.next_key(), 0)
    text, keys = writer.text, writer.keys
    for answer in (writer.language.labels[name] for name in ("yes", "no")):
        selections, effect = reach(writer, "reply", answer)
        assert (effect.speak, effect.sentence) == (answer, False)
        assert selections <= 2
        assert (writer.text, writer.keys) == (text, keys)
        assert answer in writer.board.prompt
    for action in ("speak", "pause"):
        assert reach(writer, action)[0] <= 4


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_number_of_phrases_can_be_reached_in_their_groups(new_writer, reach, files, layout):
    files["phrases_file"].write_text("mine\n# a note\n[Care]\n- turn me\n[TV]\nlouder", "utf-16")
    phrases = tuple(f"room {number}" for number in range(90))
    writer = new_writer(layout, phrases=phrases, phrase_groups={"Care": ("suction",)}, **files)
    for phrase in ("room 0", "room 33", "room 89", "mine", "turn me", "suction", "louder"):
        assert reach(writer, "reply", phrase)[1].speak == phrase
    assert (writer.text, writer.warnings) == ("", ())


def test_without_a_voice_a_reply_is_written(new_writer, reach):
    writer = new_writer("words40", speech=False)
    assert (reach(writer, "phrase", "yes")[1].speak, writer.text) == (None, "yes ")


@pytest.mark.parametrize(("layout", "most"), [("words40", 4), ("words12", 5), ("words4", 9)])
def test_the_message_before_last_is_said_again_in_the_next_run(
    new_writer, say, reach, files, layout, most
):
    first = new_writer("words120", **files)
    say(first, "It hurts. ", "Not Dr. Lee. ", "Call me. ")
    reach(first, "reply", "yes")
    first.save_words()
    writer = new_writer(layout, history_file=files["history_file"])
    selections, effect = reach(writer, "reply", "Not Dr. Lee.")
    assert (effect.speak, writer.text) == ("Not Dr. Lee.", "")
    assert selections <= most


def test_a_message_is_edited_saved_and_deleted(new_writer, say, reach, select, files):
    def kept(name):
        writer.save_words()
        return files[name].read_text(encoding="utf-8").splitlines()[1:]

    files["phrases_file"].write_text("[Care]\nturn me\n")
    writer = new_writer("words120", **files)
    say(writer, "More tea ", "Secret ")
    reach(writer, "keep", "More tea")
    assert kept("phrases_file") == ["More tea", "[Care]", "turn me"]
    reach(writer, "forget", "Secret")
    assert kept("history_file") == ["More tea"]
    select(writer, "undo")
    assert kept("history_file") == ["More tea", "Secret"]
    select(writer, "delete", "clear", "yes,\nclear", "S", "e")
    assert not wholes(writer)
    select(writer, "delete\nword")
    reach(writer, "phrase", "More tea")
    assert writer.text == "More tea "
    reach(writer, "drop", "More tea")
    assert kept("phrases_file") == ["[Care]", "turn me"]


def test_without_learning_there_is_no_history(new_writer, say, reach, files):
    shutil.copy(STORED / "history.txt", files["history_file"])
    writer = new_writer("words120", learn=False, **files)
    say(writer, "Secret ")
    writer.save_words()
    assert files["history_file"].read_bytes() == (STORED / "history.txt").read_bytes()
    with pytest.raises(LookupError):
        reach(writer, "forget")


def test_the_stored_files_open(new_writer, reach):
    writer = new_writer("words40", **{f"{f.stem}_file": f for f in STORED.iterdir()})
    for action, text in [
        ("forget", "Not Dr. Lee."),
        ("reply", "Turn me, please"),
        ("reply", "Café?"),
    ]:
        assert reach(writer, action, text)[0] <= 4
    assert not writer.warnings


def test_a_restored_text_is_spoken_from_where_the_last_run_stopped(new_writer, say, write, files):
    first = new_writer("words120", **files)
    say(first, "Hello. ", "No ")
    write(first, "Nobody came. Why ")
    first.save_words()
    writer = new_writer("words40", **files)
    writer.press(0, 0)
    assert writer.press(37, 0).speak == "Nobody came. Why"


@pytest.mark.parametrize("letters", ["Cy", "Cyotw", "Cou"])
def test_a_message_is_suggested_from_its_letters_or_initials(new_writer, select, files, letters):
    files["history_file"].write_text("Could you open the window?\nCome here\n")
    writer = new_writer("words40", **files)
    select(writer, *letters, "Could you open the window?")
    assert writer.text == "Could you open the window? "


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_board_suggests_a_message(new_writer, write, files, layout):
    message = "我想给女儿打电话。" if layout == "pinyin120" else "Zorblat knows where it is, so ask"
    files["history_file"].write_text(message, encoding="utf-8")
    writer = new_writer(layout, **files)
    assert write(writer, message)[-1] == message


@pytest.mark.parametrize("address", ["jo.smith@nhs.net", "07700 900123", "12 high street"])
def test_an_address_that_was_written_once_takes_four_selections(new_writer, write, files, address):
    first = new_writer("words40", words_file=files["words_file"])
    write(first, f"Try {address} now. Or ")
    first.save_words()
    later = new_writer("words40", words_file=files["words_file"])
    write(later, "Use ")
    for writer in (first, later):
        assert len(write(writer, address + " ")) <= 4
        assert writer.text.endswith(f" {address} ")


@pytest.mark.parametrize(
    ("layout", "most"), [("words120", 4), ("words40", 4), ("words12", 6), ("words4", 11)]
)
def test_a_word_48_characters_back_is_replaced(new_writer, write, reach, files, layout, most):
    files["draft_file"].write_text(DRAFT)
    writer = new_writer(layout, **files)
    writer.press(0, 0)
    selections, _ = reach(writer, "replace", "Bob")
    assert writer.board.editing == ("Tell ", DRAFT[8:])
    if layout in ("words40", "words120"):
        writer.press([key.label for key in writer.keys].index("Z"), 0)
    word = next(index for index, key in enumerate(writer.keys) if key.action != "to_end")
    while writer.keys[word].action != "word":
        writer.press(word, 0)
    new = writer.keys[word].text
    writer.press(word, 0)
    writer.save_words()
    assert files["draft_file"].read_text() == writer.text == DRAFT.replace("Bob", new)
    assert reach(writer, "to_end")[0] == 1
    assert selections + 1 <= most
    write(writer, "too")
    assert writer.text == DRAFT.replace("Bob", new) + "too "


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_word_of_a_long_text_can_be_picked(new_writer, reach, files, layout):
    files["draft_file"].write_text(" ".join(f"w{number}" for number in range(80)))
    writer = new_writer(layout, **files)
    writer.press(0, 0)
    reach(writer, "remove", "w0")
    reach(writer, "insert", "w40")
    assert writer.board.editing[1].startswith(" w40 w41")
    assert writer.text.startswith("w1 w2")


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=15)
@given(choices=st.lists(st.integers(0, 40), max_size=25))
def test_a_walk_through_the_menus_replays_to_its_text(new_writer, tmp_path, layout, choices):
    (tmp_path / "draft.txt").write_text("Hi, Bob. 你好 (a b)", encoding="utf-8")
    writer, replay = new_writer(layout, draft_file=tmp_path / "draft.txt"), Transcript()
    for choice in [0, *choices]:
        keys = writer.keys
        wanted = [i for i in writer.board.shown if keys[i].label and keys[i].action != "type"]
        index = wanted[-choice % len(wanted)]
        recorded = Announced(trial=0, task="spelling", keys=(keys[index],)).model_dump_json()
        replay.press(Announced.model_validate_json(recorded).keys[0], 0)
        writer.press(index, 0)
        assert replay.text == writer.text


def test_every_language_translates_every_label_and_message():
    english = load_language("en")
    for language in map(load_language, set(language_codes()) - {"en"}):
        same = {name for name, text in english.labels.items() if language.labels[name] == text}
        assert same <= {"no", "pause", "phrases"}
        assert not set(english.messages.values()) & set(language.messages.values())
