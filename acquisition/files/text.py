"""Recordings as text: the OpenBCI GUI's, BrainFlow's, muse-lsl's, and any table with a header."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.amplifiers import BRAINFLOW
from acquisition.boards import board_of, boards_with_rows
from acquisition.channels import role_of
from acquisition.encodings import WESTERN
from acquisition.errors import AcquisitionError
from acquisition.files.columns import SampleTable
from acquisition.files.dialect import CLOCK, MISSING, WHITESPACE, Dialect, sniff
from acquisition.files.table import TableFile
from acquisition.limits import MAX_TEXT_BYTES, MAX_VALUES
from acquisition.settings import EegSettings

_BLOCK = 2**20  # values parsed at a time
_DAY = 86_400.0
_RATE = re.compile(
    r"(?:sampl\w*[ _-]?(?:rate|freq\w*)|\bsfreq|\bsrate|\bfs\b|\btime(?=:\d+hz))"
    r"[^\d\n]{0,12}(?<![a-z])(\d+(?:[.,]\d+)?) ?(k?)",
    re.IGNORECASE,
)


def open_text(path: Path, settings: EegSettings) -> TableFile:
    """Read a whole table into memory, or raise `AcquisitionError` with the cause."""
    size = path.stat().st_size
    dialect = sniff(path) if size <= MAX_TEXT_BYTES else None
    if not dialect or size / dialect.line_bytes * len(dialect.contents) > MAX_VALUES:
        raise AcquisitionError(
            f"{path} is beyond the limit for text of {MAX_TEXT_BYTES >> 30} GiB or "
            f"{MAX_VALUES:,} values. Split it, or convert it to BDF or FIF."
        )
    table = _describe(path, dialect, settings)
    reader = _BlockReader(path, dialect, table)
    blocks = [reader.numbers(frame) for frame in _frames(path, dialect)]
    table.blocks = _without_empty_ends([block for block in blocks if len(block)])
    misfit = _misfit(path, dialect, table)
    try:
        file = TableFile(path, table, settings)
    except AcquisitionError as error:
        raise AcquisitionError(" ".join([*misfit, str(error)])) from None
    file.warnings += misfit
    return file


def _misfit(path: Path, dialect: Dialect, table: SampleTable) -> list[str]:
    """Rows may leave out an empty last cell. If all do, any of the columns may be missing."""
    labels = dialect.labels or ()
    absent = [
        repr(labels[i])
        for i in range(dialect.width, len(labels))
        if labels[i] and table.blocks and i not in table.words and np.isnan(table.column(i)).all()
    ]
    if not absent:
        return []
    return [
        f"The header of {path.name} names {sum(map(bool, labels))} columns, and its rows have "
        f"{dialect.width}, so nothing is read for {', '.join(absent)}. If another column is the "
        "missing one, the names are shifted: remove its name."
    ]


def _describe(path: Path, dialect: Dialect, settings: EegSettings) -> SampleTable:
    """All about the table that its first lines, or the board that wrote it, can tell."""
    preamble, width = "\n".join(dialect.preamble), len(dialect.contents)
    rate = _RATE.search(preamble)
    sfreq = float(rate[1].replace(",", ".")) * (1000 if rate[2] else 1) if rate else 0.0
    header = dialect.labels and not "".join(dialect.labels).isdigit()
    if header:
        return SampleTable(path.name, dialect.labels, sfreq)
    if preamble.startswith("%OpenBCI"):  # the GUI wrote no header before version 5
        stated = re.search(r"channels = (\d{1,3})", preamble)
        count = int(stated[1]) if stated else 16 if width > 16 else 8 if width > 10 else 4
        labels = ["Sample Index", *(f"EXG Channel {n}" for n in range(count))]
        labels += [f"Other {n}" for n in range(width - len(labels) - 1)]
        return SampleTable(path.name, (*labels, "Timestamp")[:width], sfreq)
    if not settings.board:
        if not settings.labels and _from_brainflow(path, dialect):
            boards = ", ".join(boards_with_rows(width)) or "cyton"
            raise AcquisitionError(
                f"{path} has no header, and seems to come from BrainFlow. Set eeg.board to the "
                f"board that wrote it ({boards}), or name its {width} columns in eeg.labels."
            )
        return SampleTable(path.name, None, sfreq)
    board = board_of(settings)
    if width - len(board.labels) not in (0, 1):  # some versions end each line with a separator
        raise AcquisitionError(
            f"{path} has {width} columns, and a {board.name} writes {len(board.labels)}. Set "
            f"eeg.board to one of: {', '.join(boards_with_rows(width)) or 'none; remove it'}."
        )
    labels = [*board.labels, "Not used"][:width]
    units = tuple(board.unit if row in board.eeg else "" for row in range(width))
    return SampleTable(f"{BRAINFLOW} {board.name}", tuple(labels), board.sfreq, units=units)


def _from_brainflow(path: Path, dialect: Dialect) -> bool:
    """BrainFlow's rows begin with a package counter, and have Unix time near their end."""
    row = _BlockReader(path, dialect, SampleTable("", None)).numbers(
        next(_frames(path, dialect, 50))
    )[-1]
    return (
        len(row) > 6 and row[0].is_integer() and bool(((row[-3:] > 1e9) & (row[-3:] < 5e9)).any())
    )


