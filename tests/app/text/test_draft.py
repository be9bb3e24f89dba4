"""The unfinished text, after whatever a crash did to its file."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.text.draft import Draft

TEXT = "Un café, 你好"


@pytest.mark.parametrize(
    ("content", "offered"),
    [
        ("Un café".encode()[:-1], "Un caf"),
        (TEXT.encode() + bytes(4000), TEXT),
        (b"Please " + bytes(512) + b"the window", "Please ?the window"),
        (TEXT.encode("utf-16")[:-1], TEXT[:-1]),
        (bytes(100), ""),
    ],
    ids=["cut in a letter", "zeros at the end", "zeros within", "cut UTF-16", "only zeros"],
)
def test_what_can_be_read_is_offered_and_the_file_is_kept(tmp_path, content, offered):
    path = tmp_path / "unfinished.txt"
    for number in (1, 2):
        path.write_bytes(content)
        draft = Draft(path)
        assert draft.text == offered
        assert f"unfinished-damaged-{number}.txt" in draft.warnings[0]
        draft.save("New")
        draft.save("New text")
        assert (tmp_path / f"unfinished-damaged-{number}.txt").read_bytes() == content
    assert (Draft(path).text, Draft(path).warnings) == ("New text", [])


def test_what_cannot_be_opened_is_not_overwritten(tmp_path):
    (path := tmp_path / "unfinished.txt").mkdir()
    draft = Draft(path)
    assert (draft.text, "cannot be read" in draft.warnings[0]) == ("", True)
    draft.save("New")
    assert (tmp_path / "unfinished-damaged-1.txt").is_dir()


@given(st.integers(1, len(TEXT.encode())), st.integers(0, 9))
def test_a_text_that_is_cut_anywhere_keeps_its_whole_letters(tmp_path, length, zeros):
    (path := tmp_path / "unfinished.txt").write_bytes(TEXT.encode()[:length] + bytes(zeros))
    assert Draft(path).text == TEXT.encode()[:length].decode(errors="ignore")
