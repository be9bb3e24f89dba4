"""Other EEG formats, read through MNE and presented as streams."""

import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.errors import AcquisitionError
from acquisition.limits import MAX_CHANNELS
from acquisition.streams import Chunk, ClockOffset, StreamInfo, text_chunk

READERS = {
    ".cnt": "read_raw_cnt",
    ".bdf": "read_raw_bdf",
    ".edf": "read_raw_edf",
    ".gdf": "read_raw_gdf",
    ".vhdr": "read_raw_brainvision",
    ".set": "read_raw_eeglab",
    ".fif": "read_raw_fif",
    ".fif.gz": "read_raw_fif",
}
_EEG, _ANNOTATIONS = 1, 2
_SECONDS = 4.0  # read at a time


class MneFile:
    """A file as an EEG stream in microvolts, and its annotations as a marker stream."""

    def __init__(self, path: Path, suffix: str) -> None:
        import mne

        self.path = path
        self.offsets: list[ClockOffset] = []
        self.warnings: list[str] = []
        with self._reading():
            options = {"data_format": _cnt_format(path)} if suffix == ".cnt" else {}
            self._raw = raw = getattr(mne.io, READERS[suffix])(path, **options)
        if len(raw.ch_names) > MAX_CHANNELS:
            raise AcquisitionError(f"{path} has more than the {MAX_CHANNELS} channels allowed.")
        kinds = tuple(raw.get_channel_types())
        self._scale = np.array([1.0 if kind == "stim" else 1e6 for kind in kinds])
        eeg = StreamInfo(
            path.name,
            "EEG",
            sfreq=float(raw.info["sfreq"]),
            channels=tuple(raw.ch_names),
            format="double64",
            kinds=kinds,
            units=tuple("" if kind == "stim" else "microvolts" for kind in kinds),
            id=_EEG,
        )
        self.streams = [eeg]
        if len(raw.annotations):
            self.streams += [StreamInfo("annotations", "Markers", format="string", id=_ANNOTATIONS)]

    def is_empty(self, info: StreamInfo) -> bool:
        return not self._raw.n_times

    def chunks(self, info: StreamInfo) -> Iterator[Chunk]:
        raw, sfreq = self._raw, self.streams[0].sfreq
        if info.id == _ANNOTATIONS:
            # Formats that store times as decimal text have rounded them off their samples.
            samples = np.rint((raw.annotations.onset - raw.first_time) * sfreq)
            texts = [str(text) for text in raw.annotations.description]
            yield text_chunk(info.id, (samples / sfreq).tolist(), texts)
            return
        step = max(round(_SECONDS * sfreq), 1)
        for start in range(0, raw.n_times, step):
            stop = min(start + step, raw.n_times)
            with self._reading():
                values = raw.get_data(start=start, stop=stop)
            yield Chunk(info.id, np.arange(start, stop) / sfreq, values.T * self._scale)

    @contextmanager
    def _reading(self) -> Iterator[Any]:
        import mne

        try:
            with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
                warnings.simplefilter("always")
                yield
        except Exception as error:  # MNE's readers raise every kind on a damaged file
            detail = str(error).rstrip(".") or type(error).__name__
            cause = f"damaged or incomplete ({detail})" if self.path.stat().st_size else "empty"
            raise AcquisitionError(
                f"Cannot read {self.path}: it is {cause}. Check that it is a whole, continuous "
                "recording, and that any files that go with it are beside it."
            ) from None
        if any("does not match the file size" in str(warning.message) for warning in caught):
            self.warnings.append(f"{self.path.name} is not as long as its header says.")


def _cnt_format(path: Path) -> str:
    """Whether a Neuroscan file holds 16-bit or 32-bit samples, which its header does not say.

    EEG changes little from one sample to the next, and much more when read at the wrong width.
    """
    with path.open("rb") as file:
        header = file.read(900)
        if header.startswith((b"RIFF", b"RF64")):
            raise ValueError("it is ANT Neuro's CNT, not Neuroscan's; export it as BrainVision")
        (channels,) = struct.unpack_from("<H", header, 370)
        file.seek(900 + 75 * channels)
        data = file.read(4 * channels * 500)

    def roughness(dtype: str) -> float:
        values = np.frombuffer(data[: len(data) - len(data) % (4 * channels)], dtype)
        values = values.reshape(-1, channels).astype(float)
        return float(np.abs(np.diff(values, axis=0)).mean())

    return "int16" if roughness("<i2") < roughness("<i4") else "int32"
