"""Cued epochs from recordings, cut by the engine that also serves live runs."""

import logging
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np

from acquisition.quality import dead_channels
from app.config import Config
from app.config.codes import codes_of
from app.engine.engine import Engine, Plan
from app.engine.trials import cued_target, lost_warning, trials_of
from app.errors import UsageError
from app.progress import progress
from app.runs.moved import subject_of
from app.runs.stored import Part, StoredRun, is_epoch_file, open_run
from decoding import Epochs, load_epochs
from decoding.online import band_covariance, impute

log = logging.getLogger(__name__)

#: Flicker is a whole number of frames, so it may fall this many seconds short of its window.
SHORTFALL = 0.05
FINGERPRINT_SAMPLES = 16


@dataclass(frozen=True)
class CalibrationData:
    """The cued trials of one person."""

    epochs: Epochs
    simulated: bool
    warnings: tuple[str, ...]
    #: Whether trigger edges timed the onsets. None if that is not known.
    hardware_onsets: bool | None = None


@dataclass(frozen=True)
class _Cut:
    """One file's trials, with a row for each channel that worked in most of them."""

    path: Path
    X: np.ndarray
    y: list[int]
    #: Pieces of rest, as long as the trials.
    rest: np.ndarray
    channels: list[str]
    dead: list[str]
    sfreq: float
    hardware_onsets: bool


def cut_epochs(runs: Sequence[StoredRun], config: Config) -> CalibrationData:
    """Join the runs' trials. A target's n-th trial is in block n."""
    with progress("Cutting trials") as step:
        cuts = [cut for run in runs for part in run.parts if (cut := _cut(part, config, step))]
    if not cuts and trials_of(runs[0].events):
        raise UsageError(
            f"{runs[0].path} has no cued trial with {config.timing.calibration_window:g} s of "
            "flicker. Use a calibration's recording, or shorten timing.calibration_flicker."
        )
    if not cuts:
        raise runs[0].no_trials()
    first = cuts[0]
    if other := next((cut for cut in cuts if cut.sfreq != first.sfreq), None):
        raise UsageError(
            f"{first.path} is sampled at {first.sfreq:g} Hz and {other.path} at {other.sfreq:g} "
            "Hz. Train on recordings of one rate."
        )
    rows = [{label.casefold(): row for row, label in enumerate(cut.channels)} for cut in cuts]
    channels = [label for label in first.channels if all(label.casefold() in each for each in rows)]
    if not channels:
        raise UsageError("The recordings have no working channel in common. Train on each alone.")

    shared = [[row[label.casefold()] for label in channels] for row in rows]
    X = np.concatenate([cut.X[:, own] for cut, own in zip(cuts, shared, strict=True)])
    rest = np.concatenate([cut.rest[:, own] for cut, own in zip(cuts, shared, strict=True)])
    # A trial that is there twice would be tested on itself.
    unique = sorted({fingerprint(X[index]): index for index in reversed(range(len(X)))}.values())
    y = np.concatenate([cut.y for cut in cuts])[unique]
    codes = codes_of(config.codebook)
    epochs = Epochs(
        X=X[unique],
        y=y,
        block=np.array(_occurrences(y.tolist())),
        sfreq=first.sfreq,
        **codes.fields,
        channels=tuple(channels),
        refresh=runs[0].refresh,
        rest=rest,
        participant=subject_of(runs[0]) or None,
        session=runs[0].config.study.session,
        condition=runs[0].config.study.condition,
    )
    warnings = [text for run in runs for text in run.file_warnings]
    if len(unique) < len(X):
        warnings.append(f"{len(X) - len(unique)} trials are copies of others, and are left out.")
    warnings += map(lost_warning, dict.fromkeys(label for cut in cuts for label in cut.dead))
    if len({cut.hardware_onsets for cut in cuts}) > 1:
        warnings.append(
            "Trigger edges timed some of the recordings and markers the others, which blurs the "
            "model. Train on recordings of one kind."
        )
    simulated = any(run.simulated for run in runs)
    return CalibrationData(epochs, simulated, tuple(warnings), cuts[-1].hardware_onsets)


