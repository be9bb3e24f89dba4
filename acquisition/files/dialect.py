"""How a text table was saved: its encoding, separator, decimal mark, title and header."""

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from acquisition.channels import role_of
from acquisition.encodings import WESTERN, encoding_of
from acquisition.errors import AcquisitionError
from acquisition.limits import MAX_CHANNELS

WHITESPACE = " "
#: What programs write for a number that they do not have, in lower case.
MISSING = frozenset(
    (
        "",
        "nan",
        "-nan",
        "na",
        "n/a",
        "#n/a",
        "null",
        "none",
        "-",
        "--",
        "?",
        "#num!",
        "#value!",
        "#div/0!",
    )
)
#: A time of day, or Excel's minutes and seconds.
CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d\d):(\d\d(?:[.,]\d+)?)")

_HEAD_BYTES = 2**19
_JUDGED = 200  # lines
SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
_GROUPED = r"[1-9]\d{0,2}(?:[.,]\d{3})+"
_NUMBER = re.compile(
    rf"[-+]?(?:(?:\d+|{_GROUPED})(?:[.,]\d+|\.)?|[.,]\d+)(?:e[-+]?\d+)?|[-+]?inf", re.IGNORECASE
)
_UNIT = re.compile(r"[(\[]?([munµμ]?(v|s|volts?)|microvolts?|sec(onds)?|a\.?u\.?|g|%)[)\]]?", re.I)


@dataclass(frozen=True)
class Dialect:
    """What the first lines of a table show."""

    encoding: str
    separator: str
    decimal: str
    grouped: bool  # whether the other mark separates thousands
    preamble: tuple[str, ...]  # every line before the first row of values
    labels: tuple[str, ...] | None  # None without a header
    #: For each column: "signal" for ever new numbers, "clock" for a time of day, else "other".
    contents: tuple[str, ...]
    line_bytes: float  # the mean length of a row
    width: int  # the most cells in any of those rows, which may be fewer than the header names

    def number(self, cell: str) -> float:
        """Return the number in a cell, or NaN if it holds none."""
        return _number(cell, self.decimal, self.grouped)


def sniff(path: Path) -> Dialect:
    """Work out how a table was saved, or raise `AcquisitionError` with the cause."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        file.seek(0)
        encoding = encoding_of(head, file)  # the first marker may come late
    text = head.decode(encoding, WESTERN)
    lines = re.split(r"\r\n|\r|\n", text)
    if len(head) == _HEAD_BYTES and len(lines) > 1:
        lines.pop()
    filled = [line for line in lines if re.search(r"\d", line)]
    # The middle of what was read is free of both titles and footers.
    body = filled[len(filled) // 3 :][: min(_JUDGED, len(filled) // 2 + 1)]
    sure = [s for s in SEPARATORS[:2] if all(line.strip().count(s) > 2 for line in body)]
    separator = max(
        sure or SEPARATORS, key=lambda s: sum(_numbers(split_line(line, s)) for line in body)
    )
    rows = [split_line(line, separator) for line in body]
    columns = list(zip_longest(*rows, fillvalue=""))
    numeric = [i for i, cells in enumerate(columns) if 2 * _numbers(cells) > _filled(cells)]
    if not numeric:
        raise AcquisitionError(
            f"{path} holds no table of numbers. A recording as "
            "text has a row for each sample and a column for each channel."
        )
    if len(columns) > MAX_CHANNELS:
        raise AcquisitionError(
            f"{path} has {len(columns)} columns, beyond the limit of {MAX_CHANNELS} channels. "
            "Save it with a row for each sample."
        )
    start, labels = _find_header(lines, separator, numeric)
    width = len(columns)
    labels = labels or _stray_header(path, lines[:start], width)
    if labels:
        if separator == WHITESPACE:
            labels = _names_with_spaces(path, lines[:start], labels, len(columns))
        labels = _fit_header(path, labels, rows)
        columns += [()] * (len(labels) - len(columns))
        labels += ("",) * (len(columns) - len(labels))
    decimal, grouped = _decimal_mark(path, [cell for i in numeric for cell in columns[i]])
    contents = tuple(_content(cells, i in numeric) for i, cells in enumerate(columns))
    preamble = tuple(lines[:start])
    size = len(head) / len(lines)
    return Dialect(encoding, separator, decimal, grouped, preamble, labels, contents, size, width)


def read_numbers(path: Path, cells: list[str], *, counts: bool) -> np.ndarray:
    """Return a column's numbers, with NaN for other cells. ``counts`` seldom have a fraction."""
    long = [c for cell in cells if _is_number(cell) and len(c := _tidy(cell).lstrip("+-")) > 3]
    marked = [cell for cell in long if not cell.isdigit()]
    in_thousands = all(re.fullmatch(_GROUPED, cell) for cell in marked) and not any(
        cell.isdigit() for cell in cells if len(cell) > 3
    )
    if counts and marked and in_thousands:
        decimal, grouped = "." if "," in marked[0] else ",", True
    else:
        decimal, grouped = _decimal_mark(path, cells)
    # Whoever types a table may use both marks for the decimal one.
    cells = cells if grouped else [re.sub("[.,]", decimal, cell) for cell in cells]
    return np.array([_number(cell, decimal, grouped) for cell in cells], float)


