"""The parts that a page is made of, and the HTML that they become.

Every string is escaped. Only a chart goes in as markup, and no chart holds text of the user's.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from acquisition import AcquisitionError
from app.errors import UsageError
from decoding import DecodingError

NOTHING = "\N{EN DASH}"


class Unavailable(Exception):
    """The run lacks what a section needs. The message is shown in its place."""


#: What costs a report one section, or a subject's page one run, and no more.
SETBACKS = (Unavailable, AcquisitionError, DecodingError, UsageError)


@dataclass(frozen=True)
class TableCell:
    """A table cell with more than plain text."""

    text: str
    #: From 0 to 1: the length of a bar behind the text.
    bar: float | None = None
    alarming: bool = False


@dataclass(frozen=True)
class Table:
    """A table's headings and rows."""

    columns: Sequence[str]
    rows: Sequence[Sequence[TableCell | str]]
    #: How many columns, from the left, hold words rather than figures.
    words: int = 1


@dataclass(frozen=True)
class Tile:
    """One key of a drawn keyboard."""

    label: str
    value: str
    hint: str
    #: The style sheet's name for its colour.
    shade: str


@dataclass(frozen=True)
class KeyGrid:
    """The keyboard as a grid of tiles, in reading order."""

    columns: int
    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Body:
    """What a section shows: a few sentences, and then its pictures side by side."""

    text: str
    charts: Sequence[Markup] = ()
    table: Table | None = None
    board: KeyGrid | None = None


@dataclass(frozen=True)
class Section:
    """One titled part of a page. If it is not available, its body says why."""

    title: str
    body: Body
    available: bool = True


def section(title: str, build: Callable[[], Body]) -> Section:
    """Build a section. One that cannot be built says why, and the page goes on."""
    try:
        return Section(title, build())
    except SETBACKS as reason:
        return Section(title, Body(str(reason)), available=False)


def render(template: str, **context: Any) -> str:
    """Fill in an HTML template, escaping all text."""
    environment = Environment(
        loader=PackageLoader("app.analysis.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"percent": percent, "figure": figure}
    return environment.get_template(template).render(version=version("ssvep-speller"), **context)


def percent(share: float | None) -> str:
    """Format a share from 0 to 1, or a dash for None."""
    return NOTHING if share is None else f"{100 * share:.1f} %"


def figure(value: float | None, decimals: int = 0) -> str:
    """Format a number, or a dash for None."""
    return NOTHING if value is None else f"{value:.{decimals}f}"


def counted(count: int, noun: str) -> str:
    """Return "1 trial" or "2 trials"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"
