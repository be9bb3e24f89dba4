"""What the word boards of every size share: their characters, capitals and suggestion keys."""

import string

from app.errors import UsageError
from app.text.editor import EditorState, open_word, starts_sentence
from app.text.keys import Action, Key
from app.text.layouts.board import Layout, Setup

#: For names and loan words in any language.
_FOREIGN = "éèàçñäöüßáíóú£€°’…–"


class Alphabetic(Layout):
    """Base class of the layouts that spell words of a Latin alphabet, and suggest them."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        language = self.language
        if not language.latin:
            raise UsageError(
                f"text.layout {setup.settings.layout} cannot write the language {language.code}. "
                "Choose another text.language, or pinyin120 for Chinese."
            )
        #: Every character besides a to z and the digits, the language's own first.
        self.signs = "".join(
            dict.fromkeys(language.letters + language.signs + string.punctuation + _FOREIGN)
        )
        lower = string.ascii_lowercase + string.digits + " " + self.signs
        self._characters = {*lower, *(capitalise(character, True) for character in lower)}
        self.lettering = self.signs

    def can_write(self, character: str) -> bool:
        """Whether some key writes ``character``."""
        return character in self._characters

    def character(self, name: str, state: EditorState) -> Key:
        """The key for a letter, digit or sign."""
        if name.isalnum():
            name = capitalise(name, name.isalpha() and wants_capital(state))
            return Key(name, Action.TYPE, name, "" if name.isalpha() and state.page else None)
        in_number = name == ":" and state.text[-1:].isdigit()
        if name in self.language.spaced_signs and not in_number:
            return Key(name, Action.SPACED_SIGN, name)
        closing = name in self.language.closing_signs
        return Key(name, Action.CLOSING_SIGN if closing else Action.SIGN, name)


def wants_capital(state: EditorState) -> bool:
    """Whether the next letter is a capital."""
    return starts_sentence(state.text) != state.shift


def capitalise(text: str, capital: bool) -> str:
    """``text`` with a capital first letter, if asked for and if there is one: ß has none."""
    first = text[:1].upper()
    return first + text[1:] if capital and len(first) == 1 else text


def suggestion(word: str, state: EditorState) -> Key:
    """The key that writes ``word`` for the one being written, keeping the capitals typed so far."""
    typed = open_word(state.text)
    if len(letters := typed.replace("'", "")) > 1 and letters.isupper():
        word = word.upper()
    else:
        word = capitalise(word, typed[0].isupper() if typed else wants_capital(state))
    return Key(word, Action.STEM if word.endswith("'") else Action.WORD, word)
