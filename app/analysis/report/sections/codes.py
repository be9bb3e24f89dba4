"""How strongly the person responded to each code, and what that made of their writing."""

from collections import Counter

from matplotlib.ticker import MaxNLocator

from app.analysis.report.charts import BLUE, chart
from app.analysis.report.evidence import RunEvidence
from app.analysis.report.page import Body, Table, Unavailable, figure
from app.analysis.report.performance import Performance
from app.config.codes import codes_of
from app.runs.advice import advice_on_codes


def strengths(evidence: RunEvidence, performance: Performance) -> Body:
    """Plot each code's strength, and count the flickers that the selections took."""
    codes, found = codes_of(evidence.config.codebook), performance.strengths
    known = [(codes.positions[code], one) for code, one in enumerate(found) if one is not None]
    if not known:
        raise Unavailable("The run holds no strengths. A decoder that gives only scores has none.")
    with chart("Each code's strength", 5.2, 2.6) as canvas:
        axes = canvas.figure.subplots()
        places, heights = zip(*known, strict=True)
        axes.vlines(places, 0, heights, color=BLUE, alpha=0.3)
        axes.plot(places, heights, "o", color=BLUE, clip_on=False)
        axes.set(title="Strength (nats a second)", xlabel=codes.axis, ylim=(0, None))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    flickers = performance.flickers_per_selection
    text = (
        "A code's strength is the evidence that it gains on the others in a second of looking at "
        f"it. {advice_on_codes(evidence.config, found, flickers) or ''}"
    )
    if flickers is None:
        return Body(text, [canvas.svg])
    text += (
        f" A selection took {flickers:.1f} flickers on average, and the rate was "
        f"{figure(performance.characters_per_minute, 1)} characters a minute."
    )
    return Body(text, [canvas.svg], _flicker_table(evidence))


def _flicker_table(evidence: RunEvidence) -> Table:
    """How many selections took one flicker, two, and so on."""
    counts, flickers = Counter[int](), 0
    for trial in evidence.counted:
        flickers += 1
        if trial.selected is not None:
            counts[min(flickers, 6)] += 1
            flickers = 0
    rows = [(f"{n}{' or more' * (n == 6)}", str(counts[n])) for n in sorted(counts)]
    return Table(("Flickers", "Selections"), rows)
