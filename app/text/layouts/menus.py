"""What the boards with few keys share: the menus that hold all but the letters."""

import string
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from app.text.editor import State
from app.text.keys import BLANK, Action, Key
from app.text.layouts.alphabetic import Alphabetic, phrase

_MENUS = {
    "menu": ". , ? space backspace delete speak pause more",
    "more": "phrases digits signs ! ' - shift clear",
}
#: Commands that would leave their menu open.
_LEAVING = {Action.SPEAK, Action.PAUSE}
_LISTED = 7  # a key that stands for more keys than this names only the first and the last


class Place(NamedTuple):
    """Where the user is among the pages. It is kept in the editor's state, as a page's name."""

    #: A menu's name, or empty among the letters.
    menu: str = ""
    #: The part of its items that is still in question. A ``stop`` of 0 is the end.
    start: int = 0
    stop: int = 0
    #: Whether the help key is on show, on a board that has no room for it all the time.
    help: bool = False
    #: What the layout remembers of the word being written.
    notes: str = ""

    @property
    def page(self) -> str:
        """The name that `Place.of` reads back."""
        name = f"{self.menu}:{self.start}:{self.stop}:{self.help:d}:{self.notes}"
        return "" if self == Place() else name

    @classmethod
    def of(cls, page: str) -> "Place":
        """The place that ``page`` names."""
        if not page:
            return cls()
        menu, start, stop, help_shown, notes = page.split(":", 4)
        return cls(menu, int(start), int(stop), help_shown == "1", notes)


class FewKeys(Alphabetic):
    """Base class of the word boards on which one key stands for several."""

    def link(self, menu: str, label: str | None = None) -> Key:
        """The key that opens a menu."""
        names = {"digits": "123", "signs": " ".join(self.signs[:3]), "": "abc"}
        label = label or names.get(menu) or self.language.labels[menu]
        return Key(label, Action.PAGE, Place(menu).page)

    def menu(self, name: str, state: State) -> list[Key]:
        """All the items of a menu."""
        if name == "phrases":
            return [phrase(text, state) for text in self.phrases]
        if name == "digits":  # it stays open while a number is written
            digits = (Key(digit, Action.TYPE, digit, Place(name).page) for digit in string.digits)
            return list(digits)
        names = list(self.signs) if name == "signs" else _MENUS[name].split()
        keys = (self._item(name, state) for name in names if name != "phrases" or self.phrases)
        return [key for key in keys if key != BLANK]

    def _item(self, name: str, state: State) -> Key:
        if len(name) == 1:
            return replace(self.character(name, state), page="")
        key = self.commands.get(name) or self.link(name)
        if key.action == Action.BACKSPACE:
            return replace(key, page=Place("menu").page)
        return replace(key, page="") if key.action in _LEAVING else key

    def may_lead_to(self, key: Key, state: State, rest: str) -> bool:
        """Of the keys that stand for several signs, digits or phrases, only the right one may."""
        if key.action == Action.GROUP and (place := Place.of(key.text)).menu not in _MENUS:
            items = self.menu(place.menu, state)[place.start : place.stop]
            return any(item.text == "" or rest.startswith(item.text.lower()) for item in items)
        return key.action in (Action.PAGE, Action.GROUP, Action.SPACE, Action.BACKSPACE)


def group(items: Sequence[Key], place: Place) -> Key:
    """The key that stands for the ``items`` from ``place.start`` to ``place.stop``."""
    part = items[place.start : place.stop]
    if len(part) == 1:
        return part[0]
    names = [" ".join(key.label.replace("-\n", "").split()) for key in part]
    if all(len(name) == 1 for name in names):
        rows = [names[start : start + 6] for start in range(0, len(names), 6)]
    elif len(names) > _LISTED:
        rows = [names[:1], ["…"], names[-1:]]
    else:
        rows = [[name] for name in names]
    return Key("\n".join(" ".join(row) for row in rows), Action.GROUP, place.page)


def even_parts(start: int, stop: int, count: int) -> list[tuple[int, int]]:
    """Up to ``count`` runs from ``start`` to ``stop``, as equal as can be, the longer ones last."""
    count = min(count, stop - start)
    size, longer = divmod(stop - start, count)
    edges = [start + i * size + max(0, i - (count - longer)) for i in range(count + 1)]
    return list(pairwise(edges))
