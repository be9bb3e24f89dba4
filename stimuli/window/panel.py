"""Painting a message on a panel over the board."""

import itertools
import math
from typing import NamedTuple

from stimuli.window import picture
from stimuli.window.fitting import keep_start, wrap
from stimuli.window.fonts import Typeface
from stimuli.window.layout import Geometry, Rect
from stimuli.window.picture import MIDDLE, Colour, Layer

#: Font sizes to try until the message fits, in pixels of a 1920 x 1080 screen.
SIZES = (32, 28, 24, 20, 17, 14, 11)
#: More lines in a row than this are a list, which flows into columns.
LONG_LIST = 16
#: Tabs beyond this many cells in a line are spaces.
MOST_CELLS = 6

# Lengths in multiples of the font size.
TITLE = 1.4
LEADING = 1.45
PADDING = 1.5
PARAGRAPH_WIDTH = 34
CELL_GAP = 0.9
COLUMN_GAP = 2.4


class PanelText(NamedTuple):
    """Text that starts at x, in font sizes from the panel's middle; None centres it."""

    text: str
    x: float | None = None
    colour: Colour = picture.WHITE


class Row(NamedTuple):
    """One line of the panel. Its width is in font sizes, and ``scale`` enlarges its font."""

    cells: list[PanelText]
    width: float
    scale: float = 1.0


def paint_panel(message: str, layout: Geometry, typeface: Typeface) -> Layer:
    """A panel just large enough for the message, in the largest font with which it fits."""
    layer = Layer()
    if not message.strip():
        return layer
    screen, bar = layout.screen, layout.bar
    room = Rect(0, bar.bottom, screen.width, screen.height - bar.bottom).grown(-bar.height // 8)
    for nominal in SIZES:
        size = max(6, round(nominal * layout.unit))
        across, down = (side / size - 2 * PADDING for side in (room.width, room.height))
        rows = _rows(message, typeface, across)
        if _height(rows) <= down:
            break
    if _height(rows) > down:
        rows = [*rows[: int(down / LEADING) - 2], Row([PanelText("…")], 1)]

    width = round(size * (max(row.width for row in rows) + 2 * PADDING))
    height = round(size * (_height(rows) + 2 * PADDING))
    middle = room.centre[0]
    panel = Rect(round(middle - width / 2), round(room.centre[1] - height / 2), width, height)
    layer.fill(panel.grown(max(1, round(2 * layout.unit))), picture.EDGE)
    layer.fill(panel, picture.SLATE)

    y = panel.y + PADDING * size
    for row in rows:
        font_size = round(size * row.scale)
        baseline = y + (LEADING / 2 + MIDDLE) * font_size
        for text, x, colour in row.cells:
            ink = typeface.ink(text, font_size)
            if x is None:
                layer.write_centred(ink, middle, baseline, colour)
            else:
                layer.write(ink, middle + x * size, baseline, colour)
        y += LEADING * row.scale * size
    return layer


def _height(rows: list[Row]) -> float:
    return LEADING * sum(row.scale for row in rows)


def _rows(message: str, typeface: Typeface, across: float) -> list[Row]:
    lines = message.strip().splitlines()
    rows = []
    if len(lines) > 1 and "\t" not in lines[0]:
        rows = _paragraph(lines.pop(0), typeface, across, scale=TITLE, colour=picture.AMBER)
        if lines[0]:
            lines.insert(0, "")
    for (blank, tabbed), group in itertools.groupby(lines, lambda x: (not x.strip(), "\t" in x)):
        block = list(group)
        if blank:
            rows.append(Row([], 0, scale=0.5))
        elif tabbed or len(block) > LONG_LIST:
            rows += _table(block, typeface, across)
        else:
            rows += [row for line in block for row in _paragraph(line, typeface, across)]
    return rows


def _paragraph(
    text: str,
    typeface: Typeface,
    across: float,
    *,
    scale: float = 1.0,
    colour: Colour = picture.WHITE,
) -> list[Row]:
    lines = wrap(typeface, text, min(across, PARAGRAPH_WIDTH) / scale)
    return [
        Row([PanelText(line, None, colour)], scale * typeface.width(line), scale) for line in lines
    ]


def _table(lines: list[str], typeface: Typeface, across: float) -> list[Row]:
    """Lines of cells between tabs, aligned, in as many columns as help and fit."""
    entries = [line.split("\t", MOST_CELLS - 1) for line in lines]
    fields = itertools.zip_longest(*entries, fillvalue="")
    widths = [max(map(typeface.width, field)) + CELL_GAP for field in fields]
    if sum(widths) > across:
        share = across / len(widths)
        widths = [min(width, share) for width in widths]
        entries = [[keep_start(typeface, cell, share - CELL_GAP) for cell in e] for e in entries]
    *starts, end = itertools.accumulate(widths, initial=0.0)
    pitch = end - CELL_GAP + COLUMN_GAP

    columns = max(1, min(math.ceil(len(lines) / LONG_LIST), int((across + COLUMN_GAP) / pitch)))
    width = columns * pitch - COLUMN_GAP
    rows = [Row([], width) for _ in range(math.ceil(len(lines) / columns))]
    for n, entry in enumerate(entries):
        column, row = divmod(n, len(rows))
        left = column * pitch - width / 2
        rows[row].cells.extend(
            PanelText(text, left + x) for text, x in zip(entry, starts, strict=False)
        )
    return rows
