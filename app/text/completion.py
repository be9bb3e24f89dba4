"""Keys that finish a whole message, name, address or number from its first letters."""

import re
from collections.abc import Iterator, Sequence
from string import ascii_lowercase

from app.text.editor import HAN, TAIL, EditorState, open_word, sentences, starts_sentence
from app.text.keys import Action, Key, brief
from app.text.language.own_words import OwnWords
from app.text.language.wholes import Index, spelled
from app.text.messages import Messages

#: How likely such a key is to be wanted. The language model has no opinion on it.
CHANCE = 0.1

_WORD_START = re.compile(rf"(?<![^\s{HAN}(\[\"“„«¿¡，。])[\w+]|[{HAN}]")
_TELLING = re.compile(rf"[\d{HAN}]|\w.*\w")
#: A name or address is looked for from so many words back.
_WORDS_BACK = 8
#: So many groups of letters tell about as much as two letters.
_GROUPS = 3


class Completer:
    """Offers from the user's ``messages`` and, if given, their ``own`` names and numbers."""

    def __init__(self, messages: Messages, own: OwnWords | None) -> None:
        self._messages, self._own = messages, own

    def offers(self, state: EditorState, count: int, ahead: Sequence[str] = ()) -> list[Key]:
        """Up to ``count`` keys, those that fit the most of the text first.

        ``ahead`` has, for each further character, those that it may be.
        """
        self._messages.follow(state)
        found: dict[str, Key] = {}
        for index, start in self._searches(state):
            typed = state.text[start:]
            if _tells_enough(typed, ahead):
                for text in index.find(spelled(typed), ahead, count + 1):
                    if text.lower() != typed.lower().strip():
                        found.setdefault(text.lower(), _key(text, state.text, start))
        return list(found.values())[:count]

    def numbers(self, state: EditorState, count: int) -> list[Key]:
        """The same where a digit is to come, even the first."""
        offers = [*self.offers(state, count), *self.offers(state, count, ["0123456789"])]
        return list({key.text: key for key in offers}.values())[:count]

    def _searches(self, state: EditorState) -> Iterator[tuple[Index, int]]:
        """Where to look, and from which character of the text on."""
        text = state.text
        tail = max(0, len(text) - TAIL)
        words = [match.start() for match in _WORD_START.finditer(text, tail)]
        if not text[-1:].strip():
            words.append(len(text))
        # A message begins with a sentence, or where the last one was spoken.
        spoken = max((end for end in state.spoken if end <= len(text)), default=0)
        sentence = len(text) - len(sentences(text[tail:] + "x")[-1]) + 1
        edges = [edge for edge in (spoken, sentence) if edge >= tail]
        firsts = {next((word for word in words if word >= edge), -1) for edge in edges}
        if self._own:
            self._own.follow(state)
        for start in words:
            if start in firsts and text[start:] == open_word(text):
                yield self._messages.by_initials, start
            if self._own and start in words[-_WORDS_BACK:]:
                yield self._own.wholes, start
            if start in firsts:
                yield self._messages.by_letters, start


def _tells_enough(typed: str, ahead: Sequence[str]) -> bool:
    """One letter would fit too much, and take the place of a likelier word each time."""
    if _TELLING.search(typed + "".join(ahead)[:1].strip(ascii_lowercase)):
        return True
    return len(spelled(typed).rstrip()) + len(ahead) >= _GROUPS


def _key(whole: str, text: str, start: int) -> Key:
    if starts_sentence(text[:start]) and "@" not in whole.partition(" ")[0]:
        whole = whole[:1].upper() + whole[1:]
    return Key(brief(whole), Action.COMPLETE, whole, at=len(text) - start)
