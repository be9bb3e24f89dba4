"""A run's trials, cut out: as an epoch file, or as MNE's epochs."""

from contextlib import suppress
from os import PathLike
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from app.analysis.export.events import trial_rows
from app.analysis.export.raw import read_raw
from app.engine.trials import trials_of
from app.errors import UsageError
from app.runs.folders import RunFolder
from app.runs.stored import open_run
from app.training.cutting import SHORTFALL, CalibrationData, cut_epochs
from decoding import DecodingError, load_epochs, load_model, save_epochs


def export_epochs(path: Path, out: Path) -> CalibrationData:
    """Save a run's cued trials as a file that ``evaluate``, ``--source`` and ``--from`` take."""
    _check_destination(out)
    run = open_run(RunFolder.open(path).path)
    shown = [t.seconds for t in trials_of(run.events) if t.counts and t.cued is not None]
    if not shown:
        raise UsageError(
            f"{path} has no cued trial, and an epoch file needs each trial's true target. "
            "Use a calibration, or a run that copied a --text."
        )
    # Trials that stopped early are all cut to the shortest, rather than leaving the easy ones out.
    window = run.window if min(shown) >= run.window - SHORTFALL else max(min(shown), SHORTFALL)
    data = cut_epochs([run], run.config.changed(timing={"calibration_flicker": window}))
    out.parent.mkdir(parents=True, exist_ok=True)
    save_epochs(data.epochs, out)
    return data


def to_mne_epochs(
    path: str | PathLike[str], *, tmin: float = 0.0, tmax: float | None = None
) -> mne.BaseEpochs:
    """The trials of a run's folder that count, unfiltered and in volts. Time 0 is flicker onset.

    ``tmax`` defaults to the last sample that a decoder may read. An event's name is ``target/K``
    or ``free``, and ``metadata`` has each trial's frequency, phase, selection and flicker time.
    """
    run = open_run(RunFolder.open(Path(path)).path)
    sfreq = run.parts[0].recording.eeg.sfreq
    if tmax is None:
        tmax = (round(run.config.timing.latency * sfreq) + round(run.window * sfreq) - 1) / sfreq
    if tmin > tmax:
        raise UsageError(f"tmin ({tmin:g} s) is after tmax ({tmax:g} s). Give an earlier tmin.")

    raws, rows, samples, start = [], [], [], 0
    for part in run.parts:
        if raw := read_raw(part, run.config):
            found = [row for row in trial_rows(part, run.config, include_text=True) if row.counts]
            raws.append(raw)
            rows += found
            samples += [start + row.sample for row in found]
            start += raw.n_times
    if not rows:
        raise run.no_trials()
    shared = [name for name in raws[0].ch_names if all(name in raw.ch_names for raw in raws)]
    joined = mne.concatenate_raws([raw.pick(shared) for raw in raws], verbose="error")
    joined.set_montage("spherical_1005", match_case=False, on_missing="ignore", verbose="error")
    return mne.Epochs(
        joined,
        np.array([(sample, 0, row.code) for sample, row in zip(samples, rows, strict=True)]),
        {row.name: row.code for row in sorted(rows, key=lambda row: row.code)},
        tmin=tmin,
        tmax=tmax,
        baseline=None,
        metadata=pd.DataFrame([row.cells | {"seconds": row.seconds} for row in rows]),
        preload=True,
        verbose="error",
    )


def _check_destination(out: Path) -> None:
    if out.suffix != ".npz":
        raise UsageError(f"An epoch file ends in .npz, and --epochs is {out}. Rename it.")
    if out.exists() and not _holds_only_epochs(out):
        raise UsageError(f"{out} exists and is not an epoch file. Choose another name.")


def _holds_only_epochs(path: Path) -> bool:
    with suppress(DecodingError):
        load_model(path)
        return False
    with suppress(DecodingError):
        load_epochs(path)
        return True
    return False
