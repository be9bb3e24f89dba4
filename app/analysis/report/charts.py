"""Matplotlib figures as inline SVG, in the page's own look.

A chart holds figures and words of ours only. Labels and names of the user's belong in the HTML.
"""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from markupsafe import Markup, escape
from matplotlib import style
from matplotlib.figure import Figure

INK, GREY, LINE = "#1c2733", "#66727f", "#dfe4ea"
#: These stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, PURPLE = "#1f6fb2", "#d9701a", "#2a9d78", "#a55fa0"

_STYLE: dict[str, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "speller",  # the same run gives the same file
    "text.parse_math": False,
    "text.color": INK,
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.edgecolor": GREY,
    "axes.labelcolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": LINE,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
}


@dataclass
class Canvas:
    """A Matplotlib figure to draw on, and the SVG that it becomes."""

    figure: Figure
    #: Set when the drawing ends.
    svg: Markup = field(default_factory=Markup)


@contextmanager
def chart(description: str, width: float, height: float) -> Iterator[Canvas]:
    """A figure of so many inches to draw on. The description is for screen readers."""
    with style.context(["default", _STYLE]):
        canvas = Canvas(Figure(figsize=(width, height), layout="constrained"))
        yield canvas
        file = io.StringIO()
        unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        canvas.figure.savefig(file, format="svg", dpi=150, transparent=True, metadata=unsigned)
    # Inside HTML, the XML prologue is an error and the namespaces are implied.
    svg = re.sub(r' xmlns(:\w+)?="[^"]*"', "", file.getvalue().split("<svg", 1)[1])
    canvas.svg = Markup(f'<svg role="img" aria-label="{escape(description)}"{svg}')
