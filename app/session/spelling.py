"""The spelling task: copying a text or writing freely, with rests and pauses in between."""

import logging
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.config import Config
from app.engine.engine import Plan
from app.engine.events import Erased, Paused, Resumed
from app.engine.trials import Trial
from app.errors import UsageError
from app.outputs.base import Context, Edit, Output
from app.outputs.registry import open_outputs
from app.runs.folders import RunFolder
from app.runs.results import Result, score
from app.runs.stored import open_run
from app.session.control.updates import Written
from app.session.output_controls import OutputControls
from app.session.presenter import Presenter, TrialSpec
from app.session.run import Run, logging_to, record
from app.session.session import Session
from app.text import Writer, open_writer
from app.training.models import config_for
from decoding import Model
from stimuli import Scene, check_font, luminance

log = logging.getLogger(__name__)

#: So many trials in a row without a selection put the board to rest.
IDLE_TRIALS = 3
#: Seconds between the brief flickers with which a resting board listens for its user.
PROBE_SECONDS = 3.0
#: Time to look away from the key that woke the board, which would otherwise be selected.
WAKING_SECONDS = 2.0
#: A copy is given up after this many trials for each character.
TRIALS_PER_CHARACTER = 8


def open_writing(config: Config, goal: str | None, *, home: Path | None, headless: bool) -> Writer:
    """Open the keyboard's writer, and refuse now what would fail once the user sits there."""
    if config.keyboard.n_keys < config.keyboard.n_targets:
        raise UsageError(
            "A single square is for calibration only. Spell with "
            f"--config {config.calibration.keyboard or 'NAME'}, which can use its model."
        )
    # Words that were dictated are not the user's own.
    words_file = home / "words.txt" if home and not goal else None
    writer = open_writer(config.text, config.keyboard.labels, words_file=words_file)
    if goal is not None and writer.copy(goal).next_key() is None:
        raise UsageError("--text is empty. Give a text to copy, or leave it out to write freely.")
    if not headless:
        labels = "".join(key.label for key in writer.keys)
        check_font(config.display, labels + (goal or "") + "你好" * writer.needs_cjk)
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
    afterwards: Callable[["Speller"], None] | None = None,
) -> Result:
    """Copy ``goal``, or without one write freely until the run is stopped."""
    rig = session.rig
    config = config_for(model, rig.config)
    with logging_to(folder):
        model.save(folder.start_model)
        with (
            closing(OutputControls(session)) as controls,
            open_outputs(
                Context(config, folder, rig.source, writer.language.code, controls, writer.can_call)
            ) as outputs,
            record(session, folder, Plan(config, "spelling", model)) as run,
        ):
            speller = Speller(run, writer, outputs)
            run.begin(speller.scene(), subject=subject, goal=goal)
            for message in (*warnings, *writer.warnings):
                run.warn(message)
            session.watchers.append(speller.warn_of_outputs)
            if goal:
                speller.copy(goal)
            else:
                speller.write_freely()
            if afterwards:
                afterwards(speller)

        speller.warn_of_outputs()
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
        )
        log.debug("%s", result.summary)
    return result


