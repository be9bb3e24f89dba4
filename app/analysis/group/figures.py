"""The figures of a group: curves over what was swept, confusion matrices and keyboard maps."""

import io
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from markupsafe import Markup
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from app.analysis.group.design import (
    ACCURACY,
    FactorCell,
    FactorialDesign,
    Measure,
    grouped,
    is_number,
    level_of,
    ordered,
    text_of,
    title_of,
)
from app.analysis.group.keys import Grid
from app.analysis.report.charts import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, chart

#: A wide figure's inches, and the letters of tick labels that fit across it.
WIDTH, _LETTERS = 9.8, 110
#: With more curves than this, each series is drawn only at the best of its other settings.
MOST_CURVES = 8
_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, INK, "#c9a400", "#56b4e9", "#b03030", GREY, "#7a4b00")
#: An SVG file has to name the namespaces that HTML implies.
_ALONE = '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
_MARKERS = "os^Dv<>P"
_DASHES = ("-", "--", ":", "-.")


class Gallery:
    """Keeps each figure as inline SVG for the page, and as files to put into a paper."""

    def __init__(self) -> None:
        #: The content of each file, by name.
        self.files: dict[str, bytes] = {}
        self.inline: dict[str, Markup] = {}

    @contextmanager
    def draw(
        self, name: str, description: str, width: float, height: float, *, png: bool = False
    ) -> Iterator[Figure]:
        """A figure of so many inches to draw on. Matplotlib escapes the user's labels in it."""
        stem = re.sub(r"[^a-z0-9]+", "-", name.lower())
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # the viewer's fonts draw an SVG's text
            with chart(description, width, height) as canvas:
                yield canvas.figure
                if png:
                    canvas.figure.savefig(file := io.BytesIO(), format="png", dpi=150)
                    self.files[f"{stem}.png"] = file.getvalue()
        self.files[f"{stem}.svg"] = str(canvas.svg).replace("<svg", _ALONE, 1).encode()
        self.inline[name] = canvas.svg


