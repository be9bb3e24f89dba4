"""What the boards with few keys share: the menus that hold all but the letters."""

import string
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

from app.text.editor import EditorState
from app.text.keys import BLANK, Action, Key
from app.text.layouts.alphabetic import Alphabetic
from app.text.layouts.places import Place

#: Commands that would leave their menu open.
_LEAVING = {Action.SPEAK, Action.PAUSE, Action.REPLY, Action.MENU}


class FewKeys(Alphabetic):
    """Base class of the word boards on which one key stands for several."""

    #: The items of the first menu and of the one behind it.
    menus: ClassVar[Mapping[str, str]]

    def link(self, menu: str, label: str | None = None) -> Key:
        """The key that opens a menu."""
        names = {"digits": "123", "signs": " ".join(self.signs[:3]), "": "abc"}
        label = label or names.get(menu) or self.language.labels[menu]
        return Key(label, Action.PAGE, Place(menu).page)

    def menu(self, name: str, state: EditorState) -> list[Key]:
        """All the items of a menu."""
        if name == "digits":  # it stays open while a number is written
            digits = (Key(digit, Action.TYPE, digit, Place(name).page) for digit in string.digits)
            return [*self.numbers(state, 2), *digits]
        names = list(self.signs) if name == "signs" else self.menus[name].split()
        return [key for name in names if (key := self._item(name, state)) != BLANK]

    def _item(self, name: str, state: EditorState) -> Key:
        if len(name) == 1:
            return replace(self.character(name, state), page="")
        key = self.commands.get(name) or self.link(name)
        if key.action == Action.BACKSPACE:
            return replace(key, page=Place("menu").page)
        return replace(key, page="") if key.action in _LEAVING else key

    def may_lead_to(self, key: Key, state: EditorState, rest: str) -> bool:
        """Of the keys that stand for several signs or digits, only the right one may."""
        if key.action == Action.GROUP and (place := Place.of(key.text)).menu not in self.menus:
            items = self.menu(place.menu, state)[place.start : place.stop]
            return any(item.text == "" or rest.startswith(item.text.lower()) for item in items)
        return key.action in (Action.PAGE, Action.GROUP, Action.SPACE, Action.BACKSPACE)
