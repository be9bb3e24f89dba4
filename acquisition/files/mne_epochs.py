"""Files that MNE or EEGLAB has cut into epochs already."""

from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from acquisition.files.arrays import epochs_file
from acquisition.files.columns import SampleTable
from acquisition.files.companions import linked
from acquisition.files.mne_reader import mne_errors
from acquisition.files.table import TableFile
from acquisition.settings import EegSettings


def open_mne_epochs(path: Path, kind: str, settings: EegSettings) -> TableFile | None:
    """Open a file of epochs, whose time 0 is the onset. Return None for any other file."""
    if kind not in (".set", ".fif", ".fif.gz"):
        return None
    with TemporaryDirectory() as scratch, mne_errors(path, []):
        if (epochs := _read(linked(path, kind, Path(scratch)), kind)) is None:
            return None
        epochs.pick("data", exclude=())
        blocks = list(epochs.get_data().transpose(0, 2, 1) * 1e6)
    names = {code: name for name, code in epochs.event_id.items()}
    table = SampleTable(
        path.name, tuple(epochs.ch_names), epochs.info["sfreq"], blocks, epochs=True
    )
    markers = [names[code] for code in epochs.events[:, 2]]
    return epochs_file(path, table, markers, settings.epoch_onset or max(-epochs.tmin, 0), settings)


def _read(path: Path, kind: str) -> Any:
    import mne

    of_eeglab = kind == ".set"
    try:
        (mne.io.read_raw_eeglab if of_eeglab else mne.io.read_raw_fif)(path)
    except (TypeError, ValueError) as error:
        if of_eeglab and isinstance(error, TypeError):  # how MNE says that it holds epochs
            return mne.read_epochs_eeglab(path)
        with suppress(ValueError):
            return None if of_eeglab else mne.read_epochs(path)
    return None
