"""Decoding the pictures on keys. Their files come from other people, and may be anything."""

import io
import warnings
from dataclasses import dataclass
from functools import lru_cache
from xml.etree.ElementTree import tostring

import numpy as np
from defusedxml.ElementTree import fromstring
from PIL import Image, ImageOps

#: Pillow can read many more, some of them by running other programs.
FORMATS = ("PNG", "JPEG", "GIF", "WEBP", "BMP")
#: A picture of more pixels is not decoded.
MOST_PIXELS = 25_000_000


@dataclass(frozen=True, eq=False)
class Bitmap:
    """A decoded picture."""

    #: Red, green, blue and alpha, with shape (height, width, 4).
    pixels: np.ndarray


@lru_cache(maxsize=256)
def decode(file: bytes, width: int, height: int) -> Bitmap | None:
    """A picture scaled to fit a width and height in pixels, or None if it cannot be read.

    An animation gives its first frame, since nothing but the keys may move.
    """
    try:
        if file.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
            file = _render_svg(file, width, height)
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(file), formats=FORMATS)
            if image.width * image.height > MOST_PIXELS:
                return None
            image.draft(None, (width, height))
            upright = ImageOps.exif_transpose(image).convert("RGBA")
            return Bitmap(np.asarray(ImageOps.contain(upright, (width, height))))
    except Exception:  # the decoders raise many kinds, and the key still has its label
        return None


def _render_svg(file: bytes, width: int, height: int) -> bytes:
    from resvg_py import svg_to_bytes

    root = fromstring(file)
    # The renderer would follow a link to any picture on this computer.
    for element in root.iter():
        for name, target in list(element.items()):
            if name.endswith("href") and not target.startswith(("#", "data:")):
                del element.attrib[name]
    has_text = any(element.tag.endswith("text") for element in root.iter())
    svg = tostring(root, encoding="unicode")
    return svg_to_bytes(svg, width=width, height=height, dpi=96, skip_system_fonts=not has_text)
