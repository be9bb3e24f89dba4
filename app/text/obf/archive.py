"""The parts of a board's file, and which of its pages is the first."""

import json
import posixpath
import unicodedata
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from app.errors import UsageError
from app.text.obf.values import Json, by_id, line, mapping
from app.textfiles import decode_as_saved, guessed_warning, is_damaged

#: Bytes, unpacked: of one page or picture, and of all that is read.
MAX_PART, MAX_TOTAL = 20_000_000, 300_000_000
MAX_PAGES = 1000

_MANIFEST = "manifest.json"
#: What a first page is called where no manifest names it. Cboard's is "root".
_FIRST_NAMES = ("root", "home", "index", "start")


@contextmanager
def open_archive(path: Path) -> Iterator["Archive"]:
    """Open an .obz file, or an .obf file as an archive of one page."""
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as file:
                yield Archive(path, file)
        else:
            yield Archive(path, None)
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}. Check text.board.") from None
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError) as error:
        raise UsageError(f"{path} is damaged ({error}). Export the board again.") from None


class Archive:
    """Pages and pictures by their names.

    Attributes
    ----------
    root
        The name of the first page.
    """

    def __init__(self, path: Path, file: zipfile.ZipFile | None) -> None:
        self.path, self._file = path, file
        self.warnings: list[str] = []
        self._budget = MAX_TOTAL
        self._documents: dict[str, Json] = {}
        # A Mac adds a hidden twin of each file when it packs a folder.
        names = (name for name in file.namelist() if "/._" not in f"/{name}") if file else ()
        self._members = {_normal(name): name for name in names}
        self._manifest = self._read_manifest()
        self.root = self._find_root() if file else path.name

    def find(self, kind: str, path: Any, item_id: Any) -> str | None:
        """The name of one of the "boards" or "images", from its path or else its id."""
        listed = mapping(mapping(self._manifest.get("paths")).get(kind))
        name = self._member(path) or self._member(listed.get(line(item_id)))
        if name or kind != "boards" or not line(item_id):
            return name
        return self._pages_by_id.get(line(item_id))

    def json(self, name: str) -> Json:
        """A page, or the manifest."""
        if name not in self._documents:
            text, encoding = decode_as_saved(self.bytes(name))
            if encoding:
                self.warnings[:] = [guessed_warning(self.path, encoding)]
            try:
                if is_damaged(text):
                    raise ValueError("its encoding is unknown")
                self._documents[name] = mapping(json.loads(text, strict=False))
            except (ValueError, RecursionError) as error:
                raise self.error(
                    f"cannot be read: {name} is not JSON in UTF-8 ({str(error)[:80]}). "
                    "Export it again."
                ) from None
        return self._documents[name]

    def bytes(self, name: str) -> bytes:
        """An archive may lie about sizes, so the limits apply to what actually comes out."""
        if not self._file:
            with self.path.open("rb") as file:
                content = file.read(MAX_PART + 1)
        else:
            try:
                with self._file.open(self._members[name]) as member:
                    content = member.read(MAX_PART + 1)
            except Exception as error:  # a password, or damage in any of a zip file's many ways
                raise self.error(f"is damaged at {name} ({error}). Export it again.") from None
        self._budget -= len(content)
        if len(content) > MAX_PART or self._budget < 0:
            raise self.error(
                f"is too large at {name}: a page or picture may have {MAX_PART // 10**6} MB, and "
                f"all together {MAX_TOTAL // 10**6} MB. Use smaller pictures."
            )
        return content

    def error(self, problem: str) -> UsageError:
        """An error that names the file."""
        return UsageError(f"{self.path} {problem}")

    def _read_manifest(self) -> Json:
        # An archive that was unpacked and packed again may hold it all in a folder.
        manifests = [name for name in self._members if posixpath.basename(name) == _MANIFEST]
        if not manifests:
            return {}
        folder = min(manifests, key=len).removesuffix(_MANIFEST)
        self._members = {
            name.removeprefix(folder): member
            for name, member in self._members.items()
            if name.startswith(folder)
        }
        return self.json(_MANIFEST)

    def _find_root(self) -> str:
        """The page that the manifest names. AsTeRICS Grid names none unless a home is set."""
        named = self._manifest.get("root")
        if root := self.find("boards", named, named):
            return root
        pages = self._pages
        if not pages:
            raise self.error("lacks the first page, and any other .obf file. Export it again.")
        links = {page: self._links(page) for page in pages}
        linked = set[str]().union(*links.values())
        called = [page for page in pages if Path(page).stem.lower() in _FIRST_NAMES]
        tops = [page for page in pages if links[page] and page not in linked]
        certain = [each[0] for each in (pages, called, tops) if len(each) == 1]
        if certain and not named:
            return certain[0]
        # AsTeRICS Grid itself takes the first page that the manifest lists.
        listed = mapping(mapping(self._manifest.get("paths")).get("boards")).values()
        if not (guesses := certain if named else [*filter(None, map(self._member, listed))]):
            raise self.error(
                f"lacks the first page, or does not tell which of its {len(pages)} pages that is. "
                "Set a home page in the program that made it, and export it again."
            )
        title = line(self.json(guesses[0]).get("name"))[:40] or guesses[0]
        self.warnings.append(
            f"{self.path.name} does not name one of its pages as the first, so {title!r} is taken."
        )
        return guesses[0]

    @cached_property
    def _pages(self) -> list[str]:
        pages = [name for name in self._members if name.lower().endswith(".obf")]
        if len(pages) > MAX_PAGES:
            raise self.error(f"has more than {MAX_PAGES} pages. Remove some.")
        return pages

    @cached_property
    def _pages_by_id(self) -> dict[str, str]:
        return {line(self.json(page).get("id")): page for page in self._pages}

    def _links(self, page: str) -> set[str]:
        """The other pages that a page's buttons open."""
        buttons = by_id(self.json(page).get("buttons")).values()
        targets = filter(None, (mapping(button.get("load_board")) for button in buttons))
        found = (self.find("boards", each.get("path"), each.get("id")) for each in targets)
        return {name for name in found if name and name != page}

    def _member(self, path: Any) -> str | None:
        if not isinstance(path, str):
            return None
        # Without a manifest, nothing tells which folder the paths count from.
        folders = {""} if self._manifest else {"", self._folder}
        names = [folder + _normal(form) for folder in folders for form in (path, unquote(path))]
        return next((name for name in sorted(names) if name in self._members), None)

    @cached_property
    def _folder(self) -> str:
        return "".join(next(iter(self._members), "").partition("/")[:2])


def _normal(path: str) -> str:
    return unicodedata.normalize("NFC", posixpath.normpath(path.replace("\\", "/")).lstrip("/"))
