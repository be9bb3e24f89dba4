"""The ``.mat`` layouts of three public data sets. None of them records its own codes."""

import struct
import zlib
from pathlib import Path

import numpy as np

from decoding.data.archive import MAX_UNPACKED
from decoding.data.epochs import Epochs
from decoding.errors import DecodingError

#: The usual nine of the 64 channels of Benchmark and BETA, and their rows.
_TSINGHUA_LABELS = ("Pz", "PO5", "PO3", "POz", "PO4", "PO6", "O1", "Oz", "O2")
_TSINGHUA_ROWS = [47, 53, 54, 55, 56, 57, 60, 61, 62]
_UCSD_LABELS = ("PO7", "PO3", "POz", "PO4", "PO8", "O1", "Oz", "O2")

_LAYOUTS = (
    "Benchmark has data (64 channels, samples, 40 targets, blocks), BETA has data.EEG "
    "(64, samples, blocks, 40) and UCSD has eeg (12 targets, 8 channels, samples, blocks). For any "
    "other array, set eeg.sfreq and eeg.axes"
)
_HEADER_BYTES, _COMPRESSED = 128, 15  # of the MATLAB 5 format


def read_matlab(path: Path) -> Epochs:
    """One person of Benchmark, BETA or UCSD, saved by MATLAB 5 or 7.3."""
    from pymatreader import read_mat

    if _unpacked_size(path) > MAX_UNPACKED:
        raise DecodingError(
            f"It unpacks to more than {MAX_UNPACKED // 2**30} GiB. Give one person per file."
        )
    variables = read_mat(str(path), variable_names=["data", "eeg"])
    if "eeg" in variables:
        return _ucsd(_arrange(variables["eeg"], "tcsb", targets=12, channels=8))
    if "data" not in variables:
        raise DecodingError(f"It has no variable of a known layout. {_LAYOUTS}.")
    data = variables["data"]
    if isinstance(data, dict):
        steps = np.roll(np.arange(40), -3)
        return _tsinghua(_arrange(data["EEG"], "csbt", targets=40, channels=64), steps)
    steps = np.arange(40).reshape(8, 5).T.ravel()
    return _tsinghua(_arrange(data, "cstb", targets=40, channels=64), steps)


def _arrange(variable: object, axes: str, *, targets: int, channels: int) -> np.ndarray:
    """From the order that ``axes`` gives by initials to (blocks, targets, channels, samples)."""
    data = np.asarray(variable)
    shape = data.shape
    if data.ndim == 3:  # MATLAB drops the axis of a single block
        data = np.expand_dims(data, axes.index("b"))
    if data.ndim == 4:
        data = data.transpose([axes.index(axis) for axis in "btcs"])
        if data.shape[1:3] == (targets, channels):
            return data
    raise DecodingError(f"Its EEG has the shape {shape}. {_LAYOUTS}.")


def _tsinghua(data: np.ndarray, steps: np.ndarray) -> Epochs:
    """``steps`` counts each target's frequency from 8 Hz, by 0.2 Hz."""
    codes = 8 + steps / 5, np.pi / 2 * (steps % 4)
    return Epochs(*_trials(data[:, :, _TSINGHUA_ROWS]), 250, *codes, _TSINGHUA_LABELS, onset=125)


def _ucsd(data: np.ndarray) -> Epochs:
    row, column = np.divmod(np.arange(12), 3)
    codes = 9.25 + 2 * column + row / 2, np.pi / 2 * row
    return Epochs(*_trials(data), 256, *codes, _UCSD_LABELS, onset=38)


def _trials(data: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    block, y = np.indices(data.shape[:2]).reshape(2, -1)
    return data.reshape(-1, *data.shape[2:]), y, block


def _unpacked_size(path: Path) -> int:
    """The bytes that the file says its variables take, found without unpacking them."""
    import h5py

    sizes = []
    if h5py.is_hdf5(path):
        with h5py.File(path) as hdf5:
            hdf5.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
        return sum(sizes)
    with path.open("rb") as file:
        order = {b"IM": "<II", b"MI": ">II"}.get(file.read(_HEADER_BYTES)[-2:])
        if order is None:
            raise ValueError("it has no header of MATLAB 5 or 7.3")
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(order, tag)
            end = file.tell() + size
            if kind == _COMPRESSED:
                inner = zlib.decompressobj().decompress(file.read(4096), 8)
                size = struct.unpack(order, inner.ljust(8, b"\0"))[1]
            sizes.append(size)
            file.seek(end)
    return sum(sizes)
