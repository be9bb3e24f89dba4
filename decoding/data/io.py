"""Loading and saving epochs by path."""

from os import PathLike
from pathlib import Path

from decoding.data.archive import EPOCHS_VERSION, read_arrays, reading, write_arrays
from decoding.data.epochs import Epochs
from decoding.data.matlab import read_matlab
from decoding.errors import DecodingError


def load_epochs(path: str | PathLike[str]) -> Epochs:
    """Read an epochs file, a model's calibration, or a Benchmark, BETA or UCSD ``.mat`` file."""
    path = Path(path)
    with reading(path, "an epochs file"):
        if path.suffix.lower() == ".mat":
            return read_matlab(path)
        arrays = read_arrays(path)
        if "model" in arrays and "X" not in arrays:
            raise DecodingError("This model has no calibration trials. Use one that has.")
        return Epochs.from_arrays(arrays)


def save_epochs(epochs: Epochs, path: str | PathLike[str]) -> None:
    """Write an epochs file to exactly this path, atomically."""
    arrays = epochs.to_arrays()
    # Version 2 added sequences. Without them, earlier releases can read the file too.
    write_arrays(Path(path), arrays, EPOCHS_VERSION if "codes" in arrays else 1)
