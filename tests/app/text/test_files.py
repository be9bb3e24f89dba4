"""The user's words file and the cache of word lists."""

import subprocess
import sys
import unicodedata

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.errors import UsageError
from app.text.editor import EditorState, apply
from app.text.language.cache import cached
from app.text.language.own_words import ANYWHERE, WHOLE, OwnWords
from app.textfiles import decode_as_saved


@pytest.fixture
def path(tmp_path):
    return tmp_path / "words.txt"


def test_a_name_is_offered_in_the_next_run(new_writer, write, path):
    first = new_writer("words120", words_file=path)
    spelled = write(first, "Call Zorblat.")
    first.save_words()
    first.save_words()
    assert path.read_text(encoding="utf-8").splitlines() == [
        "# ssvep-speller words, version 1",
        "1\tZorblat",
        "1\tcall",
        "1\tcall Zorblat",
    ]
    assert "Zorblat" not in spelled
    assert write(new_writer("words120", words_file=path), "Call Zorblat")[-1] == "Zorblat"


def test_undone_words_are_forgotten_and_cleared_ones_kept(new_writer, write, select, path):
    writer = new_writer("words120", words_file=path)
    write(writer, "Qux ")
    select(writer, "clear", "yes,\nclear")
    write(writer, "Zorb ")
    writer.save_words()
    select(writer, "undo")
    writer.save_words()
    assert path.read_text(encoding="utf-8").splitlines()[1:] == ["1\tqux"]


def test_learning_can_be_switched_off(new_writer, write, path):
    path.write_text("Zorblat\n", encoding="utf-8")
    writer = new_writer("words120", words_file=path, learn=False)
    assert "Zorblat" not in write(writer, "Zorblat Zorblat ")
    writer.save_words()
    assert path.read_text(encoding="utf-8") == "Zorblat\n"


def test_a_skipped_line_gets_its_cause_and_is_kept(new_writer, write, path):
    skipped = [b"\xff\x90\x81", b"???", b"x" * 200]
    path.write_bytes(b"\r\n".join([b"\xef\xbb\xbf# mine", b"3\tZorblat", *skipped, b"Quuxly"]))
    writer = new_writer("words40", words_file=path)
    causes = ["line 3: their encoding", "line 4: they have no letter", "line 5: they have more"]
    assert all(cause in text for cause, text in zip(causes, writer.warnings, strict=True))
    assert {"Zorblat", "Quuxly"} <= set(write(writer, "zorblat quuxly"))
    writer.save_words()
    assert {b"# mine", *skipped} <= set(path.read_bytes().splitlines())


NAMES = ["Anne-Marie", "co-codamol", "O'Dwyer", "Renée", "B12", "Maryla Orr", "12 High Street"]


@pytest.mark.parametrize(
    ("encoding", "form", "end"),
    [
        ("utf-8", "NFD", "\n"),
        ("utf-8-sig", "NFC", "\r\n"),
        ("utf-16", "NFC", "\r\n"),
        ("utf-16-be", "NFC", "\n"),
        ("cp1252", "NFC", "\r\n"),
        ("mac_roman", "NFC", "\r"),
    ],
)
def test_names_are_read_as_people_save_them(new_writer, write, path, encoding, form, end):
    text = unicodedata.normalize(form, end.join(NAMES).replace("'", "’"))
    path.write_bytes(text.encode(encoding))
    for run in range(2):  # the second reads what the first has saved
        writer = new_writer("words120", words_file=path)
        assert len(writer.warnings) == (run == 0 and not encoding.startswith("utf"))
        write(writer, "Q ")
        for name in NAMES:
            labels = write(writer, f"{name} ")
            assert len(labels) <= 4
            assert run or labels[-1] == name
        assert writer.text == f"Q {' '.join(NAMES)} "
        writer.save_words()


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("José\nsœur\nGrüße\ncréée", "cp1252"),
        ("José\nGrüße\nseñor", "mac_roman"),
        ("我想喝水\n谢谢", "gbk"),
        ("я хочу пити\nні", "cp1251"),
    ],
)
def test_an_older_encoding_is_told_from_the_text(text, encoding):
    assert decode_as_saved(b"\xc3\xa9\n" + text.encode(encoding))[0] == f"é\n{text}"


