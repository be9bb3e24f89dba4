"""One trial from cue to decision, and what is done when the rig fails in between."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from acquisition import local_clock
from acquisition.lsl import Gaze
from app.engine.events import Announced, Decision, Ended, Erased, Paused, Resumed
from app.engine.trials import Trial, join, lost_warning, onset_code
from app.errors import UsageError
from app.rig.onsets import gaze_at
from app.rig.processes import Stopped
from app.session.alone.minder import Interrupted, Minder
from app.session.alone.vigil import Cause
from app.session.control import NOTABLE
from app.session.control.updates import Showing, Shown
from app.session.recording import Run
from stimuli import Flicker, Scene
from stimuli.stimulation import Stage, Stimulation

log = logging.getLogger(__name__)

DROPPED_FRAMES = "dropped frames"
#: The share of dropped frames that spoils a calibration trial. Without vsync, frames are late all
#: the time, and either the EEG is simulated or the user has allowed it.
BADLY_HIT, BADLY_HIT_WITHOUT_VSYNC = 0.1, 0.8
#: The mark on the selected key goes this long before the next flicker.
CLEAR_SECONDS = 0.1
#: How long a decision is waited for: before a warning, before the run fails, and before a run
#: that has a minder starts its decoder again.
LATE_SECONDS, DECISION_SECONDS, MINDED_SECONDS = 4.0, 60.0, 12.0
#: After Escape, how long the decision of a trial that was shown whole is still waited for.
LAST_DECISION_SECONDS = 1.0
FAULTS_IN_A_ROW = 3

STALLED = "The EEG stream stalled. Check the amplifier's cable and its program."
BOARD_SILENT = (
    "The board has stopped sending. Check its battery and its dongle; the run goes on by itself "
    "when it returns."
)
LATE = (
    "A decision is seconds late. The computer may be too busy, so close other programs. "
    "No sample is lost by that."
)
NO_EDGE = (
    "A trigger was sent, but none arrived in the EEG, so onsets are timed by the LSL markers. "
    "Check the trigger cable, and that the amplifier's program streams its trigger input."
)
OTHER_TIMING = (
    "Trigger edges time the onsets now or did at calibration, but not both. Markers differ "
    "from edges by the amplifier's delay. Restore the calibration's triggers, or calibrate again."
)
REMEDIES = {
    "no onset": "No trigger marked the onset. Check the trigger cable and 'triggers' in the "
    "configuration, with 'speller check'.",
    "gap": "The EEG has gaps. Check the amplifier's cable and the network.",
    "no signal": "Channels lost their signal in a trial. Check the ground and the reference.",
}


@dataclass(frozen=True)
class TrialSpec:
    """A trial to be shown."""

    announced: Announced
    scene: Scene
    #: The longest that it flickers.
    seconds: float
    cued: int | None = None
    #: The key that a simulated participant watches, asked just before the flicker.
    watched: Callable[[], int | None] | None = None
    #: The next trial's cue, if known already. It appears while the decision is being made.
    next_cue: int | None = None
    block: int = 0
    #: Whether dropped frames spoil the trial.
    repeatable: bool = False
    #: The seconds of the announced wait that come before the cue is shown.
    rest: float = 0.0


class Presenter:
    """Shows a run's trials, and waits out whatever keeps one from being shown.

    With a ``minder`` it asks nobody and waits for no key, but tells the minder of each fault.
    """

    def __init__(self, run: Run, minder: Minder | None = None) -> None:
        self._run, self._rig, self._minder = run, run.rig, minder
        self._session, self._controller = run.session, run.session.controller
        self._last_flicker: float | None = None
        self._faults = 0
        config = run.plan.config
        self.stage = Stage(config.keyboard, config.codebook, run.rig.display.size)

    def start_afresh(self) -> None:
        """After a break, the next gaze shift is given in full."""
        self._last_flicker = None

    def take_break(self, scene: Scene, block: int, blocks: int) -> None:
        """Rest after so many cued blocks, for ``calibration.pause`` or until a key is pressed."""
        message = self._session.say("break", block=block, blocks=blocks)
        if (seconds := self._run.plan.config.calibration.pause) is None:
            self._session.ask(scene, message)
        else:
            self._rig.display.show(replace(scene, message=message))
            self._session.hold(seconds)
        self.start_afresh()

    def present(self, spec: TrialSpec) -> Trial:
        """Show a trial and wait for its decision. The trial may come back spoiled."""
        run, announced = self._run, spec.announced
        run.emit(announced)
        self._controller.publish(Showing(replace(spec.scene, pictures=())))
        # A single square shows the code that is cued.
        codes = announced.codes or (spec.cued,)
        stimulation = self.stage.stimulation(
            codes, spec.scene.grid, refresh=self._rig.display.refresh, seconds=spec.seconds
        )
        self._shift_gaze(spec)
        ended = self._flicker(spec, stimulation)
        run.emit(ended)
        decision = None if ended.spoiled else self._await_decision(spec, announced.trial)
        trial = join(announced, ended, decision)
        run.trials.append(trial.slimmed())
        self._controller.publish(Shown(trial))
        if decision:
            run.emit(decision)
            self._review(decision, spec.scene)
        if trial.spoiled:
            log.info("Trial %d does not count: %s.", trial.number, trial.spoiled)
        return trial

    def _shift_gaze(self, spec: TrialSpec) -> None:
        """Give the user time to find the key, and start over after any interruption."""
        rig, wait = self._rig, (spec.announced.wait or 0.0) - spec.rest
        if spec.rest and self._last_flicker is not None:
            rig.display.show(replace(spec.scene, cue=None))
            self._session.hold(self._last_flicker + spec.rest - local_clock(), until=self._obstacle)
            self.start_afresh()
        while True:
            rig.display.show(spec.scene)
            # Waiting for the last decision was part of the gaze shift, but may not eat all of it.
            now = local_clock()
            onset = max((self._last_flicker or now) + wait, now + wait / 2)
            if spec.scene.selected is not None:
                self._session.hold(onset - now - CLEAR_SECONDS, until=self._obstacle)
                rig.display.show(replace(spec.scene, selected=None))
            self._session.hold(onset - local_clock(), until=self._obstacle)
            if not self._obstacle():
                return
            self._sit_out(spec.scene)
            if self._minder and self._minder.wants_rest:
                raise Interrupted

    def _obstacle(self) -> Cause | None:
        """Why no flicker can be shown now."""
        if self._minder:
            self._controller.lift("no stop")
        if reason := self._controller.why_paused():
            return reason
        if self._run.link.stalled:
            return "stall"
        return "trigger" if self._rig.signals.triggers.fault else None

    def _sit_out(self, scene: Scene) -> None:
        run, rig = self._run, self._rig
        still = replace(scene, cue=None, selected=None, dark=False)
        while reason := self._obstacle():
            if self._minder:
                self._minder.hindered(reason)
            if reason == "stall":
                self._warn_each_time(BOARD_SILENT if rig.config.eeg.board else STALLED)
            elif reason == "trigger":
                self._warn_each_time(str(rig.signals.triggers.fault))
            run.emit(Paused(reason=reason))
            log.info("%s", self._message(reason).replace(".\n", "\n").replace("\n", ". "))
            while self._obstacle() == reason:
                self._controller.change(waiting=(message := self._message(reason)))
                rig.display.show(replace(still, message=message))
                self._session.hold(0.5, until=lambda: self._obstacle() != reason)
                rig.signals.triggers.reconnect()
            if reason == "stall" and not run.link.stalled:
                log.info("The EEG has come back.", extra=NOTABLE)
            elif reason == "trigger" and not rig.signals.triggers.fault:
                log.info("The trigger port works again.", extra=NOTABLE)
        self._controller.change(waiting=None)
        run.emit(Resumed())
        log.info("Resumed.")
        self.start_afresh()

    def _message(self, reason: Cause) -> str:
        detail = str(self._rig.signals.triggers.fault or "") if reason == "trigger" else ""
        if self._minder and (reason != "paused" or self._controller.state.alarm):
            return self._minder.message(detail)
        message = self._session.say(f"waiting_{reason.replace(' ', '_')}")
        return f"{message}\n{detail}".rstrip()

    def _warn_each_time(self, message: str) -> None:
        """The recording has each pause already, but the operator must see that a fault recurs."""
        if message in self._run.warnings:
            log.warning("%s", message)
        self._run.warn(message)

    def _flicker(self, spec: TrialSpec, stimulation: Stimulation) -> Ended:
        rig, link, trial = self._rig, self._run.link, spec.announced.trial
        on_onset = partial(rig.signals.start, self._gaze(spec, stimulation))

        spoiled: str | None = None

        def interrupted() -> bool:
            """An obstacle that cut the flicker short spoils it, even if it is gone by now."""
            nonlocal spoiled
            if self._controller.stopping() or link.over.is_set():
                spoiled = "stopped"
            elif obstacle := self._obstacle():
                spoiled = obstacle
                if self._minder:
                    self._minder.hindered(obstacle)
            return spoiled is not None

        def over() -> bool:
            self._session.window.poll()
            return trial in link.decisions or interrupted()

        flicker = rig.display.flicker(stimulation.table, on_onset=on_onset, until=over)
        self._last_flicker = flicker.onset + flicker.seconds
        rig.signals.end()
        if not interrupted() and spec.repeatable and self._badly_hit(flicker):
            spoiled = DROPPED_FRAMES
        return Ended(
            trial=trial,
            cued=spec.cued,
            seconds=flicker.seconds,
            frames=flicker.frames,
            dropped=flicker.dropped,
            intervals=tuple(round(1000 * interval, 2) for interval in flicker.intervals),
            missed=flicker.missed,
            spoiled=spoiled,
        )

    def _gaze(self, spec: TrialSpec, stimulation: Stimulation) -> Gaze:
        task, marker = self._run.plan.task, onset_code(spec.announced.code_of(spec.cued))
        key = spec.watched() if spec.watched and self._rig.signals.gaze else spec.scene.cue
        return gaze_at(stimulation, key, task, marker, spec.block)

    def _badly_hit(self, flicker: Flicker) -> bool:
        limit = BADLY_HIT if self._rig.display.vsync else BADLY_HIT_WITHOUT_VSYNC
        return flicker.dropped > limit * (flicker.frames + flicker.dropped)

    def _await_decision(self, spec: TrialSpec, trial: int) -> Decision | None:
        rig, link = self._rig, self._run.link
        earlier_error = link.error

        def failed() -> bool:
            return link.error is not earlier_error or self._controller.state.paused == "decoder"

        def decided() -> bool:
            return trial in link.decisions or failed()

        if not decided():
            scene = replace(spec.scene, cue=None if spec.rest else spec.next_cue, selected=None)
            rig.display.show(scene)
            try:
                while not decided():
                    if link.stalled:
                        self._sit_out(scene)
                    else:
                        self._wait_for_decoder(lambda: decided() or link.stalled)
            except Stopped:  # the next wait raises it again
                rig.display.hold(LAST_DECISION_SECONDS, until=decided)
        if failed() and trial not in link.decisions:
            self._run.emit(Erased(trials=(trial,)))  # nor may a replay learn from it
            return Decision(trial=trial, fault="decoder")
        return link.decisions.pop(trial, None)

    def _wait_for_decoder(self, until: Callable[[], bool]) -> None:
        if self._session.hold(LATE_SECONDS, until=until):
            return
        self._warn_each_time(LATE)
        if self._minder:
            self._minder.hindered("decoder")
        seconds = MINDED_SECONDS if self._minder else DECISION_SECONDS
        if not self._session.hold(seconds - LATE_SECONDS, until=until):
            raise UsageError(
                f"No decision came within {seconds:g} s. The decoder has hung, or the EEG's time "
                "stamps are on a wrong clock: test the rig with 'speller check'."
            )

    def _review(self, decision: Decision, scene: Scene) -> None:
        """Tell the operator of a fault at the trial where it shows."""
        run = self._run
        if decision.fault == "decoder":  # the run is paused, and says why
            return
        for channel in decision.lost:
            run.warn(lost_warning(channel))
        if decision.advice:
            run.warn(decision.advice)
        self._faults = self._faults + 1 if decision.fault else 0
        if decision.fault and self._minder:
            run.warn(REMEDIES[decision.fault])
            cause: Cause = "electrodes" if decision.fault == "no signal" else "trials"
            self._minder.hindered(cause, rest=self._faults >= FAULTS_IN_A_ROW)
        elif decision.fault:
            remedy = REMEDIES[decision.fault]
            never_worked = decision.fault == "no onset" and not any(t.counts for t in run.trials)
            if never_worked or (self._session.unattended and self._faults == FAULTS_IN_A_ROW):
                raise UsageError(remedy)
            run.warn(remedy)
            if self._faults == FAULTS_IN_A_ROW:
                self._faults = 0
                self._session.ask(scene, f"Trials are failing\n{remedy}")
        elif (doubt := self._doubt_about_timing(decision)) and doubt not in run.warnings:
            run.warn(doubt)
            if not self._minder:
                self._session.ask(scene, f"Timing\n{doubt}")

    def _doubt_about_timing(self, decision: Decision) -> str | None:
        if self._rig.signals.triggers.wired and not decision.has_edge:
            return NO_EDGE
        model = self._run.plan.model
        if model and model.hardware_onsets not in (None, decision.hardware):
            return OTHER_TIMING
        return None
