"""The tasks that a controller runs: each checks what it can, opens the rig and records."""

from collections import Counter
from pathlib import Path

from app.config import Config
from app.config.codes import same_refresh
from app.errors import UsageError
from app.participants.claim import claiming
from app.runs.folders import RunFolder, subject_folder
from app.runs.moved import subject_of
from app.runs.results import SpellingResult
from app.runs.stored import open_run
from app.session.alone.keeper import Handover
from app.session.calibration_run import Calibrated, calibrate, check_plan
from app.session.control import Controller
from app.session.cued_test import check_test, run_test_blocks
from app.session.opening import Session, open_session
from app.session.spelling_run import open_writing, spell
from app.training.sources import read_sources, serving
from app.training.start import StartingPoint
from decoding import Model
from stimuli import check_font


def run_calibration(
    controller: Controller, config: Config, *, subject: str, root: Path, headless: bool
) -> Calibrated:
    """Calibrate a subject, in a new folder under ``root``."""
    home = subject_folder(root, subject)
    lent = read_sources(config, but=home)
    reason = check_plan(config, [each.source for each in lent])
    if not headless:
        check_font(config.display, "".join(config.keyboard.labels))
    with (
        claiming(home, "calibration") as claim,
        open_session(controller, config, headless=headless) as session,
    ):
        sources = serving(lent, simulated=session.rig.survey.eeg.simulated)
        if reason := reason or check_plan(config, sources):
            warning = f"This calibration is recorded, but will give no model. {reason}"
            session.rig.warnings.append(warning)
        return calibrate(session, claim.new_folder(), subject=subject, sources=sources)


def resume_calibration(
    controller: Controller, config: Config, folder: RunFolder, *, headless: bool
) -> Calibrated:
    """Carry on in the same folder, with a further recording."""
    path = folder.path
    before = open_run(path)
    if before.task != "calibration":
        raise UsageError(f"{path} is a spelling run. Give the folder of a calibration to resume.")
    eeg, home = before.parts[0].recording.eeg, path.resolve().parent
    sources = serving(read_sources(config, but=home), simulated=eeg.simulated)
    subject = subject_of(before) or home.name
    with (
        claiming(home, "calibration"),
        open_session(controller, config, headless=headless) as session,
    ):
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


def starting_model(start: StartingPoint, session: Session) -> tuple[Model, list[str]]:
    """The model with which to spell on an open rig, and any warnings."""
    survey, refresh = session.rig.survey, session.rig.display.refresh
    return start.model_for(
        survey.eeg, channels=survey.channels, labels=survey.labels, refresh=refresh
    )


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
    seconds: float | None = None,
    attended: bool = False,
    handover: Handover | None = None,
) -> SpellingResult:
    """Spell with a model, the subject's latest one, or a named decoder that needs none.

    `spell` explains ``seconds``, ``attended`` and ``handover``.
    """
    home = subject_folder(root, subject)
    with claiming(home, "spelling") as claim:
        writer = open_writing(config, goal, home=home, headless=headless)
        start = StartingPoint(config, home, model_path, decoder)
        with open_session(controller, config, headless=headless) as session:
            model, warnings = starting_model(start, session)
            folder = claim.new_folder()
            return spell(
                session,
                folder,
                model,
                writer,
                subject=subject,
                goal=goal,
                warnings=warnings,
                seconds=seconds,
                attended=attended,
                handover=handover,
            )


def run_test(
    controller: Controller,
    config: Config,
    *,
    subject: str,
    root: Path,
    headless: bool,
    blocks: int,
    shown: Counter[int],
) -> SpellingResult:
    """Test the configured decoder on the subject's latest model. See `run_test_blocks`."""
    home = subject_folder(root, subject)
    check_test(config)
    if not headless:
        check_font(config.display, "".join(config.keyboard.labels))
    with claiming(home, "spelling") as claim:
        start = StartingPoint(config, home, None, config.decoder.name)
        with open_session(controller, config, headless=headless) as session:
            model, warnings = starting_model(start, session)
            return run_test_blocks(
                session,
                claim.new_folder(),
                model,
                subject=subject,
                blocks=blocks,
                shown=shown,
                warnings=warnings,
            )
