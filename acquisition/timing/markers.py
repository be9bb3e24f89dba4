"""Reading markers, and what each means under ``eeg.markers`` and ``eeg.onset_marker``."""

import ast
import json
import math
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from acquisition.channels import role_of
from acquisition.errors import AcquisitionError
from acquisition.settings import EegSettings
from acquisition.streams import UNCUED, Chunk, StreamInfo

Key = int | float | str

# A bare number, or one as BrainVision writes it.
_NUMBER = re.compile(
    r"(?:(?:Stimulus/)?S *(?=\d))?([-+]?(?:\d{1,18}(?:\.\d{0,20})?|\.\d{1,20})(?:[eE][-+]?\d\d?)?)",
    re.ASCII,
)
_VALUE_CHANNEL = re.compile(r".*(value|code|label|name|type|marker|event|trigger).*", re.IGNORECASE)
_RUNNING_NUMBER = re.compile(
    r".*(trial|block|run|time|stamp|count|seq|frame|sample|onset|duration|version|rep).*|n|i|t",
    re.IGNORECASE,
)
_ECHO = 0.08  # seconds within which the same marker again is the same pulse
_LONGEST_ECHO = 0.3  # seconds; a stream may state a rate, and yet send only a marker a trial
_LONGEST_JSON = 10_000  # characters


class Marker(NamedTuple):
    """One marker as its stream sent it."""

    stamp: float  # seconds on that stream's clock
    text: str
    sample: int | None = None  # the EEG sample that a table ties it to
    received: int = 0  # EEG samples that had arrived before it


class Meaning(NamedTuple):
    """What the settings make of a marker."""

    target: int | None = None  # the onset code that it starts or announces
    is_onset: bool = False  # whether it is `eeg.onset_marker`
    matched: tuple[str, ...] = ()  # the names in the settings that it answers to
    field: str | None = None  # the key inside JSON whose value named the target

    @property
    def known(self) -> bool:
        """Whether the marker plays any part."""
        return self.is_onset or self.target is not None


def marker_key(text: str) -> Key:
    """Return what a marker is compared by: its number if it is one, and else its text."""
    if not (match := _NUMBER.fullmatch(text.strip())):
        return unicodedata.normalize("NFC", text.strip())  # macOS stores accents apart
    if match[1].lstrip("+-").isdigit():
        return int(match[1])
    number = float(match[1])
    # Seven digits are what a 32-bit stream keeps of 8.57.
    return int(number) if number.is_integer() else float(f"{number:.7g}")


def marker_number(text: str) -> int | None:
    """Return a marker's number if it is whole and not negative, as a trigger code is."""
    key = marker_key(text)
    return key if isinstance(key, int) and key >= 0 else None


def number_text(number: float) -> str:
    """Write a numeric marker as a user would."""
    return str(int(number)) if float(number).is_integer() else f"{number:.7g}"


def marker_fields(text: str) -> list[tuple[str, str]]:
    """Return the dotted key and the value of all that a JSON marker holds; nothing for others."""
    if not text.startswith(("{", "[", '"')) or len(text) > _LONGEST_JSON:
        return []
    for parse in (json.loads, ast.literal_eval):  # many scripts send str() of a dictionary
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            return list(_flatten(parse(text), ""))
    return []


def marker_names(text: str) -> list[str]:
    """Return what ``eeg.markers`` can call a marker: itself, or ``key=value`` for each JSON field.

    Fields that only count or tell the time are left out.
    """
    names = [
        f"{path}={value}"
        for path, value in marker_fields(text)
        if isinstance(marker_key(value), str) or not _RUNNING_NUMBER.fullmatch(path.split(".")[-1])
    ]
    return [name.removeprefix("=") for name in names] or [text]


def marker_channel(info: StreamInfo, settings: EegSettings) -> int:
    """Return which of a marker stream's channels holds the markers, counted from 0."""
    if len(info.channels) == 1:
        return 0
    if chosen := settings.marker_channel:
        for i, label in enumerate(info.channels):
            if chosen.casefold() in (label.casefold(), str(i + 1)):
                return i
        if settings.marker_stream in (None, info.name):
            raise AcquisitionError(
                f"Marker stream {info.name!r} has no channel {chosen!r}, only "
                f"{', '.join(info.channels)}. Correct eeg.marker_channel, or choose another "
                "stream with eeg.marker_stream."
            )
    return likely_marker_channels(info)[0]


