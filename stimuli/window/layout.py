"""Where the text bar and the keys go on a frame buffer of any size."""

from dataclasses import dataclass
from typing import NamedTuple

from stimuli.keyboard import Keyboard
from stimuli.scene import Grid

# Lengths in pixels of a 1920 x 1080 screen.
BAR = 136
HEADERS = 52
FOOT = 28
MARGIN = 48
PHOTODIODE = 100
LONGEST_LINE = 1720
LARGEST_KEY = 250
LARGEST_CELL = 420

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
        """The first column beyond the rectangle."""
        return self.x + self.width

    @property
    def bottom(self) -> int:
        """The first row below the rectangle."""
        return self.y + self.height

    @property
    def centre(self) -> tuple[float, float]:
        """The middle, as x and y."""
        return self.x + self.width / 2, self.y + self.height / 2

    def grown(self, by: int) -> "Rect":
        """The rectangle with so many more pixels on every side."""
        return Rect(self.x - by, self.y - by, self.width + 2 * by, self.height + 2 * by)

    def contains(self, x: float, y: float) -> bool:
        """Whether a point lies inside."""
        return self.x <= x < self.right and self.y <= y < self.bottom


#: The place of a key that is not shown.
HIDDEN = Rect(0, 0, 0, 0)


@dataclass(frozen=True)
class Geometry:
    """The places of a board's parts, in pixels."""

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
        reach = (self.gap + 1) // 2
        return next((k for k, key in self.shown() if key.grown(reach).contains(x, y)), None)

    def shown(self) -> list[tuple[int, Rect]]:
        """The number and place of each key that is not hidden."""
        return [(k, key) for k, key in enumerate(self.keys) if key != HIDDEN]


def lay_out(
    keyboard: Keyboard, size: tuple[int, int], *, photodiode: bool = False, grid: Grid = ()
) -> Geometry:
    """Place a keyboard on a frame buffer of this width and height, in its own grid or another."""
    width, height = size
    unit = min(height / 1080, width / 1280)
    bar = Rect(0, 0, width, round(BAR * unit))
    top = bar.bottom + round(HEADERS * unit)
    room = Rect(0, top, width, height - top - round(FOOT * unit))

    if grid:
        rows, columns = len(grid), max(1, *map(len, grid))
        cells = {
            k: (y, x) for y, row in enumerate(grid) for x, k in enumerate(row) if k is not None
        }
    else:
        rows, columns = keyboard.rows, keyboard.columns
        cells = {k: divmod(k, columns) for k in range(keyboard.n_keys)}

    key_width, key_height, gap_x, gap_y = _key_geometry(keyboard, (rows, columns), size, room, unit)
    step_x, step_y = key_width + gap_x, key_height + gap_y
    left = (width - columns * step_x + gap_x) // 2
    top = room.y + (room.height - rows * step_y + gap_y) // 2
    keys = [HIDDEN] * keyboard.n_keys
    for k, (row, column) in cells.items():
        keys[k] = Rect(left + column * step_x, top + row * step_y, key_width, key_height)

    patch = round(PHOTODIODE * unit) if photodiode else 0
    indent = round(max(patch + MARGIN * unit, min(left, (width - LONGEST_LINE * unit) / 2)))
    return Geometry(
        screen=Rect(0, 0, width, height),
        unit=unit,
        bar=bar,
        line=Rect(indent, 0, width - 2 * indent, bar.height),
        keys=tuple(keys),
        gap=min(gap_x, gap_y),
        photodiode=Rect(0, 0, patch, patch) if photodiode else None,
    )


def _key_geometry(
    keyboard: Keyboard, shape: tuple[int, int], size: tuple[int, int], room: Rect, unit: float
) -> tuple[int, int, int, int]:
    """The width and height of a key, and the gaps between columns and between rows."""
    rows, columns = shape
    # The keyboard's sizes are meant for its own grid.
    own = shape == (keyboard.rows, keyboard.columns)
    key_size, gap = (keyboard.key_size, keyboard.gap) if own else (None, None)
    largest = (LARGEST_KEY if own else LARGEST_CELL) * unit
    design = keyboard.screen or size
    scale_x, scale_y = size[0] / design[0], size[1] / design[1]
    scale = min(scale_x, scale_y)

    if key_size:
        width, height = (side * scale for side in key_size)
    else:
        across = (room.width - 2 * FOOT * unit) / (columns + GAP * (columns - 1))
        height = min(room.height / (rows + GAP * (rows - 1)), across, largest)
        width = min(across, height * WIDEST_KEY, largest)
    gap_x, gap_y = [side * scale for side in gap or ()] or [GAP * min(width, height)] * 2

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
