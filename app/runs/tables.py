"""CSV files that are safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Mapping
from pathlib import Path

from app.textfiles import write_text

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(path: Path, rows: Iterable[Mapping[str, object]]) -> None:
    """Write rows that share their keys. Text that could run as a formula gets a leading ``'``."""
    table = io.StringIO()
    writer = csv.writer(table)
    for number, row in enumerate(rows):
        if number == 0:
            writer.writerow(row)
        writer.writerow(inert(cell) if isinstance(cell, str) else cell for cell in row.values())
    text = table.getvalue()
    # Excel takes a file without a byte-order mark for the local code page.
    write_text(path, text if text.isascii() else "\N{BYTE ORDER MARK}" + text)


def inert(text: str) -> str:
    """Return text for a cell, with a leading ``'`` if a spreadsheet would run it as a formula."""
    return "'" + text if text.lstrip().startswith(_FORMULA_STARTS) else text
