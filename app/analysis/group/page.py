"""The report of a group."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from app.analysis.group import figures
from app.analysis.group.design import (
    MEASURES,
    PROTOCOL,
    FactorCell,
    FactorialDesign,
    Measure,
    describe,
    grouped,
    text_of,
    title_of,
)
from app.analysis.group.figures import Gallery
from app.analysis.group.keys import Measured, PerKey
from app.analysis.group.statistics import Statistic
from app.analysis.report import page
from app.analysis.report.page import NOTHING, Table, counted, render

#: The most cells that get a column and a picture each, and the most rows of a table of tests.
MOST_SHOWN, MOST_TESTS = 8, 40
ALPHA = 0.05


@dataclass(frozen=True)
class PagePart:
    """One titled part of the page."""

    title: str
    text: str
    charts: Sequence[Markup] = ()
    #: Each table under its caption.
    tables: Sequence[tuple[str, Table]] = ()
    notes: Sequence[str] = ()


def group_page(
    measured: Sequence[Measured],
    design: FactorialDesign,
    findings: Sequence[Statistic],
    gallery: Gallery,
    *,
    method: str,
    warnings: Sequence[str],
) -> str:
    """The HTML. ``method`` says in a few sentences how the figures came about."""
    shown, choice = design.cells, ""
    if len(shown) > MOST_SHOWN and design.series != design.factors:
        shown = design.best(over=set(design.factors) - set(design.series))
        choice = (
            " Of the many settings, those with the highest mean ITR are shown. They were chosen "
            "on these very trials, so their figures are a little optimistic."
        )
    by_row = {id(each.row): each for each in measured}
    boards = [
        (cell.label(design.factors), keys)
        for cell in shown
        for keys in PerKey.by_keyboard([by_row[id(row)] for row in cell.rows])
    ][:MOST_SHOWN]
    parts = [
        _participants(design, shown, choice, gallery),
        *(_curves(design, name, gallery) for name in design.factors if name not in design.series),
        *_statistics(findings),
        _confusions(boards, gallery),
        _maps(boards, gallery),
        _snr(measured, gallery),
        _cells(design),
    ]
    simulated = [bool(row.get("simulated")) for row in design.rows]
    constants = {name: value for name, value in _constants(design).items() if value is not None}
    return render(
        "group.html",
        subtitle=f"{counted(len(design.participants), 'participant')} · "
        f"{counted(len(design.cells), 'cell')}",
        method=f"{method} The same throughout: {describe(constants)}.",
        simulated=any(simulated),
        partly=not all(simulated),
        warnings=list(dict.fromkeys([*warnings, *design.caveats])),
        sections=(),
        results=parts,
    )


def _participants(
    design: FactorialDesign, cells: Sequence[FactorCell], choice: str, gallery: Gallery
) -> PagePart:
    def table(measure: Measure) -> Table:
        values = [cell.values(measure.name) for cell in cells]
        rows = [
            [name, *(_figure(_scaled(each.get(name), measure), 1) for each in values)]
            for name in design.participants
        ]
        if len(rows) > 1:
            rows.append(["Mean ± s.e.", *(cell.summary(measure) for cell in cells)])
        labels = [cell.label(design.factors) or measure.title for cell in cells]
        return Table(["Participant", *labels], rows)

    text = "Each participant counts once: several files of one person are averaged first." + choice
    charts = []
    if len(cells) > 1:
        charts.append(figures.comparison(gallery, design, cells))
        text += " Grey lines are participants, and blue marks the mean with its standard error."
    return PagePart("Participants", text, charts, [(m.title, table(m)) for m in design.measures])


def _curves(design: FactorialDesign, setting: str, gallery: Gallery) -> PagePart:
    chart, thinned = figures.curves(gallery, design, setting)
    text = "Means over the participants, with their standard errors."
    if thinned:
        text += " Each curve holds the other settings at those of its highest mean ITR."
    ignoring = dict.fromkeys(
        row["decoder"] for row in design.rows if setting in row.get("ignored", "").split(",")
    )
    notes = [f"{name} ignores this setting." for name in ignoring]
    return PagePart(title_of(setting).partition(" (")[0], text, [chart], (), notes)


def _statistics(findings: Sequence[Statistic]) -> Iterator[PagePart]:
    def notes(*tests: str) -> list[str]:
        told = (each for each in findings if each.test in tests and each.note)
        return list(dict.fromkeys(each.note for each in told if each.p or each.test == "none"))

    def tables(test: str, columns: Sequence[str], words: int) -> Iterator[tuple[str, Table]]:
        for measure in MEASURES:
            own = [each for each in findings if (each.measure, each.test) == (measure.name, test)]
            rows = [_test_row(each, measure) for each in own[:MOST_TESTS]]
            more = f": the first {len(rows)} of {len(own)} in statistics.csv" * (
                own != own[:MOST_TESTS]
            )
            if rows:
                yield measure.title + more, Table(columns, rows, words=words)

    anova = list(tables("anova", ("Effect", "At", "n", "F", "df", "ε", "p", "Partial η²"), 2))
    text = (
        "Participants are the repeated measure. The degrees of freedom and p are corrected by "
        "Greenhouse and Geisser's ε, whether or not sphericity holds. A factor that is not named "
        f"under At is averaged over, and p below {ALPHA} is marked."
    )
    yield PagePart("Repeated-measures ANOVA", text * bool(anova), (), anova, notes("anova", "none"))
    columns = ("Pair", "At", "n", "Difference", "95 % CI", "t", "p", "Family", "Cohen's dz")
    if paired := list(tables("paired t", columns, 2)):
        text = (
            "Two-sided paired t tests. Each p is multiplied by its family's size (Bonferroni): "
            "all of one factor's pairs on that measure, either on means over the other factors or "
            "in single cells. The confidence intervals are not corrected."
        )
        untested = (each.note for each in findings if each.test == "paired t" and each.p is None)
        reasons = [f"A dash stands for no test. {note}" for note in dict.fromkeys(untested)]
        yield PagePart("Paired tests", text, (), paired, reasons)


def _test_row(finding: Statistic, measure: Measure) -> list[page.TableCell | str]:
    p: page.TableCell | str = NOTHING
    if (corrected := finding.p_corrected) is not None:
        text = "< .001" if corrected < 0.001 else f"{corrected:.3f}".removeprefix("0")
        p = page.TableCell(text, alarming=corrected < ALPHA)
    at, statistic = finding.at or "all", _figure(finding.statistic, 2)
    size = _figure(finding.effect_size, 2)
    if finding.test == "anova":
        df = NOTHING
        if finding.epsilon and finding.df1 and finding.df2:
            df = ", ".join(f"{round(finding.epsilon * n, 2):g}" for n in (finding.df1, finding.df2))
        else:
            at += f". {finding.note}"
        effect = finding.effect.replace(" x ", " × ")
        return [effect, at, str(finding.n), statistic, df, _figure(finding.epsilon, 2), p, size]
    difference, low, high = (
        _figure(_scaled(value, measure), 1)
        for value in (finding.difference, finding.ci_low, finding.ci_high)
    )
    interval = NOTHING if finding.p is None else f"{low} to {high}"
    pair = f"{finding.effect}: {finding.a} \N{MINUS SIGN} {finding.b}"
    family = _figure(finding.comparisons)
    return [pair, at, str(finding.n), difference, interval, statistic, p, family, size]


def _confusions(boards: Sequence[tuple[str, PerKey]], gallery: Gallery) -> PagePart:
    charts = [
        figures.confusion_matrix(gallery, f"confusions-{n}", label, keys.grid, keys.confusions())
        for n, (label, keys) in enumerate(boards, start=1)
    ]
    text = (
        "What was selected when each target was cued, as a mean over participants. Errors beside "
        "the diagonal are on neighbouring frequencies."
    )
    missing = "These need cued trials in which each key keeps its code."
    return PagePart("Confusion matrices", text if charts else missing, charts)


def _maps(boards: Sequence[tuple[str, PerKey]], gallery: Gallery) -> PagePart:
    charts, notes = [], []
    for number, (label, keys) in enumerate(boards, start=1):
        for name, title, values, decimals in (
            ("accuracy", "Accuracy (%)", 100 * keys.confusions().diagonal(), 0),
            ("r-squared", "R²", keys.r_squared(), 2),
        ):
            if np.isfinite(values).any():
                heading, file = _titled(title, label), f"{name}-map-{number}"
                charts.append(
                    figures.keyboard_map(gallery, file, heading, keys.grid, values, decimals)
                )
            else:
                notes.append("R² needs the scores of two trials a key, which did not stop early.")
        if not keys.grid.known:
            notes.append("Where the keyboard is not known, targets are in order of frequency.")
    text = (
        "R² is the squared point-biserial correlation that tells a cued key's scores from those of "
        "its best rival in the same trials. It is given as negative where the rival is ahead. "
        "Each map has its own range of shades."
    )
    missing = "These need cued trials in which each key keeps its code."
    return PagePart(
        "Keyboard maps", text if charts else missing, charts, (), [*dict.fromkeys(notes)]
    )


def _snr(measured: Sequence[Measured], gallery: Gallery) -> PagePart:
    files = {each.row["file"]: each for each in measured if each.snr is not None}.values()
    conditions = grouped(files, ["condition"], lambda each, name: each.row.get(name))
    boards = [
        (condition or "", keys)
        for (condition,), rows in conditions.items()
        for keys in PerKey.by_keyboard(rows)
    ][:MOST_SHOWN]
    charts, rows = [], []
    for number, (label, keys) in enumerate(boards, start=1):
        lengths = " / ".join(dict.fromkeys(text_of(each.snr_window) for each in keys.rows))
        title, snr = _titled(f"Wide-band SNR (dB) in {lengths} s", label), keys.snr()
        charts += [
            figures.keyboard_map(gallery, f"snr-map-{number}", title, keys.grid, snr, 1),
            figures.snr_by_frequency(gallery, f"snr-{number}", title, keys.grid, snr),
        ]
        rows.append([label or "all", str(len(snr)), lengths, _figure(float(np.nanmean(snr)), 1)])
    if not charts:
        return PagePart(
            "Wide-band SNR", "It needs cued trials in which each key keeps its frequency."
        )
    text = (
        "The power at a key's first five harmonics over all other power up to half the sampling "
        "rate (Chen et al. 2022, eq. 4), in single trials and channels, as a mean in dB. Hum and "
        "drift are removed first, and EEG from 480 Hz up is decimated to about 250 Hz. Noise alone "
        "gives more in a shorter window, so compare like windows."
    )
    table = Table(("Condition", "Targets", "Window (s)", "Mean SNR (dB)"), rows)
    return PagePart("Wide-band SNR", text, charts, [("", table)])


def _cells(design: FactorialDesign) -> PagePart:
    varying = PROTOCOL.keys() - _constants(design).keys()
    columns = [name for name in design.settings if name in {*design.factors, *varying}]
    rows = [
        [
            *map(cell.setting, columns),
            str(len({row["participant"] for row in cell.rows})),
            *map(cell.summary, design.measures),
        ]
        for cell in design.cells
    ]
    headings = [*map(title_of, columns), "n", *(measure.title for measure in design.measures)]
    table = Table(headings, rows, words=len(columns))
    return PagePart("Every cell", "Mean ± standard error.", (), [("", table)])


def _constants(design: FactorialDesign) -> dict[str, object]:
    """The settings that all rows share."""
    values = {name: {row.get(name) for row in design.rows} for name in design.settings}
    return {name: found.pop() for name, found in values.items() if len(found) == 1}


def _figure(value: float | None, decimals: int = 0) -> str:
    """A number with no sign on a zero, or a dash for None."""
    return NOTHING if value is None else f"{value:z.{decimals}f}"


def _scaled(value: float | None, measure: Measure) -> float | None:
    return None if value is None else measure.scale * value


def _titled(title: str, label: str) -> str:
    return f"{title}: {label}" if label else title
