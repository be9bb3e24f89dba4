"""Painting the bar above the keys: the prompt, the text with its cursor, and the progress."""

from typing import NamedTuple

from stimuli.scene import Scene
from stimuli.window import picture
from stimuli.window.fitting import NARROWEST, keep_end, keep_start, wrap
from stimuli.window.fonts import Typeface
from stimuli.window.layout import BAR, Geometry, Rect
from stimuli.window.picture import Layer


class Setting(NamedTuple):
    """The bar's height, font sizes and baselines, in pixels of a 1920 x 1080 screen."""

    height: int
    prompt_size: int
    prompt_baseline: int
    text_size: int
    baselines: tuple[int, ...]


ONE_LINE = Setting(BAR, 30, 44, 54, (108,))
#: It reaches into the room for the headers, so that the keys keep their size.
THREE_LINES = Setting(174, 28, 31, 37, (74, 118, 162))
#: What a header needs between the bar and its key, in the same pixels.
HEADER_ROOM = 48


def paint_bar(layer: Layer, scene: Scene, layout: Geometry, typeface: Typeface) -> None:
    """Add the bar to ``layer``."""
    line, unit = layout.line, layout.unit
    setting = THREE_LINES if scene.paragraph else ONE_LINE
    if scene.paragraph and scene.headers:
        room = min(key.y for _, key in layout.shown()) - HEADER_ROOM * unit
        unit = min(unit, room / setting.height)
    bar = layout.bar._replace(height=round(setting.height * unit))
    layer.fill(bar, picture.SLATE)
    if scene.progress is not None:
        thickness = max(2, round(6 * unit))
        track = Rect(0, bar.bottom - thickness, bar.width, thickness)
        layer.fill(track, picture.EDGE)
        done = round(bar.width * min(max(scene.progress, 0), 1))
        layer.fill(track._replace(width=done), picture.BLUE)

    size = round(setting.prompt_size * unit)
    if typeface.width(scene.prompt[:1000]) * size > line.width:
        size = round(0.75 * size)
    prompt = keep_start(typeface, scene.prompt, line.width / size)
    layer.write(typeface.ink(prompt, size), line.x, setting.prompt_baseline * unit, picture.MUTED)

    size = round(setting.text_size * unit)
    rows = text_rows(scene, typeface, line.width / size - 0.5, len(setting.baselines))
    for (text, cursor), baseline in zip(rows, setting.baselines, strict=False):
        layer.write(typeface.ink(text, size), line.x, baseline * unit, picture.WHITE)
        if cursor is not None and (text or scene.after):
            # The cursor shows a trailing space. It does not blink: nothing else should flicker.
            ink = typeface.ink(before := text[:cursor], size)
            spaces = typeface.width(before[len(before.rstrip()) :]) * size
            x = line.x + ink.left + ink.mask.shape[1] + spaces + 0.1 * size
            top, width = baseline * unit - 0.82 * size, max(1, round(3 * unit))
            layer.fill(Rect(round(x), round(top), width, size), picture.BLUE)


def text_rows(
    scene: Scene, typeface: Typeface, ems: float, count: int
) -> list[tuple[str, int | None]]:
    """Up to ``count`` lines around the cursor, each with the cursor's place in it or None."""
    before, after = (part.replace("\n", "↵") for part in (scene.text, scene.after))
    if count == 1:
        text = keep_end(typeface, before, ems)
        return [(text, len(text))]
    # Only what could be seen is laid out. That starts at fixed places, so that lines stay put.
    reach = int(count * ems / NARROWEST / 2) + 1
    before = before[max(0, len(before) // reach - 1) * reach :]
    text = before + " " * bool(after) + after[:reach]  # the space makes room for the cursor
    starts, position = [], 0
    for row in wrap(typeface, text, ems):
        starts.append(position := text.index(row, position))
        position += len(row)
    here = max(row for row, start in enumerate(starts) if start <= len(before) or not row)
    first = max(0, min(here - count // 2, len(starts) - count))
    ends = [*starts[1:], len(text)]
    return [
        (text[starts[row] : ends[row]], len(before) - starts[row] if row == here else None)
        for row in range(first, min(first + count, len(starts)))
    ]
