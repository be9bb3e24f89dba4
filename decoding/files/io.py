"""Loading and saving by path."""

from os import PathLike
from pathlib import Path

from decoding.errors import DecodingError
from decoding.files.archive import read_arrays, reading, write_arrays
from decoding.files.epochs import Epochs
from decoding.files.matlab import read_matlab
from decoding.files.model import Model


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
    write_arrays(Path(path), epochs.to_arrays())


def load_model(path: str | PathLike[str]) -> Model:
    """Read a file that `Model.save` wrote."""
    path = Path(path)
    with reading(path, "a model file"):
        arrays = read_arrays(path)
        if "model" not in arrays and "X" in arrays:
            raise DecodingError("It holds epochs, not a model. Make one with `speller train`.")
        return Model.from_arrays(arrays)
