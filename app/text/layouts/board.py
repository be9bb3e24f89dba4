"""What the layouts have in common."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from app.errors import UsageError
from app.text.editor import State
from app.text.keys import Action, Key


@dataclass(frozen=True)
class Board:
    """The keys on show, in reading order."""

    keys: tuple[Key, ...]
    #: One above each column, or none.
    headers: tuple[str, ...] = ()
    #: The language model's probability of the keys that it has an opinion on.
    chances: Mapping[Key, float] = field(default_factory=dict)


class Layout(Protocol):
    """A keyboard whose keys change with the text."""

    #: Whether a copy must match the case of its text.
    copies_case: bool

    def board(self, state: State) -> Board:
        """The same state always gives the same board, so undo restores that too."""

    def can_write(self, character: str) -> bool: ...

    def may_lead_to(self, key: Key, character: str) -> bool:
        """Whether ``key``, though it does not write ``character``, may be a step towards it."""


def guard_clear(keys: list[Key], state: State, *, confirm: str, cancel: str) -> None:
    """While clearing waits, put its confirmation on the first key.

    That is far from the clear key, so that a gaze which lingers there cannot confirm.
    """
    if state.clearing:
        keep = Key(cancel, Action.PAGE, state.page)
        keys[:] = [keep if key.action == Action.ASK_TO_CLEAR else key for key in keys]
        keys[0] = Key(confirm, Action.CLEAR)


def refuse_unwritable(missing: Iterable[str], remedy: str) -> None:
    """Raise if a text needs anything that the board lacks."""
    names = [repr(item[:20]) for item in dict.fromkeys(missing)]
    if names:
        listed = ", ".join(names[:10]) + (" and more" if len(names) > 10 else "")
        raise UsageError(f"This keyboard cannot write {listed}. {remedy}")
