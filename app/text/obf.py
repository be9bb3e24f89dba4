"""Reads the Open Board Format: one page as JSON (.obf), or a zip archive of linked ones (.obz).

Only the one file is ever opened. Addresses are not fetched, and a path is just a name in the
archive. Real files bend the specification, so whatever can be understood is taken.
"""

import base64
import json
import posixpath
import unicodedata
import zipfile
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

from app.errors import UsageError

#: Bytes, unpacked: of one page or picture, and of all that is read.
MAX_PART, MAX_TOTAL = 20_000_000, 300_000_000
MAX_PAGES = 1000
#: Rows, and columns.
MAX_SIDE = 30
#: Characters of a label, or of what a button says.
MAX_TEXT = 500

_Json = dict[str, Any]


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
    #: The language code that the first page claims, or an empty string.
    locale: str
    warnings: list[str]


def read_boards(path: Path, language: str) -> BoardSet:
    """Read an .obf or .obz file, with the labels that it has for ``language`` if it has any."""
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                return _Reader(path, language, archive).read()
        return _Reader(path, language, None).read()
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}. Check text.board.") from None
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError) as error:
        raise UsageError(f"{path} is damaged ({error}). Export the board again.") from None


class _Reader:
    def __init__(self, path: Path, language: str, archive: zipfile.ZipFile | None) -> None:
        self._path, self._language, self._archive = path, language, archive
        self._members = {_normal(name): name for name in archive.namelist()} if archive else {}
        self._budget = MAX_TOTAL
        self._paths: _Json = {}
        self._pictures: dict[str, bytes] = {}
        #: For each kind of thing that was left out, the labels of the buttons concerned.
        self._left_out: defaultdict[str, list[str]] = defaultdict(list)

    def read(self) -> BoardSet:
        root = self._find_root() if self._archive else self._path.name
        queue, locale = [root], ""
        pages: dict[str, Page] = {}

        def key_of(name: str) -> str:
            if name not in queue:
                queue.append(name)
            return "" if name == root else name

        for name in queue:
            if len(pages) == MAX_PAGES:
                raise self._error(f"has more than {MAX_PAGES} pages. Remove some.")
            board = self._json(name)
            if name == root:
                locale = _text(board.get("locale"))[:2].lower()
            pages[key_of(name)] = self._page(name, board, key_of)
        warnings = [
            f"{self._path.name}: {len(labels)} button(s), such as {labels[0]!r}, {problem}"
            for problem, labels in self._left_out.items()
        ]
        return BoardSet(pages, locale, warnings)

    def _find_root(self) -> str:
        # An archive that was unpacked and packed again may hold it all in a folder.
        manifests = [name for name in self._members if name.split("/")[-1] == "manifest.json"]
        if not manifests:
            raise self._error("has no manifest.json, so it is no .obz file. Export it again.")
        folder = min(manifests, key=len).removesuffix("manifest.json")
        self._members = {
            name.removeprefix(folder): member
            for name, member in self._members.items()
            if name.startswith(folder)
        }
        manifest = self._json("manifest.json")
        self._paths = _mapping(manifest.get("paths"))
        named = manifest.get("root")
        if not (root := self._member(named) or self._listed("boards", named)):
            raise self._error("lacks the first page that its manifest names. Export it again.")
        return root

    def _page(self, name: str, board: _Json, key_of: Callable[[str], str]) -> Page:
        title = _text(board.get("name"))[:MAX_TEXT] or name
        grid = _mapping(board.get("grid"))
        order = grid.get("order")
        if not (isinstance(order, list) and all(isinstance(row, list) for row in order)):
            raise self._error(f"has no grid of buttons in {name}. Is it an Open Board Format file?")
        height = max(_count(grid.get("rows")), len(order), 1)
        width = max([_count(grid.get("columns")), *map(len, order), 1])
        if max(height, width) > MAX_SIDE:
            raise self._error(
                f"has {height} rows and {width} columns on the page {title!r}, and the most is "
                f"{MAX_SIDE} of each. Split that page."
            )
        buttons, images = _by_id(board.get("buttons")), _by_id(board.get("images"))
        strings = _mapping(_mapping(board.get("strings")).get(self._language))
        cells: list[list[Button | None]] = [[None] * width for _ in range(height)]
        for row, ids in enumerate(order):
            for column, name_of_button in enumerate(map(_text, ids)):
                if name_of_button and name_of_button not in buttons:
                    self._left_out["are in a grid but not described."].append(name_of_button[:40])
                elif name_of_button and buttons[name_of_button].get("hidden") is not True:
                    button = self._button(buttons[name_of_button], images, strings, key_of)
                    cells[row][column] = button
        return Page(title, tuple(map(tuple, cells)))

    def _button(
        self, button: _Json, images: dict[str, _Json], strings: _Json, key_of: Callable[[str], str]
    ) -> Button:
        label, says = (
            _text(strings.get(_text(button.get(field)), button.get(field)))
            for field in ("label", "vocalization")
        )
        listed = button.get("actions")
        listed = listed if isinstance(listed, list) and listed else [button.get("action")]
        actions = tuple(_printable(item) for item in listed if isinstance(item, str) and item)
        if max(len(label), len(says), len("".join(actions))) > MAX_TEXT:
            raise self._error(
                f"has a button with more than {MAX_TEXT} characters: {label[:40]!r}. Shorten it."
            )
        link = None
        if target := _mapping(button.get("load_board")):
            if name := self._member(target.get("path")) or self._listed("boards", target.get("id")):
                link = key_of(name)
            else:
                self._left_out["link to pages that the file lacks, and say their label."].append(
                    label
                )
        picture = None
        if image_id := _text(button.get("image_id")):
            picture = self._picture(images.get(image_id, {}), image_id)
            if picture is None:
                self._left_out["have pictures that the file lacks; none is fetched."].append(label)
        return Button(label, says or label, actions, link, picture)

    def _picture(self, image: _Json, image_id: str) -> bytes | None:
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
        if name := self._member(image.get("path")) or self._listed("images", image_id):
            if name not in self._pictures:
                self._pictures[name] = self._bytes(name)
            return self._pictures[name]
        return None

    def _listed(self, kind: str, item_id: Any) -> str | None:
        """The member that the manifest gives for the id of a board or an image."""
        return self._member(_mapping(self._paths.get(kind)).get(_text(item_id)))

    def _member(self, path: Any) -> str | None:
        names = (_normal(path), _normal(unquote(path))) if isinstance(path, str) else ()
        return next((name for name in names if name in self._members), None)

    def _json(self, name: str) -> _Json:
        try:
            return _mapping(json.loads(self._bytes(name), strict=False))
        except UsageError:
            raise
        except (ValueError, RecursionError) as error:
            raise self._error(
                f"cannot be read: {name} is not JSON in UTF-8 ({str(error)[:80]}). Export it again."
            ) from None

    def _bytes(self, name: str) -> bytes:
        """An archive may lie about sizes, so the limits apply to what actually comes out."""
        if not self._archive:
            with self._path.open("rb") as file:
                content = file.read(MAX_PART + 1)
        else:
            try:
                with self._archive.open(self._members[name]) as member:
                    content = member.read(MAX_PART + 1)
            except Exception as error:  # a password, or damage in any of a zip file's many ways
                raise self._error(f"is damaged at {name} ({error}). Export it again.") from None
        self._budget -= len(content)
        if len(content) > MAX_PART or self._budget < 0:
            raise self._error(
                f"is too large at {name}: a page or picture may have {MAX_PART // 10**6} MB, and "
                f"all together {MAX_TOTAL // 10**6} MB. Use smaller pictures."
            )
        return content

    def _error(self, problem: str) -> UsageError:
        return UsageError(f"{self._path} {problem}")


def _normal(path: str) -> str:
    return unicodedata.normalize("NFC", posixpath.normpath(path.replace("\\", "/")).lstrip("/"))


def _mapping(value: Any) -> _Json:
    return value if isinstance(value, dict) else {}


def _by_id(items: Any) -> dict[str, _Json]:
    """Ids may be numbers in one place and text in another."""
    items = map(_mapping, items if isinstance(items, list) else ())
    return {_text(item.get("id")): item for item in items}


def _count(value: Any) -> int:
    return value if isinstance(value, int) else 0


def _text(value: Any) -> str:
    """One line of text, or an empty one for anything that is neither text nor a number."""
    return " ".join(_printable(str(value)).split()) if type(value) in (str, int, float) else ""


def _printable(text: str) -> str:
    """Control characters would act as keys in another program, and lone surrogates are no text."""
    text = unicodedata.normalize("NFC", text)
    return "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
