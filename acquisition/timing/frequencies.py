"""Markers that are numbers, and may be frequencies in Hz as well as the numbers of keys."""

import re
from collections.abc import Iterable, Sequence

from acquisition.timing.markers import marker_key

_LOWEST, _HIGHEST = 5, 70  # Hz at which keys flicker
_ROUNDED = 0.045  # Hz; 6.66 and 6.7 both name 60 / 9
_SPLIT = re.compile(r"(?<![\d.])(\d{1,9})[,_p](?=\d)")


def with_decimal_points(markers: Iterable[str]) -> dict[str, str]:
    """Spell each marker with 8.5 for 8,5 or 8_5 or 8p5, unless some count keys, as 1_8Hz does."""
    markers = list(markers)
    wholes = [int(whole) for text in markers for whole in _SPLIT.findall(text)]
    decimal = all(_LOWEST <= whole <= _HIGHEST for whole in wholes)
    return {text: _SPLIT.sub(r"\1.", text) if decimal else text for text in markers}


def possible_frequencies(markers: Iterable[str]) -> dict[str, float]:
    """Return the markers that could be frequencies, each with its number, lowest first.

    None could where they count up from 1, as the numbers of keys do.
    """
    keys = {text: marker_key(spelled) for text, spelled in with_decimal_points(markers).items()}
    numbers = {text: key for text, key in keys.items() if not isinstance(key, str)}
    ordered = sorted(numbers, key=numbers.__getitem__)
    # No key's number has a fraction.
    fractions = any(n % 1 and 3 <= n <= _HIGHEST for n in numbers.values())
    lowest = 3 if fractions else _LOWEST
    found = {text: float(numbers[text]) for text in ordered if lowest <= numbers[text] <= _HIGHEST}
    small = {n for n in numbers.values() if 1 <= n < _LOWEST}
    return found if fractions or (len(found) > max(len(small), 1) and len(small) < 3) else {}


def keys_at(markers: dict[str, float], freqs: Sequence[float]) -> dict[str, int]:
    """Return the onset code of each marker whose frequency is that of just one key."""
    codes = {}
    for text, hertz in markers.items():
        near = [code for code, freq in enumerate(freqs, 1) if abs(freq - hertz) < _ROUNDED]
        if len(near) == 1:
            codes[text] = near[0]
    return codes
