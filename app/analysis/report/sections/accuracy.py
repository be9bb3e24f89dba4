"""Which keys were right, which were confused, and what another window would have given."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal

import numpy as np
from markupsafe import Markup

from app.analysis.report.charts import BLUE, GREY, LINE, ORANGE, chart
from app.analysis.report.evidence import RunEvidence
from app.analysis.report.held_out import BASELINE, Curve, HeldOutTrials
from app.analysis.report.page import (
    NOTHING,
    SETBACKS,
    Body,
    KeyGrid,
    Table,
    Tile,
    counted,
    figure,
    percent,
)
from app.analysis.report.performance import Pair, Performance
from app.config.codes import codes_of
from decoding import Codes, itr

MOST_CONFUSIONS = 10
#: The least share of right selections for each of the style sheet's shades.
SHADES = {"perfect": 1.0, "good": 0.75, "fair": 0.5, "poor": 0.0}
#: Codes that have no keys are laid out in rows of so many.
CODE_COLUMNS = 8


def per_key(evidence: RunEvidence, performance: Performance) -> Body:
    """Show each key's accuracy or, in free spelling, how often it was selected."""
    keyboard = evidence.config.keyboard
    free = evidence.task == "spelling" and performance.accuracy is None
    role: Literal["cued", "selected"] = "selected" if free else "cued"
    if free:
        evidence.require_trials()
        uses = Counter(trial.selected for trial in evidence.counted)
        text = "Free spelling has no right answer, so this shows how often each key was selected."
        marks = {key: (str(count), "used") for key, count in uses.items()}
    else:
        pairs = performance.require_pairs()
        cues = Counter(cued for cued, _ in pairs)
        hits = Counter(cued for cued, selected in pairs if cued == selected)
        text = f"Right selections out of each key's cues, {performance.method}."
        marks = {key: (f"{hits[key]}/{n}", _shade(hits[key] / n)) for key, n in cues.items()}

    by_code = _is_by_code(evidence)
    if by_code:
        text += " The codes were not tied to keys, so they stand in their place."
    elif evidence.task == "spelling" and evidence.config.text.layout != "plain":
        text += f" Each key is named by what it showed when it was {role}."
    tiles, codes = [], codes_of(evidence.config.codebook)
    for key, name in enumerate(_names(evidence, role)):
        value, shade = marks.get(key, (NOTHING, "unused"))
        hint = f"Key {key}"
        if by_code or not evidence.codes_moved:
            hint = f"Target {key}: {codes.detail(key)}"
        tiles.append(Tile(name, value, hint, shade))
    return Body(text, board=KeyGrid(CODE_COLUMNS if by_code else keyboard.columns, tiles))


def confusions(evidence: RunEvidence, performance: Performance) -> Body:
    """List which keys were taken for which."""
    pairs = performance.require_pairs()
    errors = Counter(pair for pair in pairs if pair[0] != pair[1])
    if not errors:
        return Body(f"There was no error in {counted(len(pairs), 'trial')}.")
    keyboard, codes = evidence.config.keyboard, codes_of(evidence.config.codebook)
    asked, taken = _names(evidence, "cued"), _names(evidence, "selected")
    by_code = _is_by_code(evidence)

    def name(key: int | None, names: Sequence[str]) -> str:
        if key is None:
            return "no key"
        return (
            names[key] if by_code or evidence.codes_moved else f"{names[key]} ({codes.names[key]})"
        )

    def touch(one: int, other: int) -> bool:
        places = np.array([divmod(key, keyboard.columns) for key in (one, other)])
        return not by_code and np.ptp(places, axis=0).max() == 1

    beside = sum(n for (cued, got), n in errors.items() if got is not None and touch(cued, got))
    rows = [
        (name(cued, asked), name(got, taken), str(n)) for (cued, got), n in errors.most_common()
    ]
    return Body(
        f"{counted(errors.total(), 'error')} in {counted(len(pairs), 'trial')}; {beside} on a key "
        "that touches the cued one. Errors on such neighbours point to the gaze, errors near the "
        "diagonal to a window too short for similar codes, and scattered ones to noise.",
        [_confusion_chart(performance.code_pairs, codes)],
        Table(("Cued", "Selected", "Times"), rows[:MOST_CONFUSIONS], words=2),
    )


