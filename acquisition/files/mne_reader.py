"""The formats that MNE reads, with every break that they mark."""

import re
import shutil
import struct
import warnings
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import numpy as np

from acquisition.channels import role_of
from acquisition.encodings import decode_note
from acquisition.errors import AcquisitionError
from acquisition.files.companions import brainvision_copy, linked
from acquisition.files.edf import read_header, read_record_times, with_strict_header
from acquisition.files.sampled import EEG_ID, SampledFile
from acquisition.limits import MAX_CHANNELS
from acquisition.settings import EegSettings
from acquisition.streams import StreamInfo

#: The function of ``mne.io`` for each kind of file.
READERS = {
    ".bdf": "read_raw_bdf",
    ".edf": "read_raw_edf",
    ".gdf": "read_raw_gdf",
    ".vhdr": "read_raw_brainvision",
    ".ahdr": "read_raw_brainvision",
    ".set": "read_raw_eeglab",
    ".fif": "read_raw_fif",
    ".fif.gz": "read_raw_fif",
    ".cnt": "read_raw_cnt",
    ".cdt": "read_raw_curry",
    ".dat": "read_raw_curry",
    ".raw": "read_raw_egi",
    ".mff": "read_raw_egi",
    ".eeg": "read_raw_nihon",
    ".lay": "read_raw_persyst",
    ".nedf": "read_raw_nedf",
    ".nxe": "read_raw_eximia",
    ".data": "read_raw_nicolet",
}

#: Covers samples that were never taken.
_SKIP = re.compile(r"(Comment/)?BAD_(ACQ_)?SKIP.*", re.IGNORECASE)
_EDF = (".edf", ".bdf")
#: These are told by their content, and so may have any name.
_SIGNED = (*_EDF, ".gdf", ".set", ".fif", ".fif.gz", ".cnt")
_NEW_EPOCH = 1 << 16  # in BioSemi's status word
_SCAN = 2**20  # samples of the status word that are read at a time


