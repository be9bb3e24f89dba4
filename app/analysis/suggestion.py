"""A configuration for someone else's recording. What is only a guess stays a comment."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

import yaml

from acquisition import EegSettings
from acquisition.files import Description
from acquisition.streams import UNCUED
from acquisition.timing import keys_at, marker_key, marker_names, possible_frequencies
from acquisition.timing.frequencies import with_decimal_points
from app.config import PLAIN_PRESET
from stimuli import Keyboard

_FREQUENCY = re.compile(r"(\d+(?:\.\d+)?)\s*hz|freq\w*[=: _]+(\d+(?:\.\d+)?)", re.IGNORECASE)
_HOUSEKEEPING = re.compile(
    r"pulse|-1|(bad|edge)([\W_].*)?|(comment|response|syncstatus|time 0)/.*|.*impedance.*"
    r"|(.*[\W_])?(end|stop|off|offset|pause|rest|break|baseline|block|run|session)([\W_\d].*)?",
    re.IGNORECASE,
)
_MOST_GUESSED = 40


class _Markers(NamedTuple):
    codes: dict[str, int]
    advice: str
    keyboard: dict[str, Any] | None = None  # the one that the codes count the keys of


def suggest_config(described: Description, keyboard: Keyboard | None = None) -> str:
    """Return YAML to start from, which keeps every ``eeg`` setting that was given already.

    Markers that are frequencies are mapped to the keys of ``keyboard``, if the user gave one.
    """
    default = asdict(EegSettings())
    eeg: dict[str, Any] = {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in asdict(described.settings).items()
        if value != default[key]
    }
    if described.channels:
        eeg["channels"] = list(described.channels)
    if described.trigger_channel:
        eeg["trigger_channel"] = described.trigger_channel
    if described.true_rate:
        eeg["sfreq"] = described.true_rate

    config: dict[str, Any] = {"extends": PLAIN_PRESET}
    given = _Markers(eeg.get("markers", {}), "Set the keyboard and the timing.")
    markers = given if given.codes else _read_markers(described.markers, keyboard)
    if markers.keyboard:
        config["keyboard"] = markers.keyboard
    eeg["markers"] = markers.codes
    if not given.codes and (start := _start_among(described.markers, markers.codes)):
        eeg.setdefault("onset_marker", start)
    config |= {"timing": {"flicker": 1.0}, "eeg": eeg, "decoder": {"name": "fbcca"}}
    return "".join(f"# {line}\n" for line in markers.advice.splitlines()) + _yaml(config)


def named_counts(markers: Mapping[str, int]) -> Counter[str]:
    """Count markers by the names that ``eeg.markers`` knows them by, of which JSON has several."""
    counts: Counter[str] = Counter()
    for text, count in markers.items():
        counts.update(dict.fromkeys(marker_names(text), count))
    return counts


def _read_markers(markers: Mapping[str, int], keyboard: Keyboard | None) -> _Markers:
    counts = named_counts(markers)
    names = [name for name in counts if not _HOUSEKEEPING.fullmatch(name)]
    # MNE exports every annotation to BrainVision as a comment.
    comments = [name for name in counts if name.startswith("Comment/")]
    names = names or [n for n in comments if not _HOUSEKEEPING.fullmatch(n.partition("/")[2])]
    advice = "Set the keyboard and the timing. Keep only the markers that start a target's flicker."
    numbers = {name: key for name in names if isinstance(key := marker_key(name), int)}
    # A number that can be a target's is never changed.
    kept = {n: k for n, k in sorted(numbers.items(), key=lambda item: item[1]) if 1 <= k <= UNCUED}
    if kept and 0 in numbers.values():
        advice += (
            "\nThe marker 0 occurs as well. If it is a target, map it to 1, 1 to 2, and so on."
        )
    if in_hertz := _by_frequency(names, keyboard):
        return in_hertz
    found = _Markers(kept or _by_suffix(names), advice)
    if found.codes or not names:
        return found
    guess = {name: code for code, name in enumerate(sorted(names)[:_MOST_GUESSED], 1)}
    return _Markers(
        {},
        "Set the keyboard and the timing. The markers do not tell which target each stands for.\n"
        "Number those that name a target from 1, in the keyboard's order, in eeg.markers:\n"
        f"{_yaml(guess)}If another marker then starts the flicker, name it as eeg.onset_marker.",
    )


def _start_among(markers: Mapping[str, int], codes: Mapping[str, int]) -> str | None:
    """The JSON field that tells a start, where a trial's end names its target as well."""
    named = [names for names in (set(marker_names(text)) for text in markers) if names & {*codes}]
    starts = [names for names in named if not any(map(_HOUSEKEEPING.fullmatch, names))]
    if not 0 < len(starts) < len(named):
        return None
    ends = [names for names in named if names not in starts]
    return min(set.intersection(*starts).difference(*ends), default=None)


