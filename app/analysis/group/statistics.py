"""Repeated-measures ANOVA and paired tests, for as much of a design as allows them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations, product
from math import prod
from string import ascii_uppercase
from typing import Any, Literal

import numpy as np
from mne.stats import f_mway_rm
from scipy import linalg, stats

from app.analysis.group.design import (
    SERIES,
    FactorCell,
    FactorialDesign,
    describe,
    grouped,
    level_of,
    ordered,
    text_of,
)

#: Interactions of more factors or cells take long to test, and cannot be interpreted.
MOST_FACTORS, MOST_CELLS = 3, 1500
#: After a correction for more comparisons, no test would have any power.
MOST_PAIRS = 1000
_NO_VARIANCE = "Every participant shows the very same difference, so there is no error variance."
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Statistic:
    """One row of ``statistics.csv``. Without a ``p``, the note says why there is no test."""

    measure: str
    test: Literal["anova", "paired t", "none"]
    #: A factor, or an interaction such as "decoder x window".
    effect: str = ""
    #: The levels at which the other factors are held. Those not named are averaged over.
    at: str = ""
    #: The two levels of a paired test. Its difference is a - b.
    a: str = ""
    b: str = ""
    n: int | None = None
    #: F or t.
    statistic: float | None = None
    df1: int | None = None
    df2: int | None = None
    p: float | None = None
    correction: str = ""
    epsilon: float | None = None
    comparisons: int | None = None
    p_corrected: float | None = None
    effect_size_name: str = ""
    effect_size: float | None = None
    difference: float | None = None
    #: The difference's 95 % confidence interval, uncorrected.
    ci_low: float | None = None
    ci_high: float | None = None
    note: str = ""


def analyse(design: FactorialDesign) -> list[Statistic]:
    """Test each measure, and say what cannot be tested."""
    reason = None
    if len(design.participants) < 2:
        reason = "Nothing can be tested with one participant. Tests need at least two."
    elif not design.factors:
        reason = "There is one condition, so there is nothing to compare."
    if reason:
        return [Statistic(measure.name, "none", note=reason) for measure in design.measures]
    return [finding for measure in design.measures for finding in _analyse(design, measure.name)]


def _analyse(design: FactorialDesign, measure: str) -> Iterator[Statistic]:
    cells = [cell for cell in design.cells if cell.values(measure)]
    yield from _whole_design(cells, design.factors, measure)
    for factor in design.factors:
        others = [name for name in design.factors if name != factor]
        slices = list(grouped(cells, others, level_of).values())
        if others and factor in SERIES:
            for group in (group for group in slices if len(group) > 2):
                found = _whole_design(group, [factor], measure)
                yield from (replace(each, at=group[0].label(others)) for each in found)
        if (count := sum(len(group) * (len(group) - 1) // 2 for group in slices)) > MOST_PAIRS:
            note = (
                f"The {count} pairs of {factor} in single cells are too many to test. Sweep less."
            )
            yield Statistic(measure, "none", factor, note=note)
            continue
        family = [
            finding
            for group in slices
            for finding in _pairs(
                {cell.levels[factor]: cell.values(measure) for cell in group},
                Statistic(measure, "paired t", factor, at=group[0].label(others)),
            )
        ]
        yield from _bonferroni(family)


def _whole_design(
    cells: Sequence[FactorCell], factors: Sequence[str], measure: str
) -> Iterator[Statistic]:
    """The ANOVA of the largest complete part of the design, and its post hoc tests."""
    found = {tuple(cell.levels[name] for name in factors): cell.values(measure) for cell in cells}
    levels, dropped = _complete_levels(factors, found)
    kept = [found.get(combination, {}) for combination in product(*levels.values())]
    everyone = list(dict.fromkeys(name for values in found.values() for name in values))
    people = [name for name in everyone if all(name in values for values in kept)]
    varied = {name: values for name, values in levels.items() if len(values) > 1}
    if len(people) < 2 or not varied:
        note = "There is no ANOVA: it needs two participants who have the same two cells."
        yield Statistic(measure, "none", " x ".join(factors), note=note)
        return
    absent = [name for name in everyone if name not in people]
    gaps = [*dropped, *absent]
    base = Statistic(
        measure,
        "anova",
        at=describe({name: values[0] for name, values in levels.items() if len(values) == 1}),
        n=len(people),
        note=f"The ANOVA leaves out {'; '.join(gaps)}, for missing cells." if gaps else "",
    )
    data = np.array([[values[name] for values in kept] for name in people])
    data = data.reshape(len(people), *map(len, varied.values()))
    axes = {name: axis for axis, name in enumerate(varied, start=1)}

    def marginal(names: Sequence[str]) -> np.ndarray:
        return data.mean(axis=tuple(axis for name, axis in axes.items() if name not in names))

    for order in range(1, len(varied) + 1):
        for names in combinations(varied, order):
            yield _anova(marginal(names), replace(base, effect=" x ".join(names)))
    for name in varied if len(varied) > 1 else ():
        columns = (dict(zip(people, column, strict=True)) for column in marginal([name]).T)
        by_level = dict(zip(varied[name], columns, strict=True))
        yield from _bonferroni(list(_pairs(by_level, replace(base, test="paired t", effect=name))))


def _complete_levels(
    factors: Sequence[str], found: Mapping[tuple[Any, ...], Mapping[str, float]]
) -> tuple[dict[str, list[Any]], list[str]]:
    """Drop the emptiest level until each cell has two participants. Also name what was dropped."""
    levels = {name: ordered(key[place] for key in found) for place, name in enumerate(factors)}
    dropped = []
    while empty := [key for key in product(*levels.values()) if len(found.get(key, ())) < 2]:
        # Among equals, a setting goes before a decoder or a condition, which the study is about.
        shares = {
            (name, value): (sum(key[place] == value for key in empty) * len(values), place)
            for place, (name, values) in enumerate(levels.items())
            for value in values
            if len(values) > 1
        }
        if not shares:
            break
        name, value = max(shares, key=shares.__getitem__)
        levels[name].remove(value)
        dropped.append(describe({name: value}))
    return levels, dropped


def _anova(data: np.ndarray, finding: Statistic) -> Statistic:
    """The effect that involves every factor of ``data``, (participants, levels, ...)."""
    count, *shape = data.shape
    if len(shape) > MOST_FACTORS or prod(shape) > MOST_CELLS:
        return replace(finding, note="This interaction has too many factors or cells to test.")
    flat = data.reshape(count, -1)
    contrasts = flat @ reduce(np.kron, (linalg.helmert(size) for size in shape)).T
    spread = linalg.svdvals(contrasts - contrasts.mean(axis=0)) ** 2
    if np.sqrt(spread.sum()) <= _ROUNDING * np.abs(flat).max():
        return replace(finding, note=_NO_VARIANCE)
    F = float(f_mway_rm(flat, shape, ":".join(ascii_uppercase[: len(shape)]))[0])
    df1 = contrasts.shape[1]
    df2 = df1 * (count - 1)
    # MNE has this correction too, but takes epsilon from uncentred data, unlike SPSS and R.
    epsilon = float(spread.sum() ** 2 / (df1 * np.square(spread).sum()))
    return replace(
        finding,
        statistic=F,
        df1=df1,
        df2=df2,
        p=float(stats.f.sf(F, df1, df2)),
        correction="Greenhouse-Geisser",
        epsilon=epsilon,
        p_corrected=float(stats.f.sf(F, epsilon * df1, epsilon * df2)),
        effect_size_name="partial eta squared",
        effect_size=F * df1 / (F * df1 + df2),
    )


def _pairs(by_level: Mapping[Any, Mapping[str, float]], base: Statistic) -> Iterator[Statistic]:
    """A test of each two levels, on the participants who have both."""
    for one, other in combinations(ordered(by_level), 2):
        people = [name for name in by_level[one] if name in by_level[other]]
        finding = replace(base, a=text_of(one), b=text_of(other), n=len(people))
        if len(people) < 2:
            yield replace(finding, note="Fewer than two participants have both cells.")
            continue
        a, b = (np.array([by_level[level][name] for name in people]) for level in (one, other))
        finding, spread = replace(finding, difference=float(np.mean(a - b))), np.std(a - b, ddof=1)
        if spread <= _ROUNDING * np.abs([a, b]).max():
            yield replace(finding, note=_NO_VARIANCE)
            continue
        test = stats.ttest_rel(a, b)
        low, high = map(float, test.confidence_interval())
        yield replace(
            finding,
            statistic=float(test.statistic),
            df1=int(test.df),
            p=float(test.pvalue),
            effect_size_name="Cohen's dz",
            effect_size=float(np.mean(a - b) / spread),
            ci_low=low,
            ci_high=high,
        )


def _bonferroni(family: Sequence[Statistic]) -> Iterator[Statistic]:
    count = sum(each.difference is not None for each in family)
    for each in family:
        if each.p is None:
            yield each
        else:
            corrected = min(1.0, count * each.p)
            yield replace(each, correction="Bonferroni", comparisons=count, p_corrected=corrected)
