"""Events in a file beside the recording: finding that file, and reading it whatever its kind."""

import re
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from acquisition.encodings import decode_file
from acquisition.errors import AcquisitionError
from acquisition.files.companions import copy_markers, linked
from acquisition.files.edf import read_header, read_record_times
from acquisition.files.event_tables import place_events, read_event_table
from acquisition.files.kinds import TEXT, kind_of
from acquisition.files.mne_reader import MneFile, mne_errors
from acquisition.files.sampled import SampledFile
from acquisition.settings import EegSettings

Events = tuple[np.ndarray, list[str]]  # samples, and their markers

_RECORDING = re.compile(r"((^|[-_. ])(raw|eeg|ieeg|meg|sss|tsss|data))*\.\w+(\.gz)?$", re.I)
_EVENTS = r"(^|[-_. ])(evt|events?|markers?|triggers?|annot(ations?)?)"
_OF_PROGRAMS = rf"[-_]eve\.(fif|fif\.gz|txt|lst)|\.eve|[-_]annot\.fif|{_EVENTS}\.[be]df"
_TABLES = rf"{_EVENTS}\.([ct]sv|txt)"
_EDF = (".edf", ".bdf")


def add_events(file: SampledFile, settings: EegSettings) -> None:
    """Give a file the markers of ``eeg.events_file``, or of the event file that has its name."""
    name = file.path.name
    if settings.events_file:
        if not (path := file.path.parent / settings.events_file).is_file():
            raise AcquisitionError(f"There is no file {path}. Correct eeg.events_file.")
        _read(file, path, settings)
        return
    others = sorted(p for p in file.path.parent.iterdir() if p.name != name and p.is_file())
    # A table beside a file with annotations usually repeats them.
    kinds = _OF_PROGRAMS if len(file.streams) > 1 else f"{_OF_PROGRAMS}|{_TABLES}"
    stems = "|".join(map(re.escape, (_RECORDING.sub("", name), name.rpartition(".")[0])))
    own = [p for p in others if re.fullmatch(f"({stems})(_raw)?({kinds})", p.name, re.IGNORECASE)]
    if own:
        try:
            _read(file, own[0], settings)
        except AcquisitionError as error:  # the recording may well have triggers of its own
            file.warnings.append(f"The events beside {name} are not used. {error}")
    elif not file.has_markers and (likely := next(filter(_may_hold_events, others), None)):
        file.warnings.append(
            f"If the events of {name} are in {likely.name}, name that in eeg.events_file."
        )


def _may_hold_events(path: Path) -> bool:
    if path.suffix.lower() in _EDF:
        with suppress(OSError, ValueError):
            return read_header(path).only_events
    return bool(re.search(rf"({_OF_PROGRAMS}|{_TABLES}|\.evt)$", path.name, re.IGNORECASE))


def _read(file: SampledFile, path: Path, settings: EegSettings) -> None:
    if (kind := kind_of(path)) == TEXT:
        table = read_event_table(path)
        samples, texts = place_events(table, file, settings) if table else _from_list(file, path)
    elif kind in (*_EDF, ".vmrk", ".fif", ".fif.gz"):
        with TemporaryDirectory() as scratch, mne_errors(path, file.warnings):
            if kind in _EDF:
                samples, texts = _from_edf(file, path)
            elif kind == ".vmrk":
                samples, texts = _from_brainvision(file, path, Path(scratch))
            else:
                samples, texts = _from_fif(file, linked(path, kind, Path(scratch)))
    else:
        raise AcquisitionError(
            f"{path} is not a kind of event file that can be read. Save the events as CSV, with "
            "the columns onset and value."
        )
    if not texts:
        file.warnings.append(f"{path.name} holds no events.")
    file.add_markers(path.name, samples, texts)


def _from_edf(file: SampledFile, path: Path) -> Events:
    if kind_of(file.path) in _EDF:
        ours, theirs = read_header(file.path).began, read_header(path).began
        if ours != theirs:
            file.warnings.append(
                f"{path.name} began at {theirs}, and {file.path.name} at {ours}. The events are "
                "counted from the EEG's start; if that is wrong, set eeg.marker_offset."
            )
    notes = read_record_times(path).annotations
    return file.samples_at(np.array([at for at, _ in notes])), [text for _, text in notes]


def _from_brainvision(file: SampledFile, path: Path, scratch: Path) -> Events:
    import mne

    copy_markers(path, copy := scratch / "markers.vmrk", file.warnings)
    notes = mne.read_annotations(copy, sfreq=1.0)  # at which seconds are samples
    return np.rint(notes.onset), [str(text) for text in notes.description]


def _from_list(file: SampledFile, path: Path) -> Events:
    """MNE's events as text: the sample, perhaps the time, the code before and the code."""
    rows = [line.partition("#")[0].split() for line in decode_file(path.read_bytes()).splitlines()]
    with suppress(ValueError):
        events = np.array([row for row in rows if row], float)
        if events.shape[1:] in ((3,), (4,)) and (events[:, [0, -1]] % 1 == 0).all():
            return _from_codes(file, events[:, [0, -1]].astype(int))
    raise AcquisitionError(
        f"{path} has no header that names a column of onsets and one of markers. Begin it with a "
        "line such as 'onset,value' for seconds, or 'sample,value' for samples."
    )


def _from_codes(file: SampledFile, events: np.ndarray) -> Events:
    events = events[events[:, -1] != 0]
    return events[:, 0] - _first_sample(file), [str(code) for code in events[:, -1]]


def _from_fif(file: SampledFile, path: Path) -> Events:
    import mne

    with suppress(ValueError):  # it has annotations instead
        return _from_codes(file, mne.read_events(path))
    notes, first = mne.read_annotations(path), _first_sample(file)
    # MNE counts from the first sample or from before a crop, and its files do not always say which.
    samples = file.samples_at(notes.onset)
    readings = [samples, samples - first][:: 1 if notes.orig_time is None else -1]
    inside = [np.count_nonzero((each >= 0) & (each < file.samples)) for each in readings]
    if first and notes.orig_time is None and inside[0] == inside[1]:
        file.warnings.append(
            f"The times in {path.name} are counted from the first sample of {file.path.name}. If "
            f"they count from before it was cropped, set eeg.marker_offset: "
            f"{-first / file.streams[0].sfreq:g}."
        )
    return readings[int(np.argmax(inside))], [str(text) for text in notes.description]


def _first_sample(file: SampledFile) -> int:
    return file.first_sample if isinstance(file, MneFile) else 0
