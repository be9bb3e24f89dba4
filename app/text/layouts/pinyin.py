"""The Mandarin board, ``pinyin120``: a syllable key, then a character or word.

The arrangement follows Fig. 9 of Chen et al. (2022).
"""

import string
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain, groupby, islice, repeat
from math import ceil

from app.errors import UsageError
from app.text.completion import CHANCE
from app.text.editor import EditorState
from app.text.keys import BLANK, Action, Key
from app.text.language.chinese import Chinese
from app.text.language.syllables import SYLLABLES
from app.text.layouts.board import Board, Layout, Setup

ROWS = 6
COLUMNS = 19  # and one more, of commands
PAGE_SIZE = ROWS * COLUMNS

_SYLLABLES_PER_KEY = 4
#: More words than this would push rare characters many pages back.
_MOST_WORDS = 120
_SIGNS_PAGE = "signs"
#: How many phrases stand before the signs, and how many whole messages before the candidates.
_PHRASES, _MESSAGES = 20, 3
_SIGNS = "，？！、：；“”‘’（）《》…—·.,?!:-/@%+=" + string.digits + string.ascii_letters
_STOP = Key("。", Action.SIGN, "。")


def _syllable_keys() -> list[Key]:
    """In alphabetical order. Each initial's syllables are spread evenly over the fewest keys."""
    keys = []
    for _, group in groupby(SYLLABLES, key=lambda syllable: syllable[0]):
        syllables = list(group)
        count = ceil(len(syllables) / _SYLLABLES_PER_KEY)
        edges = [i * len(syllables) // count for i in range(count + 1)]
        for part in (syllables[edges[i] : edges[i + 1]] for i in range(count)):
            keys.append(Key("\n".join(part), Action.PAGE, " ".join(part)))
    return keys


class Pinyin(Layout):
    """A page of candidates is named by its key's syllables, and a "+" for each page turned."""

    undo_key, help_key = COLUMNS, 2 * COLUMNS + 1
    copies_case = True

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        if self.language.code != "zh":
            raise UsageError("text.layout pinyin120 writes only Chinese. Leave out text.language.")
        self.lettering = "你好"
        self._chinese = Chinese(setup.own)
        self._most_words = _MOST_WORDS if setup.settings.suggestions else 0
        self._more = Key(self.language.labels["more"], Action.PAGE, _SIGNS_PAGE)
        self._back = Key(self.language.labels["back"], Action.PAGE, "")

        keys = _syllable_keys()
        columns = [keys[start : start + ROWS] for start in range(0, PAGE_SIZE, ROWS)]
        self._syllables = [column[row] for row in range(ROWS) for column in columns]
        initials = (dict.fromkeys(key.text[0].upper() for key in column) for column in columns)
        self._headers = (*(" ".join(letters) for letters in initials), "")

        # Chinese punctuation leads back to the syllables; digits and Latin letters come in runs.
        self._signs = [
            Key(sign, Action.TYPE if sign.isascii() else Action.SIGN, sign) for sign in _SIGNS
        ]
        self._signs += [self.commands[name] for name in ("space", "backspace", "delete", "clear")]

    def can_write(self, character: str) -> bool:
        """Whether some key writes ``character``."""
        return character in f"{_SIGNS} 。" or bool(self._chinese.readings(character))

    def may_lead_to(self, key: Key, state: EditorState, rest: str) -> bool:
        """Of the syllable keys, only those with a reading of the next character may."""
        if key.action != Action.PAGE:
            return False
        readings = self._chinese.readings(rest[0]).keys()
        syllables = key.text.rstrip("+").split()
        return key in (self._more, self._back) or not readings.isdisjoint(syllables)

    def board(self, state: EditorState) -> Board:
        """The syllables, a syllable key's candidates, or the signs."""
        if state.page == _SIGNS_PAGE:
            offers = self.numbers(state, _MESSAGES)
            phrases = islice(chain(self.talk.replies(state), repeat(BLANK)), _PHRASES - len(offers))
            first = [*(replace(key, page="") if key != BLANK else key for key in phrases), *offers]
            keys = self._arrange([*first, *self._signs], _STOP, self.speak_key(state), self._back)
            self.guard_clear(keys, state)
            return Board(tuple(keys))
        if state.page:
            return self._candidates(state)

        by_syllable = self._chinese.syllable_chances(state)
        chances = {key: sum(by_syllable[s] for s in key.text.split()) for key in self._syllables}
        chances |= {self._more: 0.07, _STOP: 0.05}
        keys = self._arrange(self._syllables, _STOP, self.speak_key(state), self._more)
        return Board(tuple(keys), self._headers, chances)

    def _candidates(self, state: EditorState) -> Board:
        name = state.page.rstrip("+")
        start = state.page.count("+") * PAGE_SIZE
        weights = self._chinese.candidates(state, name.split())
        ranked = _limit_words(weights, self._most_words)
        end = start + PAGE_SIZE
        messages = self.completions(state, _MESSAGES, ["".join(t for t in ranked if len(t) == 1)])
        offers = [*messages, *(Key(text, Action.PICK, text) for text in ranked[:end])]
        shown = offers[start:end]
        previous = Key("上页", Action.PAGE, state.page[:-1]) if start else BLANK
        more = len(messages) + len(ranked) > end
        following = Key("下页", Action.PAGE, state.page + "+") if more else BLANK
        keys = self._arrange(shown, following, previous, self._back)
        likely = CHANCE * sum(weights.values())
        return Board(tuple(keys), chances={key: weights.get(key.text, likely) for key in shown})

    def _arrange(self, keys: Sequence[Key], third: Key, fourth: Key, last: Key) -> list[Key]:
        """``keys`` in reading order, with six commands down the right edge."""
        undo, call, talk = (self.commands[name] for name in ("undo", "help", "talk"))
        board = [*keys, *[BLANK] * (PAGE_SIZE - len(keys))]
        for row, command in enumerate([undo, call, third, fourth, talk, last]):
            board.insert(row * (COLUMNS + 1) + COLUMNS, command)
        return board


def _limit_words(weights: Mapping[str, float], most: int) -> list[str]:
    """Every character and the ``most`` likeliest words, the likeliest first."""
    ranked = sorted(weights, key=lambda text: (-weights[text], text))
    words = set([text for text in ranked if len(text) > 1][:most])
    return [text for text in ranked if len(text) == 1 or text in words]
