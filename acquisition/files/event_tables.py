"""A table of events with a header, as BIDS has it or as someone typed it."""

import csv
import io
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acquisition.encodings import decode_file
from acquisition.errors import AcquisitionError
from acquisition.files.dialect import MISSING, SEPARATORS, WHITESPACE, read_numbers, split_line
from acquisition.files.sampled import SampledFile
from acquisition.settings import EegSettings
from acquisition.timing.markers import MarkerMap

_ONSET = re.compile(r"onset.*|start.*", re.IGNORECASE)
_TIME = re.compile(r"(?!re(sponse|action)|end|stop).*time.*|t|sec(onds)?", re.IGNORECASE)
_SAMPLE = re.compile(r"sample.*|latency", re.IGNORECASE)
_INDEX = re.compile("index", re.IGNORECASE)  # it may only number the rows
_WHEN = _ONSET, _TIME, _SAMPLE, _INDEX
_MILLISECONDS = re.compile(r"(?<![a-z])(ms|milli)", re.IGNORECASE)
_UNIT = re.compile(r"[(\[]?(m?s|(milli)?sec(onds)?|samples?)[)\]]?", re.IGNORECASE)
_NAMES = (
    *("value", "trial_type", "marker", "event", "trigger", "code", "label", "description"),
    *("type", "target", "class", "condition", "stim", "key", "freq"),
)
_COUNTING = re.compile(r"num|n[or]\b|index|count|#|urevent", re.IGNORECASE)
_TITLE = 100  # lines that may come before the header
_LISTED = 5
_SMALLER_UNIT = 20  # times the EEG's length, at which events are hardly given in seconds


class EventTable(NamedTuple):
    """The cells of each column by its name; and of each row, its line and its number of cells."""

    path: Path
    columns: dict[str, list[str]]
    lines: list[int]
    widths: np.ndarray


def read_event_table(path: Path) -> EventTable | None:
    """Return a file's table, or None if no line is a header with a column of onsets."""
    lines = re.split(r"\r\n|\r|\n", decode_file(path.read_bytes()).replace("\0", ""))
    if not (header := _find_header(lines[:_TITLE])):
        return None
    start, separator, names = header
    rows = _rows(lines, start + 1, separator)
    if all(
        row[0] == str(n) and len(row) == len(names) + 1 for n, row in enumerate(rows.values(), 1)
    ):
        rows = {line: row[1:] for line, row in rows.items()}  # R gives its row names no heading
    for line, row in rows.items():
        if any(row[len(names) :]):
            raise AcquisitionError(
                f"{path}, line {line}: the row has {len(row)} cells, and the header names "
                f"{len(names)}. Name every column, and put quotation marks around a cell that "
                "holds the separator, as a decimal comma may be."
            )
    if rows and (width := max(map(len, rows.values()))) < len(names):
        raise AcquisitionError(
            f"The header of {path} names {len(names)} columns, and no row has more than {width}. "
            "Remove the name of the column that is missing."
        )
    cells = [[*row, *[""] * len(names)] for row in rows.values()]
    names = [f"{name} ({i + 1})" if name in names[:i] else name for i, name in enumerate(names)]
    columns = {name: [row[i] for row in cells] for i, name in enumerate(names)}
    return EventTable(path, columns, [*rows], np.array([len(row) for row in rows.values()]))


def place_events(
    table: EventTable, file: SampledFile, settings: EegSettings
) -> tuple[np.ndarray, list[str]]:
    """Return each event's sample in ``file`` and its marker, and warn of those with no onset."""
    path, columns, lines, widths = table
    when = [name for kind in _WHEN for name in columns if kind.fullmatch(name)]
    what = _marker_column(table, when[0], settings, file.warnings)
    texts = np.array(columns[what], object)
    samples = _samples(table, when[0], file)
    if when[0].lower() == "onset" and "sample" in when:  # BIDS gives each onset twice
        samples = np.where(np.isfinite(samples), samples, _samples(table, "sample", file))
    marked = np.array([text.lower() not in MISSING for text in texts], bool)
    kept = marked & np.isfinite(samples)
    unplaced = [
        f"line {lines[i]} has {cell[:40]!r}"
        for i in np.flatnonzero(marked & ~kept)
        if not _UNIT.fullmatch(cell := columns[when[0]][i]) and cell != when[0]
    ]
    where = f"column {when[0]!r}: {', '.join(unplaced[:_LISTED])}"
    if unplaced and not kept.any():
        raise AcquisitionError(f"No event of {path} has a number in its {where}. Give seconds.")
    if unplaced:
        file.warnings.append(
            f"Events of {path.name} that have no onset are left out, {len(unplaced)} in all. "
            f"In its {where}."
        )
    if (short := np.flatnonzero(np.isfinite(samples) & (widths <= [*columns].index(what)))).size:
        file.warnings.append(
            f"Rows of {path.name} that end before its column {what!r} are left out, {len(short)} "
            f"in all, first line {lines[short[0]]}."
        )
    last = samples[kept].max(initial=0)
    if not _in_samples(when[0]) and _SMALLER_UNIT * file.samples < last < 1000 * file.samples:
        file.warnings.append(
            f"The column {when[0]!r} of {path.name} is read as seconds. If it counts milliseconds "
            "or samples, name it onset_ms or sample."
        )
    return samples[kept], texts[kept].tolist()