@pytest.mark.parametrize(
    ("text", "wholes"),
    [
        ("Mail jo.smith@nhs.net now", {"jo.smith@nhs.net"}),
        ("Ring 07700 900123 or +44 20 7946 0000.", {"07700 900123", "+44 20 7946 0000"}),
        ("It is 12 High Street, Leeds LS1 4AB.", {"12 High Street, Leeds LS1 4AB"}),
        ("go to 12 high street today", {"12 high street"}),
        ("Call Mary Ann and Dr. Lee and Anne-Marie", {"Mary Ann", "Dr. Lee", "Anne-Marie"}),
        ("Then I want 2 eggs", set()),
    ],
)
def test_addresses_numbers_and_names_are_learned_whole(path, text, wholes):
    own = OwnWords(path, ["street"])
    own.follow(EditorState(text + " "))
    own.save()
    reopened = OwnWords(path)
    assert set(reopened.after(WHOLE)) == wholes
    assert not {"smith", "nhs", "Marie"} & set(reopened.stored)
    assert not reopened.after("want"), "no pair reaches across a number"


def test_a_newer_file_is_refused(new_writer, path):
    path.write_bytes(b"# ssvep-speller words, version 2\n")
    with pytest.raises(UsageError, match="version 2"):
        new_writer("words40", words_file=path)


def test_a_failed_save_does_not_stop_the_writing(new_writer, write, tmp_path, caplog):
    writer = new_writer("words40", words_file=tmp_path / "folder" / "words.txt")
    (tmp_path / "folder").touch()
    write(writer, "hello ")
    writer.save_words()
    assert "not saved" in caplog.text


@given(texts=st.lists(st.text("abİß' .你2-A,", max_size=20), min_size=1, max_size=5))
def test_counts_depend_on_the_last_text_alone_and_survive_the_file(path, texts):
    path.unlink(missing_ok=True)
    wandering, direct = OwnWords(path), OwnWords()
    for text in texts:
        wandering.follow(EditorState(text))
    direct.follow(EditorState(texts[-1]))
    wandering.save()
    reopened = OwnWords(path)
    assert not reopened.warnings
    for before in (ANYWHERE, "a", "你"):
        assert dict(reopened.after(before)) == dict(direct.after(before))


@pytest.mark.parametrize("layout", ["words4", "words12", "words40", "pinyin120"])
def test_an_unfinished_text_is_offered_again(new_writer, write, tmp_path, path, layout):
    def start():
        return new_writer(layout, words_file=path, draft_file=tmp_path / "unfinished.txt")

    first = start()
    write(first, "Call me zq")
    first.save_words()
    learned = path.read_bytes()
    start().save_words()  # a run that ends with the question open loses nothing

    second = start()
    assert (second.text, second.board.pending) == ("", first.text)
    key = second.keys[0]
    second.press(0, 0)
    second.save_words()
    assert second.text == apply(EditorState(), key).text == first.text
    assert path.read_bytes() == learned  # its words are not counted twice

    third = start()
    third.press(1, 0)
    third.save_words()
    assert (third.text, start().unfinished) == ("", "")


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Load a small array through the cache, and tell whether it had to be built."""
    monkeypatch.setenv("SPELLER_CACHE", str(tmp_path / "cache"))

    def load():
        built = []
        arrays = cached("test", ["numpy"], lambda: built.append(1) or {"a": np.arange(50)})
        assert arrays["a"].tolist() == list(range(50))
        return bool(built)

    return load


@given(place=st.floats(0, 0.999), cut=st.booleans())
def test_a_damaged_cache_is_rebuilt(load, tmp_path, place, cut):
    load()
    [file] = (tmp_path / "cache").iterdir()
    data = bytearray(file.read_bytes())
    at = int(place * len(data))
    data[at] ^= 0xFF
    file.write_bytes(data[:at] if cut else data)
    load()
    assert not load()
    file.unlink()


def test_a_cache_that_cannot_be_written_only_costs_time(load, tmp_path, caplog):
    (tmp_path / "cache").touch()
    assert load()
    assert "SPELLER_CACHE" in caplog.text


def test_importing_loads_no_word_list():
    code = "import sys, app.text; print({'wordfreq', 'pypinyin', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
