"""What every layout provides: the keys for a state, and the way to a given text."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from app.errors import UsageError
from app.text.editor import State
from app.text.keys import Key


@dataclass(frozen=True)
class Board:
    """The keys on show, in reading order."""

    keys: tuple[Key, ...]
    #: One above each column, or none.
    headers: tuple[str, ...] = ()
    #: The language model's probability of the keys that it has an opinion on.
    chances: Mapping[Key, float] = field(default_factory=dict)


class Layout(Protocol):
    def board(self, state: State) -> Board:
        """The same state always gives the same board, so undo restores that too."""


def refuse_unwritable(missing: Iterable[str], remedy: str) -> None:
    """Raise if a text needs anything that the board lacks."""
    names = [repr(item[:20]) for item in dict.fromkeys(missing)]
    if names:
        listed = ", ".join(names[:10]) + (" and more" if len(names) > 10 else "")
        raise UsageError(f"This keyboard cannot write {listed}. {remedy}")
