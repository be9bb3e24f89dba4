"""The live commands from start to end: check what can be checked, open the rig, run the task."""

import logging
from pathlib import Path

from app.config import Config
from app.config.codes import same_refresh
from app.errors import UsageError
from app.rig.rig import open_rig
from app.runs.folders import RunFolder, subject_folder
from app.runs.results import Result
from app.runs.stored import open_run
from app.session.calibration import Calibrated, calibrate, check_plan
from app.session.spelling import open_writing, spell
from app.training.fitting import load_sources
from app.training.models import check_rig, configured, latest_model, needs_model, new_model
from decoding import Model, load_model
from stimuli.display import check_font

log = logging.getLogger(__name__)


def run_calibration(config: Config, *, subject: str, root: Path, headless: bool) -> Calibrated:
    home = subject_folder(root, subject)
    sources = load_sources(config)
    reason = check_plan(config, sources)
    if not headless:
        check_font(config.display, "".join(config.keyboard.labels))
    with open_rig(config, headless=headless) as rig:
        if reason:
            rig.warnings.append(f"This calibration is recorded, but will give no model. {reason}")
        return calibrate(
            rig, RunFolder.create(home, "calibration"), subject=subject, sources=sources
        )


def resume_calibration(config: Config, folder: RunFolder, *, headless: bool) -> Calibrated:
    """Carry on in the same folder, with a further recording."""
    path = folder.path
    before = open_run(path)
    if before.task != "calibration":
        raise UsageError(f"{path} is a spelling run. Give the folder of a calibration to resume.")
    sources = load_sources(config)
    eeg = before.parts[0].recording.eeg
    subject = before.started.subject if before.started else path.resolve().parent.name
    with open_rig(config, headless=headless) as rig:
        now = rig.survey.eeg
        if (now.sfreq, now.simulated) != (eeg.sfreq, eeg.simulated) or not same_refresh(
            rig.display.refresh, before.refresh
        ):
            raise UsageError(
                f"{path} began with {eeg.name} at {eeg.sfreq:g} Hz and a screen at "
                f"{before.refresh:.4g} Hz; now it is {now.name} at {now.sfreq:g} Hz and "
                f"{rig.display.refresh:.4g} Hz. Restore that rig, or start a new calibration."
            )
        return calibrate(rig, folder, subject=subject, sources=sources)


def run_spelling(
    config: Config,
    *,
    subject: str,
    root: Path,
    headless: bool,
    model_path: Path | None,
    decoder: str | None,
    goal: str | None,
) -> Result:
    """Spell with a model, the subject's latest one, or a named decoder that needs none."""
    home = subject_folder(root, subject)
    writer = open_writing(config, goal, home=home, headless=headless)
    model: Model | None = None
    warnings: list[str] = []
    if path := model_path or latest_model(home, config.keyboard):
        model, warnings = configured(load_model(path), config, decoder=decoder)
        log.info("Model: %s (%s).", path, model.decoder)
    elif not decoder or needs_model(decoder):
        raise UsageError(
            f"There is no model in {home}. Run 'speller calibrate --subject {subject}' first, "
            "give --model, or start without calibration by --decoder likelihood."
        )

    with open_rig(config, headless=headless) as rig:
        eeg, refresh = rig.survey.eeg, rig.display.refresh
        model = model or new_model(
            config.changed(decoder={"name": decoder}),
            channels=rig.survey.channels,
            sfreq=eeg.sfreq,
            refresh=refresh,
            simulated=eeg.simulated,
        )
        check_rig(
            model, channels=config.eeg.labels or eeg.channels, sfreq=eeg.sfreq, refresh=refresh
        )
        if model.simulated and not eeg.simulated:
            warnings.append("The model was trained on simulated EEG. Calibrate with this person.")
        folder = RunFolder.create(home, "spelling")
        return spell(rig, folder, model, writer, subject=subject, goal=goal, warnings=warnings)
