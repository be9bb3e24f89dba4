"""What differs between languages. Each is one YAML file in this folder, named by its code."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import resources

import yaml

VERSION = "1"

_FOLDER = resources.files(__name__)


@dataclass(frozen=True, eq=False)
class Language:
    """One language's file. Labels and messages that it lacks are the English ones."""

    #: The file's name, which is also the language's code in wordfreq.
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
    #: A verbose regular expression for the words that are not suggested until they were used.
    offensive: str = ""

    def say(self, message: str, **values: object) -> str:
        """The message of that name, with ``values`` put in."""
        return self.messages[message].format(**values)


def language_codes() -> list[str]:
    """The codes that ``text.language`` may name."""
    names = (file.name for file in _FOLDER.iterdir())
    return sorted(name.removesuffix(".yaml") for name in names if name.endswith(".yaml"))


@cache
def load_language(code: str) -> Language:
    """The language with this code, one of `language_codes`."""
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
