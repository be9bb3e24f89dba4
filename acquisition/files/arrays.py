"""Bare arrays from NumPy and MATLAB, continuous or in epochs, as the settings describe them."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from acquisition.errors import AcquisitionError
from acquisition.files.columns import SampleTable
from acquisition.files.kinds import kind_of
from acquisition.files.table import TableFile
from acquisition.limits import MAX_ARRAY_BYTES
from acquisition.settings import AXES, EegSettings
from acquisition.timing.markers import number_text

ARRAY_SUFFIXES = (".npy", ".mat")

_RATE = re.compile(r"(.*\.)?(fs|srate|sfreq|sr|fsample|sampl\w*(rate|freq\w*))", re.IGNORECASE)
_LABELS = re.compile(r"(.*\.)?(ch(an(nel)?)?s?_?(names?|labels?)?|clab|labels?)", re.IGNORECASE)
_ORDER = ("blocks", "targets", "trials", "samples", "channels")


def open_array(path: Path, settings: EegSettings) -> TableFile:
    """Open a ``.npy`` or ``.mat`` file, or raise `AcquisitionError` with the setting it lacks."""
    variables = _load(path)
    data = _choose(path, variables, settings.variable)
    data, axes = _arranged(path, data, settings.axes)
    rates = (v for name, v in variables.items() if _RATE.fullmatch(name) and _is_numeric(v))
    sfreq = next((float(v.flat[0]) for v in rates if v.size == 1 and v.flat[0] >= 1), 0.0)
    labels = _channel_names(variables, data.shape[-1])
    markers = _trial_markers(path, variables, settings)
    if len(axes) == 2:
        file = _continuous(path, SampleTable(path.name, labels, sfreq, [data]), markers, settings)
        others = {k: v for k, v in variables.items() if _is_numeric(v) and 1 < v.size < data.size}
        if others and not file.has_markers:
            file.warnings.append(
                f"If the markers of {path.name} are in another variable, name it in "
                f"eeg.trial_markers. It has: {_listing(others)}."
            )
        return file

    places = list(np.ndindex(data.shape[:-2]))
    if markers is None and "targets" in axes:
        texts = [str(place[axes.index("targets")] + 1) for place in places]
    else:
        texts = _marker_texts(markers, data.shape[:-2], settings)
    table = SampleTable(path.name, labels, sfreq, [data[place] for place in places], epochs=True)
    return epochs_file(path, table, texts, settings.epoch_onset, settings)


def _continuous(
    path: Path, table: SampleTable, markers: np.ndarray | None, settings: EegSettings
) -> TableFile:
    """``markers`` has a value for each sample, or for each event its sample and last its marker."""
    (data,) = table.blocks
    if markers is None:
        return TableFile(path, table, settings)
    if _is_numeric(markers) and markers.size == len(data):
        table.labels = (*(table.labels or (str(n + 1) for n in range(data.shape[1]))), "Marker")
        table.blocks = [np.column_stack([data, markers.ravel()])]
        return TableFile(path, table, settings)
    events = markers if markers.shape[-1:] in ((2,), (3,)) else markers.T
    if not (
        _is_numeric(events)
        and events.shape[1:] in ((2,), (3,))
        and (events[:, 0] % 1 == 0).all()
        and (events[1:, 0] >= events[:-1, 0]).all()
    ):
        raise AcquisitionError(
            f"For continuous EEG, eeg.trial_markers needs a number for each of the {len(data)} "
            f"samples, or a row of sample and marker for each event. If {path.name} holds epochs, "
            "set eeg.axes."
        )
    file = TableFile(path, table, settings)
    samples = events[:, 0].astype(int) - (kind_of(path) == ".mat")  # MATLAB counts from 1
    file.add_markers("events", samples, list(map(number_text, events[:, -1])))
    return file


def epochs_file(
    path: Path, table: SampleTable, markers: Sequence[str], onset: float, settings: EegSettings
) -> TableFile:
    """Present a table of epochs with a marker ``onset`` seconds into each."""
    file = TableFile(path, table, settings)
    length, (first,) = len(table.blocks[0]), file.samples_at(np.array([onset]))
    if first >= length:
        raise AcquisitionError(
            f"The epochs of {path} have {length} samples, which end before the onset at "
            f"{onset:g} s. Correct eeg.epoch_onset, which is in seconds, or eeg.axes."
        )
    file.add_markers("epochs", first + length * np.arange(len(markers)), markers)
    return file


def _load(path: Path) -> dict[str, np.ndarray]:
    try:
        if kind_of(path) != ".mat":
            array = np.load(path, mmap_mode="r", allow_pickle=False).view(np.ndarray)
            if names := array.dtype.names:
                return {path.stem: structured_to_unstructured(array), ".labels": np.array(names)}
            return {path.stem: array}
        from pymatreader import read_mat

        fits = max(path.stat().st_size, _declared_bytes(path)) <= MAX_ARRAY_BYTES
        variables = dict(_flatten(read_mat(str(path)), "")) if fits else None
    except Exception as error:  # both libraries raise every kind on a damaged file
        pickled = re.search("pickle|objects", str(error))
        detail = "not a plain array; Python objects are never loaded" if pickled else error
        raise AcquisitionError(
            f"Cannot read {path} ({detail}). Save the EEG as one array of numbers."
        ) from None
    if variables is None:
        raise AcquisitionError(
            f"{path} is beyond the limit of {MAX_ARRAY_BYTES >> 30} GiB. Split it by run."
        )
    return variables


def _declared_bytes(path: Path) -> int:
    import h5py
    from scipy.io import whosmat

    if not h5py.is_hdf5(path):
        return sum(4 * int(np.prod(shape, dtype=float)) for _, shape, _ in whosmat(path))
    with h5py.File(path) as file:
        names: list[str] = []
        file.visit(names.append)
        return sum(getattr(file[name], "nbytes", 0) for name in names)


def _flatten(value: Any, name: str) -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            if not key.startswith("__"):
                yield from _flatten(inner, f"{name}.{key}" if name else key)
    elif isinstance(value, list) and len({np.shape(item) for item in value}) > 1:
        for number, item in enumerate(value, 1):
            yield from _flatten(item, f"{name}.{number}")
    else:
        yield name, np.asarray(value)


def _is_numeric(array: np.ndarray) -> bool:
    return array.dtype.kind in "fiub"


def _listing(variables: dict[str, np.ndarray]) -> str:
    return ", ".join(f"{name} {array.shape}" for name, array in list(variables.items())[:20])


def _choose(path: Path, variables: dict[str, np.ndarray], name: str | None) -> np.ndarray:
    """The variable that is named, or else the only one that is large."""
    arrays = {key: array for key, array in variables.items() if _is_numeric(array) and array.size}
    if name and kind_of(path) == ".mat":
        found = [array for key, array in arrays.items() if key == name]
    else:
        matrices = [array for array in arrays.values() if array.ndim > 1] or arrays.values()
        largest = max((array.size for array in matrices), default=0)
        found = [array for array in matrices if 10 * array.size > largest > 1]
    if not arrays:
        raise AcquisitionError(
            f"{path} holds no array of real numbers, only: {_listing(variables) or 'nothing'}."
        )
    if len(found) != 1:
        raise AcquisitionError(
            f"Which array of numbers in {path} is the EEG? It has: {_listing(variables)}."
            " Name it in eeg.variable."
        )
    return found[0]


def _arranged(
    path: Path, data: np.ndarray, named: tuple[str, ...] | None
) -> tuple[np.ndarray, list[str]]:
    """Return the array with its axes in `_ORDER`, and their names."""
    shape = data.shape
    if data.ndim != len(named or ()):
        data = data.squeeze()
    if named:
        axes = list(named)
        if data.ndim == len(axes) - 1 and "blocks" in axes:  # MATLAB drops a single block's axis
            axes.remove("blocks")
    else:
        axes = ["samples", "channels"][: data.ndim][:: -1 if len(data) < data.shape[-1] else 1]
    if len(axes) != data.ndim:
        raise AcquisitionError(
            f"The array in {path} has the shape {shape}. Name each axis in eeg.axes, from "
            f"{', '.join(AXES)}; for example [channels, samples, targets, blocks]."
        )
    if "channels" not in axes:
        data, axes = data[..., None], [*axes, "channels"]
    order = [axis for axis in _ORDER if axis in axes]
    data = data.transpose([axes.index(axis) for axis in order])
    if data.shape[-2] < data.shape[-1]:
        raise AcquisitionError(
            f"The array in {path} has the shape {shape}, so eeg.axes gives it more channels than "
            "samples. Correct their order."
        )
    return data, order


def _channel_names(variables: dict[str, np.ndarray], count: int) -> tuple[str, ...] | None:
    for name, array in variables.items():
        if _LABELS.fullmatch(name) and array.dtype.kind == "U" and len(set(array.flat)) == count:
            return tuple(str(label).strip() for label in array.flat)[:count]
    return None


def _trial_markers(
    path: Path, variables: dict[str, np.ndarray], settings: EegSettings
) -> np.ndarray | None:
    if not (name := settings.trial_markers):
        return None
    if name in variables:
        return variables[name]
    if name.lower().endswith(".npy") and (path.parent / name).is_file():
        return next(iter(_load(path.parent / name).values()))
    raise AcquisitionError(
        f"eeg.trial_markers is {name!r}, which is neither a .npy file beside {path.name} nor one "
        f"of its variables: {_listing(variables)}."
    )


def _marker_texts(
    markers: np.ndarray | None, shape: tuple[int, ...], settings: EegSettings
) -> list[str]:
    """One marker for each epoch. Those of a single block serve every block."""
    count = int(np.prod(shape))
    if markers is None or markers.squeeze().ndim > 1 or markers.size not in (count, shape[-1]):
        raise AcquisitionError(
            f"Each of the {count} epochs needs its marker. Name a variable or a .npy file that "
            "lists them in eeg.trial_markers, or name an axis 'targets' in eeg.axes."
        )
    values = np.resize(markers, count).tolist()
    texts = [number_text(v) if _is_numeric(markers) else str(v).strip() for v in values]
    if "0" in texts and not settings.markers:
        raise AcquisitionError(
            "The markers in eeg.trial_markers include 0, which may be the first target or none. "
            "Map them in eeg.markers, for example {'0': 1, '1': 2} if they count from 0."
        )
    return texts