def _number(cell: str, decimal: str, grouped: bool) -> float:
    cell, other = _tidy(cell), "," if decimal == "." else "."
    # The first lines may have had no number large enough to show a separator of thousands.
    if re.fullmatch(rf"[-+]?{_GROUPED}([.,]\d+)?", cell) and (grouped or decimal in cell):
        cell = cell.replace(other, "")
    try:
        return float(cell.replace(decimal, ".")) if "_" not in cell else math.nan
    except ValueError:
        return math.nan


def split_line(line: str, separator: str) -> list[str]:
    """Return a line's cells, without the spaces around them."""
    line = (" ".join(line.split()) if separator == WHITESPACE else line).replace("\0", "")
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.replace("\xa0", " ").strip() for cell in cells]


def _tidy(cell: str) -> str:
    """Undo a spreadsheet's ways with digits, signs and spaces."""
    cell = unicodedata.normalize("NFKC", cell).strip().replace("−", "-")
    if negative := re.fullmatch(r"\((\d.*)\)|(\d.*)-", cell):
        cell = f"-{negative[1] or negative[2]}"
    return re.sub(r"(?<=\d)['’ ](?=\d{3}(?!\d))", "", cell)


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _NUMBER.fullmatch(_tidy(cell)))


def _numbers(cells: Sequence[str]) -> int:
    return sum(map(_is_number, cells))


def _filled(cells: Sequence[str]) -> int:
    return sum(cell.lower() not in MISSING for cell in cells)


def _content(cells: tuple[str, ...], numeric: bool) -> str:
    if numeric:
        return "signal" if 4 * len(set(cells)) > len(cells) else "other"
    return "clock" if 2 * sum(bool(CLOCK.search(cell)) for cell in cells) > len(cells) else "other"


def _find_header(
    lines: list[str], separator: str, numeric: list[int]
) -> tuple[int, tuple[str, ...] | None]:
    """Return the number of lines before the values, and the names in the header if there is one."""
    header: tuple[int, tuple[str, ...] | None] = 0, None
    for number, line in enumerate(lines):
        row = split_line(line, separator)
        cells = [row[i] for i in numeric if i < len(row)]
        # Decimal commas can split a row into twice as many cells as its header has.
        if 2 * _filled(cells) < len(numeric) + bool(_numbers(cells)):
            continue
        named = [cell for cell in row if cell]
        digits = [cell for cell in named if _is_number(cell)]
        numbered = any(digits == [str(n + i) for i in range(len(digits))] for n in (0, 1))
        mostly_numbers = 2 * _numbers(cells) > _filled(cells)
        titled = mostly_numbers and not (header[1] or numbered) and 0 in numeric
        if titled and _is_setting(row[0]):
            continue
        if mostly_numbers and not (numbered and len(named) > 2 and not header[1]):
            return header if header[1] else (number, None)
        if header[1] and 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in named) > len(named):
            header = number + 1, header[1]
        elif not _is_remark(line, row, numeric):
            header = number + 1, (row[0].lstrip("#% "), *row[1:])
    return header


