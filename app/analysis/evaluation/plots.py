"""Accuracy and ITR against the window, the training blocks and whatever was searched."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from app.analysis.evaluation.summary import Cell, best_settings, summarise
from decoding import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: For each setting, its axis label and how a legend gives its value.
_SETTINGS = {
    "window": ("Window (s)", "{:g} s"),
    "train_blocks": ("Training blocks", "{} block(s)"),
    "latency": ("Latency (s)", "latency {:g} s"),
    "n_bands": ("Bands", "{} band(s)"),
}
_MEASURES = (("accuracy", "Accuracy (%)", 100), ("itr", "ITR (bits/min)", 1))
_MARKERS = "os^Dv<>P"
_DASHES = ("-", "--", ":", "-.")


def save_plots(results: Sequence[Result], folder: Path) -> list[Path]:
    """One PNG file per setting, showing means over people with their standard errors."""
    cells = summarise(results)
    plotted = dict.fromkeys(("window", "train_blocks"), best_settings(cells))
    plotted |= {name: cells for name in ("latency", "n_bands") if _varies(cells, name)}
    paths = []
    for setting, shown in plotted.items():
        paths.append(folder / f"by-{setting.removeprefix('n_').replace('_', '-')}.png")
        _figure(shown, setting).savefig(paths[-1], dpi=150, bbox_inches="tight")
    return paths


def _varies(cells: Sequence[Cell], setting: str) -> bool:
    """Whether any one decoder was tried with several values."""
    tried = {(cell.condition.decoder, getattr(cell.condition, setting)) for cell in cells}
    return len(tried) > len({decoder for decoder, _ in tried})


def _curves(cells: Sequence[Cell], setting: str) -> dict[str, dict[str, list[Cell]]]:
    """By decoder and then by label, the cells that differ only in ``setting``."""
    others = ["window", "train_blocks"] if setting in ("window", "train_blocks") else _SETTINGS
    labelled = [name for name in others if name != setting and _varies(cells, name)]
    curves: dict[str, dict[str, list[Cell]]] = {cell.condition.decoder: {} for cell in cells}
    for cell in sorted(cells, key=lambda cell: getattr(cell.condition, setting)):
        shared = cell.condition
        values = [_SETTINGS[name][1].format(getattr(shared, name)) for name in labelled]
        curves[shared.decoder].setdefault(", ".join([shared.decoder, *values]), []).append(cell)
    return curves


def _figure(cells: Sequence[Cell], setting: str) -> "Figure":
    from matplotlib import colormaps
    from matplotlib.figure import Figure

    curves = _curves(cells, setting)
    palette = colormaps["tab10" if len(curves) <= 10 else "tab20"]
    figure = Figure(figsize=(9, 4), layout="constrained")
    for axes, (measure, title, scale) in zip(figure.subplots(1, 2), _MEASURES, strict=True):
        for colour, of_decoder in enumerate(curves.values()):
            for style, (label, curve) in enumerate(of_decoder.items()):
                axes.errorbar(
                    [getattr(cell.condition, setting) for cell in curve],
                    [scale * cell.mean(measure) for cell in curve],
                    [scale * cell.error(measure) for cell in curve],
                    label=label,
                    color=palette(colour),
                    marker=_MARKERS[style % len(_MARKERS)],
                    linestyle=_DASHES[style % len(_DASHES)],
                    markersize=4,
                    elinewidth=0.7,
                )
        axes.set(xlabel=_SETTINGS[setting][0], ylabel=title)
        axes.set_ylim(0, 102 if measure == "accuracy" else None)
        ticks = {getattr(cell.condition, setting) for cell in cells}
        if len(ticks) <= 10:
            axes.set_xticks(sorted(ticks))
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*axes.get_legend_handles_labels(), loc="upper left", bbox_to_anchor=(1, 1))
    return figure
