"""Events in a file beside the recording: MNE's event files, and tables such as those of BIDS."""

import re
from pathlib import Path

import numpy as np

from acquisition.errors import AcquisitionError
from acquisition.files.dialect import MISSING, read_small_table
from acquisition.files.mne_reader import MneFile, mne_errors
from acquisition.files.sampled import SampledFile
from acquisition.settings import EegSettings
from acquisition.timing.markers import MarkerMap

_RECORDING = re.compile(r"([-_](raw|eeg|ieeg|meg|sss|tsss))*\.\w+(\.gz)?$", re.IGNORECASE)
_OF_MNE = r"[-_]eve\.(fif|fif\.gz|txt|lst)|\.eve|[-_]annot\.fif"
_TABLE = r"[-_](events|markers)\.[ct]sv"
_ONSET = re.compile(r"onset.*|start.*", re.IGNORECASE)
_TIME = re.compile(r"(?!re(sponse|action)|end|stop).*time.*|t|sec(onds)?", re.IGNORECASE)
_SAMPLE = re.compile(r"sample.*|latency|index", re.IGNORECASE)
_NAMES = ("value", "trial_type", "marker", "event", "trigger", "code", "label", "description")


def add_events(file: SampledFile, settings: EegSettings) -> None:
    """Give a file the markers of ``eeg.events_file``, or of the event file that has its name."""
    folder, name = file.path.parent, file.path.name
    if settings.events_file:
        if not (path := folder / settings.events_file).is_file():
            raise AcquisitionError(f"There is no file {path}. Correct eeg.events_file.")
        _read(file, path, settings)
        return
    # A table beside a file with annotations usually repeats them.
    kinds = _OF_MNE if len(file.streams) > 1 else f"{_OF_MNE}|{_TABLE}"
    stems = "|".join(map(re.escape, (_RECORDING.sub("", name), name.rpartition(".")[0])))
    beside = sorted(path for path in folder.iterdir() if re.search(f"({kinds})$", path.name))
    if own := [path for path in beside if re.fullmatch(f"({stems})(_raw)?({kinds})", path.name)]:
        try:
            _read(file, own[0], settings)
        except AcquisitionError as error:  # the recording may well have triggers of its own
            file.warnings.append(f"The events beside {name} are not used. {error}")
    elif beside and not file.has_markers:
        file.warnings.append(
            f"If the events of {name} are in {beside[0].name}, name that in eeg.events_file."
        )


def _read(file: SampledFile, path: Path, settings: EegSettings) -> None:
    if path.suffix.lower() in (".csv", ".tsv"):
        samples, texts = _from_table(file, path, settings)
    else:
        samples, texts = _from_mne(file, path)
    file.add_markers(path.name, samples, texts)


def _from_mne(file: SampledFile, path: Path) -> tuple[np.ndarray, list[str]]:
    import mne

    first = file.first_sample if isinstance(file, MneFile) else 0
    with mne_errors(path, file.warnings):
        if "annot" not in path.name.lower():
            events = mne.read_events(path)
            events = events[events[:, 2] != 0]
            return events[:, 0] - first, [str(code) for code in events[:, 2]]
        notes = mne.read_annotations(path)
    texts = [str(text) for text in notes.description]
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
    return readings[int(np.argmax(inside))], texts


def _from_table(
    file: SampledFile, path: Path, settings: EegSettings
) -> tuple[np.ndarray, list[str]]:
    columns = read_small_table(path)
    kinds = _ONSET, _TIME, _SAMPLE
    when = next((name for kind in kinds for name in columns if kind.fullmatch(name)), None)
    names = [name for name in columns if name != when and name.lower() != "duration"]
    chosen = (settings.marker_channel or "").casefold()
    if not (when and (names := [name for name in names if chosen in ("", name.casefold())])):
        raise AcquisitionError(
            f"{path} has the columns {', '.join(columns) or 'none'}. It needs one named onset, "
            "time or sample, and one of markers, which eeg.marker_channel may name."
        )
    mapping = MarkerMap(settings)

    def merit(name: str) -> tuple[bool, int]:
        mapped = bool(settings.markers) and any(mapping.meaning(c).known for c in columns[name])
        ranks = (len(_NAMES) - i for i, usual in enumerate(_NAMES) if usual in name.lower())
        return mapped, max(ranks, default=0)

    cells = zip(columns[when], columns[max(names, key=merit)], strict=True)
    rows = [(time, text) for time, text in cells if not {time.lower(), text.lower()} & MISSING]
    try:
        times = np.asarray_chkfinite([float(time.replace(",", ".")) for time, _ in rows])
    except ValueError as error:
        raise AcquisitionError(f"Column {when!r} of {path} must hold numbers ({error}).") from None
    texts = [text for _, text in rows]
    if _SAMPLE.fullmatch(when) or "sample" in when.lower():
        return np.rint(times), texts
    if re.search(r"(?<![a-z])(ms|milli)", when.lower()):
        times /= 1000
    start, end = file.stamps(np.array([0, file.samples - 1]))
    on_its_clock = "onset" not in when.lower() and ((start <= times) & (times <= end)).any()
    return file.samples_at(times - start * on_its_clock), texts
