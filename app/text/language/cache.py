"""Word lists take seconds to prepare, so the prepared arrays are kept in the user's cache."""

import logging
import os
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

import numpy as np
import platformdirs

from app.textfiles import replacing

log = logging.getLogger(__name__)

Arrays = dict[str, np.ndarray]

#: Part of each file's name. Raise it whenever a builder's output changes.
FORMAT = 1


def cache_folder() -> Path:
    """The user's cache folder, unless SPELLER_CACHE names another."""
    return Path(os.environ.get("SPELLER_CACHE") or platformdirs.user_cache_dir("ssvep-speller"))


def cached(name: str, packages: Sequence[str], build: Callable[[], Arrays]) -> Arrays:
    """The arrays that ``build`` makes from the data in ``packages``."""
    versions = "-".join(f"{package}{version(package)}" for package in packages)
    path = cache_folder() / f"{name}-v{FORMAT}-{versions}.npz"
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = {key: archive[key] for key in archive.files}
        # The archive has a checksum for each array, but none for its list of them.
        if unpack(arrays.pop("contents")) == list(arrays):
            return arrays
    except Exception as error:  # missing, unreadable, or damaged in any of a zip file's many ways
        log.debug("Cannot use %s: %r", path, error)
    log.info("Preparing a word list (%s), which takes a few seconds.", name.split("-")[0])
    arrays = build()
    try:
        with replacing(path) as out:
            np.savez(out, contents=pack(arrays), **arrays)  # type: ignore[arg-type]
    except OSError as error:
        log.warning(
            "Cannot keep the word list (%s), so every start prepares it anew. "
            "Set SPELLER_CACHE to a folder that you can write to.",
            error,
        )
    return arrays


def pack(strings: Iterable[str]) -> np.ndarray:
    """Strings as UTF-8 bytes, far smaller than NumPy's fixed-width text."""
    return np.frombuffer("\n".join(strings).encode(), dtype=np.uint8)


def unpack(packed: np.ndarray) -> list[str]:
    """The strings that `pack` was given."""
    return packed.tobytes().decode().split("\n")
