"""The spelling task: opening a writer and its outputs, recording the run and scoring it."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from app.config import Config
from app.engine.engine import Plan
from app.errors import UsageError
from app.outputs.base import Context
from app.outputs.lsl import TextStream
from app.outputs.registry import open_outputs
from app.participants.autostart import note_consent
from app.runs.folders import RunFolder
from app.runs.results import SpellingResult, score
from app.runs.stored import open_run
from app.session.alone.keeper import Handover
from app.session.alone.minder import minding
from app.session.control.updates import Starting
from app.session.live_writing import LiveWriting
from app.session.opening import Session
from app.session.output_controls import OutputControls
from app.session.recording import logging_to, record
from app.session.simulated_writer import SimulatedWriter
from app.text import Writer, open_writer
from app.training.models import config_for, idle_warnings, makings
from app.writing.coding import check_codes
from app.writing.scenes import scene_of
from decoding import Model
from stimuli import check_font

log = logging.getLogger(__name__)


def open_writing(config: Config, goal: str | None, *, home: Path | None, headless: bool) -> Writer:
    """Open the keyboard's writer, and refuse now what would fail once the user sits there."""
    if config.keyboard.n_keys < config.keyboard.n_targets:
        raise UsageError(
            "A single square is for calibration only. Spell with "
            f"--config {config.calibration.keyboard or 'NAME'}, which can use its model."
        )
    # Words that were dictated are not the user's own.
    own = None if goal else home
    writer = open_writer(
        config.text,
        config.keyboard.labels,
        words_file=own / "words.txt" if own else None,
        draft_file=own / "unfinished.txt" if own else None,
        history_file=own / "history.txt" if own else None,
        phrases_file=own / "phrases.txt" if own else None,
    )
    if goal is not None and writer.copy(goal).next_key() is None:
        raise UsageError("--text is empty. Give a text to copy, or leave it out to write freely.")
    if not headless:
        labels = "".join(key.label for key in writer.keys)
        check_font(config.display, labels + writer.lettering + (goal or ""))
    return writer


def spell(
    session: Session,
    folder: RunFolder,
    model: Model,
    writer: Writer,
    *,
    subject: str,
    goal: str | None,
    warnings: Sequence[str] = (),
    cued: bool = True,
    seconds: float | None = None,
    attended: bool = False,
    handover: Handover | None = None,
    afterwards: Callable[[LiveWriting], None] | None = None,
) -> SpellingResult:
    """Copy ``goal``, or without one write freely, for ``seconds`` or until the run is stopped.

    With a goal that is not ``cued``, a simulated participant writes it freely.

    Free writing on a board that can call sees to its own faults, unless it is ``attended`` by an
    operator, as in a study. With the ``handover`` of a start at log-in, it asks for no consent.
    """
    rig = session.rig
    config = config_for(model, rig.config)
    check_codes(config, model.decoder)
    session.controller.publish(Starting(**makings(model)))
    with logging_to(folder):
        model.save(folder.start_model)
        writing: LiveWriting | None = None  # stays so if the run is stopped before it begins
        with (
            closing(OutputControls(session)) as controls,
            open_outputs(
                Context(config, folder, rig.source, writer.language.code, controls, writer.can_call)
            ) as outputs,
            record(session, folder, Plan(config, "spelling", model)) as run,
            ExitStack() as stack,
        ):
            session.consented |= handover is not None
            scene = replace(scene_of(writer.board, writer.text, ""), dim=handover is not None)
            problems = [output.problem for output in outputs if output.problem]
            run.begin(scene, subject=subject, goal=goal, cautions=problems)
            minder = None
            if writer.can_call and not (goal or attended):
                if not (rig.headless or handover):
                    note_consent(folder.path.parent, folder.path)
                stream = next((each for each in outputs if isinstance(each, TextStream)), None)
                minder = stack.enter_context(minding(run, writer.language, stream, handover))
            writing = LiveWriting(run, writer, outputs, minder)
            idle = [] if goal and cued else idle_warnings(model, config)
            for message in (*warnings, *idle, *writer.warnings):
                run.warn(message)
            session.watchers.append(writing.warn_of_outputs)
            if not goal:
                end = time.monotonic() + (seconds or math.inf)
                writing.write_freely(until=lambda: time.monotonic() >= end)
            elif cued:
                writing.copy(goal)
            elif not SimulatedWriter(writing, goal).write():
                run.warn(
                    "The simulated participant gave up: too few trials selected the right key."
                )
            if afterwards:
                afterwards(writing)

        if writing:
            writing.warn_of_outputs()
        remarks = open_run(folder.path).parts[0].remarks if rig.signals.gaze and run.trials else ()
        for remark in remarks:
            log.warning("%s", remark)
        result = score(
            run.trials,
            config,
            goal=goal,
            folder=folder.path,
            simulated=rig.survey.eeg.simulated,
            warnings=[*run.warnings, *remarks],
            strengths=writing.loop.coding.strengths if writing else (),
        )
        log.debug("%s", result.summary)
    return result
