"""A recording as MNE's continuous data."""

from collections.abc import Sequence

import mne
import numpy as np
from mne.io.constants import FIFF

from acquisition.channels import is_scalp, montage
from app.analysis.export.events import EventRow
from app.config import Config
from app.runs.stored import Part


def read_raw(part: Part, config: Config) -> mne.io.RawArray | None:
    """Every channel but the trigger input, unfiltered and in volts. None if there is no sample."""
    eeg = part.recording.eeg
    layout = montage(eeg, config.eeg)
    kinds = eeg.kinds or ("",) * len(layout.labels)
    rows = [row for row in range(len(layout.labels)) if row != layout.trigger]
    volts = np.multiply(part.recording.microvolts()[rows], 1e-6, dtype=float)
    if not volts.size:
        return None

    def channel_type(row: int) -> str:
        scalp = row != layout.photodiode and is_scalp(layout.labels[row], kinds[row])
        return "eeg" if scalp or row in layout.decoded else "misc"

    labels = [layout.labels[row] for row in rows]
    info = mne.create_info(labels, eeg.sfreq, [channel_type(row) for row in rows])
    for channel in info["chs"]:  # MNE gives a misc channel no unit, and these were scaled too
        channel["unit"] = FIFF.FIFF_UNIT_V
    if isinstance(config.eeg.mains, int):
        info["line_freq"] = config.eeg.mains
    return mne.io.RawArray(volts, info, verbose="error")


def annotate(raw: mne.io.BaseRaw, rows: Sequence[EventRow]) -> None:
    """Set ``rows`` as the annotations of ``raw``, in place."""
    annotations = mne.Annotations(
        onset=[row.sample / raw.info["sfreq"] for row in rows],
        duration=[round(row.seconds, 4) for row in rows],
        description=[row.name for row in rows],
        extras=[row.cells for row in rows],
    )
    raw.set_annotations(annotations, emit_warning=False)
