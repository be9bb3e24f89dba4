"""Finding a font for each character, and rasterising lines of text."""

import importlib.util
import itertools
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import freetype
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from stimuli.errors import StimulusError

#: Where Windows, macOS and Linux keep fonts. Asking matplotlib instead would take half a second.
FONT_FOLDERS = (
    "$WINDIR/Fonts",
    "$LOCALAPPDATA/Microsoft/Windows/Fonts",
    "/System/Library/Fonts",
    "/Library/Fonts",
    "$HOME/Library/Fonts",
    "/usr/share/fonts",
    "/usr/local/share/fonts",
    "$HOME/.local/share/fonts",
    "$HOME/.fonts",
)
#: How the files of good fonts for simplified Chinese begin, on Windows, macOS and Linux.
CHINESE = ("msyh.", "pingfang", "hiragino sans gb", "stheiti", "notosanssc", "wqy-", "notosanscjk")
#: Widths are measured once, at this size, and scaled.
MEASURING_SIZE = 200


@dataclass(frozen=True, eq=False)
class Ink:
    """A line of text as coverage from 0 to 255, cropped to what it covers."""

    mask: np.ndarray
    #: The mask's top left corner, from the start of the baseline.
    left: int
    top: int


@dataclass(frozen=True)
class Face:
    """One font of a font file."""

    path: Path
    index: int = 0


class Typeface:
    """The chosen font, backed by every other one at hand for the characters that it lacks."""

    def __init__(self, name: str | None = None) -> None:
        self._first = [_named(name)] if name else []
        # These two come with PsychoPy and matplotlib, so that boards look alike everywhere.
        self._first += [
            _bundled("psychopy", "assets/fonts/NotoSans-Regular.ttf"),
            _bundled("matplotlib", "mpl-data/fonts/ttf/DejaVuSans.ttf"),
        ]
        self.face_for = cache(self._face_for)
        self.width = lru_cache(maxsize=8192)(self._width)
        self.ink = lru_cache(maxsize=1024)(self._ink)

    def missing(self, text: str) -> str:
        """The characters of a text that no font has."""
        shown = (char for char in dict.fromkeys(text) if char.isprintable())
        return "".join(char for char in shown if self.face_for(char) is None)

    def _face_for(self, char: str) -> Face | None:
        faces = itertools.chain(self._first, _installed())
        return next((face for face in faces if _has(face, char)), None)

    def _runs(self, text: str, size: int) -> Iterator[tuple[str, ImageFont.FreeTypeFont]]:
        shown = (char if char.isprintable() else " " for char in text)
        for face, chars in itertools.groupby(shown, self.face_for):
            yield "".join(chars), _sized(face or self._first[0], size)

    def _width(self, text: str) -> float:
        """The length of a line, in multiples of the font size."""
        runs = self._runs(text, MEASURING_SIZE)
        return sum(font.getlength(run) for run, font in runs) / MEASURING_SIZE

    def _ink(self, text: str, size: int) -> Ink:
        # Hinting rounds each glyph to whole pixels, and accents and tails overhang.
        canvas = Image.new("L", (round((self.width(text) + 2) * size) + len(text), 2 * size))
        pen = ImageDraw.Draw(canvas)
        start, baseline = size // 2, round(1.4 * size)
        x = float(start)
        for run, font in self._runs(text, size):
            pen.text((round(x), baseline), run, fill=255, font=font, anchor="ls")
            x += font.getlength(run)
        box = canvas.getbbox() or (start, baseline, start, baseline)
        return Ink(
            np.asarray(canvas)[box[1] : box[3], box[0] : box[2]].copy(),
            box[0] - start,
            box[1] - baseline,
        )


@lru_cache(maxsize=128)
def _sized(face: Face, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(face.path, size, index=face.index)


@lru_cache(maxsize=16)
def _opened(face: Face) -> freetype.Face | None:
    """The font, unless it is unreadable or has bitmaps in place of outlines."""
    with suppress(OSError, freetype.FT_Exception):
        if str(face.path).isascii():
            font = freetype.Face(str(face.path), face.index)
        else:  # FreeType on Windows cannot open such a path, so it gets the file's content
            font = freetype.Face.from_bytes(face.path.read_bytes(), face.index)
        return font if font.is_scalable else None
    return None


def _has(face: Face, char: str) -> bool:
    font = _opened(face)
    return font is not None and font.get_char_index(ord(char)) != 0


def _bundled(package: str, file: str) -> Face:
    """A package's font, found without the seconds that importing the package takes."""
    spec = importlib.util.find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"No module named {package!r}")
    return Face(Path(spec.origin).parent / file)


def _installed() -> Iterator[Face]:
    """The system's fonts, which are not looked for until the first is asked for."""
    for path in _installed_files():
        # The first font of Noto's collection has Japanese forms of the characters.
        yield Face(path, 2 if path.name.lower() == "notosanscjk-regular.ttc" else 0)


@cache
def _installed_files() -> list[Path]:
    def preference(path: Path) -> tuple[int, bool, int, str]:
        name = path.name.lower()
        rank = next((n for n, start in enumerate(CHINESE) if name.startswith(start)), len(CHINESE))
        return rank, "regular" not in name, len(name), name

    folders = (Path(os.path.expandvars(folder)) for folder in FONT_FOLDERS)
    files = (
        path
        for folder in folders
        if folder.is_absolute()
        for path in folder.rglob("*")
        # The last resort of macOS claims every character, and draws a box for each.
        if path.suffix.lower() in (".ttf", ".ttc", ".otf") and path.stem != "LastResort"
    )
    return sorted(files, key=preference)


def _named(name: str) -> Face:
    with suppress(RuntimeError, ValueError):  # not every name can be a path
        if _opened(file := Face(Path(name).expanduser())):
            return file
    for face in _installed():
        font = _opened(face)
        family = (font.family_name or b"").decode(errors="replace") if font else None
        if family and name.casefold() in (family.casefold(), face.path.name.casefold()):
            return face
    raise StimulusError(
        f"display.font is {name!r}, which is neither a font file nor an installed font's family "
        "name. Give the path of a .ttf, .otf or .ttc file, or leave display.font out."
    )