class MneFile(SampledFile):
    """A file as an EEG stream in microvolts, and its annotations as a marker stream."""

    def __init__(self, path: Path, format: str, settings: EegSettings) -> None:
        super().__init__(path)
        scratch = Path(mkdtemp(prefix="speller-"))  # MNE reads the samples only when asked
        weakref.finalize(self, shutil.rmtree, scratch, ignore_errors=True)
        with mne_errors(path, self.warnings):
            records = read_record_times(path) if format in _EDF else None
        # MNE misses the annotations after a pause, which are read here instead.
        records = records if records and records.pauses else None
        with mne_errors(path, self.warnings, omissions=not records):
            self._raw = raw = _read_raw(path, format, scratch, self.warnings)
            restarts = _biosemi_epochs(raw) if format == ".bdf" else []
            kinds = tuple(raw.get_channel_types())
            codes = [kind == "stim" or _holds_codes(raw, i) for i, kind in enumerate(kinds)]
        if len(raw.ch_names) > MAX_CHANNELS:
            raise AcquisitionError(f"{path} has more than the {MAX_CHANNELS} channels allowed.")
        #: The number that MNE's event files give to the first sample.
        self.first_sample = int(raw.first_samp)
        self.samples, self._stated = int(raw.n_times), float(raw.info["sfreq"])
        self._sfreq = settings.sfreq or self._stated
        self._scale = np.where(codes, 1.0, 1e6)
        units = tuple("" if is_code else "microvolts" for is_code in codes)
        self.streams.append(
            StreamInfo(
                path.name,
                "EEG",
                sfreq=self._stated,
                channels=tuple(_as_written(raw.ch_names, format)),
                format="double64",
                kinds=kinds,
                units=units,
                id=EEG_ID,
            )
        )

        # Each unbroken stretch's first sample, and the samples that the pauses before it lack.
        self._starts, self._paused = np.zeros(1, int), np.zeros(1, int)
        own = raw.annotations
        texts = _as_written(own.description, format)
        notes = list(zip(own.onset - raw.first_time, texts, own.duration, strict=True))
        if records:
            starts = np.arange(len(records.starts)) * (self.samples // len(records.starts))
            paused = np.rint(records.starts * self._stated).astype(int) - starts
            self._paused, first = np.unique(np.maximum.accumulate(paused), return_index=True)
            self._starts = starts[first]
            notes = [(onset, text, 0.0) for onset, text in records.annotations]
        breaks = [*self._starts.tolist(), *restarts, *self._annotate(notes)]
        self.boundaries |= dict.fromkeys(breaks, "break")

    def stamps(self, samples: np.ndarray) -> np.ndarray:
        stretch = np.maximum(np.searchsorted(self._starts, samples, "right") - 1, 0)
        return (samples + self._paused[stretch]) / self._sfreq

    def samples_at(self, seconds: np.ndarray) -> np.ndarray:
        # Decimal text rounds a time off its sample, and EEGLAB puts a boundary between two.
        slots = np.floor(seconds * self._stated + 0.51).astype(int)
        stretch = np.maximum(np.searchsorted(self._starts + self._paused, slots, "right") - 1, 0)
        last = np.append(self._starts[1:] - 1, np.iinfo(int).max)
        return np.minimum(slots - self._paused[stretch], last[stretch])

    def values(self, start: int, stop: int) -> np.ndarray:
        with mne_errors(self.path, self.warnings):
            values: np.ndarray = self._raw.get_data(start=start, stop=stop).T * self._scale
        for first, end in self._skipped:
            values[max(first - start, 0) : max(end - start, 0)] = np.nan
        return values

    def _annotate(self, notes: list[tuple[float, str, float]]) -> list[int]:
        """Make markers of (onset, text, duration), and return the ends of what was skipped."""
        self._skipped: list[tuple[int, int]] = []
        breaks, samples, texts = [], [], []
        spans = np.array([(onset, onset + duration) for onset, _, duration in notes])
        for (start, stop), (_, text, _) in zip(self.samples_at(spans).tolist(), notes, strict=True):
            if _SKIP.fullmatch(text):
                self._skipped.append((start, stop))
                breaks += [start, stop]
            else:
                samples.append(start)
                texts.append(str(text))
        self.add_markers("annotations", np.array(samples), texts)
        return breaks


@contextmanager
def mne_errors(path: Path, found: list[str], *, omissions: bool = True) -> Iterator[None]:
    """Turn what MNE raises into `AcquisitionError`, and add what it warns of to ``found``.

    With ``omissions``, that includes the annotations that it leaves out beyond the EEG's end.
    """
    import mne

    try:
        with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
            warnings.simplefilter("always")
            yield
    except AcquisitionError:
        raise
    except Exception as error:  # MNE's readers raise every kind
        raise AcquisitionError(_refusal(path, error)) from None
    for text in (str(warning.message) for warning in caught):
        if "does not match the file size" in text:
            found.append(f"{path.name} is not as long as its header says.")
        elif omissions and (omitted := re.match(r"Omitted (\d+) annotation", text)):
            found.append(f"{omitted[1]} markers of {path.name} lie outside the EEG, after its end.")
        elif unplaced := re.match(r"(\d+) events have an onset that is NaN", text):
            found.append(f"{unplaced[1]} events of {path.name} have no onset, and are left out.")


def _refusal(path: Path, error: Exception) -> str:
    """Name the cause where it is known. That MNE fails does not show that the file is at fault."""
    detail = str(error).rstrip(".") or type(error).__name__
    if library := re.search(r"\b(antio|mffpy)\b", detail):
        return f"Reading {path} takes one more library. Install it with: pip install {library[1]}"
    if path.suffix.lower() == ".eeg" and not path.with_suffix(".21E").is_file():
        return f"{path} cannot be read without its header. Copy {path.stem}.vhdr beside it."
    if isinstance(error, FileNotFoundError):
        return f"{path} needs another file, which is not beside it ({detail}). Copy that there."
    if isinstance(error, PermissionError):
        return f"Cannot read {error.filename or path}: {error.strerror}. Close what has it open."
    if isinstance(error, MemoryError):
        return f"{path} does not fit into this computer's memory. Split it by run."
    if re.search("No raw data|Could not find measurement", detail):
        return f"{path} holds no EEG. If it holds events, name it in eeg.events_file."
    return (
        f"MNE cannot read {path} ({detail}). If the program that wrote it still opens it, export "
        "it from there as EDF, BDF or BrainVision. If not, copy it again."
    )


def _read_raw(path: Path, format: str, scratch: Path, found: list[str]) -> Any:
    import mne

    if format in _EDF and read_header(path).only_events:
        raise AcquisitionError(
            f"{path} holds only events. Give the file of EEG that goes with it, and if these are "
            f"not found, set eeg.events_file: {path.name}."
        )
    if format in (".vhdr", ".ahdr"):
        return mne.io.read_raw_brainvision(brainvision_copy(path, format, scratch, found))
    head = b""
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(12)
    if format in _EDF:
        path = with_strict_header(path, scratch)
    if format in _SIGNED:
        path = linked(path, format, scratch)
    if format == ".cnt" and head.startswith((b"RIFF", b"RF64")):
        return mne.io.read_raw_ant(path)
    if format == ".dat" and head.startswith((b"BCI2000", b"HeaderLen")):
        return mne.io.read_raw_bci2k(linked(path, format, scratch))
    options = {"data_format": _cnt_format(path)} if format == ".cnt" else {}
    options |= {"ch_type": "eeg"} if format == ".data" else {}
    options |= {"encoding": "latin1"} if format in _EDF else {}
    return getattr(mne.io, READERS[format])(path, **options)


def _as_written(texts: Iterable[str], format: str) -> list[str]:
    """EDF's labels and notes are read as Latin-1, which keeps every byte, and decoded here."""
    return [decode_note(text.encode("latin1")) if format in _EDF else text for text in texts]


def _holds_codes(raw: Any, row: int) -> bool:
    """Whether a channel has trigger codes as they are. One that had a unit has them in volts."""
    return role_of(raw.ch_names[row]) == "trigger" and np.abs(raw.get_data([row])).max() >= 1


def _biosemi_epochs(raw: Any) -> list[int]:
    """The samples at which saving was resumed after a pause."""
    if "Status" not in raw.ch_names:
        return []
    words = (
        raw.get_data("Status", start=start, stop=min(start + _SCAN, raw.n_times))[0]
        for start in range(0, raw.n_times, _SCAN)
    )
    high = np.concatenate([part.astype(np.int64) & _NEW_EPOCH > 0 for part in words])
    return (np.flatnonzero(high[1:] & ~high[:-1]) + 1).tolist()


def _cnt_format(path: Path) -> str:
    """Whether a Neuroscan file holds 16-bit or 32-bit samples, which its header does not say.

    EEG changes little from one sample to the next, and much more when read at the wrong width.
    """
    with path.open("rb") as file:
        header = file.read(900)
        (channels,) = struct.unpack_from("<H", header, 370)
        file.seek(900 + 75 * channels)
        data = file.read(4 * channels * 500)

    def roughness(dtype: str) -> float:
        values = np.frombuffer(data[: len(data) - len(data) % (4 * channels)], dtype)
        values = values.reshape(-1, channels).astype(float)
        return float(np.abs(np.diff(values, axis=0)).mean())

    return "int16" if roughness("<i2") < roughness("<i4") else "int32"
