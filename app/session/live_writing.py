"""The spelling loop: copying a text or writing freely, with rests and pauses in between."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from app.engine.events import Erased, Paused, Resumed
from app.engine.trials import Trial
from app.outputs.base import Edit, Output
from app.session.control.updates import Written
from app.session.help_call import HelpCall
from app.session.presenter import Presenter, TrialSpec
from app.session.recording import Run
from app.text import Board, Effect, Standby, Writer
from stimuli import Scene, luminance

log = logging.getLogger(__name__)

#: So many trials in a row without a selection put the board to rest.
IDLE_TRIALS = 3
#: Seconds between the brief flickers with which a resting board listens for its user.
PROBE_SECONDS = 3.0
#: Time to look away from the key that woke the board, which would otherwise be selected.
WAKING_SECONDS = 2.0
#: Added to the gaze shift when the board asks a question, since all its keys have changed.
QUESTION_SECONDS = 1.0
#: A copy is given up after this many trials for each character.
TRIALS_PER_CHARACTER = 8

#: Gives the key that a simulated participant watches in the next trial, or None for no key.
Gaze = Callable[[], int | None]


class Speller:
    """Shows the writer's keys, and turns the decisions into text and calls for help.

    Attributes
    ----------
    standby
        The board while it rests or is paused, and None while it writes.
    """

    def __init__(self, run: Run, writer: Writer, outputs: Sequence[Output]) -> None:
        self.session, self.rig, self.writer = run.session, run.rig, writer
        self.standby: Standby | None = None
        self._run, self._outputs = run, outputs
        self._presenter = Presenter(run)
        self._call = HelpCall(run, writer.language)
        self._config = config = run.plan.config
        self._selected: int | None = None

        # With dynamic stopping, the flicker runs on until the decision is known.
        seconds = config.timing.flicker + (config.timing.latency if config.decoder.stop else 0)
        keyboard, refresh = config.keyboard, run.rig.display.refresh
        self._table = luminance(
            keyboard.freqs, keyboard.radians, refresh=refresh, frames=round(seconds * refresh)
        )

    def scene(self, prompt: str = "", cue: int | None = None) -> Scene:
        """Return the board as it now is, with a line above the text and a key to mark."""
        board = self._board
        line = board.prompt or prompt
        if notice := self._call.notice:
            line = f"{notice} {board.prompt}".rstrip()
        return scene_of(board, self.writer.text, line, cue=cue, selected=self._selected)

    def copy(self, goal: str) -> None:
        """Cue the keys that write ``goal``, and those that mend any error on the way."""
        copy = self.writer.copy(goal)
        for _ in range(TRIALS_PER_CHARACTER * (len(goal) + 2)):
            if (cue := copy.next_key()) is None:
                break
            spec = replace(self._spec(goal, cue), cued=cue, next_cue=copy.following_key())
            trial = self._presenter.present(spec)
            if trial.selected == cue:
                self.rig.display.beep()
            if self._apply(trial).pause:
                self._stand_by(trial.selected, self._way_out)
        else:
            self._run.warn("The copy was given up after too many errors. Calibrate again.")
        self.rig.display.show(self.scene(goal))
        self.session.hold(self._config.timing.gaze_shift)

    def write_freely(
        self,
        prompt: str = "",
        *,
        watched: Gaze | None = None,
        until: Callable[[], bool] = lambda: False,
    ) -> None:
        """Spell asynchronously, with no cue, until the run is stopped.

        Parameters
        ----------
        prompt
            A line to show above the text.
        watched
            Where a simulated participant looks, in `standby` too. By default, at the mouse.
        until
            Asked before each trial; the writing ends once it returns true.
        """
        watched = watched or self.rig.display.pointer
        if self.writer.unfinished:
            log.info("The board offers the unfinished text: %s", self.writer.unfinished[-60:])
        idle = 0
        while not until():
            spec = replace(self._spec(prompt), watched=watched, rest=self._config.decoder.rest)
            trial = self._presenter.present(spec)
            if trial.counts:
                idle = idle + 1 if trial.selected is None else 0
            if self._apply(trial).pause or idle == IDLE_TRIALS:
                idle = 0
                self._stand_by(trial.selected, watched, until)

    def warn_of_outputs(self) -> None:
        """Pass on the outputs' problems, some of which arise in the background."""
        for output in self._outputs:
            if output.problem:
                self._run.warn(output.problem)

    @property
    def _board(self) -> Board:
        return (self.standby or self.writer).board

    def _way_out(self) -> int | None:
        return self.standby.way_out if self.standby else None

    def _spec(self, prompt: str, cue: int | None = None) -> TrialSpec:
        timing, board = self._config.timing, self._board
        return TrialSpec(
            self.scene(prompt, cue),
            self._table,
            wait=timing.gaze_shift + timing.reading + QUESTION_SECONDS * board.asks,
            keys=board.keys,
            prior=(self.standby or self.writer).prior if self._config.decoder.stop else None,
        )

    def _apply(self, trial: Trial) -> Effect:
        self._selected = None
        if trial.selected is None or trial.key is None:
            return Effect()
        effect = self.writer.press(trial.selected, trial.number)
        # Where the key has a new label now, a mark on it would claim the wrong word.
        if self.writer.keys[trial.selected].label.lower() == trial.key.label.lower():
            self._selected = trial.selected
        if effect.erased:
            self._run.emit(Erased(trials=effect.erased))
        self._send(trial, effect)
        self.writer.save_words()
        log.info("%s", f"[{' '.join(trial.key.label.split())}]".ljust(16) + self.writer.text[-60:])
        return effect

    def _send(self, trial: Trial, effect: Effect) -> None:
        assert trial.selected is not None
        assert trial.key
        if effect.call:
            self._call.start()
        edit = Edit(trial.number, trial.selected, trial.key.label, self.writer.text, effect)
        self.session.controller.publish(Written(edit.text))
        for output in self._outputs:
            try:
                output.send(edit)
            except Exception as error:  # the person must be able to go on writing
                self._run.warn(f"The output {type(output).__name__} failed: {error}")
        self.warn_of_outputs()

    def _stand_by(
        self, paused_at: int | None, watched: Gaze, until: Callable[[], bool] = lambda: False
    ) -> None:
        """Flicker briefly now and then, until the user wakes the board.

        ``paused_at`` is the pause key that was selected, or None in the idle state.
        """
        self.standby = standby = self.writer.standby(paused_at)
        self._selected = None
        self._run.emit(Paused(reason="rest" if paused_at is None else "pause key"))
        self.session.controller.change(activity="resting")
        log.info("%s", standby.board.prompt)
        while not (standby.awake or until()):
            trial = self._presenter.present(self._probe(standby, watched))
            if not trial.spoiled and (effect := standby.select(trial.selected)).call:
                self._send(trial, effect)
        self.standby = None
        self._run.emit(Resumed())
        self.session.controller.change(activity="running")
        if standby.awake:
            log.info("Resumed.")
            self.rig.display.show(self.scene(self.writer.language.say("awake")))
            self.session.hold(WAKING_SECONDS)
            self._presenter.start_afresh()

    def _probe(self, standby: Standby, watched: Gaze) -> TrialSpec:
        spec = self._spec("", standby.marked)
        flickers = np.isin(np.arange(len(spec.keys)), standby.flickering)
        return replace(
            spec,
            scene=replace(spec.scene, dim=not standby.alert),
            table=np.where(flickers, spec.table, 0.0),
            wait=spec.wait if standby.alert else PROBE_SECONDS,
            watched=watched,
            rest=True,
            probe=True,
        )


def scene_of(
    board: Board, text: str, prompt: str, *, cue: int | None = None, selected: int | None = None
) -> Scene:
    """Return what the display shows of a board, under ``text`` and a line of ``prompt``."""
    return Scene(
        labels=tuple(key.label for key in board.keys),
        styles=tuple(key.style for key in board.keys),
        headers=board.headers,
        text=text + board.pending,
        prompt=prompt,
        cue=cue,
        selected=selected,
        pictures=board.pictures,
        grid=board.grid,
    )
