"""A table of samples as a recording: the times of its rows, and its markers."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from acquisition.channels import MARKER_KIND, role_of
from acquisition.errors import AcquisitionError
from acquisition.files.columns import (
    TIME,
    SampleTable,
    column_kind,
    marker_columns,
    read_times,
    restarts,
)
from acquisition.files.sampled import EEG_ID, SampledFile
from acquisition.limits import MAX_CHANNELS
from acquisition.quality import counting
from acquisition.settings import EegSettings
from acquisition.streams import StreamInfo
from acquisition.timing.continuity import TOLERANCE
from acquisition.timing.jumps import mend_stamps
from acquisition.timing.markers import MarkerMap, number_text
from acquisition.timing.rates import rounded_rate

_HEAD = 5000  # rows that show what a column holds
_TRIAL = re.compile(r"(trial|epoch)[\W_]?(id|no|nr|num(ber)?|index)?", re.IGNORECASE)
_CHANNEL = re.compile(r"(ch(an(nel)?)?|electrode|sensor)[\W_]?(name|label|id)?", re.IGNORECASE)
_SHORTEST_TRIAL = 50  # samples


class TableFile(SampledFile):
    """A table as one stream. Each column's declared type says what it was found to hold."""

    def __init__(self, path: Path, table: SampleTable, settings: EegSettings) -> None:
        super().__init__(path)
        if not table.blocks or (width := table.blocks[0].shape[1]) > MAX_CHANNELS:
            raise AcquisitionError(
                f"{path} must hold some samples of 1 to {MAX_CHANNELS} channels. "
                "If it is an array, check eeg.axes."
            )
        self._table, self._settings = table, settings
        self._starts = np.cumsum([0, *map(len, table.blocks)])
        self.samples = int(self._starts[-1])
        self._own = tuple(
            label or ("Index" if i == 0 and table.labels else str(i + 1))
            for i, label in enumerate(table.labels or ("",) * width)
        )
        given = settings.labels or ()
        self._labels = labels = given if len(given) == width else self._own
        head = self._rows(0, min(_HEAD, self.samples))
        self._kinds = [column_kind(table, i, labels[i], head[:, i]) for i in range(width)]
        self._electrodes = [i for i in range(width) if not self._kinds[i]]
        self._check_rows(head)
        self.warnings += [
            f"Column {label!r} is not read as EEG, since it holds text such as "
            f"{table.words[i][0][1][:40]!r}."
            for i, label in enumerate(labels)
            if role_of(label) == "eeg" and table.is_prose(i)
        ]

        self._sfreq = settings.sfreq or table.sfreq
        self._stamps: np.ndarray | None = None
        self._period = 0.0
        self._onset = settings.epoch_onset  # seconds into each trial, if the rows are in trials
        epochs = self._starts[1:-1] if table.epochs else self._read_times()
        self.boundaries = dict.fromkeys(epochs.tolist(), "epoch")
        if self._stamps is None and not self._sfreq:
            raise AcquisitionError(
                f"{path} states no sampling rate, and has no column of time stamps that tells it. "
                "Set eeg.sfreq."
            )
        stated = self._sfreq if self._stamps is None else table.sfreq
        self.streams.append(
            StreamInfo(
                table.name, "EEG", sfreq=stated, channels=self._own, format="double64", id=EEG_ID
            )
        )
        self._idle = MarkerMap(settings).idle
        self._streamed = False  # whether the markers have become a stream of their own
        self._marker = None if table.epochs else self._marker_column()
        if self._marker is not None:
            self._read_markers(self._marker)
        self.streams[0] = replace(self.streams[0], kinds=tuple(self._kinds), units=table.units)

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
        stamps = mend_stamps(self._stamps, 1 / self._period, self._settings.after_jump)
        late = stamps - index * self._period
        times = np.minimum.accumulate(late[::-1])[::-1] + index * self._period
        seconds = seconds + times[0]
        inside = np.clip(seconds, times[0], times[-1])
        nearest = np.searchsorted(times, inside - self._period / 2)
        return nearest + np.rint((seconds - inside) / self._period).astype(int)

    def values(self, start: int, stop: int) -> np.ndarray:
        values = self._rows(start, stop)
        if self._streamed:  # they must not be read again, as triggers
            values[:, self._marker] = self._idle
        elif (column := self._marker) is not None and self._kinds[column] == MARKER_KIND:
            # An empty cell is no marker, but in a lost packet it does not end one that is held.
            markers = values[:, column]
            arrived = (np.abs(values[:, self._electrodes]) > 0).any(axis=1)
            empty = np.isnan(markers) | (markers == self._idle)
            markers[empty] = np.where(arrived[empty], self._idle, np.nan)
        return values

    def _rows(self, start: int, stop: int) -> np.ndarray:
        first, last = np.searchsorted(self._starts, [start, stop - 1], "right") - 1
        parts = (
            self._table.blocks[i][max(start - self._starts[i], 0) : stop - self._starts[i]]
            for i in range(first, last + 1)
        )
        return np.concatenate(list(parts), dtype=float)

    def _check_rows(self, head: np.ndarray) -> None:
        """Each row must be the next sample. ``head`` holds the first few thousand."""
        for i, label in enumerate(self._labels):
            if _CHANNEL.fullmatch(label) and len(self._table.words.get(i, ())) == self.samples:
                raise AcquisitionError(
                    f"{self.path} names a channel in each row, in its column {label!r}. Save it "
                    "with a row for each sample and a column for each channel."
                )
        times = [i for i, kind in enumerate(self._kinds) if kind == TIME]
        if times and counting(-head[:, times].T).all():
            raise AcquisitionError(
                f"The times in column {self._labels[times[0]]!r} of {self.path} fall. Sort its "
                "rows with the earliest first."
            )
        if times and len(head) > 1:
            rows = head[:, [*self._electrodes, times[0]]]
            twice = (rows[1:] == rows[:-1]).all(axis=1) & rows[1:, :-1].any(axis=1)
            if len(self._electrodes) > 1 and twice.mean() > TOLERANCE:
                self.warnings.append(
                    f"{twice.mean():.1%} of the first rows of {self.path.name} repeat the row "
                    "before, time and all. If they were saved twice, remove them: they shift the "
                    "keys' frequencies."
                )

    def _read_times(self) -> np.ndarray:
        """Take the first usable column of times, and return the rows where it begins an epoch."""
        columns = (i for i, kind in enumerate(self._kinds) if kind == TIME)
        found = (read_times(self._table.column(i), self._labels[i], self._sfreq) for i in columns)
        if not (times := next(filter(None, found), None)):
            return np.empty(0, int)
        if (epochs := restarts(times.stamps)).size:
            self._sfreq = self._sfreq or rounded_rate(1 / times.period)
            self._onset = self._onset or max(-times.stamps[0], 0.0)
        else:
            self._stamps, self._period = times
        return epochs

    def _marker_column(self) -> int | None:
        """The column that the settings name, or else the likeliest one."""
        settings, labels = self._settings, self._labels
        trigger = settings.trigger_channel if settings.uses_triggers else None
        if chosen := settings.marker_channel or (trigger != "auto" and trigger):
            for names in (labels, self._own, [str(n + 1) for n in range(len(labels))]):
                if chosen.casefold() in (folded := [name.casefold() for name in names]):
                    return folded.index(chosen.casefold())
            if settings.events_file or not settings.marker_channel:
                return None
            raise AcquisitionError(
                f"{self.path} has no column {chosen!r}, only {', '.join(labels)}. "
                "Correct eeg.marker_channel."
            )
        found = marker_columns(self._table, labels, self._kinds)
        if len(found) > 1:
            self.warnings.append(
                f"The markers are read from column {labels[found[0]]!r}, and not from "
                f"{', '.join(repr(labels[i]) for i in found[1:])}. Set eeg.marker_channel."
            )
        return found[0] if found else None

    def _read_markers(self, i: int) -> None:
        """Words and the labels of whole trials become a stream, and other numbers triggers."""
        column, words = self._table.column(i), dict(self._table.words.get(i, ()))
        self._kinds[i] = MARKER_KIND

        def text_at(row: int) -> str:
            marked = np.isfinite(column[row]) and column[row] != self._idle
            return words.get(row, number_text(column[row]) if marked else "")

        trials = self._trial_starts()
        ends = [start - 1 for start in (*trials[1:], self.samples)]
        if (
            trials
            and any(texts := list(map(text_at, trials)))
            and texts == list(map(text_at, ends))
        ):
            delay = round(self._onset * (self._sfreq or 1 / self._period))
            markers = [(row + delay, text) for row, text in zip(trials, texts, strict=True)]
            if column[trials].min() == 0 == self._idle:  # so that it is counted as unused
                markers = [(row, text or "0") for row, text in markers]
        elif words:
            rows = sorted({*words, *np.flatnonzero(np.nan_to_num(column - self._idle)).tolist()})
            markers = [(r, text_at(r)) for r in rows if not r or text_at(r) != text_at(r - 1)]
            if self._labels[i] == "Event Id":  # OpenViBE joins the events of one sample
                markers = [(row, part) for row, text in markers for part in text.split(":")]
        else:
            rests_high = np.abs(column).min() > 255 and column[0] % 256 == 0
            if rests_high or self._labels[i].lower() == "status":  # a word with flags
                self._kinds[i] = "Trigger"
            return
        self._streamed = True
        markers = [(row, text) for row, text in markers if text]
        self.add_markers(
            self._labels[i], np.array([r for r, _ in markers]), [t for _, t in markers]
        )

    def _trial_starts(self) -> list[int]:
        """The first row of each trial, where the times or a column of trial numbers tell."""
        starts = list(self.boundaries)
        for i, label in enumerate(self._labels):
            if not starts and _TRIAL.fullmatch(label):
                starts = (np.flatnonzero(np.diff(self._table.column(i))) + 1).tolist()
        return [0, *starts] if 0 < len(starts) < self.samples / _SHORTEST_TRIAL else []
