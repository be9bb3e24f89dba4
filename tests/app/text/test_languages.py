"""German, French and Spanish on the word boards."""

from pathlib import Path
from string import Formatter

import pytest
import yaml

from app.text import TextSettings, count_keystrokes, load_language, locales
from app.text.language.unigrams import load_unigrams

SENTENCES = {
    "de": "„Die Straße ist größer als das Haus“, weiß er.",
    "fr": "Où est ma sœur ? J'ai déjà vu l'hôpital.",
    "es": "¿Más agua? El niño está aquí.",
}


@pytest.fixture
def polish(tmp_path, monkeypatch):
    load_language("en")
    (tmp_path / "pl.yaml").write_text("version: 1\nletters: łóęąśżćńź\n", encoding="utf-8")
    (tmp_path / "en.yaml").touch()
    monkeypatch.setattr(locales, "_FOLDER", tmp_path)


@pytest.mark.parametrize("layout", ["words4", "words12", "words40", "words120"])
@pytest.mark.parametrize("language", SENTENCES)
def test_a_sentence_comes_out_with_its_accents_capitals_and_spaces(
    new_writer, write, layout, language
):
    writer = new_writer(layout, language=language)
    write(writer, SENTENCES[language])
    assert writer.text == SENTENCES[language] + " "


@pytest.mark.parametrize("layout", ["words4", "words12", "words40", "words120"])
@pytest.mark.parametrize("language", SENTENCES)
def test_every_letter_and_sign_can_be_spelled(new_writer, write, layout, language):
    writer, own = new_writer(layout, language=language), load_language(language)
    goal = f"zq{own.letters} {own.signs}"
    write(writer, goal.capitalize())
    assert writer.text.lower().rstrip() == goal


@pytest.mark.parametrize("language", SENTENCES)
def test_real_sentences_take_few_selections(data, language):
    lines = (data / "sentences" / f"{language}.txt").read_text(encoding="utf-8").splitlines()
    count = count_keystrokes(lines[::10], TextSettings("words40", language=language), [""] * 40)
    assert count.selections <= 0.65 * count.characters


@pytest.mark.parametrize("layout", ["words4", "words12", "words40"])
def test_a_further_language_is_one_small_file(new_writer, write, layout, polish):
    writer = new_writer(layout, language="pl")
    write(writer, "Łódź była mała.")
    assert writer.text == "Łódź była mała. "


def test_a_word_is_found_without_its_accents(new_writer, select):
    writer = new_writer("words40", language="fr")
    select(writer, "H", "o", "Hôpital")
    assert writer.text == "Hôpital "


def test_german_spelling_is_restored():
    words = set(load_unigrams(load_language("de")).spellings)
    sharp = "groß Straße Fuß heißen weiß draußen Spaß schließen Grüße außerdem süß saß dreißig"
    double = "dass muss Wasser aussehen Kreisstadt essen Fluss Masse diesseits Schlüssel Russland"
    assert not set(f"{sharp} {double} Käse Durst Schmerzen bitte danke gehen".split()) - words
    assert not {"gross", "Scheiße", "scheiße", "Arschloch"} & words


@pytest.mark.parametrize("code", locales.language_codes())
def test_a_language_file_is_complete(code):
    def fields(text):
        return {name for _, name, _, _ in Formatter().parse(text) if name}

    with Path(locales.__file__).with_name(f"{code}.yaml").open(encoding="utf-8") as file:
        own = yaml.load(file, yaml.BaseLoader)
    english = load_language("en")
    assert set(own["labels"]) == set(english.labels)
    assert {name: fields(text) for name, text in own["messages"].items()} == {
        name: fields(text) for name, text in english.messages.items()
    }
    assert TextSettings(phrases=load_language(code).phrases).phrases


def test_an_accent_that_is_saved_apart_from_its_letter_is_no_character():
    settings = TextSettings("words40", language="fr")
    assert count_keystrokes(["de\u0301ja\u0300"], settings, [""] * 40).characters == len("déjà ")
