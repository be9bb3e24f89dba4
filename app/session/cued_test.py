"""Test blocks: every key is cued once a block, and decoded with feedback. Nothing is written."""

import logging
import random
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import replace

from app.config import Config
from app.engine.engine import Plan
from app.engine.events import Announced
from app.errors import UsageError
from app.runs.folders import RunFolder
from app.runs.results import SpellingResult, score
from app.session.control.updates import Progress, Starting
from app.session.opening import Session
from app.session.presenter import Presenter, TrialSpec
from app.session.recording import Run, logging_to, record
from app.text import TextSettings, open_writer
from app.training.models import config_for, makings
from decoding import Model
from stimuli import Scene

log = logging.getLogger(__name__)


def check_test(config: Config) -> None:
    """Refuse a board on which one flicker cannot tell every key from every other."""
    keys, codes = config.keyboard.n_keys, len(config.codebook)
    if keys != codes:
        raise UsageError(
            f"Test blocks need one code for each key, and there are {codes} codes for {keys} keys. "
            "Copy a text instead."
        )


def run_test_blocks(
    session: Session,
    folder: RunFolder,
    model: Model,
    *,
    subject: str,
    blocks: int,
    shown: Counter[int],
    warnings: Sequence[str] = (),
) -> SpellingResult:
    """Show what is lacking of so many blocks, after ``shown`` trials of each key."""
    config = config_for(model, session.rig.config)
    keys = open_writer(TextSettings(), config.keyboard.labels).keys
    scene = Scene(tuple(key.label for key in keys))
    session.controller.publish(Starting(**makings(model)))
    with logging_to(folder):
        model.save(folder.start_model)
        with record(session, folder, Plan(config, "spelling", model)) as run:
            run.begin(scene, subject=subject)
            for message in warnings:
                run.warn(message)
            _show_blocks(run, scene, blocks, shown.copy())
        simulated = session.rig.survey.eeg.simulated
        result = score(
            run.trials,
            config,
            goal=None,
            folder=folder.path,
            simulated=simulated,
            warnings=run.warnings,
        )
        log.debug("%s", result.summary)
    return replace(result, advice=None)


def _show_blocks(run: Run, board: Scene, blocks: int, shown: Counter[int]) -> None:
    session, presenter, config = run.session, Presenter(run), run.plan.config
    timing, keys = config.timing, range(len(board.labels))
    # With dynamic stopping, the flicker runs on until the decision is known.
    seconds = timing.flicker + (timing.latency if config.decoder.stop else 0)
    planned = blocks * len(keys)
    for block in range(min(shown[key] for key in keys), blocks):
        lacking = [key for key in keys if shown[key] <= block]
        queue = deque(random.sample(lacking, len(lacking)))
        scene = replace(board, prompt=session.say("block", block=block + 1, blocks=blocks))
        while queue:
            key = queue.popleft()
            announced = Announced(
                trial=session.number_trial(),
                task="spelling",
                codes=tuple(keys),
                wait=timing.between_cued,
            )
            spec = TrialSpec(
                announced,
                replace(scene, cue=key),
                seconds,
                cued=key,
                next_cue=queue[0] if queue else None,
                block=block,
                rest=timing.rest,
            )
            trial = presenter.present(spec)
            if trial.counts:
                shown[key] += 1
            else:
                queue.append(key)
            if trial.selected == key:
                run.rig.display.beep()
            scene = replace(scene, selected=trial.selected, progress=shown.total() / planned)
            left = (planned - shown.total()) * (seconds + timing.between_cued)
            session.controller.publish(Progress(shown.total(), planned, block + 1, blocks, left))
        run.rig.display.show(scene)  # the last trial's feedback
        session.hold(timing.between_cued)
        log.info("Block %d of %d done.", block + 1, blocks)
        if block + 1 < blocks:
            presenter.take_break(board, block + 1, blocks)
