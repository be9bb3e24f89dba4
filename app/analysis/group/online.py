"""What participants achieved live, as rows of a group's results."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.analysis.group.keys import Grid, Measured, mean_of_known
from app.analysis.report.evidence import RunEvidence
from app.analysis.report.held_out import trials_to_test
from app.analysis.report.page import SETBACKS
from app.config.codes import codes_of
from app.engine.trials import Trial
from app.progress import progress
from app.runs.folders import RunFolder
from app.runs.results import SpellingResult, answers_of, duration, score
from decoding import Epochs, itr
from decoding.evaluation.metrics import wide_band_snr
from decoding.evaluation.results import Predictions, own_and_rival

log = logging.getLogger(__name__)

METHOD = (
    "As selected live. A participant's runs of one kind are pooled over their trials. ITR is "
    "Wolpaw's, over the flicker and the pause before it. R² and SNR are computed afterwards, R² "
    "with the model that each run began with."
)


@dataclass(frozen=True)
class _Run:
    """What is kept of one run."""

    folder: RunFolder
    result: SpellingResult
    #: The trials with a right answer, and the seconds that all cued ones took for the ITR.
    answers: Sequence[Trial]
    seconds: float
    minutes: float
    #: Its predictions, and what was measured on its keys.
    keys: Measured


def online_results(folders: Sequence[RunFolder]) -> list[Measured]:
    """One row for each participant and each set of like spelling runs."""
    groups: dict[tuple[tuple[str, Any], ...], list[_Run]] = defaultdict(list)
    with progress("Reading runs", len(folders)) as step:
        for folder in folders:
            try:
                evidence = RunEvidence(folder)
                evidence.require_trials()
                groups[*_settings(evidence).items(),].append(_read(evidence))
            except SETBACKS as error:
                log.warning("%s is left out. %s", folder.path, error)
            step()
    real = {dict(key)["participant"] for key in groups if not dict(key)["simulated"]}
    measured = []
    for key, runs in groups.items():
        settings = dict(key)
        if settings["simulated"] and settings["participant"] in real:
            log.warning("The simulated runs of %s are left out.", settings["participant"])
        else:
            measured.append(_pooled(settings, runs))
    return measured


def _settings(evidence: RunEvidence) -> dict[str, Any]:
    config, timing = evidence.config, evidence.config.timing
    return {
        "participant": evidence.subject,
        "session": config.study.session,
        "condition": config.study.condition,
        "task": evidence.kind.lower(),
        "decoder": config.decoder.name,
        "n_targets": config.keyboard.n_targets,
        "window": timing.flicker,
        "stop": config.decoder.stop,
        "gaze_shift": timing.between_cued if evidence.kind == "Test blocks" else timing.gaze_shift,
        "latency": timing.latency,
        "layout": config.text.layout,
        "codes": len(config.codebook),
        "simulated": evidence.run.simulated,
    }


def _read(evidence: RunEvidence) -> _Run:
    config, simulated = evidence.config, evidence.run.simulated
    result = score(
        evidence.trials, config, goal=evidence.goal, folder=None, simulated=simulated, warnings=()
    )
    minutes = sum(duration(trial, config) for trial in evidence.counted) / 60
    answers, seconds = answers_of(evidence.counted, config)
    keys = _keys(evidence, answers) if answers else Measured({})
    return _Run(evidence.folder, result, answers, seconds, minutes, keys)


def _keys(evidence: RunEvidence, answers: Sequence[Trial]) -> Measured:
    """Where keys change their codes, a key has no frequency, and nothing is said of single keys."""
    config, count = evidence.config, len(answers)
    cued = np.array([trial.cued for trial in answers])
    made = Predictions(
        fold=np.zeros(count, int),
        trial=np.array([trial.number for trial in answers]),
        block=np.zeros(count, int),
        cued=cued,
        selected=np.array([-1 if one.selected is None else one.selected for one in answers]),
        seconds=np.array([trial.seconds for trial in answers]).round(4),
        score=np.full(count, np.nan),
        rival=np.full(count, np.nan),
    )
    if any(trial.weighed or trial.cued_code != trial.cued for trial in answers):
        return Measured({}, made)
    codes = codes_of(config.codebook)
    measured = Measured({}, made, Grid.of(codes, config.keyboard))
    with suppress(*SETBACKS):  # such as a decoder whose module the user has not named
        trials = trials_to_test(evidence)
        model, blocks = trials.model, np.zeros_like(trials.y)
        epochs = Epochs(
            trials.X, trials.y, blocks, model.sfreq, channels=model.channels, **codes.fields
        )
        if np.array_equal(trials.y, cued):
            scores = model.fit().decision_function(epochs.cut(trials.longest, model.latency))
            made.score[:], made.rival[:] = own_and_rival(scores, cued)
        snr = wide_band_snr(epochs, window=trials.longest, latency=model.latency, mains=model.mains)
        measured = measured._replace(snr=snr, snr_window=trials.longest)
    return measured


def _pooled(settings: dict[str, Any], runs: Sequence[_Run]) -> Measured:
    answers = [trial for run in runs for trial in run.answers]
    accuracy = rate = seconds = speed = None
    if answers:
        accuracy = sum(trial.selected == trial.cued for trial in answers) / len(answers)
        rate = itr(settings["n_targets"], accuracy, sum(run.seconds for run in runs) / len(answers))
        seconds = float(np.mean([trial.seconds for trial in answers]))
    speeds = [(run.result.characters_per_minute, run.minutes) for run in runs]
    if writing := [(speed, minutes) for speed, minutes in speeds if speed is not None]:
        speed = sum(each * minutes for each, minutes in writing) / sum(m for _, m in writing)
    row = {"file": "; ".join(str(run.folder.path) for run in runs), **settings} | {
        "trials": sum(len(run.result.trials) for run in runs),
        "accuracy": accuracy,
        "itr": rate,
        "characters_per_minute": speed,
        "seconds": seconds,
    }
    # In trials.csv, the fold of a live trial is its run's place in ``file``.
    made = [
        found._replace(fold=found.fold + place)
        for place, run in enumerate(runs)
        if (found := run.keys.predictions)
    ]
    if not made:
        return Measured(row)
    snrs = [run.keys.snr for run in runs if run.keys.snr is not None]
    return Measured(
        row,
        Predictions.joined(made),
        runs[0].keys.grid if len({run.keys.grid for run in runs}) == 1 else None,
        mean_of_known(snrs) if snrs else None,
        next((run.keys.snr_window for run in runs if run.keys.snr_window), None),
    )
