"""Files that MNE or EEGLAB has cut into epochs already."""

import re
from pathlib import Path
from typing import Any

from acquisition.files.arrays import epochs_file
from acquisition.files.columns import Table
from acquisition.files.mne_reader import mne_errors
from acquisition.files.table import TableFile
from acquisition.settings import EegSettings


def open_mne_epochs(path: Path, settings: EegSettings) -> TableFile | None:
    """Open a file of epochs, whose time 0 is the onset. Return None for any other file."""
    with mne_errors(path, []):
        if (epochs := _read(path)) is None:
            return None
        epochs.pick("data", exclude=())
        blocks = list(epochs.get_data().transpose(0, 2, 1) * 1e6)
    names = {code: name for name, code in epochs.event_id.items()}
    table = Table(path.name, tuple(epochs.ch_names), epochs.info["sfreq"], blocks, epochs=True)
    markers = [names[code] for code in epochs.events[:, 2]]
    return epochs_file(path, table, markers, settings.epoch_onset or max(-epochs.tmin, 0), settings)


def _read(path: Path) -> Any:
    if re.search(r"[-_]epo\.fif(\.gz)?$", path.name, re.IGNORECASE):
        import mne

        return mne.read_epochs(path)
    if path.suffix.lower() == ".set":
        import mne

        try:
            mne.io.read_raw_eeglab(path)
        except TypeError:  # how MNE says that it holds epochs
            return mne.read_epochs_eeglab(path)
    return None