def _by_frequency(names: list[str], keyboard: Keyboard | None) -> _Markers | None:
    hits = {name: _FREQUENCY.search(text) for name, text in with_decimal_points(names).items()}
    stated = {name: float(hit[1] or hit[2]) for name, hit in hits.items() if hit}
    freqs = stated or possible_frequencies(names)
    if not (freqs and len(set(freqs.values())) == len(freqs) and min(freqs.values()) > 0):
        return None
    advice = "The frequencies are read from the markers. Set the "
    if keyboard and len(codes := keys_at(freqs, keyboard.freqs)) == len(freqs):
        found = _Markers(codes, advice + "timing.", _section(keyboard))
        last_key = keyboard.n_targets
    else:
        ordered = sorted(freqs, key=freqs.__getitem__)[: UNCUED - 1]
        row = {"rows": 1, "columns": len(ordered), "freqs": [freqs[name] for name in ordered]}
        codes = {name: code for code, name in enumerate(ordered, 1)}
        found = _Markers(
            codes, advice + "phases and the timing.", row | {"phases": [0] * len(codes)}
        )
        last_key = UNCUED
    if stated or any(hertz % 1 or hertz > last_key for hertz in freqs.values()):
        return found
    as_hertz = {"keyboard": found.keyboard, "eeg": {"markers": found.codes}}
    as_keys = {"eeg": {"markers": {name: int(number) for name, number in freqs.items()}}}
    return _Markers(
        {},
        "Set the timing. The markers may be frequencies in Hz or the numbers of keys.\n"
        f"If they are frequencies, set:\n{_yaml(as_hertz)}"
        f"If they are the numbers of keys, set the keyboard and:\n{_yaml(as_keys)}",
    )


def _section(keyboard: Keyboard) -> dict[str, Any]:
    return {
        "rows": keyboard.rows,
        "columns": keyboard.columns,
        "freqs": list(keyboard.freqs),
        "phases": list(keyboard.phases),
    }


def _by_suffix(names: list[str]) -> dict[str, int]:
    """Map the one family of names, if there is just one, such as ``key 1`` or ``flash_a``."""
    families: dict[str, dict[str, int]] = {}
    for name in sorted(names):
        if found := re.fullmatch(r"(.*[^\d.])(\d{1,3})|(.*[\W_])([a-z])", name, re.IGNORECASE):
            number = int(found[2]) if found[2] else ord(found[4].lower()) - ord("a") + 1
            families.setdefault(found[1] or found[3], {})[name] = number
    plural = [
        family
        for prefix, family in families.items()
        if len(family) > 1 and not re.search(r"trial|^[-+\d]*$", prefix.lower())
    ]
    if len(plural) != 1:
        return {}
    shift, numbers = 0 in plural[0].values(), sorted(plural[0].values())
    if [number + shift for number in numbers] != list(range(1, min(len(numbers) + 1, UNCUED))):
        return {}
    return {name: number + shift for name, number in plural[0].items()}


def _yaml(values: dict[str, Any]) -> str:
    return yaml.safe_dump(values, sort_keys=False, allow_unicode=True, default_flow_style=None)
