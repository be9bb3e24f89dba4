"""A table of samples, from text or a bare array: what its columns hold, and their times."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from acquisition.channels import MARKER_KIND, role_of
from acquisition.errors import AcquisitionError
from acquisition.files.sampled import EEG_ID, SampledFile
from acquisition.limits import MAX_CHANNELS, MAX_STAMP
from acquisition.quality import counting
from acquisition.settings import EegSettings
from acquisition.streams import StreamInfo
from acquisition.timing.markers import MarkerMap, number_text

_HEAD = 5000  # rows that show what a column holds
_STEPWISE = 0.1  # share of the samples at which a column of markers may change
_LEVELS = 256  # different values that it may hold
_TYPICAL_RATE = 500.0  # Hz; within a factor of 30 of any amplifier's, so it tells s from ms
_CLASS = re.compile(r".*(label|class|target|condition|stim|freq|cue|annotation).*", re.IGNORECASE)
_KINDS = {"trigger": "Misc", "auxiliary": "Misc", "counter": "Counter", "time": "Time", "eeg": ""}


@dataclass
class Table:
    """Rows of samples. ``sfreq`` is the rate in Hz that the file states, or 0."""

    name: str
    labels: tuple[str, ...] | None  # None: the file names no column
    sfreq: float = 0.0
    blocks: list[np.ndarray] = field(default_factory=list)  # each (samples, columns)
    #: For each column that has any words, their rows and texts. Its numbers there are NaN.
    words: dict[int, list[tuple[int, str]]] = field(default_factory=dict)
    #: Whether the blocks are epochs, which bring no time stamps or markers of their own.
    epochs: bool = False

    def column(self, index: int) -> np.ndarray:
        """Return one whole column, (samples,)."""
        return np.concatenate([block[:, index] for block in self.blocks], dtype=float)


class TableFile(SampledFile):
    """A table as one stream. Each column's declared type says what it was found to hold."""

    def __init__(self, path: Path, table: Table, settings: EegSettings) -> None:
        super().__init__(path)
        if not table.blocks or (width := table.blocks[0].shape[1]) > MAX_CHANNELS:
            raise AcquisitionError(
                f"{path} must hold some samples of 1 to {MAX_CHANNELS} channels. "
                "If it is an array, check eeg.axes."
            )
        self._table, self._settings = table, settings
        self._starts = np.cumsum([0, *map(len, table.blocks)])
        self.samples = int(self._starts[-1])
        self.boundaries = dict.fromkeys(self._starts.tolist(), "epoch") if table.epochs else {}
        own = tuple(
            label or ("Index" if i == 0 and table.labels else str(i + 1))
            for i, label in enumerate(table.labels or ("",) * width)
        )
        self._names = own, settings.labels if len(settings.labels or ()) == width else own
        self._labels = self._names[1] or own
        head = self._rows(0, min(_HEAD, self.samples))
        self._kinds = kinds = [self._kind(i, head[:, i]) for i in range(width)]
        self._sfreq = settings.sfreq or table.sfreq
        self._stamps = None if table.epochs else self._find_stamps()
        if self._stamps is None and not self._sfreq:
            raise AcquisitionError(
                f"{path} states no sampling rate, and has no column of time stamps that tells it. "
                "Set eeg.sfreq."
            )
        self._idle = MarkerMap(settings).idle
        self._marker = None if table.epochs else self._find_markers()
        self._electrodes = [i for i in range(width) if not kinds[i]]
        stated = self._sfreq if self._stamps is None else table.sfreq
        info = StreamInfo(
            table.name, "EEG", sfreq=stated, channels=own, format="double64", id=EEG_ID
        )
        self.streams.append(info)
        if self._marker is not None:
            self._use_markers(self._marker)
        self.streams[0] = replace(info, kinds=tuple(kinds))

    def stamps(self, samples: np.ndarray) -> np.ndarray:
        if self._stamps is None:
            return samples / self._sfreq
        inside = np.clip(samples, 0, self.samples - 1)
        return self._stamps[inside] + (samples - inside) * self._period

    def samples_at(self, seconds: np.ndarray) -> np.ndarray:
        if self._stamps is None:
            return np.rint(seconds * self._sfreq).astype(int)
        # Stamps come late and in bursts, so each sample is dated back from those that follow it.
        index = np.arange(self.samples)
        late = self._stamps - index * self._period
        times = np.minimum.accumulate(late[::-1])[::-1] + index * self._period
        seconds = seconds + times[0]
        inside = np.clip(seconds, times[0], times[-1])
        nearest = np.searchsorted(times, inside - self._period / 2)
        return nearest + np.rint((seconds - inside) / self._period).astype(int)

    def values(self, start: int, stop: int) -> np.ndarray:
        values = self._rows(start, stop)
        if (column := self._marker) is not None and self._kinds[column] == MARKER_KIND:
            # An empty cell is no marker, but in a lost packet it does not end one that is held.
            markers, eeg = values[:, column], values[:, self._electrodes]
            markers[np.isnan(markers) | (markers == self._idle)] = -1
            markers[(markers == -1) & ~np.nan_to_num(eeg).any(axis=1)] = np.nan
            markers[markers == -1] = self._idle
        return values

    def _rows(self, start: int, stop: int) -> np.ndarray:
        first, last = np.searchsorted(self._starts, [start, stop - 1], "right") - 1
        parts = (
            self._table.blocks[i][max(start - self._starts[i], 0) : stop - self._starts[i]]
            for i in range(first, last + 1)
        )
        return np.concatenate(list(parts), dtype=float)

    def _kind(self, i: int, head: np.ndarray) -> str:
        """A column's name counts first. If it could be an electrode's, its values decide."""
        if kind := _KINDS[role_of(self._labels[i])]:
            return kind
        known = head[np.isfinite(head)]
        if len(known) and counting(known[None])[0]:
            steps = np.diff(known)
            return "Counter" if (steps < 0).any() or np.median(steps) == 1 else "Time"
        if words := self._table.words.get(i):
            if len({text for _, text in words[:_HEAD]}) > _LEVELS:
                self.warnings.append(
                    f"Column {self._labels[i]!r} is not read as EEG, since it holds text such as "
                    f"{words[0][1][:40]!r}."
                )
            return "Misc"
        if np.count_nonzero(np.diff(known)) > _STEPWISE * len(head):
            return ""
        column = self._table.column(i)
        levels = np.unique(column)  # one level is a dead electrode, and should be named as such
        steps = np.count_nonzero(np.diff(np.nan_to_num(column)))
        sparse = np.count_nonzero(np.isfinite(column)) < _STEPWISE * len(column) / 10
        stepwise = len(levels) > 1 and (
            sparse or (len(levels) <= _LEVELS and steps < _STEPWISE * len(column))
        )
        unnamed = np.isnan(column).all() and self._labels[i].isdigit()
        return "Misc" if stepwise or unnamed else ""

    def _find_stamps(self) -> np.ndarray | None:
        """The first column of times that rises, in seconds. Its unit is told by its pace."""
        for i in (i for i, kind in enumerate(self._kinds) if kind == "Time"):
            times = self._table.column(i)
            known = np.flatnonzero(np.isfinite(times))
            if 2 * len(known) <= len(times) or len(known) < 2:
                continue
            if len(known) < len(times):
                times = np.interp(np.arange(len(times)), known, times[known])
            lag = min(len(times) - 1, 250)
            step = float(np.median(times[lag:] - times[:-lag])) / lag
            in_ms = re.search(r"ms|milli", self._labels[i].lower()) or times[0] > 1e11
            if step <= 0 or (step == 1 and not in_ms):  # a spreadsheet's rounding, or a count
                continue
            rate = self._sfreq or _TYPICAL_RATE
            unit = min((1, 1e-3, 1e-6, 1e-9), key=lambda unit: abs(np.log(step * unit * rate)))
            if np.abs(times).max() * unit < MAX_STAMP:
                self._period = step * unit
                return times * unit
        return None

    def _find_markers(self) -> int | None:
        """The column that the settings name, or else the likeliest one that is not empty."""
        settings, labels = self._settings, self._labels
        trigger = settings.trigger_channel if settings.uses_triggers else None
        if chosen := settings.marker_channel or (trigger != "auto" and trigger):
            for names in (*self._names, [str(n + 1) for n in range(len(labels))]):
                if chosen.casefold() in (folded := [name.casefold() for name in names or ()]):
                    return folded.index(chosen.casefold())
            if settings.events_file or not settings.marker_channel:
                return None
            raise AcquisitionError(
                f"{self.path} has no column {chosen!r}, only {', '.join(labels)}. "
                "Correct eeg.marker_channel."
            )
        others = [i for i, kind in enumerate(self._kinds) if kind == "Misc"]
        for suits in (
            lambda label: role_of(label) == "trigger",
            lambda label: _CLASS.fullmatch(label) or "marker" in label.lower(),
            lambda label: role_of(label) == "eeg",
        ):
            if found := [i for i in others if suits(labels[i]) and self._has_markers(i)]:
                if len(found) > 1:
                    self.warnings.append(
                        f"The markers are read from column {labels[found[0]]!r}, and not from "
                        f"{', '.join(repr(labels[i]) for i in found[1:])}. "
                        "Set eeg.marker_channel to choose."
                    )
                return found[0]
        return None

    def _has_markers(self, i: int) -> bool:
        return i in self._table.words or bool(np.nan_to_num(self._table.column(i)).any())

    def _use_markers(self, i: int) -> None:
        """A column with words becomes a marker stream, and one of numbers a trigger channel."""
        column = self._table.column(i)
        if i not in self._table.words:
            rests_high = not np.isnan(column).any() and np.abs(column).min() > 255
            flags = self._labels[i].lower() == "status" or (rests_high and column[0] % 256 == 0)
            self._kinds[i] = "Trigger" if flags else MARKER_KIND
            return
        numbered = np.flatnonzero(np.isfinite(column) & (column != self._idle))
        cells = dict(zip(numbered.tolist(), map(number_text, column[numbered]), strict=True))
        cells_and_words = sorted([*cells.items(), *self._table.words[i]])
        held = set(cells_and_words)
        starts = [(row, text) for row, text in cells_and_words if (row - 1, text) not in held]
        for block in self._table.blocks:
            block[:, i] = self._idle  # or its numbers would be read again, as triggers
        self._kinds[i] = MARKER_KIND
        if self._labels[i] == "Event Id":  # OpenViBE joins the events of one sample
            starts = [(row, part) for row, text in starts for part in text.split(":")]
        rows, texts = zip(*starts, strict=True)
        self.add_markers(self._labels[i], np.array(rows), texts)
