"""A board's pages and buttons, in one language."""

import base64
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote_to_bytes

from app.text.locales import language_tag
from app.text.obf.archive import MAX_PAGES, Archive, open_archive
from app.text.obf.values import Json, by_id, line, mapping, printable

#: Rows, and columns.
MAX_SIDE = 30
#: Characters of a label, or of what a button says.
MAX_TEXT = 500

#: CoughDrop keeps its actions in the vocalization, and some exports leave them there.
_ACTION = re.compile(r"\+.+|:[a-z'][\w'()-]*")
#: Where AsTeRICS Grid points a button that leads home or back.
_NO_PAGE = re.compile(r"boards/(?:undefined|null)\.obf")


@dataclass(frozen=True)
class Button:
    """One button of a page."""

    label: str
    #: What it says: its vocalization, or else its label.
    says: str
    #: Such as "+a" or ":clear".
    actions: tuple[str, ...]
    #: The page that it opens, as a key of `BoardSet.pages`.
    link: str | None
    #: An image file's content.
    picture: bytes | None
    #: Whether it says that although it also has an action or opens a page.
    vocalizes: bool = False


@dataclass(frozen=True)
class Page:
    """One board of the file."""

    name: str
    #: Rows of buttons, with None for an empty cell.
    rows: tuple[tuple[Button | None, ...], ...]


@dataclass(frozen=True)
class BoardSet:
    """The pages that can be reached from the first, whose key is the empty string."""

    pages: dict[str, Page]
    warnings: list[str]


def read_boards(path: Path, language: str) -> BoardSet:
    """Read an .obf or .obz file, with the labels that it has for ``language`` if it has any."""
    with open_archive(path) as archive:
        return _Reader(archive, language).read()


def read_locale(path: Path) -> str:
    """The code of the language that the first page claims, or an empty one."""
    with open_archive(path) as archive:
        board = archive.json(archive.root)
    return language_tag(line(board.get("label_locale") or board.get("locale")))


