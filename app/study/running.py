"""Taking a participant through a study, from wherever they have come to."""

import logging
import uuid
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from app.config import Config
from app.errors import UsageError
from app.rig.processes import Stopped
from app.rig.simulator import simulation_of, simulator_process
from app.runs.folders import RunFolder
from app.session.calibration_run import check_plan
from app.session.control import NOTABLE, Controller
from app.session.control.updates import StudyStep
from app.session.cued_test import check_test
from app.session.launch import resume_calibration, run_calibration, run_spelling, run_test
from app.session.spelling_run import open_writing
from app.study.records import Enrolment, Step, Study
from app.training.models import needs_model
from app.training.sources import load_sources
from app.writing.coding import check_codes
from decoding import DecodingError, decoder_class
from stimuli import TriggerSettings

log = logging.getLogger(__name__)

#: Turns a step's configuration into the one that finds a simulated amplifier.
Connect = Callable[[Config], Config]


@dataclass(frozen=True)
class Standing:
    """How far a participant has come in one session."""

    folder: Path
    place: Enrolment
    #: Each step in words, and whether it is done.
    steps: Sequence[tuple[str, bool]]

    @classmethod
    def of(cls, study: Study, place: Enrolment) -> "Standing":
        """Read it from the participant's runs."""
        return cls(study.folder, place, [(str(step), step.done) for step in study.steps(place)])

    @property
    def complete(self) -> bool:
        """Whether every step is done."""
        return all(done for _, done in self.steps)

    @property
    def line(self) -> str:
        """The participant, their order and their progress."""
        place, done = self.place, sum(done for _, done in self.steps)
        state = "done" if self.complete else f"{done} of {len(self.steps)} steps done"
        return f"{place.participant}, session {place.session} ({', '.join(place.order)}): {state}."

    @property
    def summary(self) -> str:
        """The progress, and what to do next."""
        if not self.complete:
            return f"{self.line} The same command carries on."
        return f'{self.line} For the results so far: speller report "{self.folder}"'

    def to_json(self) -> dict[str, Any]:
        """Return what ``--json`` prints."""
        steps = [{"step": text, "done": done} for text, done in self.steps]
        own = {"folder": str(self.folder), "complete": self.complete, "steps": steps}
        return self.place.model_dump() | own


def check_steps(steps: Sequence[Step], *, headless: bool) -> None:
    """Refuse now what would fail with the participant in the chair, perhaps an hour from now."""
    calibrated = set()
    for step in steps:
        config, blocks, decoder = step.config, step.blocks, step.config.decoder.name
        try:
            decoder_class(decoder)
            if blocks.calibration:
                calibrated.add(step.home)
                if step.model_needed and (
                    reason := check_plan(config, load_sources(config, but=step.home))
                ):
                    raise UsageError(reason)
            elif needs_model(decoder) and step.home not in calibrated:
                raise UsageError(
                    f"{decoder} needs calibration blocks first, in this very condition: "
                    "no model passes from one condition to another."
                )
            elif blocks.test:
                check_test(config)
            else:
                check_codes(config, decoder)
                open_writing(config, blocks.spell, home=None, headless=headless)
        except (DecodingError, UsageError) as error:
            raise UsageError(f"In the step '{step}': {error}") from error


def run_study(
    controller: Controller,
    study: Study,
    place: Enrolment,
    *,
    headless: bool,
    connect: Connect = lambda config: config,
) -> Standing:
    """Run each step that is not done yet, until the last or until the task is stopped."""
    steps = study.steps(place)
    check_steps(steps, headless=headless)
    study.enrol(place)
    with suppress(Stopped):
        for number, step in enumerate(steps, start=1):
            if step.done:
                continue
            if controller.stopping():
                break
            log.info("Step %d of %d. %s.", number, len(steps), step, extra=NOTABLE)
            controller.publish(StudyStep(number))
            outcome = _run_step(controller, step, connect(step.config), headless=headless)
            log.info("%s", outcome, extra=NOTABLE)
    return Standing.of(study, place)


def _run_step(controller: Controller, step: Step, config: Config, *, headless: bool) -> str:
    blocks = step.blocks
    where: dict[str, Any] = {"subject": step.home.name, "root": step.home.parent}
    if blocks.test:
        return run_test(
            controller, config, **where, headless=headless, blocks=blocks.test, shown=step.shown
        ).summary.removeprefix("Text: \n")
    if not blocks.calibration:
        return run_spelling(
            controller,
            config,
            **where,
            headless=headless,
            decoder=config.decoder.name,
            goal=blocks.spell,
            seconds=blocks.free,
            attended=True,
        ).summary
    if step.runs:
        begun = RunFolder(step.runs[-1].path)
        result = resume_calibration(controller, config, begun, headless=headless)
    else:
        result = run_calibration(controller, config, **where, headless=headless)
    if result.complete and step.model_needed and not result.training.path:
        raise UsageError(f"{result.folder} gave no model. {result.training.reason}")
    return result.summary if result.complete else "The trials so far are kept."


@contextmanager
def simulating(config: Config, participant: str) -> Iterator[Connect]:
    """Stream simulated EEG while the block runs. A name always gives the same person."""
    # A session of its own keeps the simulator and a lab's real streams from seeing each other.
    lsl = replace(config.lsl, session=uuid.uuid4().hex)

    def connect(step: Config) -> Config:
        eeg = replace(step.eeg, name=None, source_id=None, host=None, board=None, port=None)
        return step.model_copy(update={"lsl": lsl, "eeg": eeg, "triggers": TriggerSettings()})

    person = zlib.crc32(participant.encode())
    with simulator_process(replace(simulation_of(None, config.eeg), seed=person), lsl):
        yield connect
