"""The demo: a simulated amplifier, a calibration and a spelling run, on the code that rigs use."""

import logging
import uuid
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.config import Config
from app.config.codes import codes_of
from app.errors import Crash, UsageError
from app.rig.processes import Stopped
from app.rig.simulator import simulation_of, simulator_process
from app.runs.folders import RunFolder, subject_folder
from app.runs.results import SpellingResult
from app.session.calibration_run import calibrate, check_plan
from app.session.control import Controller
from app.session.live_writing import LiveWriting
from app.session.opening import Session, open_session
from app.session.spelling_run import open_writing, spell
from app.text import Transcript, Writer
from app.training.fitting import holds_trials_of
from app.training.models import configured, needs_model, new_model, within_trials
from app.training.sources import Source, load_sources
from app.writing.coding import check_codes
from decoding import Epochs, Model, load_epochs, load_model
from decoding.data import match_codes
from stimuli import has_screen

log = logging.getLogger(__name__)

SUBJECT = "demo"
GREETINGS = ("hello world", "你好世界")
BLOCKS = 2
#: How many keys the likelihood decoder is shown, once each, unless blocks are asked for.
SHORT_CALIBRATION = 20
#: How long the demo waits for the mouse before it ends.
INVITATION_SECONDS = 20.0


def run_demo(
    controller: Controller,
    config: Config,
    *,
    root: Path,
    headless: bool,
    text: str | None,
    played: Path | None,
    blocks: int | None,
    free: bool = False,
) -> SpellingResult:
    """Calibrate and spell. Raises ``Stopped`` if the user ends it before the spelling.

    ``blocks`` may be 0, for no calibration. With ``free`` the text is written with no cue.
    """
    if not (headless or has_screen()):
        log.info("There is no screen, so the demo runs headless: no window, the same timing.")
        headless = True
    config = _demo_config(config, blocks)
    home = subject_folder(root, SUBJECT)
    writer = open_writing(config, text, home=None, headless=headless)
    goal = text or _greeting(writer)
    calibrating = blocks != 0
    epochs = None
    if played:
        epochs = trials_to_play(played, config, blocks=config.calibration.blocks * calibrating)
        if (shorter := within_trials(config, epochs)) is not config:
            config = shorter
            log.info("The file's trials allow %g s of flicker.", config.timing.flicker)
    sources = [one for one in load_sources(config, but=home) if not _is_played(one, epochs)]
    if not calibrating and needs_model(config.decoder.name):
        raise UsageError(
            f"{config.decoder.name} needs calibration. With --blocks 0, use --decoder "
            f"{config.free_decoder}."
        )
    check_codes(config, config.decoder.name)
    if calibrating and (reason := check_plan(config, sources)):
        raise UsageError(reason)
    log.info("The amplifier is simulated. It plays %s.", played or "made-up EEG")

    simulation = simulation_of(epochs, config.eeg, unseen=True)
    with (
        simulator_process(simulation, config.lsl) as simulator,
        open_session(controller, config, headless=headless) as session,
    ):

        def check_simulator() -> None:
            if not simulator.is_alive():
                raise Crash("The simulated amplifier died.")

        session.watchers.append(check_simulator)
        if calibrating:
            model, warnings = _calibrate(session, home, sources)
        else:
            rig, warnings = session.rig, []
            model = new_model(
                config,
                channels=rig.survey.channels,
                sfreq=rig.survey.eeg.sfreq,
                refresh=rig.display.refresh,
                sources=sources,
                simulated=True,
            )
        return spell(
            session,
            RunFolder.create(home, "spelling"),
            model,
            writer,
            subject=SUBJECT,
            goal=goal,
            warnings=warnings,
            cued=not free,
            afterwards=None if headless or text else _hand_over,
        )


def _calibrate(session: Session, home: Path, sources: list[Source]) -> tuple[Model, list[str]]:
    folder = RunFolder.create(home, "calibration")
    training = calibrate(session, folder, subject=SUBJECT, sources=sources).training
    if session.controller.stopping():
        raise Stopped
    if not training.path:
        raise UsageError(str(training.reason))
    log.info("%s", training.summary)
    return configured(load_model(training.path), session.rig.config, decoder=None)


def _is_played(source: Source, played: Epochs | None) -> bool:
    """A folder of participants may hold the very person who is played."""
    if same := played is not None and holds_trials_of(source, played):
        log.info("A source that holds the played trials is left out.")
    return same


def _demo_config(config: Config, blocks: int | None) -> Config:
    calibration = {"blocks": blocks or BLOCKS, "pause": 1.0}
    if config.decoder.name == config.free_decoder and not (blocks or config.calibration.targets):
        count = len(config.codebook)
        calibration |= {"blocks": 1, "targets": min(count, max(SHORT_CALIBRATION, count // 3))}
    # A session of its own keeps the demo and a lab's real streams from seeing each other.
    lsl = replace(config.lsl, session=config.lsl.session or uuid.uuid4().hex)
    eeg = replace(config.eeg, name=None, source_id=None, host=None, board=None, port=None)
    return config.changed(calibration=calibration).model_copy(update={"lsl": lsl, "eeg": eeg})


def _greeting(writer: Writer) -> str:
    """A text that this keyboard can write."""
    for greeting in reversed(GREETINGS) if writer.needs_cjk else GREETINGS:
        with suppress(UsageError):
            writer.copy(greeting)
            return greeting
    keys = [key for key in writer.keys if key.text.strip()]
    transcript = Transcript()
    for index in np.unique(np.linspace(0, len(keys) - 1, 10, dtype=int)):
        transcript.press(keys[index], 0)
    return transcript.text


def trials_to_play(path: Path, config: Config, *, blocks: int) -> Epochs:
    """Load an epoch file for the simulator, if it fits the keyboard and outlasts ``blocks``."""
    epochs = load_epochs(path)
    if (match_codes(codes_of(config.codebook), epochs.codes) < 0).any():
        raise UsageError(
            f"{path} holds {epochs.codes.describe()}, and the keyboard has other codes "
            f"({codes_of(config.codebook).describe()}). Give the --config that fits the file."
        )
    timing = within_trials(config, epochs).timing
    epochs.cut(max(timing.flicker, timing.calibration_window), timing.latency)  # long enough?
    available = int(np.bincount(epochs.y, minlength=epochs.codes.size).min())
    if blocks >= available:
        raise UsageError(
            f"{path} has {available} trials of each target, and spelling needs one that "
            f"calibration has not used. Use --blocks {max(available - 1, 1)} or fewer."
        )
    if any(path.samefile(source) for source in config.decoder.sources if Path(source).exists()):
        raise UsageError(f"{path} is played, so it cannot be a source too. Leave it out there.")
    return epochs


def _hand_over(writing: LiveWriting) -> None:
    """Let the mouse stand in for gaze, if someone moves it."""
    rig = writing.rig
    prompt = "Your turn: the mouse pointer is your gaze. Escape ends the demo."
    log.info("%s", prompt)
    rig.display.show(writing.scene(prompt))
    start = rig.display.pointer()
    writing.session.hold(INVITATION_SECONDS, until=lambda: rig.display.pointer() != start)
    if rig.display.pointer() != start:
        writing.write_freely(prompt)
