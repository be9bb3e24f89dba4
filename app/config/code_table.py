"""Reading a table of frames from the file that ``codes.sequences`` names."""

import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from app.config.document import Document
from app.errors import UsageError
from app.textfiles import read_text
from stimuli.code_settings import GENERATORS, write_row

#: A configuration with its table written out must stay small enough to be read again.
MAX_CHARACTERS = 150_000

#: Excel's first line, quotation marks, and a comment, which an error such as #N/A is not.
_NO_CELL = re.compile(r"""^sep=.$|["']|#(?!N/A|[A-Z/0]+[!?]).*""")


def include_table(document: Document, folder: Path) -> None:
    """Replace a file's name by its rows, so that a recording holds the codes that were shown."""
    match document.values:
        case {"codes": {"sequences": str(name)}} if name not in GENERATORS:
            try:
                _include(name, folder, document.values["codes"])
            except UsageError as error:
                raise document.error(document.lines["codes", "sequences"], str(error)) from None


def _include(name: str, folder: Path, codes: dict[str, Any]) -> None:
    path = folder / Path(name).expanduser()
    if not path.is_file():
        raise UsageError(
            f"codes.sequences is {name!r}, which is not {' or '.join(GENERATORS)}, and there is no "
            f"file {path}."
        )
    if path.suffix.lower() == ".npz":
        rows, rate = _read_arrays(path)
        if codes.setdefault("frame_rate", rate) != rate:
            raise UsageError(f"{path} has a frame rate of {rate:g} Hz. Leave out codes.frame_rate.")
    else:
        rows = list(filter(None, map(_row_of, read_text(path).splitlines())))
    if sum(map(len, rows)) > MAX_CHARACTERS:
        raise UsageError(f"{path} is too large. Give one cycle of each code, which then repeats.")
    codes["sequences"] = rows


def _row_of(line: str) -> str:
    """A line without its comment, and without what a spreadsheet adds to it."""
    row = _NO_CELL.sub("", line).replace("\xa0", " ").strip(" \t,;")
    # Where something else separates the cells, a comma within one is a decimal mark.
    return row.replace(",", ".") if re.search(r"\d[;\t ]+\d", row) and ", " not in row else row


def _read_arrays(path: Path) -> tuple[list[str], float]:
    try:
        with np.load(path, allow_pickle=False) as arrays:
            table, rate = arrays["codes"].astype(float), float(arrays["frame_rate"].item())
        if table.ndim != 2:
            raise ValueError(f"codes has the shape {table.shape}")
    except (KeyError, OSError, EOFError, TypeError, ValueError, zipfile.BadZipFile) as error:
        raise UsageError(
            f"{path} needs the arrays codes (codes, frames) and frame_rate, as an epoch file of "
            f"c-VEP has ({error})."
        ) from None
    return [write_row(levels) for levels in table.tolist()], rate
