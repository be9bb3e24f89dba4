"""The tasks that a controller runs: each checks what it can, opens the rig and records."""

import logging
from functools import cache
from pathlib import Path

from app.config import Config
from app.config.codes import same_refresh
from app.errors import UsageError
from app.runs.folders import RunFolder, subject_folder
from app.runs.results import Result
from app.runs.stored import open_run
from app.session.calibration import Calibrated, calibrate, check_plan
from app.session.control import Controller
from app.session.session import open_session
from app.session.spelling import open_writing, spell
from app.training.fitting import load_sources
from app.training.models import check_rig, configured, latest_model, needs_model, new_model
from decoding import Model, load_model
from stimuli import check_font

log = logging.getLogger(__name__)


def run_calibration(
    controller: Controller, config: Config, *, subject: str, root: Path, headless: bool
) -> Calibrated:
    """Calibrate a subject, in a new folder under ``root``."""
    home = subject_folder(root, subject)
    sources = load_sources(config)
    reason = check_plan(config, sources)
    if not headless:
        check_font(config.display, "".join(config.keyboard.labels))
    with open_session(controller, config, headless=headless) as session:
        if reason:
            warning = f"This calibration is recorded, but will give no model. {reason}"
            session.rig.warnings.append(warning)
        return calibrate(
            session, RunFolder.create(home, "calibration"), subject=subject, sources=sources
        )


def resume_calibration(
    controller: Controller, config: Config, folder: RunFolder, *, headless: bool
) -> Calibrated:
    """Carry on in the same folder, with a further recording."""
    path = folder.path
    before = open_run(path)
    if before.task != "calibration":
        raise UsageError(f"{path} is a spelling run. Give the folder of a calibration to resume.")
    sources = load_sources(config)
    eeg = before.parts[0].recording.eeg
    subject = before.started.subject if before.started else path.resolve().parent.name
    with open_session(controller, config, headless=headless) as session:
        rig = session.rig
        now = rig.survey.eeg
        if (now.sfreq, now.simulated) != (eeg.sfreq, eeg.simulated) or not same_refresh(
            rig.display.refresh, before.refresh
        ):
            raise UsageError(
                f"{path} began with {eeg.name} at {eeg.sfreq:g} Hz and a screen at "
                f"{before.refresh:.4g} Hz; now it is {now.name} at {now.sfreq:g} Hz and "
                f"{rig.display.refresh:.4g} Hz. Restore that rig, or start a new calibration."
            )
        return calibrate(session, folder, subject=subject, sources=sources)


def run_spelling(
    controller: Controller,
    config: Config,
    *,
    subject: str,
    root: Path,
    headless: bool,
    model_path: Path | None = None,
    decoder: str | None = None,
    goal: str | None = None,
) -> Result:
    """Spell with a model, the subject's latest one, or a named decoder that needs none."""
    home = subject_folder(root, subject)
    writer = open_writing(config, goal, home=home, headless=headless)
    model: Model | None = None
    warnings: list[str] = []
    load = cache(load_model)
    if path := model_path or latest_model(home, config.keyboard, load):
        model, warnings = configured(load(path), config, decoder=decoder)
        load.cache_clear()
        log.info("Model: %s (%s).", path, model.decoder)
    elif not decoder or needs_model(decoder):
        raise UsageError(
            f"There is no model in {home}. Run 'speller calibrate --subject {subject}' first, "
            "give --model, or start without calibration by --decoder likelihood."
        )

    with open_session(controller, config, headless=headless) as session:
        rig = session.rig
        eeg, refresh = rig.survey.eeg, rig.display.refresh
        model = model or new_model(
            config.changed(decoder={"name": decoder}),
            channels=rig.survey.channels,
            sfreq=eeg.sfreq,
            refresh=refresh,
            simulated=eeg.simulated,
        )
        check_rig(model, channels=rig.survey.labels, sfreq=eeg.sfreq, refresh=refresh)
        if model.simulated and not eeg.simulated:
            warnings.append("The model was trained on simulated EEG. Calibrate with this person.")
        folder = RunFolder.create(home, "spelling")
        return spell(session, folder, model, writer, subject=subject, goal=goal, warnings=warnings)
