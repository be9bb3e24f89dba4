"""The calibration task: cued blocks in random order, and then a model."""

import logging
import math
import random
import time
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from app.config import Config
from app.config.codes import codes_of
from app.engine.engine import Plan
from app.engine.events import Announced, Rested
from app.engine.trials import trials_of
from app.runs.advice import advice_after_calibration
from app.runs.folders import RunFolder
from app.runs.stored import open_run
from app.session.control.updates import Estimate, Progress
from app.session.opening import Session
from app.session.presenter import DROPPED_FRAMES, Presenter, TrialSpec
from app.session.recording import Run, logging_to, record
from app.text import TextSettings, open_writer
from app.training.cutting import CalibrationData, count_trials, cut_epochs
from app.training.fitting import Training, model_of, train
from app.training.models import new_model
from app.training.sources import Source
from app.writing.cues import Cues
from decoding import DecodingError, decoder_class, estimate_accuracy
from stimuli import Scene
from stimuli.sound import Beeper

log = logging.getLogger(__name__)

#: How often a trial is repeated for its dropped frames, before it is taken as it is.
MAX_REPEATS = 2
#: A decoder that can do without some targets has its accuracy estimated after so many trials.
ESTIMATE_EVERY = 20
#: By then the last trial is in the recording, from which the accuracy is estimated.
FLUSH_SECONDS = 0.2
#: The usual seconds of each rest, and those before it in which its prompt is read and followed.
REST_SECONDS, READING_SECONDS = 6.0, 3.0


@dataclass(frozen=True)
class Calibrated:
    """The result of a calibration. It is not ``complete`` if it was stopped."""

    folder: Path
    complete: bool
    training: Training
    #: Which codes and keys would write fastest for this person, if the trials tell.
    advice: str | None = None

    @property
    def summary(self) -> str:
        """The model, its accuracy and the folder, in a few lines."""
        return "\n".join(
            filter(None, [self.training.summary, self.advice, f"Folder: {self.folder}"])
        )

    def to_json(self) -> dict[str, Any]:
        """Return what ``--json`` prints."""
        own = {"folder": str(self.folder), "complete": self.complete, "advice": self.advice}
        return own | self.training.to_json()


def check_plan(config: Config, sources: Sequence[Source]) -> str | None:
    """Say why a calibration would give no model, before anyone sits through it."""
    decoder = new_model(config, channels=["Oz"], sfreq=250, refresh=60).create()
    counts = np.zeros(len(config.codebook), int)
    counts[_targets(config)] = config.calibration.blocks
    try:
        decoder.check_calibration(counts, sources=len(sources))
    except DecodingError as error:
        return str(error)
    return None


def calibrate(
    session: Session, folder: RunFolder, *, subject: str, sources: Sequence[Source]
) -> Calibrated:
    """Run the blocks that the folder still lacks, and train on all that it then holds."""
    config = session.rig.config
    before = open_run(folder.path) if folder.recordings else None
    earlier = trials_of(before.events) if before else []
    done = count_trials(before) if before else Counter[int]()
    session.next_trial = max([session.next_trial, *(trial.number + 1 for trial in earlier)])
    with logging_to(folder):
        with record(session, folder, Plan(config, "calibration"), earlier=earlier) as run:
            blocks = _Blocks(run, folder, sources, done)
            run.begin(blocks.scene, subject=subject)
            blocks.show()
            _rest(run, replace(blocks.scene, progress=1.0))

        training = Training(
            path=None,
            decoder=config.decoder.name,
            trials=done.total(),
            reason=f'It was stopped. Carry on with: speller calibrate --resume "{folder.path}"',
            simulated=session.rig.survey.eeg.simulated,
        )
        if run.complete:
            session.controller.change(activity="training")
            try:
                training = session.work(
                    replace(blocks.scene, message=session.say("training")),
                    lambda: train(_calibration_data(folder, config), config, sources, folder.model),
                    finish=True,
                )
            except DecodingError as error:
                training = replace(training, reason=str(error))
        for warning in training.warnings:
            if warning not in run.warnings:
                log.warning("%s", warning)
        log.debug("%s", training.summary)
    warnings = tuple(dict.fromkeys([*run.warnings, *training.warnings]))
    accuracy = training.estimate if training.accuracy is None else training.accuracy
    advice = advice_after_calibration(config, accuracy, training.trials, training.strengths)
    return Calibrated(folder.path, run.complete, replace(training, warnings=warnings), advice)


