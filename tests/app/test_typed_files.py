"""Files that users type, as Windows, a spreadsheet or a word processor saves them."""

from functools import partial

import pytest

from app.analysis.evaluation.writing import empty_board, read_lines
from app.config import load_config
from app.errors import UsageError
from app.participants import Settings
from app.study.protocol import load_study
from app.text import count_keystrokes

PHRASES = ["un café, merci", 'say "yes"']


@pytest.mark.parametrize(
    "content",
    [
        'un café, merci\r\nsay "yes"\r\n'.encode("cp1252"),
        '"un café, merci"\r\n\r\n"say ""yes"""\r\n'.encode("utf-8-sig"),
        '• un\xa0cafe\u0301, mer\xadci\v• say "yes"'.encode("utf-16-le"),
        'un café,\0 merci\nsay "yes"\n'.encode(),
    ],
)
def test_phrases_read_the_same(tmp_path, content):
    (path := tmp_path / "phrases.txt").write_bytes(content)
    assert read_lines(path) == PHRASES


def test_curled_signs_are_typed_plainly_unless_the_board_has_them():
    english = load_config()
    count = partial(count_keystrokes, settings=english.text, labels=english.keyboard.labels)
    assert count(["say “yes”—now"]) == count(['say "yes"-now'])
    german = english.changed(text={"language": "de"})
    assert empty_board(german).as_typed("„ja“") == "„ja“"


@pytest.mark.parametrize("content", [b"PK\x03\x04\x14\0\x06\0", rb"{\rtf1\ansi hello}"])
def test_a_document_is_called_what_it_is(tmp_path, content):
    (path := tmp_path / "phrases.txt").write_bytes(content)
    with pytest.raises(UsageError, match="Save it as plain text"):
        read_lines(path)


@pytest.mark.parametrize(("name", "encoding"), [("Verstärker", "cp1252"), ("放大器", "gbk")])
def test_a_rig_and_a_study_in_a_code_page(tmp_path, caplog, name, encoding):
    (rig := tmp_path / "rig.yaml").write_text(f"eeg: {{name: {name}}}\n", encoding)
    assert Settings(rig).layers().resolve().eeg.name == name
    (study := tmp_path / "a.yaml").write_text(f"# {name}\nblocks: [calibration: 2]\n", encoding)
    assert load_study(study).name == "a"
    assert "a.yaml is not UTF-8, and was read as" in caplog.text


@pytest.fixture
def codes(tmp_path):
    def codes(text):
        (tmp_path / "codes.csv").write_text(text, "cp1252")
        settings = "extends: words12\ncodes: {sequences: codes.csv}\ndecoder: {name: rcca}\n"
        (tmp_path / "rig.yaml").write_text(settings, "utf-8")
        return load_config(tmp_path / "rig.yaml").codebook.frames

    return codes


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\n0,0;1,0;0,0\n1,0;0,0;0,0\n0,0;0,0;1,0\n;;\n",
        "0,0\t1,0\t0,0\n1,0\t0,0\t0,0\n0,0\t0,0\t1,0\n",
        '"0","1","0",\n"1","0","0",\n"0","0","1",\n',
        '# Schlüssel\n"010"\n\'100\n001 # last\n',
        "0, 1, 0\n1,0,0\n0 0 1\n",
    ],
)
def test_a_table_of_codes_reads_the_same(codes, text):
    assert codes(text) == ((0, 1, 0), (1, 0, 0), (0, 0, 1))


def test_a_spreadsheets_error_is_no_comment(codes):
    with pytest.raises(UsageError, match="#N/A"):
        codes("0,1,0,#N/A\n1,0,0,#N/A\n0,0,1,#N/A\n")
