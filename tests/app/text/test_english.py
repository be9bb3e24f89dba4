"""The English boards and their predictions."""

import numpy as np
import pytest

from app.text import TextSettings, count_keystrokes
from app.text.language.offensive import is_offensive
from app.text.language.trigrams import load_trigrams
from app.text.registry import LAYOUTS


def offers(writer):
    return [key.label for key in writer.keys if key.action == "word"]


@pytest.mark.parametrize("history", [["cup", "of"], ["<s>", "i"], ["purple", "of"], ["the"]])
def test_probabilities_agree_with_pocketsphinx(history, monkeypatch):
    from pocketsphinx import Config, LogMath, NGramModel, get_model_path

    monkeypatch.chdir(get_model_path("en-us"))  # on Windows it opens only paths in ASCII
    reference = NGramModel(Config(), LogMath(), "en-us.lm.bin")
    model = load_trigrams()
    words = ["tea", "the", "think", "zebra", "don't"]
    indices = [model.index[word] for word in words]
    ours = (model.probabilities(history) - 0.1 * model._arrays["written"])[indices]
    theirs = 1.0001 ** np.array([reference.prob([word, *history[::-1]]) for word in words])
    np.testing.assert_allclose(ours / ours.sum(), theirs / theirs.sum(), rtol=0.01)


@pytest.mark.parametrize(
    ("layout", "size", "goal"), [("words40", 40, 0.54), ("words120", 120, 0.62)]
)
def test_savings_on_the_standard_phrases(data, layout, size, goal):
    lines = (data / "phrases.txt").read_text(encoding="utf-8").splitlines()[::4]
    assert count_keystrokes(lines, TextSettings(layout), [""] * size).savings > goal


@pytest.mark.parametrize(
    ("layout", "most"), [("words4", 2.0), ("words12", 0.75), ("words40", 0.5), ("words120", 0.4)]
)
def test_selections_are_as_few_as_the_advice_assumes(data, layout, most):
    lines = (data / "phrases.txt").read_text(encoding="utf-8").splitlines()[::8]
    count = count_keystrokes(lines, TextSettings(layout), [""] * LAYOUTS[layout].keys)
    assert count.selections / count.characters == pytest.approx(LAYOUTS[layout].selections, rel=0.1)
    assert count.selections / count.characters <= most


def test_a_word_is_found_by_its_groups_and_another_spelled(new_writer, select):
    writer = new_writer("words12")
    select(writer, "u v w\nx y z", "a b c d", "q r s t")
    assert (writer.text, writer.board.pending) == ("", "•••")
    select(writer, "more", "spell", "Z", "b", "q", "Zbq")
    assert writer.text == "Zbq "


def test_offers_follow_the_context_and_are_not_repeated(new_writer, write, select):
    writer = new_writer("words40")
    write(writer, "a cup of ")
    before = offers(writer)
    assert {"tea", "coffee"} <= set(before)
    select(writer, "t")
    assert len(offers(writer)) == 6
    assert all(word.startswith("t") and word not in before for word in offers(writer))


def test_a_contraction_needs_no_apostrophe(new_writer, write):
    writer = new_writer("words40")
    assert "123 ?" not in write(writer, "cats shouldn't")


def test_capitals(new_writer, write, select):
    writer = new_writer("words40")
    write(writer, "hello. zork and i met on monday")
    assert writer.text == "Hello. Zork and I met on Monday "
    select(writer, "123 ?", "shift", "Z", "o")
    assert all(word.startswith("Zo") for word in offers(writer))


def test_a_lingering_gaze_cannot_clear(new_writer, write, select):
    writer = new_writer("words120")
    write(writer, "Hello")
    clear = [key.label for key in writer.keys].index("clear")
    for trial in range(4):
        writer.press(clear, trial)
    assert writer.text == "Hello "
    select(writer, "clear", "yes,\nclear")
    assert writer.text == ""


@pytest.mark.parametrize("wrong", [["123 ?"], ["←"], ["z"], ["123 ?", "clear", "yes,\nclear"]])
def test_a_step_back_is_undone(new_writer, select, wrong):
    writer = new_writer("words40")
    copy = writer.copy("qxj")
    select(writer, "Q", "x", *wrong)
    for _ in wrong:
        assert writer.keys[copy.next_key()].label == "undo"
        select(writer, "undo")
    assert writer.keys[copy.next_key()].label == "j"


def test_the_prior_favours_likely_letters_and_undo(new_writer, select):
    writer = new_writer("words40", suggestions=False)
    select(writer, "Q")
    prior = dict(zip((key.label for key in writer.keys), writer.prior, strict=True))
    assert max(prior, key=prior.get) == "u"
    assert prior["undo"] > 3 * prior["z"]
    assert not offers(writer)


def test_obscenities_are_offered_only_to_those_who_use_them(new_writer, write, select):
    writer = new_writer("words120")
    select(writer, "S", "h", "i")
    assert "Shit" not in offers(writer)
    select(writer, "t", ".")
    assert "Shit" in write(writer, "Shit")


def test_ordinary_and_medical_words_are_not_held_back():
    words = "assist class cocktail dickens japan scunthorpe spices stroke urine vomit spastic title"
    assert not [word for word in words.split() if is_offensive(word)]