class _Reader:
    def __init__(self, archive: Archive, language: str) -> None:
        self._archive, self._language = archive, language
        self._pictures: dict[str, bytes] = {}
        #: For each kind of thing that was left out, the labels of the buttons concerned.
        self._left_out: defaultdict[str, list[str]] = defaultdict(list)

    def read(self) -> BoardSet:
        archive = self._archive
        queue = [archive.root]
        pages: dict[str, Page] = {}

        def key_of(name: str) -> str:
            if name not in queue:
                queue.append(name)
            return "" if name == archive.root else name

        for name in queue:
            if len(pages) == MAX_PAGES:
                raise archive.error(f"has more than {MAX_PAGES} pages. Remove some.")
            pages[key_of(name)] = self._page(name, archive.json(name), key_of)
        warnings = [
            f"{archive.path.name}: {len(labels)} button(s), such as {labels[0]!r}, {problem}"
            for problem, labels in self._left_out.items()
        ]
        return BoardSet(pages, [*archive.warnings, *warnings])

    def _page(self, name: str, board: Json, key_of: Callable[[str], str]) -> Page:
        title = line(board.get("name"))[:MAX_TEXT] or name
        grid = mapping(board.get("grid"))
        order = grid.get("order")
        if not (isinstance(order, list) and all(isinstance(row, list) for row in order)):
            raise self._archive.error(
                f"has no grid of buttons in {name}. Is it an Open Board Format file?"
            )
        height = max(_count(grid.get("rows")), len(order), 1)
        width = max([_count(grid.get("columns")), *map(len, order), 1])
        if max(height, width) > MAX_SIDE:
            raise self._archive.error(
                f"has {height} rows and {width} columns on the page {title!r}, and the most is "
                f"{MAX_SIDE} of each. Split that page."
            )
        buttons, images = by_id(board.get("buttons")), by_id(board.get("images"))
        strings = self._translation(board.get("strings"))
        cells: list[list[Button | None]] = [[None] * width for _ in range(height)]
        for row, ids in enumerate(order):
            for column, button_id in enumerate(map(line, ids)):
                if button_id in ("", "null"):
                    continue
                if button_id not in buttons:
                    self._left_out["are in a grid but not described."].append(button_id[:40])
                elif buttons[button_id].get("hidden") is not True:
                    cells[row][column] = self._button(buttons[button_id], images, strings, key_of)
        return Page(title, tuple(map(tuple, cells)))

    def _button(
        self, button: Json, images: dict[str, Json], strings: Json, key_of: Callable[[str], str]
    ) -> Button | None:
        """None for one with nothing on it, as AsTeRICS Grid exports its own text bar."""
        label, says, actions = self._texts(button, strings)
        if max(len(label), len(says), len("".join(actions))) > MAX_TEXT:
            raise self._archive.error(
                f"has a button with more than {MAX_TEXT} characters: {label[:40]!r}. Shorten it."
            )
        link = None
        if (target := mapping(button.get("load_board"))) and not _extension(
            button, "link_disabled"
        ):
            if name := self._archive.find("boards", target.get("path"), target.get("id")):
                link = key_of(name)
            elif _NO_PAGE.fullmatch(line(target.get("path"))):
                link = ""
            else:
                self._left_out["link to pages that the file lacks, and say their label."].append(
                    label
                )
        picture = None
        if image_id := line(button.get("image_id")):
            picture = self._picture(images.get(image_id, {}), image_id)
            if picture is None:
                self._left_out["have pictures that the file lacks; none is fetched."].append(label)
        if not (label or says or actions or picture) and link is None:
            return None
        adds = _extension(button, "add_to_vocalization") or _extension(button, "add_vocalization")
        vocalizes = adds or bool(says and actions and actions[0] in (":home", ":speak"))
        return Button(label, says or label, actions, link, picture, vocalizes)

    def _texts(self, button: Json, strings: Json) -> tuple[str, str, tuple[str, ...]]:
        """A button's label, vocalization and actions."""
        translated = self._translation(button.get("translations"))
        source = translated if line(translated.get("label")) else button
        label, says = (
            line(strings.get(line(source.get(field)), source.get(field)))
            for field in ("label", "vocalization")
        )
        listed = button.get("actions")
        listed = listed if isinstance(listed, list) and listed else [button.get("action")]
        actions = [printable(item) for item in listed if isinstance(item, str) and item]
        parts = [part.strip() for part in says.split("&&")]
        if inline := [part for part in parts if _ACTION.fullmatch(part)]:
            actions, says = inline, " ".join(part for part in parts if part not in inline)
        if not (label or says or actions) and source.get("label") == " ":
            actions = [":space"]
        return label, says, tuple(actions)

    def _translation(self, by_language: Any) -> Json:
        """What an object holds for the language, or else for another region of it."""
        tags = {language_tag(code): value for code, value in mapping(by_language).items()}
        base = self._language.partition("-")[0]
        fitting = [self._language, base, *(tag for tag in tags if tag.startswith(f"{base}-"))]
        return next((mapping(tags[tag]) for tag in fitting if tag in tags), {})

    def _picture(self, image: Json, image_id: str) -> bytes | None:
        if isinstance(data := image.get("data"), str) and data.startswith("data:"):
            if data not in self._pictures:
                header, _, content = data.partition(",")
                try:
                    raw = unquote_to_bytes(content)
                    self._pictures[data] = (
                        base64.b64decode(raw + b"==") if "base64" in header else raw
                    )
                except ValueError:
                    return None
            return self._pictures[data] or None
        if name := self._archive.find("images", image.get("path"), image_id):
            if name not in self._pictures:
                self._pictures[name] = self._archive.bytes(name)
            return self._pictures[name]
        return None


def _extension(button: Json, name: str) -> bool:
    """Whether a button has one of CoughDrop's settings, under the name of any of its editions."""
    return any(value for key, value in button.items() if re.fullmatch(rf"ext_[a-z]+_{name}", key))


def _count(value: Any) -> int:
    return value if isinstance(value, int) else 0
