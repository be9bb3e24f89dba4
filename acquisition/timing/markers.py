"""What a marker means."""

import math
import re
from collections.abc import Iterator

import numpy as np

from acquisition.settings import EegSettings
from acquisition.streams import UNCUED, Chunk

# A bare number, or one as BrainVision writes it.
_NUMBER = re.compile(r"(?:(?:Stimulus/)?S *)?0*(\d{1,9})(?:\.0*)?", re.ASCII)
_ECHO = 0.08  # seconds within which the same marker again is the same pulse


def marker_number(text: str) -> int | None:
    match = _NUMBER.fullmatch(text.strip())
    return int(match[1]) if match else None


class MarkerReader:
    """One stream's markers as text, without idle values and without repeats of one pulse."""

    def __init__(self) -> None:
        self._last = (-math.inf, "")

    def read(self, chunk: Chunk) -> Iterator[tuple[float, str]]:
        stamps, values = chunk.stamps, chunk.values[:, 0]
        if values.dtype != object:
            raised = np.isfinite(values) & (values > 0)
            stamps, values = stamps[raised], values[raised]
        for stamp, value in zip(stamps.tolist(), values.tolist(), strict=True):
            text = value.strip() if isinstance(value, str) else f"{value:.10g}"
            (before, previous), self._last = self._last, (stamp, text)
            if text and (text != previous or abs(stamp - before) > _ECHO):
                yield stamp, text


class MarkerMap:
    """Turns a sequence of markers into onset codes, by `eeg.markers` and `eeg.onset_marker`."""

    def __init__(self, settings: EegSettings) -> None:
        self._codes = {_key(marker): code for marker, code in settings.markers.items()}
        self._onset = None if settings.onset_marker is None else _key(settings.onset_marker)
        self._announced = UNCUED

    @property
    def wide(self) -> bool:
        """Whether any marker of interest is a number beyond one byte."""
        return any(isinstance(key, int) and key > 0xFF for key in (*self._codes, self._onset))

    def knows(self, text: str) -> bool:
        key = _key(text)
        return key == self._onset or self._target(key) is not None

    def code(self, text: str) -> int | None:
        """The onset code if this marker starts flicker."""
        key = _key(text)
        code = self._target(key)
        if self._onset is None:
            return code
        self._announced = code or self._announced
        if key != self._onset:
            return None
        # An announcement holds for one trial, so one of rest does not inherit the last target.
        code, self._announced = self._announced, UNCUED
        return code

    def _target(self, key: int | str) -> int | None:
        if self._codes or key == self._onset:
            return self._codes.get(key)
        return key if isinstance(key, int) and 1 <= key <= UNCUED else None


def _key(text: str) -> int | str:
    number = marker_number(text)
    return text.strip() if number is None else number
