"""Errors in a user's own code, reported by their file and line."""

import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sklearn.exceptions import NotFittedError

from decoding.errors import DecodingError

_OURS = Path(__file__).parents[1]
_LIBRARIES = {Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")}


@contextmanager
def blaming(name: str, module: str) -> Iterator[None]:
    """Turn any error of the decoder ``name``, which ``module`` defines, into one message."""
    try:
        yield
    except (DecodingError, NotFittedError):
        raise
    except (Exception, SystemExit) as error:  # a script that is imported may well try to exit
        cause = error.msg if isinstance(error, SyntaxError) else str(error).strip()
        if isinstance(error, NotImplementedError) and not cause:
            cause = f"it must define {traceback.extract_tb(error.__traceback__)[-1].name}"
        raise DecodingError(
            f"The decoder {name} failed{_place(error, module)}: {type(error).__name__}: {cause}"
        ) from error


def _place(error: BaseException, module: str) -> str:
    """The innermost line that the user wrote, rather than the library's line that it called."""
    if isinstance(error, SyntaxError) and error.filename:
        return f" in {error.filename}, line {error.lineno}"
    package, place = module.partition(".")[0], ""
    for frame, line in traceback.walk_tb(error.__traceback__):
        file = Path(frame.f_code.co_filename)
        theirs = str(frame.f_globals.get("__name__")).partition(".")[0] == package
        foreign = file.name.startswith("<") or any(map(file.is_relative_to, _LIBRARIES))
        if not file.is_relative_to(_OURS) and (theirs or not foreign):
            place = f" in {file}, line {line}"
    return place
