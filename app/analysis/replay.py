"""A recording through the engine again, as fast as it can be read."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from acquisition import Timeline
from app.config import Config
from app.engine.engine import Engine, Plan
from app.engine.events import Announced, Decision
from app.engine.trials import Trial, cued_target, lost_warning, trials_of
from app.errors import UsageError
from app.progress import progress
from app.runs.folders import RunFolder
from app.runs.results import SpellingResult, score
from app.runs.stored import Part, StoredRun, open_run
from app.runs.tables import write_csv
from app.text import TextSettings, open_writer
from app.textfiles import write_text
from app.training.cutting import SHORTFALL, fingerprint, fingerprints
from app.training.models import check_rig, config_for, configured, needs_model, new_model
from decoding import Model, decoder_class, load_model, register

log = logging.getLogger(__name__)

TRAINED_ON_THESE = (
    "The model was trained on trials of this very recording, so the accuracy means nothing. "
    "'speller evaluate' gives a cross-validated one."
)


@dataclass(frozen=True)
class Replayed(SpellingResult):
    """A replay's result, held against the run that was recorded."""

    #: Trials with another key or another stopping time. None if no decisions were recorded.
    differences: int | None = None

    @property
    def summary(self) -> str:
        """The text and the figures, then the number of differences."""
        if self.differences is None:
            return super().summary
        return f"{super().summary}\nDifferences from the recorded decisions: {self.differences}"

    def to_json(self) -> dict[str, Any]:
        """Return what ``--json`` prints."""
        return super().to_json() | {"differences": self.differences}


def replay(
    recording: str | Path,
    *,
    model: str | Path | None = None,
    decoder: str | None = None,
    config: Config | None = None,
) -> Replayed:
    """Decode a run's folder or any recording again, as ``speller replay`` does.

    Parameters
    ----------
    recording
        A run's folder, or a recording in any format that is read.
    model
        A model file. By default, the one that the run began with.
    decoder
        The name of another decoder, or ``mymodule:MyClass``, to be fitted on the model's trials.
    config
        By default, the run's own configuration.
    """
    run, decoder = open_run(Path(recording), config), decoder and register(decoder)
    return replay_run(run, model=Path(model) if model else None, decoder=decoder)[0]


def replay_run(
    run: StoredRun, *, model: Path | None = None, decoder: str | None = None
) -> tuple[Replayed, Model]:
    """Decode a run anew, with the model it started from unless another is given.

    Returns the result, and the model with what it learned on the way.
    """
    current, warnings = _prepare(run, model or _own_model(run), decoder)
    config = config_for(current, run.config)
    known = _known_trials(current)
    trials: list[Trial] = []
    compared: list[tuple[Trial, Trial]] = []
    with progress("Replaying trials") as step:
        for part in run.parts:
            eeg = part.recording.eeg
            if not model and (restarted := _restart_model(run, part)):
                current, _ = _prepare(run, restarted, decoder)
            check_rig(
                current,
                channels=part.recording.labels,
                sfreq=eeg.sfreq,
                refresh=run.refresh if run.started else None,
            )
            plan = Plan(config, part.task(prefer="spelling"), current)
            engine = Engine(eeg, plan)
            decisions = []
            for decision, epoch in part.play(engine):
                step()
                decisions.append(decision)
                if epoch is not None and fingerprint(epoch) in known:
                    warnings.append(TRAINED_ON_THESE)
            new = _ours(part, plan, decisions) if part.events else _theirs(config, decisions)
            trials += new
            if plan.task == "spelling":
                live = {t.number: t for t in trials_of(part.events) if _was_decided(t)}
                compared += [(live[t.number], t) for t in new if t.number in live]
            current = engine.model or current
            if (summary := engine.marker_summary()) and summary not in run.file_warnings:
                log.info("%s", summary)
    if not trials:
        raise run.no_trials()

    differing = [pair for pair in compared if len({*map(_outcome, pair)}) > 1]
    if differing:
        warnings.append(_difference_warning(differing, len(compared)))
    result = score(
        _with_keys(trials, config),
        config,
        goal=run.started.goal if run.started else None,
        folder=run.folder.path if run.folder else None,
        simulated=run.simulated,
        warnings=warnings + run.warnings + _trial_warnings(trials, config),
    )
    return Replayed(**vars(result), differences=len(differing) if compared else None), current


def keep(result: SpellingResult, model: Model, out: Path) -> SpellingResult:
    """Save what a replay gave, in a new folder under ``out``."""
    folder = RunFolder.create(out, "replay")
    model.save(folder.model)
    write_csv(folder.trials, (trial.row() for trial in result.trials))
    write_text(folder.text, result.text)
    return replace(result, folder=folder.path)


