"""Places among the pages and menus, and keys that stand for several others."""

import textwrap
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from app.text.keys import Action, Key, brief

#: A key has room for so many rows of so many characters. Of more, it names the first and last.
_LISTED, _ROW = 7, 24


class Place(NamedTuple):
    """Where the user is. It is kept in the editor's state, as the name of a page or a menu."""

    #: A menu's name, or empty among the letters.
    menu: str = ""
    #: The part of its items that is still in question. A ``stop`` of 0 is the end.
    start: int = 0
    stop: int = 0
    #: Whether the help key is on show, on a board that has no room for it all the time.
    help: bool = False
    #: What else must be remembered, such as the word being written.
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


def spread(items: Sequence[Key], place: Place, slots: int, action: Action) -> list[Key]:
    """The ``items`` still in question on up to ``slots`` keys, of which some may stand for several.

    Those have the ``action``, and lead to a place with their own items.
    """
    parts = _even_parts(place.start, place.stop or len(items), slots)
    return [
        _group(items[start:stop], action, place._replace(start=start, stop=stop, help=False))
        for start, stop in parts
    ]


def _group(items: Sequence[Key], action: Action, place: Place) -> Key:
    if len(items) == 1:
        return items[0]
    names = [" ".join(key.label.replace("-\n", "").split()) for key in items]
    if all(len(name) == 1 for name in names):
        rows = [names[start : start + 6] for start in range(0, len(names), 6)]
    elif len(names) <= _LISTED:
        rows = [[brief(name, _ROW)] for name in names]
    elif len(rows := [[row] for row in textwrap.wrap(", ".join(names), _ROW)]) > _LISTED:
        rows = [[brief(names[0], _ROW)], ["…"], [brief(names[-1], _ROW)]]
    return Key("\n".join(" ".join(row) for row in rows), action, place.page)


def _even_parts(start: int, stop: int, count: int) -> list[tuple[int, int]]:
    """Up to ``count`` runs from ``start`` to ``stop``, as equal as can be, the longer ones last."""
    if not (count := min(count, stop - start)):
        return []
    size, longer = divmod(stop - start, count)
    edges = [start + i * size + max(0, i - (count - longer)) for i in range(count + 1)]
    return list(pairwise(edges))