def _find_header(lines: list[str]) -> tuple[int, str, list[str]] | None:
    """The number of the header's line, its separator and its names. A title has fewer of those."""
    headers = []
    for number, line in enumerate(lines):
        for separator in SEPARATORS:
            names = split_line(line.lstrip("#%"), separator)
            while names and not names[-1]:
                names.pop()
            timed = any(kind.fullmatch(name) for kind in _WHEN for name in names)
            worded = not any(re.match(r"[-+]?\d", name) for name in names)
            if timed and worded and (count := sum(map(bool, names))) > 1:
                # Words with spaces between them are seldom a header, unless nothing else is.
                is_table = separator != WHITESPACE
                headers.append(((is_table, count * is_table, number), separator, names))
    if not headers:
        return None
    best = max(rank[:2] for rank, *_ in headers)
    fitting = [header for header in headers if header[0][:2] == best]
    (*_, number), separator, names = fitting[0 if best[0] else -1]
    return number, separator, names


def _rows(lines: list[str], start: int, separator: str) -> dict[int, list[str]]:
    """The rows that hold anything, by their lines. A quoted cell may go on in the next line."""
    body = [" ".join(line.split()) if separator == WHITESPACE else line for line in lines[start:]]
    for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONE):
        text = io.StringIO("\n".join(body))
        reader = csv.reader(text, delimiter=separator, skipinitialspace=True, quoting=quoting)
        rows = {}
        try:
            for row in reader:
                rows[start + reader.line_num] = row
        except csv.Error:
            rows.clear()
        # A quotation mark that is only text would swallow the rows after it.
        swallowed = re.compile(rf"\n.*\d.*{re.escape(separator)}|\n *[\d.]+{re.escape(separator)}")
        if rows and not any(swallowed.search(cell) for row in rows.values() for cell in row):
            break
    tidy = {n: [cell.replace("\xa0", " ").strip() for cell in row] for n, row in rows.items()}
    return {n: row for n, row in tidy.items() if any(row) and not row[0].startswith(("# ", "% "))}


def _marker_column(table: EventTable, when: str, settings: EegSettings, warnings: list[str]) -> str:
    columns, chosen = table.columns, (settings.marker_channel or "").casefold()
    names = [name for name in columns if name != when and name.lower() != "duration"]
    if not (names := [name for name in names if chosen in ("", name.casefold())]):
        raise AcquisitionError(
            f"{table.path} has the columns {', '.join(columns)}. It needs one of markers, which "
            "eeg.marker_channel may name."
        )
    mapping = MarkerMap(settings)

    def merit(name: str) -> tuple[bool, bool, int]:
        mapped = bool(settings.markers) and any(mapping.meaning(c).known for c in columns[name])
        rank = max((len(_NAMES) - i for i, n in enumerate(_NAMES) if n in name.lower()), default=0)
        filled = any(cell.lower() not in MISSING for cell in columns[name])
        named = bool(rank) and not _COUNTING.search(name)
        return mapped, filled and (named or not _is_bookkeeping(columns[name])), rank

    best, *others = sorted(names, key=merit, reverse=True)
    if rivals := [n for n in others if merit(n) == merit(best) and columns[n] != columns[best]]:
        warnings.append(
            f"The markers of {table.path.name} are read from its column {best!r}, and not from "
            f"{', '.join(map(repr, rivals))}. Set eeg.marker_channel."
        )
    return best


def _is_bookkeeping(cells: list[str]) -> bool:
    """Whether a column only numbers the rows, or is the same in all."""
    numbering = any(cells == [str(first + n) for n in range(len(cells))] for first in (0, 1))
    return numbering or len(set(cells)) == 1


def _in_samples(title: str) -> bool:
    named = _SAMPLE.fullmatch(title) or _INDEX.fullmatch(title) or "sample" in title.lower()
    return bool(named) and not _MILLISECONDS.search(title)


def _samples(table: EventTable, when: str, file: SampledFile) -> np.ndarray:
    """The samples that a column gives, with NaN for a cell that holds no number."""
    cells = table.columns[when]
    title = f"{when} {cells[0] if cells and _UNIT.fullmatch(cells[0]) else ''}".strip().lower()
    in_ms, in_samples = bool(_MILLISECONDS.search(title)), _in_samples(title)
    times = read_numbers(table.path, cells, counts=in_samples or in_ms)
    known = np.abs(times) < 1e15
    times[~known] = np.nan
    start, end = file.stamps(np.array([0, file.samples - 1]))
    # EEGLAB exports latencies in seconds, or in samples that it counts from 1.
    if in_samples and not (title == "latency" and times[known].max(initial=0) < end - start):
        return np.rint(times) - (title == "latency" and "urevent" in table.columns)
    times /= 1000 if in_ms else 1
    on_its_clock = "onset" not in title and ((start <= times) & (times <= end)).any()
    times[known] = file.samples_at(times[known] - start * on_its_clock)
    return times
