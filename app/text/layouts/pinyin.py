"""The Mandarin board, ``pinyin120``: a syllable key, then a character or word.

The arrangement follows Fig. 9 of Chen et al. (2022).
"""

import string
from collections.abc import Mapping, Sequence
from itertools import groupby
from math import ceil

from app.text.editor import State
from app.text.keys import BLANK, Action, Key
from app.text.language.chinese import Chinese
from app.text.language.own_words import OwnWords
from app.text.language.syllables import SYLLABLES
from app.text.layouts.board import Board, guard_clear
from app.text.settings import MAX_PHRASES, TextSettings

ROWS = 6
COLUMNS = 19  # and one more, of commands
PAGE_SIZE = ROWS * COLUMNS

_SYLLABLES_PER_KEY = 4
#: More words than this would push rare characters many pages back.
_MOST_WORDS = 120
_SIGNS_PAGE = "signs"
_SIGNS = "？！、：；“”‘’（）《》…—·.,?!:-/@%+=" + string.digits + string.ascii_letters
_PHRASES = (
    "是",
    "不是",
    "谢谢",
    "请帮帮我",
    "请等一下",
    "我很疼",
    "我想喝水",
    "我想上厕所",
    "我累了",
)

_UNDO = Key("撤销", Action.UNDO)
_COMMA = Key("，", Action.SIGN, "，")
_STOP = Key("。", Action.SIGN, "。")
_SPEAK = Key("朗读", Action.SPEAK)
_PAUSE = Key("暂停", Action.PAUSE)
_MORE = Key("更多", Action.PAGE, _SIGNS_PAGE)
_BACK = Key("返回", Action.PAGE, "")
_SPACE = Key("空格", Action.SPACE)
_BACKSPACE = Key("←", Action.BACKSPACE)
_DELETE = Key("删词", Action.DELETE_WORD)
_CLEAR = Key("清空", Action.ASK_TO_CLEAR)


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


class Pinyin:
    """A page of candidates is named by its key's syllables, and a "+" for each page turned."""

    copies_case = True

    def __init__(self, settings: TextSettings, own: OwnWords | None) -> None:
        self._chinese = Chinese(own)
        self._most_words = _MOST_WORDS if settings.suggestions else 0
        self._speak = _SPEAK if settings.speech else BLANK

        keys = _syllable_keys()
        columns = [keys[start : start + ROWS] for start in range(0, PAGE_SIZE, ROWS)]
        self._syllables = [column[row] for row in range(ROWS) for column in columns]
        initials = (dict.fromkeys(key.text[0].upper() for key in column) for column in columns)
        self._headers = (*(" ".join(letters) for letters in initials), "")

        phrases = _PHRASES if settings.phrases is None else settings.phrases
        self._signs = [Key(phrase, Action.PICK, phrase) for phrase in phrases]
        self._signs += [BLANK] * (MAX_PHRASES - len(phrases))
        # Chinese punctuation leads back to the syllables; digits and Latin letters come in runs.
        self._signs += [
            Key(sign, Action.TYPE if sign.isascii() else Action.SIGN, sign) for sign in _SIGNS
        ]
        self._signs += [_SPACE, _BACKSPACE, _DELETE, _CLEAR]

    def can_write(self, character: str) -> bool:
        return character in f"{_SIGNS} ，。" or bool(self._chinese.readings(character))

    def may_lead_to(self, key: Key, character: str) -> bool:
        if key.action != Action.PAGE:
            return False
        syllables = key.text.rstrip("+").split()
        return key in (_MORE, _BACK) or not self._chinese.readings(character).keys().isdisjoint(
            syllables
        )

    def board(self, state: State) -> Board:
        commands = [_UNDO, _COMMA, _STOP, self._speak, _PAUSE]
        if state.page == _SIGNS_PAGE:
            keys = _arrange(self._signs, [*commands, _BACK])
            guard_clear(keys, state, confirm="确认\n清空", cancel="保留")
            return Board(tuple(keys))
        if state.page:
            return self._candidates(state)

        by_syllable = self._chinese.syllable_chances(state)
        chances = {key: sum(by_syllable[s] for s in key.text.split()) for key in self._syllables}
        chances |= {_COMMA: 0.07, _STOP: 0.05}
        return Board(tuple(_arrange(self._syllables, [*commands, _MORE])), self._headers, chances)

    def _candidates(self, state: State) -> Board:
        name = state.page.rstrip("+")
        start = state.page.count("+") * PAGE_SIZE
        weights = self._chinese.candidates(state, name.split())
        ranked = _limit_words(weights, self._most_words)
        shown = [Key(text, Action.PICK, text) for text in ranked[start : start + PAGE_SIZE]]
        previous = Key("上页", Action.PAGE, state.page[:-1]) if start else BLANK
        more = len(ranked) > start + PAGE_SIZE
        following = Key("下页", Action.PAGE, state.page + "+") if more else BLANK
        keys = _arrange(shown, [_UNDO, previous, following, self._speak, _PAUSE, _BACK])
        return Board(tuple(keys), chances={key: weights[key.text] for key in shown})


def _limit_words(weights: Mapping[str, float], most: int) -> list[str]:
    """Every character and the ``most`` likeliest words, the likeliest first."""
    ranked = sorted(weights, key=lambda text: (-weights[text], text))
    words = set([text for text in ranked if len(text) > 1][:most])
    return [text for text in ranked if len(text) == 1 or text in words]


def _arrange(keys: Sequence[Key], commands: Sequence[Key]) -> list[Key]:
    """``keys`` in reading order, with ``commands`` down the right edge."""
    board = [*keys, *[BLANK] * (PAGE_SIZE - len(keys))]
    for row, command in enumerate(commands):
        board.insert(row * (COLUMNS + 1) + COLUMNS, command)
    return board