def _frames(path: Path, dialect: Dialect, rows: int | None = None) -> Iterator[Any]:
    import pandas as pd

    width = len(dialect.contents)
    with path.open(encoding=dialect.encoding, errors=WESTERN) as file:
        for _ in dialect.preamble:
            file.readline()
        try:
            with warnings.catch_warnings():
                # Cells beyond the one spare column would be dropped with no more than a warning.
                warnings.simplefilter("error", pd.errors.ParserWarning)
                for frame in pd.read_csv(
                    file,
                    sep=r"\s+" if dialect.separator == WHITESPACE else dialect.separator,
                    decimal=dialect.decimal,
                    header=None,
                    names=range(width + 1),
                    index_col=False,
                    skipinitialspace=True,
                    low_memory=False,
                    chunksize=rows or _BLOCK // width,
                ):
                    if frame.pop(width).notna().any():
                        raise pd.errors.ParserError
                    yield frame
        except (pd.errors.ParserError, pd.errors.ParserWarning, pd.errors.EmptyDataError):
            raise AcquisitionError(
                f"{path}{_where(path, dialect, None)}: a row has more than {width} cells, or a "
                "quotation mark that is never closed. Mend or remove that line."
            ) from None


class _BlockReader:
    """Turns pandas' frames into numbers, and gives the table the words among them."""

    def __init__(self, path: Path, dialect: Dialect, table: SampleTable) -> None:
        self._path, self._dialect, self._table = path, dialect, table
        self._labels = table.labels or tuple(str(n + 1) for n in range(len(dialect.contents)))
        roles = [role_of(label) for label in self._labels]
        kinds = list(zip(roles, dialect.contents, strict=True))
        self._strict = np.array([r != "trigger" and content == "signal" for r, content in kinds])
        self._signals = self._strict & np.isin(roles, ("time", "counter"), invert=True)
        self._signals |= not self._signals.any()
        self._has_stamps = any(r == "time" and content != "clock" for r, content in kinds)
        self._numbered = bool({"time", "counter"} & set(roles)) or "clock" in dialect.contents
        self._rows = 0
        self._clock: dict[int, float] = {}  # each clock column's last value

    def numbers(self, frame: Any) -> np.ndarray:
        """Return the samples among a frame's rows, as (samples, columns)."""
        values, words = np.empty(frame.shape, order="F"), {}
        for i, column in frame.items():
            if column.dtype.kind in "fiub":
                values[:, i] = column
            elif self._dialect.contents[i] == "clock":
                values[:, i] = np.nan if self._has_stamps else self._seconds(i, column)
            else:
                values[:, i], words[i] = self._parse(column)
        kept = self._samples_among(values, words)
        rows = self._rows + kept.cumsum() - kept  # an event's own row gets the next sample
        remark = np.any([w != "" for i, w in words.items() if self._strict[i]], axis=0)
        for i, texts in words.items():
            if not self._strict[i] and (found := np.flatnonzero((texts != "") & ~remark)).size:
                cells = zip(rows[found].tolist(), texts[found], strict=True)
                self._table.words.setdefault(i, []).extend(cells)
        self._rows += int(kept.sum())
        return values if kept.all() else values[kept]

    def _samples_among(self, values: np.ndarray, words: dict[int, np.ndarray]) -> np.ndarray:
        """Tell samples, even lost ones, from remarks, events and a spreadsheet's empty rows."""
        blank = np.isnan(values)
        silent = blank[:, self._signals].all(axis=1)
        kept = ~(blank.all(axis=1) & self._numbered)
        for i, texts in words.items():
            worded = texts != ""
            kept &= ~(worded & silent)
            if self._strict[i] and (wrong := texts[worded & ~silent]).size:
                raise AcquisitionError(
                    f"{self._path}{_where(self._path, self._dialect, wrong[0])}: column "
                    f"{self._labels[i]!r} has {wrong[0][:40]!r} where a number belongs. "
                    "Mend or remove that line."
                )
        return kept

    def _parse(self, column: Any) -> tuple[np.ndarray, np.ndarray]:
        """Split a column into numbers, with NaN for words, and words, with "" for numbers."""
        import pandas as pd

        codes, cells = pd.factorize(column.fillna("").astype(str))
        cells = cells.str.strip()
        numbers = np.array([self._dialect.number(cell) for cell in cells], float)
        worded = np.isnan(numbers) & ~cells.str.lower().isin(MISSING)
        return numbers[codes], np.where(worded, cells.to_numpy(object), "")[codes]

    def _seconds(self, i: int, column: Any) -> np.ndarray:
        """Only the time of day is read, so the order of day and month cannot matter."""
        parts = column.astype(str).str.replace(",", ".").str.extract(CLOCK).astype(float)
        seconds = parts.fillna({0: 0.0}).to_numpy() @ [3600.0, 60.0, 1.0]
        known = np.isfinite(seconds)
        if known.any():
            # An hour is the period of Excel's mm:ss, and divides that of any clock.
            period = _DAY / (2 if parts[0].notna().any() else 24)
            before = self._clock.get(i, seconds[known][0])
            seconds[known] = np.unwrap(np.append(before, seconds[known]), period=period)[1:]
            self._clock[i] = seconds[known][-1]
        return seconds


def _without_empty_ends(blocks: list[np.ndarray]) -> list[np.ndarray]:
    while blocks and np.isnan(blocks[-1][-1]).all():
        filled = np.flatnonzero(~np.isnan(last := blocks.pop()).all(axis=1))
        blocks += [last[: filled[-1] + 1]] if filled.size else []
    return blocks


def _where(path: Path, dialect: Dialect, cell: str | None) -> str:
    """Name the first line that holds a cell, or with None, that has too many or is unclosed."""
    separator = None if dialect.separator == WHITESPACE else dialect.separator
    with path.open(encoding=dialect.encoding, errors=WESTERN) as file:
        for number, line in enumerate(file, 1):
            bare = re.sub(r'"[^"]*"', "x", line).rstrip(f"\n {dialect.separator}")
            malformed = '"' in bare or len(bare.split(separator)) > len(dialect.contents)
            if number > len(dialect.preamble) and (cell in line if cell else malformed):
                return f", line {number}"
    return ""
