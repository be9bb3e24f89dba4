"""From the controller's updates to the parts of the view that show a run."""

import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from operator import itemgetter
from pathlib import Path
from statistics import fmean
from typing import Any

from app.config import Config
from app.config.codes import codes_of
from app.console.keyboard_picture import picture_of
from app.console.messages import ELECTRODES, LiveEeg, Order
from app.console.traces import Traces, can_be_drawn
from app.console.view import View
from app.engine.trials import Trial
from app.rig.monitor import Eeg, Quality
from app.runs.results import answers_of, duration
from app.session.control import updates
from app.text import correct_characters
from app.text.keys import Action

#: How many of the newest selections, and of the newest lines of the log, a page is given.
SELECTIONS, LINES = 40, 200
#: With no EEG for so many seconds, the stream counts as stalled.
STALL_SECONDS = 2.0


@dataclass
class _Totals:
    flickers: int = 0
    selections: int = 0
    #: The cued trials that are right or wrong, which one that only adds evidence is not.
    cued: int = 0
    right: int = 0
    frames: int = 0
    dropped: int = 0
    #: Of flicker, gaze shifts and reading, as in a run's result.
    seconds: float = 0.0
    #: Characters that an earlier run wrote, and this one took up.
    restored: int = 0


class RunView:
    """Follows the controller. ``order`` is the run that goes on already, if one does."""

    def __init__(self, view: View, order: Order | None) -> None:
        self.state = updates.SessionState()
        #: The EEG as it was last seen on this rig.
        self.stream: LiveEeg | None = None
        self._view = view
        #: Each calibration's estimates by its folder, for when it is carried on.
        self._estimates: dict[Path | None, list[dict[str, Any]]] = {}
        self._traces: Traces | None = None
        self._last_eeg = 0.0
        self._totals = _Totals()
        #: The task that has been ordered, until the controller says that it has begun.
        self._ordered: str | None = None
        self._order = order
        #: Whether the electrodes that are still being shown are those of the rig before.
        self._outdated = False
        view.set(signal=None, quality=None, plot=None, spectrum=None, log=[], outcomes={})
        # The state waits for the controller's, so that a restart never hides an open call.
        if order:
            self._clear(order)

    @property
    def task(self) -> str | None:
        """The task that runs, or is about to."""
        return self._ordered or self.state.task

    @property
    def busy(self) -> bool:
        """Whether a check or a run is going on."""
        return self.task not in (None, ELECTRODES)

    def expect(self, order: Order) -> None:
        """Clear the view for a task that has just been ordered."""
        self._ordered, self._order = order.task, order
        self._clear(order)
        self._show_state()

    def forget(self) -> None:
        """Show nothing more of the last participant or rig."""
        self._traces, self.stream, self._outdated = None, None, self.task is not None
        self._view.set(signal=None, quality=None, plot=None, spectrum=None, log=[], outcomes={})
        self._view.set(calibration=None, writing=None, board=None, simulated=None)

    def apply(self, update: updates.Update) -> None:
        """Show one update."""
        view = self._view
        match update:
            case Quality() | Eeg() if self._outdated:
                pass
            case updates.SessionState():
                self.state = update
                self._ordered = None if update.task == self._ordered else self._ordered
                self._show_state()
            case updates.StudyStep(number):
                view.set(study_step={"number": number})
            case updates.Progress():
                view.merge("study_step" if self.task == "study" else "calibration", asdict(update))
            case updates.Estimate() | updates.Starting() | updates.Written() if (
                self.task == "study"
            ):
                pass  # the log has each step's figures
            case updates.Estimate():
                earlier = (view["calibration"] or {}).get("estimates", [])
                view.merge("calibration", {"estimates": [*earlier, asdict(update)]})
            case updates.Starting():
                view.merge("writing", {"model": asdict(update)})
            case updates.Showing(scene) if self._order and self._order.task == "spelling":
                picture = picture_of(scene, self._order.config.keyboard)
                view.set(board=picture | {"prompt": scene.prompt})
            case updates.Shown(trial):
                self._count(trial)
            case updates.Written(text):
                self._write(text)
            case updates.Message(text, warning, notable, when):
                self._log(text, "warning" if warning else "news" if notable else "info", when)
            case updates.NoteTaken(text, when):
                self._log(text, "note", when)
            case updates.TaskEnded(task, result, error):
                self._ordered = None if task == self._ordered else self._ordered
                if task == "calibration" and result:
                    self._sum_up_calibration(result)
                outcome = {"result": result, "error": error and str(error)}
                view.merge("outcomes", {task: None if self._outdated else outcome})
                self._outdated = False
            case Quality(channels):
                view.set(quality=[{"label": one.label, "status": one.status} for one in channels])
            case Eeg():
                self._last_eeg = time.monotonic()
                self.stream = LiveEeg(update.simulated, update.labels, update.sfreq)
                view.set(simulated=update.simulated)
                self._show_eeg(update)

    def tick(self) -> None:
        """Notice that the EEG has stopped coming."""
        if self._view["signal"] and time.monotonic() - self._last_eeg > STALL_SECONDS:
            expected = self.state.folder or self.state.task == ELECTRODES
            stalled = expected and self.state.activity != "preparing"
            self._view.set(signal="stalled" if stalled else None, quality=None)

    def _log(self, text: str, kind: str, when: float) -> None:
        """Add a line of the kind "info", "news", "warning" or "note". Old info goes first."""
        new = {"time": time.strftime("%H:%M:%S", time.localtime(when)), "text": text, "kind": kind}
        lines = [*self._view["log"], new]
        if len(lines) > LINES:
            lines.remove(next((line for line in lines[:-1] if line["kind"] == "info"), lines[0]))
        self._view.set(log=lines)

    def _clear(self, order: Order) -> None:
        view = self._view
        view.merge("outcomes", {order.task: None})
        if order.task == "calibration":
            until, earlier = order.config.calibration.until, self._estimates.get(order.resume, [])
            view.set(log=[], calibration={"until": until, "estimates": earlier})
        elif order.task == "study":
            view.set(log=[], study_step=None)
        elif order.task == "spelling":
            self._totals = _Totals()
            view.set(log=[], board=None, writing={"goal": order.goal, "text": "", "trials": []})

    def _sum_up_calibration(self, result: dict[str, Any]) -> None:
        if self._order and (shown := self._view["calibration"]):
            self._estimates[Path(result["folder"])] = shown["estimates"]
            strengths = _by_name(result["strengths"], self._order.config)
            self._view.merge("calibration", {"strengths": strengths})

    def _show_state(self) -> None:
        state = self.state
        if self._ordered:
            state = updates.SessionState(self._ordered, calling=state.calling)
        self._view.set(state=asdict(state) | {"folder": state.folder and str(state.folder)})

    def _show_eeg(self, eeg: Eeg) -> None:
        """Plots freeze while the keys may flicker, which leaves the processor to the window."""
        state = self.state
        frozen = self.busy and not (state.waiting or state.prompt)
        self._view.set(signal="frozen" if frozen else "live")
        if self._traces and self._traces.continues_with(eeg):
            self._traces.add(eeg)
        else:
            self._traces = Traces(eeg) if can_be_drawn(eeg) else None
        if self._traces and not frozen and any(page.wants_traces for page in self._view.pages):
            self._view.set(plot=self._traces.plot(), spectrum=self._traces.spectrum())

    def _count(self, trial: Trial) -> None:
        if not self._order or self._order.task != "spelling":
            return
        totals, config = self._totals, self._order.config
        if trial.flicker:
            totals.frames += trial.flicker.frames + trial.flicker.dropped
            totals.dropped += trial.flicker.dropped
        shown: dict[str, Any] = {}
        if strengths := trial.decision.strengths:
            shown["strengths"] = _by_name(strengths, config)
        if trial.counts:
            totals.seconds += duration(trial, config)
            totals.flickers += 1
            belief = trial.decision.belief  # whose last entry is the idle state
            shown["idle"] = trial.selected is None and (not belief or belief[-1] > 0.5)
            totals.selections += trial.selected is not None
            totals.cued += len(answers_of([trial], config)[0])
            totals.right += trial.cued is not None and trial.cued == trial.selected
            if trial.key and trial.key.action == Action.RESTORE:
                totals.restored = len(trial.key.text.rstrip())
        if trial.counts and (trial.selected is not None or not trial.weighed):
            row = {
                "label": trial.key.label if trial.key else None,
                "style": trial.key.style if trial.key else None,
                "confidence": trial.decision.confidence,
                "seconds": trial.seconds,
                "wrong": trial.cued not in (None, trial.selected),
            }
            shown["trials"] = [*self._view["writing"]["trials"], row][-SELECTIONS:]
        self._view.merge("writing", asdict(totals) | shown)

    def _write(self, text: str) -> None:
        writing = self._view["writing"] or {}
        goal = writing.get("goal")
        written = len(text.rstrip()) - self._totals.restored
        characters = correct_characters(text, goal) if goal else max(written, 0)
        self._view.set(writing=writing | {"text": text, "characters": characters})


def _by_name(strengths: Sequence[float | None], config: Config) -> list[dict[str, Any]]:
    """The codes' strengths along their axis. Those that differ only in phase share a mean."""
    codes = codes_of(config.codebook)
    if len(strengths) != codes.size:  # one square calibrates another keyboard's codes
        return []
    named: dict[str, list[float]] = {}
    for _, name, strength in sorted(
        zip(codes.positions, codes.names, strengths, strict=True), key=itemgetter(0)
    ):
        named.setdefault(name, []).extend([] if strength is None else [strength])
    return [{"name": name, "value": fmean(each) if each else None} for name, each in named.items()]
