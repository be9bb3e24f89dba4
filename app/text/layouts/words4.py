"""The board ``words4``: three keys narrow the alphabet down, and the fourth leads to undo.

Each selection should tell as much as it can, so the language model cuts the alphabet into runs that
are about equally likely, and gives a word a key of its own when it is as likely as a run.

There is no room for a help key on every page. So the third key always leads to a page that has help
in the same place, and two selections of that key reach it from anywhere. Nor is there room for yes
and no, so among the letters they share the fourth key with undo, which then takes that key twice.
"""

from dataclasses import replace
from itertools import combinations, pairwise
from math import log, sqrt
from string import ascii_lowercase
from typing import ClassVar, NamedTuple

import numpy as np

from app.text.completion import CHANCE
from app.text.editor import EditorState, apply, first_word, letters_of, open_word, starts_sentence
from app.text.keys import BLANK, Action, Key
from app.text.language.prediction import Predictor, largest
from app.text.layouts.alphabetic import suggestion
from app.text.layouts.board import Board, Setup
from app.text.layouts.menus import FewKeys
from app.text.layouts.places import Place, spread
from app.text.layouts.talk import TALK

#: The share of the probability that is spread over all items, for words that the model lacks.
_UNKNOWN = 0.01
#: How often a word is followed by a full stop, and by anything in the menu.
_STOP, _MENU = 0.06, 0.06
#: What the third key costs, in nats, by leading to a page with only two keys for writing. With
#: such pages, the number of texts within reach grows by 1 + sqrt(3) with each selection.
_THIRD_KEY = log((1 + sqrt(3)) / 2)
#: The menu behind the fourth key.
_ANSWERS = "answers"
#: In a place's notes: a whole message or name was offered.
_WHOLE = "…"


class _Word(NamedTuple):
    """A word that may get a key of its own."""

    spelling: str
    chance: float
    #: The item through which it would otherwise be written.
    item: int