def curves(gallery: Gallery, design: FactorialDesign, setting: str) -> tuple[Markup, bool]:
    """Each measure against a setting, and whether the other settings are only the best ones."""
    others = [name for name in design.factors if name != setting]
    series = [name for name in design.series if name != setting]
    lines = grouped(design.cells, others, level_of)
    if thinned := len(lines) > MOST_CURVES and others != series:
        best = design.best(over=set(design.factors) - set(series))
        lines = {key: lines[key] for key in (tuple(c.levels[n] for n in others) for c in best)}
    levels = ordered(row.get(setting) for row in design.rows)
    numeric = all(map(is_number, levels))
    colours = list(grouped(design.cells, series or others, level_of))

    def place(cell: FactorCell) -> float:
        values = [row[setting] for row in cell.rows]
        return float(np.mean(values)) if numeric else levels.index(values[0])

    name = "by-bands" if setting == "n_bands" else f"by-{setting}"
    if name in gallery.inline:
        return gallery.inline[name], thinned
    height = 3.3 + 0.2 * ((len(lines) + 2) // 3)
    with gallery.draw(name, f"Means against {setting}", WIDTH, height, png=True) as figure:
        for axes, measure in _panels(figure, design):
            drawn: list[int] = []
            for line in lines.values():
                cells = sorted((c for c in line if c.values(measure.name)), key=place)
                colour = colours.index(tuple(line[0].levels[n] for n in series or others))
                style = drawn.count(colour)
                drawn.append(colour)
                look = {
                    "color": _COLOURS[colour % len(_COLOURS)],
                    "marker": _MARKERS[(colour + style) % len(_MARKERS)],
                    "linestyle": _DASHES[style % len(_DASHES)],
                }
                _means(axes, [*map(place, cells)], cells, measure, look)
            axes.set_xlabel(title_of(setting))
            if not numeric:
                _name_ticks(axes, [text_of(level).replace(",", ", ") for level in levels])
            elif len(levels) <= 10:
                axes.set_xticks(levels, map(text_of, levels))
            _from_zero(axes, measure)
        if others:
            bars: Any = figure.axes[0].containers
            labels = [line[0].label(others) for line in lines.values()]
            figure.legend(bars, labels, loc="outside lower center", ncols=min(3, len(lines)))
    return gallery.inline[name], thinned


def comparison(gallery: Gallery, design: FactorialDesign, cells: Sequence[FactorCell]) -> Markup:
    """Some cells side by side, with a thin line for each participant."""
    with gallery.draw(
        "participants", "Each participant, and the mean", WIDTH, 3.4 + 0.8 * (len(cells) > 4)
    ) as figure:
        for axes, measure in _panels(figure, design):
            values = [cell.values(measure.name) for cell in cells]
            for name in design.participants:
                own = [measure.scale * each.get(name, np.nan) for each in values]
                axes.plot(own, ".-", color=GREY, alpha=0.45, linewidth=0.7, clip_on=False)
            places = [place for place, each in enumerate(values) if each]
            look = {"color": BLUE, "marker": "o", "markersize": 7, "linestyle": ""}
            _means(axes, places, [cells[place] for place in places], measure, look)
            _name_ticks(axes, [cell.label(design.factors) for cell in cells])
            _from_zero(axes, measure)
    return gallery.inline["participants"]


def confusion_matrix(
    gallery: Gallery, name: str, title: str, grid: Grid, shares: np.ndarray
) -> Markup:
    """The targets stand in the order of their frequencies."""
    order = np.argsort(grid.positions, kind="stable")
    ticks = np.arange(0, len(order), -(-len(order) // 12))
    labels = [f"{grid.positions[target]:g}" for target in order[ticks]]
    with gallery.draw(name, "Confusion matrix", 4.7, 4.2) as figure:
        axes = figure.subplots()
        # The root makes a rare error visible beside a full diagonal.
        image = axes.imshow(
            100 * shares[np.ix_(order, order)],
            cmap="Blues",
            norm=PowerNorm(0.5, 0, 100),
            interpolation="none",
        )
        figure.colorbar(image, label="Trials (%)", ticks=[0, 5, 25, 50, 100], shrink=0.85)
        axes.set_xticks(ticks, labels, rotation=90)
        axes.set_yticks(ticks, labels)
        axes.set(
            title=textwrap.fill(title, 50),
            xlabel=f"Selected {grid.axis}",
            ylabel=f"Cued {grid.axis}",
        )
        axes.grid(visible=False)
    return gallery.inline[name]


def keyboard_map(
    gallery: Gallery, name: str, title: str, grid: Grid, values: np.ndarray, decimals: int
) -> Markup:
    """One value on each key, above the key's frequency."""
    cells = grid.arranged(values)
    rows, columns = cells.shape
    width = WIDTH if columns > 10 else 4.7
    low, high = np.nanmin(cells), np.nanmax(cells)
    shades = (cells - low) / (high - low) if high > low else 0 * cells + 0.5
    with gallery.draw(name, "A value for each key", width, 0.55 + 0.44 * rows) as figure:
        axes = figure.subplots()
        palette = colormaps["Blues"]
        axes.pcolormesh(shades, cmap=palette, vmin=-0.1, vmax=1.1, edgecolors="white", lw=1.5)
        for place, code in zip(grid.places, grid.names, strict=True):
            row, column = divmod(place, columns)
            value, ink = cells[row, column], "white" if shades[row, column] > 0.6 else INK
            text = f"{value:.{decimals}f}" if np.isfinite(value) else "\N{EN DASH}"
            look: dict[str, Any] = {"color": ink, "ha": "center", "va": "center"}
            axes.text(column + 0.5, row + 0.38, text, fontsize=8.5, **look)
            axes.text(column + 0.5, row + 0.76, code, fontsize=6, **look)
        axes.set(title=textwrap.fill(title, int(12 * width)), ylim=(rows, 0))
        axes.set_axis_off()
    return gallery.inline[name]


def snr_by_frequency(
    gallery: Gallery, name: str, title: str, grid: Grid, snr: np.ndarray
) -> Markup:
    """Each target's SNR against its frequency."""
    with gallery.draw(name, "Wide-band SNR against frequency", 4.7, 2.4) as figure:
        axes = figure.subplots()
        axes.plot(grid.positions, snr, "o", color=BLUE)
        axes.set(title=textwrap.fill(title, 56), xlabel="The key's frequency (Hz)")
    return gallery.inline[name]


def _panels(figure: Figure, design: FactorialDesign) -> Iterator[tuple[Axes, Measure]]:
    panels = figure.subplots(1, len(design.measures), squeeze=False)[0]
    return zip(panels, design.measures, strict=True)


def _means(
    axes: Axes,
    places: Sequence[float],
    cells: Sequence[FactorCell],
    measure: Measure,
    look: dict[str, Any],
) -> None:
    means = [measure.scale * (cell.mean(measure.name) or 0) for cell in cells]
    errors = [measure.scale * (cell.error(measure.name) or 0) for cell in cells]
    axes.errorbar(places, means, errors, elinewidth=0.9, capsize=2, **look)


def _name_ticks(axes: Axes, labels: Sequence[str]) -> None:
    """Labels are broken after their commas, or slanted if even the pieces would overlap."""
    room = _LETTERS // len(axes.figure.axes) // len(labels)
    if max(len(piece) for label in labels for piece in label.split(", ")) <= room:
        joined = (re.sub("(?<!,) ", "\N{NO-BREAK SPACE}", label) for label in labels)
        lines = [textwrap.fill(label, room + 1, break_on_hyphens=False) for label in joined]
        axes.set_xticks(range(len(labels)), lines)
    else:
        lines = [textwrap.fill(label, 30) for label in labels]
        axes.set_xticks(range(len(labels)), lines, rotation=40, ha="right", rotation_mode="anchor")
    axes.set_xlim(-0.5, len(labels) - 0.5)


def _from_zero(axes: Axes, measure: Measure) -> None:
    top = 103 if measure == ACCURACY else 1.04 * max(axes.get_ylim()[1], 1)
    axes.set(title=measure.title, ylim=(0, top))