def fingerprint(epoch: np.ndarray) -> bytes:
    """Tells a trial, (channels, samples) from its onset, from any other however it was cut."""
    return epoch[:, :FINGERPRINT_SAMPLES].astype(np.float32).tobytes()


def fingerprints(epochs: Epochs) -> set[bytes]:
    """Return the `fingerprint` of each trial."""
    return {fingerprint(trial[:, epochs.onset :]) for trial in epochs.X}


def count_trials(run: StoredRun) -> Counter[int]:
    """How many usable trials a run has of each target."""
    cuts = (_cut(part, run.config, lambda: None) for part in run.parts)
    return Counter(target for cut in cuts if cut for target in cut.y)


def read_epochs(
    path: str | Path,
    config: Config | None = None,
    *,
    window: float | None = None,
    latency: float | None = None,
) -> Epochs:
    """One person's trials, from an epoch file, a model, a run's folder or a recording.

    A recording is cut to ``latency`` and ``window`` where they are given, and else as configured.
    """
    path = Path(path)
    if is_epoch_file(path, config):
        epochs = load_epochs(path)
        return epochs.pick(config.eeg.channels) if config and config.eeg.channels else epochs
    run = open_run(path, config)
    timing = {"calibration_flicker": window, "latency": latency}
    data = cut_epochs([run], run.config.changed(timing=timing))
    for warning in data.warnings:
        log.warning("%s", warning)
    return data.epochs


def _cut(part: Part, config: Config, step: Callable[[], None]) -> _Cut | None:
    engine = Engine(part.recording.eeg, Plan(config, part.task(prefer="calibration")))
    outcomes = {}
    for outcome in part.play(engine):
        step()
        if outcome.epoch is not None:
            outcomes[outcome.decision.trial] = outcome
    if part.events:
        shortest = config.timing.calibration_window - SHORTFALL
        trials = trials_of(part.events, (outcome.decision for outcome in outcomes.values()))
        cues = {t.number: t.cued_code for t in trials if t.counts and t.seconds >= shortest}
    else:
        cues = {trial: cued_target(outcome.decision.code) for trial, outcome in outcomes.items()}
    cued = {trial: target for trial, target in cues.items() if target is not None}
    if not cued:
        return None
    bad = np.array([np.isin(engine.channels, outcomes[t].decision.left_out) for t in cued])
    kept = bad.mean(axis=0) < 0.5
    usable = ~bad[:, kept].all(axis=1) | ~kept.any()
    X = np.array([outcomes[trial].epoch for trial in cued])[usable][:, kept]
    y, sfreq = np.array(list(cued.values()))[usable].tolist(), part.recording.eeg.sfreq
    rest = [piece[kept] for piece in engine.rest if not len(dead_channels(piece[kept]))]
    return _Cut(
        path=part.path,
        X=_imputed(X, bad[usable][:, kept], np.array(_occurrences(y)), sfreq),
        y=y,
        rest=np.array(rest, X.dtype).reshape(len(rest), *X.shape[1:]),
        channels=list(compress(engine.channels, kept)),
        dead=list(compress(engine.channels, bad.sum(axis=0))),
        sfreq=sfreq,
        hardware_onsets=2 * sum(outcomes[trial].decision.hardware for trial in cued) > len(cued),
    )


def _imputed(X: np.ndarray, bad: np.ndarray, blocks: np.ndarray, sfreq: float) -> np.ndarray:
    """Predict the rows that ``bad`` (trials, channels) marks from the others, in place.

    Only a trial's own block is consulted, so cross-validation stays clean.
    """
    whole, count = ~bad.any(axis=1), X.shape[1]
    for block in np.unique(blocks[~whole]):
        models = X[whole & (blocks == block)]
        # With no whole trial to go by, this makes a bad channel the mean of the good ones.
        covariance = (
            band_covariance(models, count, sfreq) if len(models) else np.ones((count, count))
        )
        for trial in np.flatnonzero(~whole & (blocks == block)):
            X[trial] = impute(X[trial], bad[trial], covariance)
    return X


def _occurrences(targets: Sequence[int]) -> list[int]:
    seen: Counter[int] = Counter()
    blocks = []
    for target in targets:
        blocks.append(seen[target])
        seen[target] += 1
    return blocks