def _was_decided(trial: Trial) -> bool:
    return trial.spoiled in (None, trial.decision.fault)


def _outcome(trial: Trial) -> tuple[int | None, float]:
    return trial.selected, trial.decision.seconds


def _difference_warning(differing: list[tuple[Trial, Trial]], total: int) -> str:
    other_key = sum(live.selected != again.selected for live, again in differing)
    return (
        f"This replay differs from the recorded run in {len(differing)} of {total} trials, first "
        f"in trial {differing[0][0].number}: {other_key} in the key, and "
        f"{len(differing) - other_key} only in the time taken. The decoder, the model, a setting "
        "or the program's version is not the run's. The run's own text.txt is what was written."
    )


def _own_model(run: StoredRun) -> Path | None:
    candidates = (run.folder.start_model, run.folder.model) if run.folder else ()
    return next((path for path in candidates if path.is_file()), None)


def _restart_model(run: StoredRun, part: Part) -> Path | None:
    """The model with which the live decoder was started again for this recording, if it was."""
    path = run.folder.start_model_of(part.path) if run.folder else None
    return path if path and part is not run.parts[0] and path.is_file() else None


def _known_trials(model: Model) -> set[bytes]:
    known = {fingerprint(epoch) for epoch, _ in model.adapted}
    if model.calibration and decoder_class(model.decoder).needs_calibration:
        known |= fingerprints(model.calibration.pick(model.channels))
    return known


def _prepare(run: StoredRun, path: Path | None, decoder: str | None) -> tuple[Model, list[str]]:
    if path:
        return configured(load_model(path), run.config, decoder=decoder)
    config = run.config.changed(decoder={"name": decoder})
    # A decoder that could start from nothing does so only when asked for by name.
    if needs_model(decoder) if decoder else decoder_class(config.decoder.name).needs_calibration:
        raise UsageError(
            f"{config.decoder.name} needs a model, and {run.path} has none. "
            "Give one with --model, or use --decoder fbcca, which needs none."
        )
    eeg = run.parts[0].recording.eeg
    channels = Timeline(eeg, config.eeg).channels
    return new_model(config, channels=channels, sfreq=eeg.sfreq, refresh=run.refresh), []


def _ours(part: Part, plan: Plan, decisions: list[Decision]) -> list[Trial]:
    played = {e.trial for e in part.events if isinstance(e, Announced) and e.task == plan.task}
    live = {event.trial: event.seconds for event in part.events if isinstance(event, Decision)}
    trials = []
    for trial in trials_of(part.events, decisions):
        if trial.number not in played:
            continue
        # Another decoder would have ended the flicker at another time.
        if trial.counts and trial.decision.seconds != live.get(trial.number):
            trial = replace(trial, seconds=_flicker_needed(plan.config, trial.decision))
        trials.append(trial)
    return trials


def _theirs(config: Config, decisions: Iterable[Decision]) -> list[Trial]:
    return [
        Trial(
            number=decision.trial,
            cued=cued_target(decision.code),
            selected=decision.selected,
            seconds=_flicker_needed(config, decision),
            decision=decision,
            spoiled=decision.fault,
        )
        for decision in decisions
    ]


def _with_keys(trials: list[Trial], config: Config) -> list[Trial]:
    """Where no keys were recorded, each target writes its label."""
    keys = dict(enumerate(open_writer(TextSettings(), config.keyboard.labels).keys))
    return [
        trial
        if trial.key or trial.selected is None
        else replace(trial, key=keys.get(trial.selected))
        for trial in trials
    ]


def _flicker_needed(config: Config, decision: Decision) -> float:
    return decision.seconds if config.decoder.stop else config.timing.flicker


def _trial_warnings(trials: list[Trial], config: Config) -> list[str]:
    warnings = [lost_warning(label) for trial in trials for label in trial.decision.lost]
    if broken := sum(t.spoiled is not None and t.spoiled == t.decision.fault for t in trials):
        warnings.append(f"{broken} of {len(trials)} trials lack EEG or an onset, and do not count.")
    beyond = config.timing.latency + SHORTFALL
    if short := sum(
        t.counts and t.decision.seconds > t.flicker.seconds + beyond for t in trials if t.flicker
    ):
        warnings.append(
            f"In {short} of {len(trials)} trials the flicker had ended before this decoder's "
            "window did, so it would do better live. Compare decoders on a calibration."
        )
    return warnings
