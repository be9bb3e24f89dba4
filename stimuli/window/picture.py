"""A still picture, as the rectangles and lines of text that make it up."""

from dataclasses import dataclass, field

from stimuli.window.fonts import Ink
from stimuli.window.images import Bitmap
from stimuli.window.layout import Rect

Colour = tuple[int, int, int]

BLACK: Colour = (0, 0, 0)
SLATE: Colour = (22, 25, 31)
EDGE: Colour = (58, 64, 76)
MUTED: Colour = (158, 168, 184)
WHITE: Colour = (240, 242, 246)
# Amber and blue differ for colour-blind eyes too. Saturated red adds to the risk of seizures.
AMBER: Colour = (255, 200, 64)
BLUE: Colour = (112, 184, 255)
TEAL: Colour = (48, 196, 172)
VIOLET: Colour = (150, 132, 224)
ROSE: Colour = (240, 140, 160)

#: How far the middle of a line of text lies above its baseline, in multiples of the font size.
MIDDLE = 0.35


@dataclass
class Layer:
    """Filled rectangles, and images and text over them."""

    boxes: list[tuple[Rect, Colour]] = field(default_factory=list)
    texts: list[tuple[Rect, Colour, Ink]] = field(default_factory=list)
    images: list[tuple[Rect, Bitmap]] = field(default_factory=list)
    #: The colour that the images are multiplied by.
    tint: Colour = (255, 255, 255)

    def fill(self, rect: Rect, colour: Colour) -> None:
        """Add a filled rectangle."""
        self.boxes.append((rect, colour))

    def write(self, ink: Ink, x: float, baseline: float, colour: Colour) -> None:
        """Add a line of text that starts at x."""
        if ink.mask.size:
            height, width = ink.mask.shape
            place = Rect(round(x) + ink.left, round(baseline) + ink.top, width, height)
            self.texts.append((place, colour, ink))

    def write_centred(self, ink: Ink, x: float, baseline: float, colour: Colour) -> None:
        """Add a line of text whose middle is at x."""
        self.write(ink, x - ink.left - ink.mask.shape[1] / 2, baseline, colour)
