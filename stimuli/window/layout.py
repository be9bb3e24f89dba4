"""Where the text bar and the keys go on a frame buffer of any size."""

from dataclasses import dataclass
from typing import NamedTuple

from stimuli.keyboard import Keyboard

# Lengths in pixels of a 1920 x 1080 screen.
BAR = 136
HEADERS = 52
FOOT = 28
MARGIN = 48
PHOTODIODE = 100
LONGEST_LINE = 1720
LARGEST_KEY = 250

#: The gap between keys as a share of their side, where the keyboard does not give it.
GAP = 0.2
#: The most that keys of no given size are widened to fill the screen.
WIDEST_KEY = 1.35


class Rect(NamedTuple):
    """Whole pixels, counted from the top left."""

    x: int
    y: int
    width: int
    height: int

    @property
    def right(self) -> int:
        return self.x + self.width

    @property
    def bottom(self) -> int:
        return self.y + self.height

    @property
    def centre(self) -> tuple[float, float]:
        return self.x + self.width / 2, self.y + self.height / 2

    def grown(self, by: int) -> "Rect":
        return Rect(self.x - by, self.y - by, self.width + 2 * by, self.height + 2 * by)

    def contains(self, x: float, y: float) -> bool:
        return self.x <= x < self.right and self.y <= y < self.bottom


@dataclass(frozen=True)
class Layout:
    """The places of a board's parts, which stay the same through every scene."""

    screen: Rect
    #: The size here of one pixel of a 1920 x 1080 screen.
    unit: float
    bar: Rect
    #: The part of the bar that text may take.
    line: Rect
    keys: tuple[Rect, ...]
    #: The free pixels around each key.
    gap: int
    photodiode: Rect | None

    def key_at(self, x: float, y: float) -> int | None:
        """The key at a point. Each key owns half of the gap around it."""
        reaches = (key.grown((self.gap + 1) // 2) for key in self.keys)
        return next((k for k, reach in enumerate(reaches) if reach.contains(x, y)), None)


def lay_out(keyboard: Keyboard, size: tuple[int, int], *, photodiode: bool = False) -> Layout:
    """Place a keyboard on a frame buffer of this width and height."""
    width, height = size
    unit = min(height / 1080, width / 1280)
    bar = Rect(0, 0, width, round(BAR * unit))
    top = bar.bottom + round(HEADERS * unit)
    room = Rect(0, top, width, height - top - round(FOOT * unit))

    key_width, key_height, gap_x, gap_y = _key_geometry(keyboard, size, room, unit)
    board_width = keyboard.columns * (key_width + gap_x) - gap_x
    board_height = keyboard.rows * (key_height + gap_y) - gap_y
    left, top = (width - board_width) // 2, room.y + (room.height - board_height) // 2
    places = (divmod(k, keyboard.columns) for k in range(keyboard.n_keys))
    keys = tuple(
        Rect(
            left + column * (key_width + gap_x),
            top + row * (key_height + gap_y),
            key_width,
            key_height,
        )
        for row, column in places
    )

    patch = round(PHOTODIODE * unit) if photodiode else 0
    indent = round(max(patch + MARGIN * unit, min(left, (width - LONGEST_LINE * unit) / 2)))
    return Layout(
        screen=Rect(0, 0, width, height),
        unit=unit,
        bar=bar,
        line=Rect(indent, 0, width - 2 * indent, bar.height),
        keys=keys,
        gap=min(gap_x, gap_y),
        photodiode=Rect(0, 0, patch, patch) if photodiode else None,
    )


def _key_geometry(
    keyboard: Keyboard, size: tuple[int, int], room: Rect, unit: float
) -> tuple[int, int, int, int]:
    """The width and height of a key, and the gaps between columns and between rows."""
    rows, columns = keyboard.rows, keyboard.columns
    design = keyboard.screen or size
    scale_x, scale_y = size[0] / design[0], size[1] / design[1]
    scale = min(scale_x, scale_y)

    if keyboard.key_size:
        width, height = (side * scale for side in keyboard.key_size)
    else:
        across = (room.width - 2 * FOOT * unit) / (columns + GAP * (columns - 1))
        height = min(room.height / (rows + GAP * (rows - 1)), across, LARGEST_KEY * unit)
        width = min(across, height * WIDEST_KEY, LARGEST_KEY * unit)
    gap_x, gap_y = [side * scale for side in keyboard.gap or ()] or [GAP * min(width, height)] * 2

    # On a screen narrower than it was meant for, a board would leave much of the height unused.
    # Larger keys give a stronger response, so wide keys take some of it, up to being square.
    taller = max(1.0, min(scale_y / scale, width / height))
    height, gap_y = height * taller, gap_y * taller

    fit = min(
        1.0,
        room.width / (columns * (width + gap_x) - gap_x),
        room.height / (rows * (height + gap_y) - gap_y),
    )
    width, height, gap_x, gap_y = (int(x * fit + 1e-6) for x in (width, height, gap_x, gap_y))
    return max(width, 1), max(height, 1), gap_x, gap_y
