"""The user's words file and the cache of word lists."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.errors import UsageError
from app.text.editor import State, apply
from app.text.language.cache import cached
from app.text.language.own_words import ANYWHERE, OwnWords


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


def test_damaged_lines_are_reported_and_kept(new_writer, write, path):
    path.write_bytes(b"\xef\xbb\xbf# mine\r\n3\tZorblat\r\n2\tcaf\xe9\r\n-1 x y z\r\nQuuxly\r\n")
    writer = new_writer("words40", words_file=path)
    assert "2 line(s)" in writer.warnings[0]
    assert {"Zorblat", "Quuxly"} <= set(write(writer, "zorblat quuxly"))
    writer.save_words()
    assert {b"# mine", b"2\tcaf\xe9", b"-1 x y z"} <= set(path.read_bytes().splitlines())


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"# ssvep-speller words, version 2\n", "version 2"), ("a".encode("utf-16"), "UTF-16")],
)
def test_a_file_that_cannot_be_understood_is_refused(new_writer, path, content, message):
    path.write_bytes(content)
    with pytest.raises(UsageError, match=message):
        new_writer("words40", words_file=path)


def test_a_failed_save_does_not_stop_the_writing(new_writer, write, tmp_path, caplog):
    writer = new_writer("words40", words_file=tmp_path / "folder" / "words.txt")
    (tmp_path / "folder").touch()
    write(writer, "hello ")
    writer.save_words()
    assert "not saved" in caplog.text


@given(texts=st.lists(st.text("abİß' .你2", max_size=20), min_size=1, max_size=5))
def test_counts_depend_on_the_last_text_alone_and_survive_the_file(path, texts):
    path.unlink(missing_ok=True)
    wandering, direct = OwnWords(path), OwnWords()
    for text in texts:
        wandering.follow(State(text))
    direct.follow(State(texts[-1]))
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
    assert second.text == apply(State(), key).text == first.text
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