def against_window(evidence: RunEvidence, performance: Performance) -> Body:
    """Plot accuracy against the decoding window, beside the baseline's."""
    trials = performance.trials
    text = f"{counted(len(trials.y), 'cued trial')}, {trials.method}. "
    curves = []
    try:
        curves.append(performance.curve)
    except SETBACKS as reason:
        if trials.model.decoder == BASELINE:
            raise
        text = f"{reason} "
    if trials.model.decoder != BASELINE and (baseline := _baseline(trials, needed=not curves)):
        curves.append(baseline)
        some = f", tested on {len(baseline.cued)} trials," * (len(baseline.cued) < len(trials.y))
        text += f"For comparison, {BASELINE}{some} needs no training and ignores phase. "
    timing, keys = evidence.config.timing, len(evidence.config.codebook)
    text += f"ITR counts the window and a gaze shift of {timing.gaze_shift:g} s."
    if trials.longest < trials.model.window:
        text += (
            f" Trials stopped early, the first after {trials.longest:g} s. Longer windows are left "
            "out, since not all trials flickered through them."
        )

    def rates(curve: Curve) -> list[float]:
        points = zip(curve.accuracies, curve.windows, strict=True)
        return [itr(keys, accuracy, window + timing.gaze_shift) for accuracy, window in points]

    with chart("Accuracy and ITR against the window's length", 6.4, 2.9) as canvas:
        left, right = canvas.figure.subplots(1, 2, sharex=True)
        for curve in curves:
            look = {"marker": "o", "clip_on": False, "color": BLUE}
            if curve.decoder != trials.model.decoder:
                look |= {"color": GREY, "linestyle": "--", "markerfacecolor": "white"}
            left.plot(curve.windows, 100 * np.array(curve.accuracies), label=curve.decoder, **look)
            right.plot(curve.windows, rates(curve), **look)
        left.set(title="Accuracy (%)", xlabel="Window (s)", ylim=(0, 100), xticks=trials.windows)
        right.set(title="ITR (bits/min)", xlabel="Window (s)", ylim=(0, None))
        left.legend()
    first = curves[0]
    rows = [
        (f"{window:g} s", percent(accuracy), figure(rate))
        for window, accuracy, rate in zip(
            first.windows, first.accuracies, rates(first), strict=True
        )
    ]
    return Body(text, [canvas.svg], Table(("Window", first.decoder, "bits/min"), rows))


def _baseline(trials: HeldOutTrials, *, needed: bool) -> Curve | None:
    """The baseline's curve, unless it cannot decode these codes."""
    try:
        return trials.test_baseline()
    except SETBACKS:
        if needed:
            raise
        return None


def _is_by_code(evidence: RunEvidence) -> bool:
    """Whether it is a calibration on a single square, or of codes that had no key of their own."""
    config = evidence.config
    apart = evidence.codes_moved or len(config.codebook) != config.keyboard.n_keys
    return evidence.task == "calibration" and apart


def _names(evidence: RunEvidence, role: Literal["cued", "selected"]) -> list[str]:
    if _is_by_code(evidence):
        return codes_of(evidence.config.codebook).names
    return evidence.names_when(role)


def _shade(share: float) -> str:
    return next(shade for shade, least in SHADES.items() if share >= least)


def _confusion_chart(pairs: Sequence[Pair], codes: Codes) -> Markup:
    places = codes.positions
    counts = Counter((cued, got) for cued, got in pairs if got is not None)
    area = 2500 / max(codes.size, 20) / max(counts.values(), default=1)
    with chart("The selected key's code against the cued key's", 4.4, 3.9) as canvas:
        axes = canvas.figure.subplots()
        ends = [min(places), max(places)]
        axes.plot(ends, ends, color=LINE, zorder=0)
        for name, colour, right in (("right", BLUE, True), ("wrong", ORANGE, False)):
            cells = [cell for cell in counts if (cell[0] == cell[1]) == right]
            axes.scatter(
                [places[cued] for cued, _ in cells],
                [places[got] for _, got in cells],
                [max(area * counts[cell], 10 if right else 24) for cell in cells],
                color=colour,
                linewidths=0,
                label=name,
            )
        axes.set(xlabel=f"{codes.axis}, cued", ylabel=f"{codes.axis}, selected", aspect="equal")
        axes.grid(visible=False)
        canvas.figure.legend(loc="outside upper center", ncols=2)
    return canvas.svg