def _is_setting(cell: str) -> bool:
    """Whether the first cell of a row of numbers names them, as "Gain" does above a header."""
    return cell[:1].isalpha() and cell.lower() not in MISSING and not _is_number(cell)


def _names_with_spaces(
    path: Path, lines: list[str], words: tuple[str, ...], width: int
) -> tuple[str, ...]:
    """Where spaces separate the columns, put together names such as "EEG Oz" or "Time (s)"."""
    if len(words) <= width:
        return words
    line = next((line for line in lines if line.split()[1:] == list(words[1:])), " ".join(words))
    for pattern in (r"\S+(?: \S+)*", r"(?:(?:EEG|EXG|Channel|Sample) +)*\S+(?: +[(\[]\S+)?"):
        if len(names := re.findall(pattern, line.lstrip("#% "), re.IGNORECASE)) == width:
            return tuple(names)
    if len(words) == width + 1:  # the last column is empty but for a few markers
        return words
    raise AcquisitionError(
        f"The header of {path} has {len(words)} words for {width} columns. Remove the spaces "
        "inside its names, or save it with commas between the columns."
    )


def _is_remark(line: str, row: list[str], numeric: list[int]) -> bool:
    """A comment may hold separators, but seldom as many as the header that NumPy comments out."""
    return line.startswith(("#", "%")) and (len(row) <= numeric[-1] or "=" in line)


def _stray_header(path: Path, preamble: list[str], width: int) -> tuple[str, ...] | None:
    """The names in a header that was typed with another separator than the rows have."""
    line = next((line for line in reversed(preamble) if line.strip()), "")
    for separator in SEPARATORS:
        names = tuple(split_line(line.lstrip("#% "), separator))
        if len(names) < 2 or _numbers(names) or re.search("[=:]", line):
            continue
        if len(names) == width and separator != WHITESPACE:
            return names
        if role_of(names[0]) in ("time", "counter") and not line.startswith(("#", "%")):
            return names if len(names) == width else _fit_header(path, names, [["x"] * width])
    return None


def _fit_header(path: Path, labels: tuple[str, ...], rows: list[list[str]]) -> tuple[str, ...]:
    widths = Counter(max((i + 1 for i, cell in enumerate(row) if cell), default=0) for row in rows)
    width = widths.most_common(1)[0][0]
    if width == len(labels) + 1 and _has_row_names(labels, rows):
        return "Index", *labels
    if width > len(labels):
        split = all(re.fullmatch(r"[-+]?\d*", cell) for row in rows for cell in row[:-1])
        raise AcquisitionError(
            f"The header of {path} names {len(labels)} columns, and its rows have {width}. Give "
            "every column a name."
            + " If its numbers have decimal commas, save it with semicolons between the columns."
            * split
        )
    return labels


def _has_row_names(labels: tuple[str, ...], rows: list[list[str]]) -> bool:
    """R numbers its rows in a column without a heading, but the first name may be that column's."""
    if not all(row[0].isdigit() and len(row) > 1 for row in rows):
        return False
    second = [row[1] for row in rows]
    if role_of(labels[0]) not in ("time", "counter") or not _numbers(second):
        return True
    steps = np.diff([_number(cell.replace(",", "."), ".", False) for cell in second])
    return bool(np.count_nonzero(steps < 0) <= len(steps) / 10)


def _decimal_mark(path: Path, cells: list[str]) -> tuple[str, bool]:
    """Return the decimal mark, and whether the other one separates thousands."""
    cells = [_tidy(cell).lstrip("+-") for cell in cells if _is_number(cell)]
    for cell in cells:
        if "," in cell and "." in cell:
            return max(",.", key=cell.rfind), True
        if cell.count(",") > 1 or cell.count(".") > 1:
            return ("." if "," in cell else ","), True
    commas = [cell for cell in cells if "," in cell]
    if commas and all(re.fullmatch(_GROUPED, cell) for cell in commas):
        if any("." in cell for cell in cells):
            return ".", True
        if sum(cell.isdigit() and len(cell) == 3 for cell in cells) > len(commas) / 20:
            raise AcquisitionError(
                f"In {path}, the comma in {commas[0]!r} may be a decimal mark or separate "
                "thousands. Save the file without separators of thousands."
            )
    return ("," if commas else "."), False
