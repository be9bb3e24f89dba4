"""Painting a scene's bar, headers, labels and marks."""

import unicodedata

import numpy as np

from stimuli.scene import Scene
from stimuli.window import picture
from stimuli.window.bar import paint_bar
from stimuli.window.fitting import LEADING, fit_label
from stimuli.window.fonts import Typeface
from stimuli.window.images import decode
from stimuli.window.layout import HIDDEN, Geometry, Rect
from stimuli.window.picture import MIDDLE, Colour, Layer

#: Kinds of key are marked by a stripe under them, so that all flicker alike.
STRIPES = {"suggestion": picture.TEAL, "command": picture.VIOLET, "alert": picture.ROSE}
#: At rest they are also tinted, by factors that leave their luminance as it is.
TINTS = {
    "plain": (1.0, 1.0, 1.0),
    "suggestion": (0.76, 1.06, 1.01),
    "command": (1.0, 0.97, 1.2),
    "alert": (1.28, 0.9, 0.98),
}
#: What is left of a colour on a dimmed board.
DIMMED = 0.22
#: The share of a key's sides that a picture may take. It stands still, so at least three quarters
#: of the key are left to flicker.
PICTURE = 0.5
#: The share of a key's height that lies above the label of a picture.
ABOVE_LABEL = 0.64

#: In pixels of a 1920 x 1080 screen.
HEADER_SIZE = 28


def paint_board(scene: Scene, layout: Geometry, typeface: Typeface) -> Layer:
    """All but the keys and the panel. The keys go over its boxes and under its text."""
    layer = Layer(tint=_shade((255, 255, 255), _brightness(scene)))
    if not scene.dark:
        paint_bar(layer, scene, layout, typeface)
    _paint_marks(layer, scene, layout)
    for (_, key), header in zip(layout.shown(), () if scene.dark else scene.headers, strict=False):
        size = min(HEADER_SIZE * layout.unit, key.width / max(typeface.width(header), 1))
        ink = typeface.ink(header, max(1, int(size)))
        colour = picture.MUTED if scene.dim else picture.WHITE
        layer.write_centred(ink, key.centre[0], key.y - 19 * layout.unit, colour)
    styles = _styles(scene)
    for k, key in layout.shown():
        if not (brightness := _brightness(scene, k)):
            continue
        label, ink_colour = scene.labels[k], picture.BLACK if brightness == 1 else picture.MUTED
        if scene.pictures and (file := scene.pictures[k]):
            key = _paint_picture(layer, key, file, labelled=bool(label.strip()))
        _paint_label(
            layer, key, label, styles[k], typeface, ink_colour, whole=key == layout.keys[k]
        )
    return layer


def resting_colours(scene: Scene, grey: float) -> np.ndarray:
    """The colour of each key while it does not flicker, with shape (keys, 3)."""
    colours = grey * np.array([TINTS[style] for style in _styles(scene)])
    for key, colour in ((scene.cue, picture.AMBER), (scene.selected, picture.BLUE)):
        # A lit key keeps the flicker's mean light, so that no flicker begins with a flash.
        if key is not None and key not in scene.lit:
            colours[key] = colour
    brightness = [[_brightness(scene, key)] for key in range(len(colours))]
    return np.rint(np.minimum(colours, 255) * brightness).astype(np.uint8)


def _styles(scene: Scene) -> tuple[str, ...]:
    return scene.styles or ("plain",) * len(scene.labels)


def _brightness(scene: Scene, key: int | None = None) -> float:
    """What is left of a key's colours, or of those of the board as a whole."""
    if key in scene.lit:
        return 1.0
    return 0.0 if scene.dark else DIMMED if scene.dim else 1.0


def _shade(colour: Colour, brightness: float) -> Colour:
    red, green, blue = (round(part * brightness) for part in colour)
    return red, green, blue


def _paint_marks(layer: Layer, scene: Scene, layout: Geometry) -> None:
    """Marks stay in the gaps between keys, where they can remain during flicker."""
    stripe = max(1, round(min(layout.gap / 3, 6 * layout.unit)))
    styles = _styles(scene)
    for k, key in layout.shown():
        if (style := styles[k]) in STRIPES:
            colour = _shade(STRIPES[style], _brightness(scene, k))
            layer.fill(Rect(key.x, key.bottom, key.width, stripe), colour)
    for k, share in scene.likely:
        key = layout.keys[k]
        track = Rect(key.x, key.y - stripe, key.width, stripe)
        layer.fill(track, picture.EDGE)
        layer.fill(track._replace(width=round(share * key.width)), picture.BLUE)
    if scene.cue is not None and layout.keys[scene.cue] != HIDDEN:
        reach = max(2, round(min(0.75 * layout.gap, 12 * layout.unit)))
        key = layout.keys[scene.cue]
        layer.fill(key.grown(reach), _shade(picture.AMBER, _brightness(scene, scene.cue)))
        layer.fill(key.grown(round(reach / 3)), picture.BLACK)


def _paint_picture(layer: Layer, key: Rect, file: bytes, *, labelled: bool) -> Rect:
    """Paint a picture on a key, and return the part of the key that is left for its label."""
    width, height = (max(1, round(PICTURE * side)) for side in (key.width, key.height))
    if (bitmap := decode(file, width, height)) is None:
        return key
    above = round(ABOVE_LABEL * key.height) if labelled else key.height
    height, width = bitmap.pixels.shape[:2]
    place = Rect(key.x + (key.width - width) // 2, key.y + (above - height) // 2, width, height)
    layer.images.append((place, bitmap))
    return Rect(key.x, key.y + above, key.width, key.height - above) if labelled else key


def _paint_label(
    layer: Layer,
    key: Rect,
    label: str,
    style: str,
    typeface: Typeface,
    colour: Colour,
    *,
    whole: bool,
) -> None:
    if not whole:
        largest = 0.5 * key.height
    elif _is_sign(label, style):
        largest = 0.4 * min(key.width, key.height)
    else:
        largest = min(0.23 * key.width, 0.27 * key.height)
    lines, size = fit_label(typeface, label, size=largest, width=key.width, height=key.height)
    x, y = key.centre
    for row, line in enumerate(lines):
        baseline = y + size * (MIDDLE + LEADING * (row - (len(lines) - 1) / 2))
        layer.write_centred(typeface.ink(line, size), x, baseline, colour)


def _is_sign(label: str, style: str) -> bool:
    """Letters, numbers and Chinese are set larger than words, even a suggested "I"."""
    if style == "plain" and (len(label) == 1 or label.isdigit()):
        return True
    if len(label) == 1 and not label.isalpha():
        return True
    return style in ("plain", "suggestion") and all(
        unicodedata.east_asian_width(c) == "W" for c in label
    )
