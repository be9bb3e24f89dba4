"""The board ``words12``: one selection for each letter's group, until the word is suggested.

word    word    word
a-d     e-h     i-l
m-p     q-t     u-z
undo    more    help
"""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from app.text.completion import CHANCE
from app.text.editor import EditorState, first_word, letters_of, open_word
from app.text.keys import BLANK, Action, Key
from app.text.language.prediction import Candidates, Predictor, largest
from app.text.layouts.alphabetic import suggestion
from app.text.layouts.board import Board, Setup
from app.text.layouts.menus import FewKeys
from app.text.layouts.places import Place, spread
from app.text.layouts.talk import TALK

GROUPS = ("abcd", "efgh", "ijkl", "mnop", "qrst", "uvwxyz")
_GROUP_OF = {letter: str(number) for number, letters in enumerate(GROUPS) for letter in letters}
_OFFERS = 3
_SLOTS = 9  # the keys above the bottom row


class Words12(FewKeys):
    """A place's notes are the numbers of the groups that have been selected for the word."""

    undo_key, back_key, help_key = 9, 10, 11
    menus: ClassVar = {
        "menu": "yes no speak . ? space backspace talk more",
        "more": ", ! ' - digits signs delete shift clear",
    }

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        # Yes and no stand beside it here, so it names what else it leads to.
        labels = self.language.labels
        more = labels["history" if setup.settings.learn else "phrases"]
        self.commands[TALK] = self.talk.link(TALK, f"{labels['pause']},\n{more} …")
        self._predictor = (
            Predictor(self.language, setup.own) if setup.settings.suggestions else None
        )

    def board(self, state: EditorState) -> Board:
        """The groups and suggestions, more words, a group's letters or a menu."""
        place = Place.of(state.page)
        groups, chances = place.notes, {}
        middle = self.link("", self.language.labels["back"])
        if not place.menu:
            chances = self._writing(state, groups)
            keys = list(chances)
            keys[-len(GROUPS) : -len(GROUPS)] = [BLANK] * (_SLOTS - len(keys))
            more = Place("words", notes=groups) if groups else Place("menu")
            middle = Key(self.language.labels["more"], Action.PAGE, more.page)
        elif place.menu == "words":
            keys = self._more_words(state, groups)
            middle = Key(middle.label, Action.PAGE, Place(notes=groups).page)
        elif place.menu == "spell":
            keys = self._letters(state, groups)
        else:
            keys = spread(self.menu(place.menu, state), place, _SLOTS, Action.GROUP)
        keys += [BLANK] * (_SLOTS - len(keys))
        keys += [self.commands["undo"], middle, self.commands["help"]]
        board = Board(tuple(keys), chances=chances, pending="•" * len(groups))
        return self.confirm_clear(board, state)

    def may_lead_to(self, key: Key, state: EditorState, rest: str) -> bool:
        """A word's groups are selected to its end, or an apostrophe, before it is spelled out."""
        if key.action not in (Action.PAGE, Action.GROUP) or not (place := Place.of(key.text)).notes:
            return super().may_lead_to(key, state, rest)
        word = first_word(rest)
        whole, head = (_groups_of(part) for part in (word, word.partition("'")[0]))
        if key.action == Action.GROUP:
            return whole.startswith(place.notes)
        return place.notes in (whole, head)

    def _writing(self, state: EditorState, groups: str) -> dict[Key, float]:
        """The suggestions and then the groups, each with its probability."""
        offers: dict[Key, float] = {}
        following = [0.0] * len(GROUPS)
        if self._predictor:
            found = self._predictor.candidates(state)
            offers, prefixes = self._offers(found, state, groups)
            following = [
                sum(found.p[found.starting(p + c)].sum() for p in prefixes for c in letters)
                for letters in GROUPS
            ]
            if groups and len(offers) < _OFFERS:
                offers[self._spell_key(groups)] = 0.0
        else:
            offers = dict.fromkeys(self._set_aside(state, groups), CHANCE)
        for number, letters in enumerate(GROUPS):
            # Without suggestions, each letter is spelled as soon as its group is known.
            place = Place("" if self._predictor else "spell", notes=f"{groups}{number}")
            half = len(letters) // 2
            label = (
                " ".join(letters)
                if half < 3
                else "\n".join(map(" ".join, (letters[:half], letters[half:])))
            )
            offers[Key(label, Action.GROUP, place.page)] = float(following[number])
        return offers

    def _offers(
        self, found: Candidates, state: EditorState, groups: str
    ) -> tuple[dict[Key, float], list[str]]:
        """The words to suggest, and the beginnings of words that the groups may stand for.

        A writer who selected another group did not want the words that were on show. So the offers
        are replayed group by group, and their probabilities in ``found`` all but removed.
        """
        found.narrow(found.typed)
        prefixes = [letters_of(found.typed)]
        for length in range(len(groups) + 1):
            offers: dict[Key, float] = {}
            if length:
                longer = (p + c for p in prefixes for c in GROUPS[int(groups[length - 1])])
                prefixes = [p for p in longer if (span := found.starting(p)).stop > span.start]
            elif found.typed:  # what was spelled out needs a key that ends it
                offers[suggestion(open_word(state.text), state)] = found.p.sum()
            matches, others = _starting(found, prefixes), self._set_aside(state, groups[:length])
            for i in matches[largest(found.p[matches], _OFFERS)]:
                if len(offers) + len(others) < _OFFERS:
                    offers[suggestion(found.elision + found.spellings[i], state)] = found.p[i]
                    found.p[i] *= 1e-9
        return offers | dict.fromkeys(others, CHANCE * (sum(offers.values()) or 1)), prefixes

    def _set_aside(self, state: EditorState, groups: str) -> list[Key]:
        """What takes the last suggestion's place: the way to the end, or a message or name."""
        if state.after and not groups:
            return [self.commands["to_end"]]
        return self.completions(state, 1, [GROUPS[int(number)] for number in groups])

    def _more_words(self, state: EditorState, groups: str) -> list[Key]:
        """The words that the groups spell whole, then longer ones, and the key to spell another."""
        assert self._predictor
        found = self._predictor.candidates(state)
        _, prefixes = self._offers(found, state, groups)
        whole = np.array([i for prefix in prefixes for i in found.exactly(prefix)], dtype=int)
        ranked = [
            i for some in (whole, _starting(found, prefixes))
            for i in some[largest(found.p[some], _SLOTS)]
        ]  # fmt: skip
        words = dict.fromkeys(suggestion(found.elision + found.spellings[i], state) for i in ranked)
        # Yes and no stand where the menu between words has them.
        answers = (replace(key, page=Place(notes=groups).page) for key in self.talk.answers)
        keys = [*answers, *words, *[BLANK] * _SLOTS][: _SLOTS - 2]
        return [
            *keys,
            replace(self.commands[TALK], page=Place(notes=groups).page),
            self._spell_key(groups),
        ]

    def _letters(self, state: EditorState, groups: str) -> list[Key]:
        """The letters of the first group, which lead on to those of the next."""
        letters = GROUPS[int(groups[0])]
        accented = [c for c in self.language.letters if letters_of(c)[0] in letters]
        keys = []
        for letter in [*letters, *accented][:_SLOTS]:
            later = groups[len(letters_of(letter)) :]  # ß stands for two
            text = self.character(letter, state).text
            keys.append(
                Key(text, Action.TYPE, text, Place("spell", notes=later).page if later else "")
            )
        return keys

    def _spell_key(self, groups: str) -> Key:
        return Key(self.language.labels["spell"], Action.PAGE, Place("spell", notes=groups).page)


def _groups_of(word: str) -> str:
    return "".join(_GROUP_OF.get(letter, "?") for letter in letters_of(word))


def _starting(found: Candidates, prefixes: list[str]) -> np.ndarray:
    """The indices of the words that begin with any of ``prefixes``."""
    spans = [np.arange(span.start, span.stop) for span in map(found.starting, prefixes)]
    return np.concatenate([np.empty(0, dtype=int), *spans])
