"""Making text fit: labels to their keys, and lines to a width."""

import math
import re
import textwrap
from bisect import bisect_left
from collections.abc import Iterator

from stimuli.window.fonts import Typeface

#: From one line of a label to the next, in multiples of the font size.
LEADING = 1.15
#: The share of a key's width and height that its label may take.
FILL = 0.88
#: A word is broken into lines rather than shrunk below this share of its size.
SMALLEST_UNBROKEN = 0.7
#: No character but an accent is narrower than this, in multiples of the font size.
NARROWEST = 0.2


def fit_label(
    typeface: Typeface, label: str, *, size: float, width: int, height: int
) -> tuple[list[str], int]:
    """A label's lines and their font size, at most ``size``. All lengths are in pixels."""

    def largest(lines: list[str]) -> float:
        longest = max(*map(typeface.width, lines), NARROWEST)
        return min(size, FILL * width / longest, FILL * height / (LEADING * len(lines)))

    ways = list(_ways_to_break(label))
    least = size if " " in label else SMALLEST_UNBROKEN * size
    large_enough = (lines for lines in ways if largest(lines) >= least)
    lines = next(large_enough, None) or max(ways, key=largest)
    return lines, max(1, int(largest(lines)))


def _ways_to_break(label: str) -> Iterator[list[str]]:
    """From the most readable to the least."""
    yield label.split("\n")
    if "\n" in label or not label.strip():
        return
    if " " in label.strip():
        for width in range(len(label) - 1, len(label) // 6, -max(1, len(label) // 16)):
            yield textwrap.wrap(label, width, break_long_words=False)
        return
    hyphen = "-" if label.isascii() else ""
    for count in (2, 3):
        *first, last = textwrap.wrap(label, math.ceil(len(label) / count), break_on_hyphens=False)
        yield [*(part.removesuffix(hyphen) + hyphen for part in first), last]


def keep_end(typeface: Typeface, text: str, ems: float) -> str:
    """As much of a text's end as fits in a line so many font sizes long."""
    text = text[-int(ems / NARROWEST) - 1 :]
    if typeface.width(text) <= ems:
        return text
    cut = bisect_left(range(len(text)), True, key=lambda n: typeface.width("…" + text[n:]) <= ems)
    return "…" + text[cut:]


def keep_start(typeface: Typeface, text: str, ems: float) -> str:
    """As much of a text's start as fits in a line so many font sizes long."""
    fitting = _fitting(typeface, text, ems)
    if fitting == len(text):
        return text
    return text[: _fitting(typeface, text, ems - typeface.width("…"))] + "…"


def wrap(typeface: Typeface, text: str, ems: float) -> list[str]:
    """A paragraph as lines so many font sizes long, broken at spaces where it has any."""
    lines = []
    while (end := max(1, _fitting(typeface, text, ems))) < len(text):
        if words := re.match(r".*\S(?= )", text[: end + 1]):
            end = words.end()
        lines.append(text[:end])
        text = text[end:].lstrip()
    return [*lines, text] if text or not lines else lines


def _fitting(typeface: Typeface, text: str, ems: float) -> int:
    """How many of a text's first characters fit."""
    text = text[: int(max(ems, 0) / NARROWEST) + 1]
    if typeface.width(text) <= ems:
        return len(text)
    return bisect_left(range(len(text)), True, key=lambda n: typeface.width(text[: n + 1]) > ems)