class Speller:
    """Shows the writer's keys, and turns the decisions into text."""

    def __init__(self, run: Run, writer: Writer, outputs: Sequence[Output]) -> None:
        self.session, self.rig = run.session, run.rig
        self._run, self._writer, self._outputs = run, writer, outputs
        self._presenter = Presenter(run)
        self._config = config = run.plan.config
        self._selected: int | None = None

        # With early stopping, the flicker runs on until the decision is known.
        seconds = config.timing.flicker + (config.timing.latency if config.decoder.stop else 0)
        keyboard, refresh = config.keyboard, run.rig.display.refresh
        self._table = luminance(
            keyboard.freqs, keyboard.radians, refresh=refresh, frames=round(seconds * refresh)
        )

    def scene(self, prompt: str = "", cue: int | None = None) -> Scene:
        """Return the board as it now is, with a line above the text and a key to mark."""
        keys = self._writer.keys
        return Scene(
            labels=tuple(key.label for key in keys),
            styles=tuple(key.style for key in keys),
            headers=self._writer.headers,
            text=self._writer.text,
            prompt=prompt,
            cue=cue,
            selected=self._selected,
        )

    def copy(self, goal: str) -> None:
        """Cue the keys that write ``goal``, and those that mend any error on the way."""
        copy = self._writer.copy(goal)
        for _ in range(TRIALS_PER_CHARACTER * (len(goal) + 2)):
            if (cue := copy.next_key()) is None:
                break
            spec = replace(self._spec(goal, cue), cued=cue, next_cue=copy.following_key())
            trial = self._presenter.present(spec)
            if trial.selected == cue:
                self.rig.display.beep()
            self._apply(trial, cued=True)
        else:
            self._run.warn("The copy was given up after too many errors. Calibrate again.")
        self.rig.display.show(self.scene(goal))
        self.session.hold(self._config.timing.gaze_shift)

    def write_freely(self, prompt: str = "") -> None:
        """Spell asynchronously, with no cue, until the run is stopped."""
        idle = 0
        while True:
            spec = replace(
                self._spec(prompt),
                watched=self.rig.display.pointer,
                rest=self._config.decoder.rest,
            )
            trial = self._presenter.present(spec)
            self._apply(trial, cued=False)
            if trial.counts:
                idle = idle + 1 if trial.selected is None else 0
            if idle == IDLE_TRIALS:
                idle = 0
                self._sleep("rest", "Resting. Keep looking at any key to go on.")

    def warn_of_outputs(self) -> None:
        """Pass on the outputs' problems, some of which arise in the background."""
        for output in self._outputs:
            if output.problem:
                self._run.warn(output.problem)

    def _send(self, edit: Edit) -> None:
        self.session.controller.publish(Written(edit.text))
        for output in self._outputs:
            try:
                output.send(edit)
            except Exception as error:  # the person must be able to go on writing
                self._run.warn(f"The output {type(output).__name__} failed: {error}")
        self.warn_of_outputs()

    def _spec(self, prompt: str, cue: int | None = None) -> TrialSpec:
        timing = self._config.timing
        return TrialSpec(
            self.scene(prompt, cue),
            self._table,
            wait=timing.gaze_shift + timing.reading,
            keys=self._writer.keys,
            prior=self._writer.prior if self._config.decoder.stop else None,
        )

    def _apply(self, trial: Trial, *, cued: bool) -> None:
        self._selected = None
        if trial.selected is None or trial.key is None:
            return
        effect = self._writer.press(trial.selected, trial.number)
        text = self._writer.text
        # Where the key has a new label now, a mark on it would claim the wrong word.
        if self._writer.keys[trial.selected].label.lower() == trial.key.label.lower():
            self._selected = trial.selected
        if effect.erased:
            self._run.emit(Erased(trials=effect.erased))
        self._send(Edit(trial.number, trial.selected, trial.key.label, text, effect))
        self._writer.save_words()
        log.info("%s", f"[{' '.join(trial.key.label.split())}]".ljust(16) + text[-60:])
        if effect.pause:
            prompt = "Paused. Keep looking at the marked key to go on."
            self._sleep("pause key", prompt, only=trial.selected, cued=cued)

    def _sleep(
        self, reason: str, prompt: str, *, only: int | None = None, cued: bool = False
    ) -> None:
        """Flicker briefly now and then, until the same key is watched twice running.

        One selection could be chance, and waking the board must not type anything.
        """
        self._run.emit(Paused(reason=reason))
        self.session.controller.change(activity="resting")
        log.info("%s", prompt)
        table = self._table
        if only is not None:
            table = np.where(np.arange(table.shape[1]) == only, table, 0.0)
        self._selected = last = None
        while True:
            scene = replace(self.scene(prompt, only), dim=last is None)
            wait = PROBE_SECONDS if last is None else self._config.timing.gaze_shift
            watched = (lambda: only) if cued else self.rig.display.pointer
            spec = TrialSpec(
                scene, table, wait, watched=watched, keys=self._writer.keys, rest=True, probe=True
            )
            selected = self._presenter.present(spec).selected
            if selected is not None and selected == last:
                break
            last = selected if only in (None, selected) else None
        self._run.emit(Resumed())
        self.session.controller.change(activity="running")
        log.info("Resumed.")
        self.rig.display.show(self.scene("Awake. Look at your next key."))
        self.session.hold(WAKING_SECONDS)
        self._presenter.start_afresh()