class _Blocks:
    def __init__(
        self, run: Run, folder: RunFolder, sources: Sequence[Source], done: Counter[int]
    ) -> None:
        self._session, self._folder, self._sources = run.session, folder, sources
        self._config = config = run.plan.config
        self._presenter = Presenter(run)
        self._targets = _targets(config)
        self._done = done
        self._planned = config.calibration.blocks * len(self._targets)
        self._trial_seconds = config.timing.calibration_window + config.timing.between_cued

        keyboard = config.keyboard
        self._one_square = keyboard.n_keys < keyboard.n_targets
        self._cues = Cues(config, self._presenter.stage)
        keys = open_writer(TextSettings(), keyboard.labels).keys
        self.scene = Scene(("",) if self._one_square else tuple(key.label for key in keys))

    def show(self) -> None:
        plan = self._config.calibration
        log.info(
            "Calibration: %s%d x %d trials, %.1f minutes without breaks.",
            "at most " if plan.until else "",
            plan.blocks,
            len(self._targets),
            self._planned * self._trial_seconds / 60,
        )
        for block in range(plan.blocks):
            lacking = [target for target in self._targets if self._done[target] <= block]
            if not lacking:
                continue
            self._report(block)
            for left in self._show_block(block, lacking):
                self._report(block)
                if self._estimate_is_due(left) and self._estimate() >= (plan.until or math.inf):
                    return
            log.info("Block %d of %d done.", block + 1, plan.blocks)
            if block + 1 < plan.blocks:
                self._presenter.take_break(self._scene_now, block + 1, plan.blocks)

    def _show_block(self, block: int, targets: Sequence[int]) -> Iterator[int]:
        """Show each target until it counts, and yield after each how many are left."""
        config = self._config
        queue = deque(map(self._cues.place, random.sample(targets, len(targets))))
        repeats: Counter[int] = Counter()
        prompt = self._session.say("block", block=block + 1, blocks=config.calibration.blocks)
        while queue:
            target, key, codes = cue = queue.popleft()
            announced = Announced(
                trial=self._session.number_trial(),
                task="calibration",
                codes=codes,
                wait=config.timing.between_cued,
            )
            trial = self._presenter.present(
                TrialSpec(
                    announced,
                    replace(self._scene_now, prompt=prompt, cue=key),
                    seconds=config.timing.calibration_window,
                    cued=target if self._one_square else key,
                    next_cue=queue[0].key if queue else None,
                    block=block,
                    repeatable=repeats[target] < MAX_REPEATS,
                    rest=config.timing.rest,
                )
            )
            if trial.counts:
                self._done[target] += 1
                yield len(queue)
            else:
                repeats[target] += trial.spoiled == DROPPED_FRAMES
                queue.append(cue)

    def _report(self, block: int) -> None:
        done, blocks = self._done.total(), self._config.calibration.blocks
        seconds_left = max(self._planned - done, 0) * self._trial_seconds
        self._session.controller.publish(
            Progress(done, self._planned, block + 1, blocks, seconds_left)
        )

    def _estimate_is_due(self, left: int) -> bool:
        if not self._config.calibration.until:  # an operator who watches is told between blocks
            return self._session.controller.attended and left == 0
        needs_whole_blocks = decoder_class(self._config.decoder.name).min_trials > 0
        return left == 0 or (not needs_whole_blocks and self._done.total() % ESTIMATE_EVERY == 0)

    def _estimate(self) -> float:
        def estimate() -> float:
            time.sleep(FLUSH_SECONDS)
            data = _calibration_data(self._folder, self._config)
            return estimate_accuracy(model_of(data, self._config, self._sources))

        scene = replace(self._scene_now, prompt=self._session.say("estimating"))
        try:
            accuracy = self._session.work(scene, estimate)
        except DecodingError as error:
            log.info("No estimate of the accuracy yet. %s", error)
            return 0.0
        finally:
            self._presenter.start_afresh()
        trials = self._done.total()
        log.info("Estimated accuracy after %d trials: %.1f %%.", trials, 100 * accuracy)
        self._session.controller.publish(Estimate(trials, accuracy))
        return accuracy

    @property
    def _scene_now(self) -> Scene:
        return replace(self.scene, progress=min(1.0, self._done.total() / self._planned))


def rest_seconds(config: Config, *, simulated: bool) -> float:
    """How long each of the two rests lasts. A simulated brain has no eyes to close."""
    if config.calibration.rest is not None:
        return config.calibration.rest
    wanted = getattr(decoder_class(config.decoder.name), "learns_rest", False)
    return REST_SECONDS * (wanted and config.decoder.rest and not simulated)


def _rest(run: Run, scene: Scene) -> None:
    """Record the idle state. It comes last, so that no flicker can meet eyes that stayed closed."""
    session = run.session
    if not (seconds := rest_seconds(run.plan.config, simulated=run.rig.survey.eeg.simulated)):
        return
    with closing(Beeper()) as beeper:
        for rested in (
            Rested(eyes="open", seconds=seconds),
            Rested(eyes="closed", seconds=seconds),
        ):
            log.info("Rest with %s eyes for %g s.", rested.eyes, seconds)
            message = session.say(f"rest_eyes_{rested.eyes}")
            session.controller.change(waiting=message)
            run.rig.display.show(replace(scene, message=message))
            try:
                session.hold(READING_SECONDS + seconds)
            finally:
                session.controller.change(waiting=None)
            run.emit(rested)
        beeper.beep()
        log.info("The rest is over: the eyes may open.")
        session.hold(0.5)  # until the tone has sounded, and the last samples are recorded


def _calibration_data(folder: RunFolder, config: Config) -> CalibrationData:
    return cut_epochs([open_run(folder.path)], config)


def _targets(config: Config) -> list[int]:
    return codes_of(config.codebook).spread(config.calibration.targets).tolist()
