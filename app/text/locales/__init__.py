"""What differs between languages. Each is one YAML file in this folder, named by its code."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import resources

import yaml

VERSION = "1"

_FOLDER = resources.files(__name__)
_TAG = re.compile(
    r"([a-z]{2,3})(?:[-_][a-z]{4})?(?:[-_]([a-z]{2}|\d{3}))?", re.IGNORECASE | re.ASCII
)


@dataclass(frozen=True, eq=False)
class Language:
    """One language's file. Labels and messages that it lacks are the English ones."""

    #: The file's name, which is also the language's code in wordfreq; or a code such as "pt-BR".
    code: str
    #: The text of each command key.
    labels: Mapping[str, str]
    #: What the participant reads on the screen.
    messages: Mapping[str, str]
    #: The voice's name for each speech program.
    voices: Mapping[str, str] = field(default_factory=dict)
    #: The default of ``text.phrases``.
    phrases: tuple[str, ...] = ()
    #: Whether the word boards can write it: it has a to z, and wordfreq has its words.
    latin: bool = True
    #: Its lower-case letters beyond a to z, the commonest first.
    letters: str = ""
    #: Its signs beyond ASCII.
    signs: str = ""
    #: The two signs that ``words40`` has on its second page, where English has these.
    near_signs: str = "@%"
    #: Those of its signs that close up to the word before, as a comma does.
    closing_signs: str = ""
    #: Signs that stand between spaces.
    spaced_signs: str = ""
    #: The letters that are words by themselves.
    one_letter_words: str = ""
    #: Words that join the next with an apostrophe, which wordfreq lists without it.
    elisions: tuple[str, ...] = ()
    #: Regular expressions and their replacements, for words that wordfreq spells otherwise.
    respell: Mapping[str, str] = field(default_factory=dict)
    #: Whether nouns have a capital, which is then looked up in simplemma's dictionary.
    capital_nouns: bool = False
    #: Words to capitalise although that dictionary also has them in lower case.
    nouns: str = ""
    #: The words for a street, by which an address is known although it has no capitals.
    streets: str = ""
    #: A verbose regular expression for the words that are not suggested until they were used.
    offensive: str = ""

    def say(self, message: str, **values: object) -> str:
        """The message of that name, with ``values`` put in."""
        return self.messages[message].format(**values)


def language_codes() -> list[str]:
    """The codes of the languages that have a file."""
    names = (file.name for file in _FOLDER.iterdir())
    return sorted(name.removesuffix(".yaml") for name in names if name.endswith(".yaml"))


def language_tag(text: str) -> str:
    """A code such as "pt_br" in its usual form, "pt-BR"; empty if ``text`` is none."""
    match = _TAG.fullmatch(text.strip())
    return "-".join(filter(None, (match[1].lower(), (match[2] or "").upper()))) if match else ""


@cache
def load_language(code: str) -> Language:
    """The language with this code. One that has no file gets English labels, and no words."""
    if code not in language_codes():
        tag = language_tag(code) or "en"
        if (base := tag.partition("-")[0]) in language_codes():
            return load_language(base)
        english = load_language("en")
        return Language(tag, english.labels, english.messages, latin=False)
    text = (_FOLDER / f"{code}.yaml").read_text(encoding="utf-8")
    values = yaml.load(text, yaml.BaseLoader)  # all is text: "no" is a word here, not False
    if values.pop("version") != VERSION:
        raise ValueError(f"{code}.yaml is not a language file of version {VERSION}")
    for name in {"phrases", "elisions"} & set(values):
        values[name] = tuple(values[name])
    for name in {"latin", "capital_nouns"} & set(values):
        values[name] = values[name] == "true"
    if code != "en":
        english = load_language("en")
        values["labels"] = {**english.labels, **values.get("labels", {})}
        values["messages"] = {**english.messages, **values.get("messages", {})}
    return Language(code, **values)