def likely_marker_channels(info: StreamInfo) -> list[int]:
    """Return the channels whose labels most suggest markers; several if the labels do not tell."""

    def unfit(label: str) -> tuple[bool, bool]:
        bookkeeping = role_of(label) == "counter" or bool(_RUNNING_NUMBER.fullmatch(label))
        return bookkeeping, not _VALUE_CHANNEL.fullmatch(label)

    ranks = list(map(unfit, info.channels))
    return [i for i, rank in enumerate(ranks) if rank == min(ranks)]


class MarkerReader:
    """Reads one ``channel`` of a stream as text, without repeats of one pulse.

    With ``idles``, the stream holds 0 or -1 between its markers, and those are left out. One that
    is sampled at ``sfreq`` Hz may hold a marker for many samples.
    """

    def __init__(self, channel: int = 0, *, idles: bool = False, sfreq: float = 0.0) -> None:
        self._channel, self._idles = channel, idles
        self._echo = float(np.clip(1.5 / sfreq, _ECHO, _LONGEST_ECHO)) if sfreq > 0 else _ECHO
        self._last = (-math.inf, "")

    def read(self, chunk: Chunk, received: int = 0) -> Iterator[Marker]:
        """Yield the markers in the stream's next chunk, which follows ``received`` EEG samples."""
        values = chunk.values[:, self._channel]
        rows = np.arange(len(values))
        if values.dtype != object:
            idle = self._idles & ((values == 0) | (values == -1))
            rows = rows[np.isfinite(values) & ~idle]
        for row, value in zip(rows.tolist(), values[rows].tolist(), strict=True):
            stamp = float(chunk.stamps[row])
            text = value.strip() if isinstance(value, str) else number_text(value)
            (before, previous), self._last = self._last, (stamp, text)
            if self._idles and text in ("0", "-1"):
                continue
            if text and (text != previous or abs(stamp - before) > self._echo):
                sample = None if chunk.samples is None else int(chunk.samples[row])
                before_it = received if chunk.received is None else int(chunk.received[row])
                yield Marker(stamp, text, sample, before_it)


class MarkerMap:
    """Turns a sequence of markers into onset codes."""

    def __init__(self, settings: EegSettings) -> None:
        self._codes = {marker_key(name): (name, code) for name, code in settings.markers.items()}
        self._onset_name = settings.onset_marker
        self._onset = None if settings.onset_marker is None else marker_key(settings.onset_marker)
        self._announced = UNCUED

    @property
    def wide(self) -> bool:
        """Whether any marker of interest is a number beyond one byte."""
        return any(isinstance(key, int) and key > 0xFF for key in (*self._codes, self._onset))

    @property
    def idle(self) -> float:
        """What a column of markers holds between them: 0, unless that is itself mapped."""
        return -1.0 if 0 in (*self._codes, self._onset) else 0.0

    def meaning(self, text: str) -> Meaning:
        """Look a marker up as a whole, and else by what it holds if it is JSON."""
        key = marker_key(text)
        if key in self._codes or key == self._onset:
            return self._meaning({key: None})
        if not self._codes and isinstance(key, int) and 1 <= key <= UNCUED:
            return Meaning(key)
        keys: dict[Key, str | None] = {}
        for path, value in marker_fields(text):
            name, key = path.rpartition(".")[2], marker_key(value)
            keys |= dict.fromkeys((f"{path}={value}", f"{name}={value}"))
            keys |= dict.fromkeys(f"{each}={key}" for each in (path, name))
            if isinstance(key, str) or not _RUNNING_NUMBER.fullmatch(name):
                keys[key] = path
        return self._meaning(keys)

    def code(self, meaning: Meaning) -> int | None:
        """Take the next marker, and return the onset code if it starts flicker."""
        if self._onset is None:
            return meaning.target
        self._announced = meaning.target or self._announced
        if not meaning.is_onset:
            return None
        # An announcement holds for one trial, so one of rest does not inherit the last target.
        code, self._announced = self._announced, UNCUED
        return code

    def _meaning(self, keys: dict[Key, str | None]) -> Meaning:
        found = [key for key in keys if key in self._codes]
        found = [key for key in found if isinstance(key, str)] or found
        if len({self._codes[key][1] for key in found}) > 1:  # it names two targets, and so none
            return Meaning()
        is_onset = self._onset in keys
        names = [self._codes[key][0] for key in found] + [self._onset_name or ""] * is_onset
        if not found:
            return Meaning(None, is_onset, tuple(names))
        return Meaning(self._codes[found[0]][1], is_onset, tuple(names), keys[found[0]])


def _flatten(value: object, path: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _flatten(inner, f"{path}.{key}" if path else str(key))
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from _flatten(inner, path)
    else:
        yield path, value if isinstance(value, str) else json.dumps(value)
