"""The Mandarin board."""

from collections import Counter
from pathlib import Path

import pytest
from pypinyin import Style, pinyin
from wordfreq import get_frequency_dict

from app.text import TextSettings, count_keystrokes

SENTENCES = Path(__file__).parents[3] / "benchmarks" / "sentences-zh.txt"


def open_syllable(writer, syllable):
    writer.press(next(i for i, k in enumerate(writer.keys) if syllable in k.label.split()), 0)
    return [key.text for key in writer.keys if key.action == "pick"]


def test_hello_world_takes_four_selections(new_writer, write):
    writer = new_writer("pinyin120")
    assert write(writer, "你好世界")[1::2] == ["你好", "世界"]
    assert (writer.text, writer.needs_cjk) == ("你好世界", True)


def test_syllables_run_down_the_columns_under_their_initials(new_writer):
    writer = new_writer("pinyin120")
    syllables = []
    for column in range(19):
        for key in writer.keys[column::20]:
            assert 1 <= len(key.label.split()) <= 4
            assert {s[0].upper() for s in key.label.split()} <= set(writer.headers[column])
            syllables += key.label.split()
    assert syllables == sorted(syllables)
    readings = pinyin(
        list(map(chr, range(0x4E00, 0x9FA6))), Style.NORMAL, True, "ignore", v_to_u=True
    )
    assert {s for character in readings for s in character} - set(syllables) <= {"ê"}


def test_the_commonest_characters_are_within_three_pages(new_writer, select):
    counts = Counter()
    for word, frequency in get_frequency_dict("zh").items():
        for character in word:
            counts[character] += frequency * ("一" <= character <= "龥")
    writer, found = new_writer("pinyin120"), set()
    for key in [key for key in writer.keys if key.action == "page" and key.style == "plain"]:
        found.update(open_syllable(writer, key.label.split()[0]))
        for _ in range(2):
            if any(key.label == "下页" for key in writer.keys):
                select(writer, "下页")
                found.update(key.text for key in writer.keys)
        select(writer, "返回")
    assert not {character for character, _ in counts.most_common(3500)} - found


@pytest.mark.parametrize(
    ("character", "syllable", "common"),
    [("长", "chang", True), ("长", "zhang", True), ("地", "de", True), ("他", "tuo", False)],
)
def test_a_character_ranks_by_its_reading(new_writer, character, syllable, common):
    assert (character in open_syllable(new_writer("pinyin120"), syllable)[:10]) == common


def test_context_lifts_a_candidate(new_writer, select):
    writer = new_writer("pinyin120", suggestions=False)
    assert "萄" not in open_syllable(writer, "tao")[:3]
    select(writer, "返回")
    open_syllable(writer, "pu")
    select(writer, "葡")
    assert open_syllable(writer, "tao")[0] == "萄"


def test_a_name_is_learned(new_writer, write, tmp_path):
    writer = new_writer("pinyin120", words_file=tmp_path / "words.txt")
    write(writer, "李昱。")
    writer.save_words()
    writer = new_writer("pinyin120", words_file=tmp_path / "words.txt")
    write(writer, "李")
    assert open_syllable(writer, "yu")[0] == "昱"


def test_everyday_sentences_take_under_two_selections_a_character():
    lines = SENTENCES.read_text(encoding="utf-8").splitlines()
    count = count_keystrokes(lines, TextSettings("pinyin120"), [""] * 120)
    assert count.selections < 2 * count.characters
