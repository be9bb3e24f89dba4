"""Reading the lists of values that ``evaluate`` sweeps."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any, TypeVar

from app.cli.options import comma_list
from app.errors import UsageError

N = TypeVar("N", int, float)

MOST_VALUES = 1000
_WORDS = {"true": True, "false": False, "none": None, "null": None}


def numbers(text: str | None, convert: Callable[[str], N], flag: str) -> list[N]:
    """Parse numbers and ranges such as ``0.2:1:0.2,2``. A range's step is 1 unless it is given."""
    items = [value for item in comma_list(text, str, flag) for value in _expanded(item, flag)]
    return comma_list(",".join(items), convert, flag)


def option_values(given: Sequence[str]) -> dict[str, list[Any]]:
    """Parse each ``NAME=A,B``. A value is a number, a switch, none, or else text."""
    values: dict[str, list[Any]] = {}
    for text in given:
        name, _, listed = text.partition("=")
        if not (name.strip() and listed):
            raise UsageError(f"--option takes NAME=A,B, such as n_harmonics=3,5, got {text!r}.")
        values.setdefault(name.strip(), []).extend(map(_value, comma_list(listed, str, "--option")))
    return values


def _expanded(item: str, flag: str) -> list[str]:
    if ":" not in item:
        return [item]
    with suppress(ArithmeticError, ValueError):
        # Decimals, since three float steps of 0.1 overshoot 0.3.
        first, last, step = map(Decimal, (item if item.count(":") > 1 else f"{item}:1").split(":"))
        if step > 0 and 0 <= (steps := (last - first) / step) < MOST_VALUES:
            return [f"{first + count * step:f}" for count in range(int(steps) + 1)]
    raise UsageError(
        f"{flag} takes a range as FROM:TO:STEP, rising, with at most {MOST_VALUES} values. "
        f"It got {item!r}."
    )


def _value(text: str) -> Any:
    with suppress(ValueError):
        return int(text)
    with suppress(ValueError):
        if text.lstrip("+-")[:1] in "0123456789.":  # "nan" and "infinity" stay words
            return float(text)
    return _WORDS.get(text.lower(), text)