class Words4(FewKeys):
    """A place's notes are the words that were offered for this one, and passed over."""

    help_key, undo_key = 2, 3
    menus: ClassVar = {
        "menu": ". , ? space backspace delete speak pause more",
        "more": "digits signs ! ' - shift clear",
    }

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._predictor = Predictor(self.language, setup.own)
        self._suggests = setup.settings.suggestions
        labels = self.language.labels
        undo = labels["undo"].replace("-\n", "")
        self._fourth = self.talk.link(_ANSWERS, f"{undo}\n{labels['yes']}, {labels['no']} …")

    def menu(self, name: str, state: EditorState) -> list[Key]:
        """All the items of a menu, and last the way back to the letters."""
        return [*super().menu(name, state), self.link("")]

    def board(self, state: EditorState) -> Board:
        """Runs of the alphabet and likely words, or the parts of a menu."""
        place = Place.of(state.page)
        slots = 2 if place.help else 3
        if place.menu:
            keys = spread(self.menu(place.menu, state), place, slots, Action.GROUP)
            return self.confirm_clear(Board(self._four(keys, place, state)), state)
        first = self._set_aside(state, place)
        if first and first[0].action == Action.COMPLETE:
            place = place._replace(notes=f"{place.notes} {_WHOLE}")
        keys, chances = self._writing(state, place, slots - len(first))
        shown = (*self._four([*first, *keys], place, state)[:3], self._fourth)
        weights = dict(zip(shown, [CHANCE] * len(first) + chances, strict=False))
        return self.confirm_clear(Board(shown, chances=weights), state)

    def menu_board(self, state: EditorState) -> Board:
        """Yes and no, or the parts of another menu for a conversation."""
        place = Place.of(state.menu)
        if place.menu == _ANSWERS:
            more = self.talk.link(TALK, self.language.labels["more"])
            keys = self._four([*self.talk.answers, more], place, state)
            return Board((*keys[:3], replace(keys[3], at=1)))
        menu = self.talk.menu(state, 3)
        items = [key for key in menu.items if place.menu != TALK or key not in self.talk.answers]
        parts = spread([*items, self.commands["back"]], place, 3 - place.help, Action.MENU)
        return Board(self._four(parts, place, state), prompt=menu.prompt, editing=menu.shown)

    def _four(self, keys: list[Key], place: Place, state: EditorState) -> tuple[Key, ...]:
        """Up to three keys and undo. The third is help, or leads to a page that has it."""
        first, second, third = [*keys, *[BLANK] * 3][:3]
        third = self.commands["help"] if place.help or third == BLANK else _to_help(third, state)
        return first, second, third, self.commands["undo"]

    def _set_aside(self, state: EditorState, place: Place) -> list[Key]:
        """What takes the first key before a letter: the way to the end, or a whole message."""
        if place.stop:
            return []
        if state.after and not open_word(state.text):
            return [self.commands["to_end"]]
        return [] if _WHOLE in place.notes else self.completions(state, 1)

    def may_lead_to(self, key: Key, state: EditorState, rest: str) -> bool:
        """Of the runs of the alphabet, that with the next letter may, and so may the menu's."""
        if key.action != Action.GROUP or (place := Place.of(key.text)).menu:
            return super().may_lead_to(key, state, rest)
        letter = letters_of(first_word(rest))[:1]
        in_run = bool(letter) and letter in ascii_lowercase[place.start : place.stop]
        # A letter needs the menu only for an accent, or to take back an automatic space.
        glued = state.soft_space and state.text[-2:-1] != "" and not state.text[-2].isalnum()
        needs_menu = rest[0] not in ascii_lowercase or glued or state.shift
        return in_run or (needs_menu and place.stop > len(ascii_lowercase))

    def _writing(
        self, state: EditorState, place: Place, slots: int
    ) -> tuple[list[Key], list[float]]:
        """The keys that tell the most about what is wanted, and the probability of each."""
        items, weights, words = self._items(state, place.notes.split())
        start, stop = place.start, place.stop or len(items)
        words = [word for word in words if start <= word.item < stop and self._suggests]
        words.sort(key=lambda word: -word.chance)

        best: tuple[float, list[_Word], tuple[int, ...], np.ndarray] | None = None
        for count in range(min(slots, len(words) + 1)):
            left = weights.copy()
            for word in words[:count]:
                left[word.item] -= word.chance
            cuts = min(slots - count, stop - start) - 1
            edges = np.array(
                [(start, *c, stop) for c in combinations(range(start + 1, stop), cuts)]
            )
            runs = np.diff(np.concatenate(([0], left.cumsum()))[edges])
            offered = np.tile([word.chance for word in words[:count]], (len(edges), 1))
            shares = np.hstack([offered, runs]) / weights[start:stop].sum()
            told = -(shares * np.log(shares)).sum(axis=1) - _THIRD_KEY * shares[:, 2:].sum(axis=1)
            row = int(told.argmax())
            if best is None or told[row] > best[0]:
                best = told[row], words[:count], tuple(edges[row].tolist()), shares[row]
        assert best
        _, chosen, bounds, chances = best

        passed = " ".join([*place.notes.split(), *(word.spelling for word in chosen)])
        keys = [suggestion(word.spelling, state) for word in chosen]
        for first, last in pairwise(bounds):
            key = _run(items, Place("", first, last, notes=passed))
            keys.append(
                replace(key, page=Place(notes=passed).page) if key.action == Action.TYPE else key
            )
        return keys, chances.tolist()

    def _items(
        self, state: EditorState, passed: list[str]
    ) -> tuple[list[Key], np.ndarray, list[_Word]]:
        """The letters and what follows them, the weight of each, and each letter's best words."""
        found = self._predictor.candidates(state)
        typed, p = found.typed, found.p
        prefix = letters_of(typed)
        total = p[found.narrow(typed)].sum() or 1.0
        for word in set(passed) - {_WHOLE}:
            word = word.removeprefix(found.elision)
            p[[i for i in found.exactly(letters_of(word)) if found.spellings[i] == word]] = 0

        items = [self.character(letter, state) for letter in ascii_lowercase]
        weights, words = [], []
        for item, letter in enumerate(ascii_lowercase):
            span = found.starting(prefix + letter)
            weights.append(p[span].sum())
            best = span.start + largest(p[span], 2)
            words += [_Word(found.elision + found.spellings[i], p[i], item) for i in best]
        # A word that is complete but for its accents or capital must stay within reach.
        end = 0.0
        for i in found.exactly(prefix) if typed else ():
            if found.spellings[i] == typed.lower() or not self._suggests:
                end += p[i]
            else:
                items.append(suggestion(found.elision + found.spellings[i], state))
                weights.append(p[i])
        after_word = 0 if typed or starts_sentence(state.text) else total
        items += [self.commands["space"], replace(self.character(".", state), page="")]
        items.append(self.link("menu", self.language.labels["more"]))
        weights += [end, _STOP * (after_word + end), _MENU * (after_word + end)]
        return items, np.array(weights) + _UNKNOWN * total / len(items), words


def _run(items: list[Key], place: Place) -> Key:
    """The key for a run of items. It names a run of letters by its ends."""
    letters = [key.label for key in items[place.start : min(place.stop, len(ascii_lowercase))]]
    others = [key.label for key in items[max(place.start, len(ascii_lowercase)) : place.stop]]
    if len(letters) + len(others) == 1:
        return items[place.start]
    first = f"{letters[0]} – {letters[-1]}" if len(letters) > 3 else " ".join(letters)
    second = "  ".join(label.replace("-\n", "") for label in others)
    return Key("\n".join(filter(None, (first, second))), Action.GROUP, place.page)


def _to_help(key: Key, state: EditorState) -> Key:
    """``key``, leading to a page that has the help key."""
    if key.action in (Action.PAGE, Action.GROUP, Action.MENU) and key.text:
        return replace(key, text=Place.of(key.text)._replace(help=True).page)
    if key.action == Action.ASK_TO_CLEAR:  # the question has it
        return key
    return replace(key, page=Place.of(apply(state, key).page)._replace(help=True).page)
