"""The writing loop on a rig: showing its flickers, and passing what is written to the outputs."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

from app.engine.trials import Trial
from app.outputs.base import Edit, Output
from app.session.alone.minder import Minder
from app.session.control.updates import Written
from app.session.help_call import HelpCall
from app.session.presenter import Presenter, TrialSpec
from app.session.recording import Run
from app.text import Effect, Writer
from app.writing.copyist import wanted_key
from app.writing.loop import Outcome, WritingLoop
from stimuli import Scene

log = logging.getLogger(__name__)

#: A copy is given up after so many selections for each character, or when one of them takes so
#: many flickers.
SELECTIONS_PER_CHARACTER, FLICKERS_PER_SELECTION = 8, 100

#: Gives the key that a simulated participant watches in the next trial, or None for no key.
Gaze = Callable[[], int | None]


class LiveWriting:
    """Drives a `WritingLoop` with the window, the amplifier and the outputs of a run.

    With a ``minder``, free writing goes on by itself after a fault, at rest.
    """

    def __init__(
        self, run: Run, writer: Writer, outputs: Sequence[Output], minder: Minder | None = None
    ) -> None:
        self.session, self.rig, self.writer = run.session, run.rig, writer
        self._run, self._outputs, self._config = run, outputs, run.plan.config
        self._minder, self._presenter = minder, Presenter(run, minder)
        self._call = HelpCall(run, writer.language)
        self.loop = WritingLoop(self._config, writer, self._presenter.stage, run.link.strengths)

    def scene(self, prompt: str = "") -> Scene:
        """Return the board as it now is, with a line above the text."""
        return self._with_notice(self.loop.scene(prompt))

    def copy(self, goal: str) -> None:
        """Cue the keys that write ``goal``, and those that mend any error on the way."""
        copy = self.writer.copy(goal)
        selections = flickers = 0
        while (cue := wanted_key(self.loop, copy)) is not None:
            most = SELECTIONS_PER_CHARACTER * (len(goal) + 2)
            if selections == most or flickers == FLICKERS_PER_SELECTION:
                self._run.warn("The copy was given up after too many errors. Calibrate again.")
                break
            if self.loop.standby:  # the pause key was selected by mistake
                trial = self._flicker(goal, watched=lambda: wanted_key(self.loop, copy))
            else:
                trial = self._flicker(goal, cue=cue, next_cue=copy.following_key())
            if trial.selected is None:
                flickers += 1
                continue
            selections, flickers = selections + trial.counts, 0
            if trial.selected == trial.cued:
                self.rig.display.beep()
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
            Where a simulated participant looks. By default, at the mouse.
        until
            Asked before each trial; the writing ends once it returns true.
        """
        if self.writer.unfinished:
            log.info("The board offers the unfinished text: %s", self.writer.unfinished[-60:])
        watched, minder = watched or self.rig.display.pointer, self._minder
        while not until():
            if not minder:
                self._flicker(prompt, watched=watched)
                continue
            if minder.wants_rest:
                minder.wants_rest = False
                self._follow(self.loop.interrupt())
            with minder.mending(self.scene):
                minder.review(self._flicker(prompt, watched=watched))

    def warn_of_outputs(self) -> None:
        """Pass on the outputs' problems, some of which arise in the background."""
        for output in self._outputs:
            if output.problem:
                self._run.warn(output.problem)

    def _flicker(
        self,
        prompt: str,
        *,
        cue: int | None = None,
        next_cue: int | None = None,
        watched: Gaze | None = None,
    ) -> Trial:
        announced, scene = self.loop.turn(self.session.number_trial(), prompt, cue)
        timing = self._config.timing
        spec = TrialSpec(
            announced,
            self._with_notice(scene),
            # With dynamic stopping, the flicker runs on until the decision is known.
            seconds=timing.flicker + (timing.latency if self._config.decoder.stop else 0),
            cued=cue,
            watched=watched,
            next_cue=scene.cue if announced.belief else next_cue,
        )
        trial = self._presenter.present(spec)
        self._follow(outcome := self.loop.take(trial))
        if outcome.effect:
            self._send(trial, outcome.effect)
        return trial

    def _with_notice(self, scene: Scene) -> Scene:
        if notice := (self._minder and self._minder.notice) or self._call.notice:
            prompt = f"{notice} {self.loop.board.prompt}".rstrip()
            return replace(scene, prompt=prompt, dark=False)
        return scene

    def _follow(self, outcome: Outcome) -> None:
        for event in outcome.events:
            self._run.emit(event)
        activity = "resting" if self.loop.standby else "running"
        if activity != self.session.controller.state.activity:
            self.session.controller.change(activity=activity)
            log.info("%s", self.loop.board.prompt if self.loop.standby else "Resumed.")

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
        self.writer.save_words()
        log.info("%s", f"[{' '.join(trial.key.label.split())}]".ljust(16) + self.writer.text[-60:])
