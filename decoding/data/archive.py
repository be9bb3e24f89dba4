"""Reading and writing ``.npz`` files, without trusting them."""

import os
import tokenize
import uuid
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from decoding.errors import DecodingError

#: The newest format versions of an epochs file and of a model file.
EPOCHS_VERSION, MODEL_VERSION = 2, 3
MAX_UNPACKED = 2 * 2**30
MAX_ARRAYS = 10_000

_DAMAGE = (
    ArithmeticError,
    EOFError,
    IndexError,
    MemoryError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
    tokenize.TokenError,
    zipfile.BadZipFile,
    zlib.error,
)


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever goes wrong while ``path`` is interpreted into one message that names it."""
    try:
        yield
    except DecodingError as error:
        raise DecodingError(f"{path}: {error}") from error
    except FileNotFoundError as error:
        raise DecodingError(f"{path} does not exist. Check the path.") from error
    except OSError as error:
        raise DecodingError(f"{path} cannot be read: {error.strerror or error}.") from error
    except KeyError as error:
        raise DecodingError(f"{path} is not {kind}: it lacks {error}.") from error
    except _DAMAGE as error:
        raise DecodingError(
            f"{path} is damaged or is not {kind} ({error}). Copy or make it again."
        ) from error


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    """All arrays of the file, after checking its size and version. Nothing is unpickled."""
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        size = sum(member.file_size for member in members)
        if size > MAX_UNPACKED or len(members) > MAX_ARRAYS:
            raise DecodingError(
                f"It unpacks to {size / 2**30:.1f} GiB in {len(members)} arrays; the limits are "
                f"{MAX_UNPACKED // 2**30} GiB and {MAX_ARRAYS}. Keep fewer channels or trials."
            )
        for member in members:
            with archive.open(member) as file:
                array = np.lib.format.read_array(file, allow_pickle=False)
            if array.size and not array.itemsize:
                raise ValueError("an array's items have no size")
            arrays[member.filename.removesuffix(".npy")] = array
    version = int(arrays.get("version", np.array(1)).item())
    if version > (newest := MODEL_VERSION if "model" in arrays else EPOCHS_VERSION):
        raise DecodingError(
            f"It has format version {version}, newer than this program's {newest}. "
            "Upgrade ssvep-speller."
        )
    return arrays


def write_arrays(path: Path, arrays: Mapping[str, Any], version: int) -> None:
    """Write under another name and rename, so that a crash never leaves half a file."""
    draft = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                np.savez(file, version=version, **arrays)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise DecodingError(
            f"{path} cannot be written: {error.strerror or error}. Choose another place."
        ) from error
