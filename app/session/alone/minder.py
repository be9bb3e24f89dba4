"""What an operator would do during a run: see faults out, restart what died, and fetch help."""

import logging
import shutil
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import replace

from app.engine.events import Paused, Resumed, Warned
from app.engine.trials import Trial
from app.errors import Crash, UsageError, explain_error
from app.outputs.lsl import TextStream
from app.rig.processes import Stopped
from app.session.alone.electrodes import Electrodes
from app.session.alone.keeper import Farewell, Handover, Pulse, Pulses
from app.session.alone.vigil import Cause, Vigil, explain, panel
from app.session.control import NOTABLE
from app.session.recording import Run
from app.text import Language, load_language
from app.writing.loop import longest_turn
from stimuli import Scene

log = logging.getLogger(__name__)

POLL_SECONDS = 0.1
#: The seconds before the acquisition process is started again. They double while that is no use.
FIRST_RETRY, LAST_RETRY = 0.5, 30.0
#: A new process that is not ready after so many seconds has hung.
READY_SECONDS = 120.0
#: With fewer free bytes, a new recording would only fail again.
LEAST_FREE = 20_000_000


class Interrupted(Exception):
    """A fault came before a flicker and has passed, so the flicker is no longer wanted."""


class Minder:
    """Minds one run of free writing. Made by `minding`."""

    def __init__(self, run: Run, language: Language, handover: Handover | None) -> None:
        self._run, self._language = run, language
        self._session, self._controller = run.session, run.session.controller
        config = run.plan.config
        limit = max(config.alone.alarm_after, 2 * longest_turn(config))
        self._vigil = Vigil(limit, time.monotonic() + limit)
        self._electrodes = Electrodes()
        if handover:
            self._vigil = replace(handover.last.vigil, limit=limit)
        else:  # whoever consented has seen the warnings about the channels
            self._electrodes.vouch_for(run.rig.survey.quality)
        self._lock = threading.Lock()
        self._retry = FIRST_RETRY
        self._alarm: str | None = None
        self._paused = False
        #: Whether the board should go to rest before its next flicker.
        self.wants_rest = handover is not None
        run.session.watchers.append(self._check_decoder)

    @property
    def notice(self) -> str:
        """The line above the text while the alarm sounds, or nothing."""
        if not self._controller.state.alarm:
            return ""
        return f"{self._language.say('alarm')}. {explain(self._vigil.cause, self._language)}"

    def hindered(self, cause: Cause, *, rest: bool = True) -> None:
        """Say what keeps the user from calling. Afterwards nobody knows where they look."""
        with self._lock:
            self._vigil.cause = cause
        self.wants_rest |= rest and cause != "paused"

    def message(self, detail: str = "") -> str:
        """What the window should say while it waits."""
        alarm = bool(self._controller.state.alarm)
        return panel(self._vigil.cause, self._language, alarm=alarm, detail=detail)

    def review(self, trial: Trial) -> None:
        """Count a flicker as time in which the user could call, unless it was of no use."""
        quality = self._run.link.quality
        if trial.spoiled:
            return
        if trial.selected is not None and not trial.probe:
            self._electrodes.vouch_for(quality)
        if self._electrodes.are_bad(quality):
            self.hindered("electrodes", rest=False)
            return
        with self._lock:
            self._vigil.worked(time.monotonic(), (trial.wait or 0.0) + trial.seconds)
        self._retry = max(FIRST_RETRY, 0.9 * self._retry)

    @contextmanager
    def mending(self, scene: Callable[[], Scene]) -> Iterator[None]:
        """End the block at a fault, and if the acquisition process is to blame start another."""
        try:
            yield
        except Interrupted:
            pass
        except (Crash, UsageError) as error:
            self._restart(replace(scene(), cue=None, selected=None, dark=False), error)

    def pulse(self) -> Pulse:
        """The state from which a keeper would go on."""
        with self._lock:
            return Pulse(copy(self._vigil), self._controller.state.calling)

    def update_alarm(self) -> str | None:
        """Bring ``state.alarm`` up to date, and return it."""
        state, now = self._controller.state, time.monotonic()
        was_paused, self._paused = self._paused, state.paused == "paused"
        acknowledged = self._alarm and not state.alarm
        with self._lock:
            if acknowledged or (self._paused and not was_paused):
                self._vigil.silence(now)
            if was_paused and not self._paused:
                self._vigil.restart(now)
            sounds, cause = self._vigil.sounds(now), self._vigil.cause
        alarm = explain(cause, load_language("en")) if sounds else None
        if alarm != self._alarm:
            self._alarm = alarm
            self._controller.change(alarm=alarm)
            self._record(alarm)
        return alarm

    def _check_decoder(self) -> None:
        """Raise once the decoder has, since its state is in doubt from then on."""
        if error := self._run.link.error:
            raise Crash(f"The decoder failed ({error.summary}).")

    def _record(self, alarm: str | None) -> None:
        if alarm:
            log.warning("%s", message := f"Alarm: the user cannot call. {alarm}")
            self._run.emit(Warned(message=message))
        else:
            log.info("The alarm has ended.", extra=NOTABLE)

    def _restart(self, scene: Scene, error: Exception) -> None:
        run, session = self._run, self._session
        cause = first = _first_line(error)
        log.warning("%s The acquisition process is started again.", first)
        log.debug("%s", error)
        watchers, session.watchers = session.watchers, []
        try:
            while cause:
                self.hindered("decoder")
                self._wait(scene, cause, 0.0)
                run.close()
                self._wait(scene, cause, self._retry)
                self._retry = min(2 * self._retry, LAST_RETRY)
                while self._disk_is_full():
                    self.hindered("disk")
                    self._wait(scene, "", 1.0)
                cause = self._reconnect(scene, cause)
        finally:
            session.watchers = watchers
        self._controller.lift("decoder")
        self._controller.change(waiting=None)
        run.emit(Paused(reason="decoder"))
        run.emit(Warned(message=f"{first} The run went on in a new recording."))
        run.emit(Resumed())
        log.info("The decoder works again.", extra=NOTABLE)

    def _reconnect(self, scene: Scene, detail: str) -> str:
        """Returns why that failed, or nothing."""
        run = self._run
        try:
            run.reconnect()
        except OSError as error:
            return explain_error(error)
        deadline = time.monotonic() + READY_SECONDS
        while not (run.link.ready or run.link.over.is_set()) and time.monotonic() < deadline:
            self._wait(scene, detail, POLL_SECONDS)
        if not run.link.ready:
            return _first_line(run.link.failure or Crash("The decoder did not get ready."))
        run.announce()
        return ""

    def _wait(self, scene: Scene, detail: str, seconds: float) -> None:
        end = time.monotonic() + seconds
        while True:
            self._controller.change(waiting=(message := self.message(detail)))
            self._run.rig.display.show(replace(scene, message=message))
            self._session.hold(min(0.5, seconds))
            if time.monotonic() >= end:
                return

    def _disk_is_full(self) -> bool:
        with suppress(OSError):  # the new process will say what is wrong with the folder
            return shutil.disk_usage(self._run.folder.path).free < LEAST_FREE
        return False


@contextmanager
def minding(
    run: Run, language: Language, stream: TextStream | None, handover: Handover | None
) -> Iterator[Minder]:
    """Mind a run while the block lasts. Unless a person ends it, its keeper takes over."""
    minder, rig, over = Minder(run, language, handover), run.rig, threading.Event()
    pulses = None
    if handover or not rig.headless:  # nobody writes on a board that is not shown
        pipe, home = handover.pipe if handover else None, run.folder.path.parent
        pulses = Pulses(minder.pulse, pipe, config=rig.config, source=rig.source, home=home)

    def keep_vigil() -> None:
        """On a thread of its own, so that the alarm sounds even if the frame loop hangs."""
        tell = stream.tell_alarm if stream else lambda cause: None
        while not over.wait(POLL_SECONDS):
            tell(minder.update_alarm())
        tell(None)

    vigil = threading.Thread(target=keep_vigil, name="vigil", daemon=True)
    vigil.start()
    farewell = Farewell()
    try:
        yield minder
    except Stopped:
        raise
    except Exception as error:
        farewell = Farewell(explain_error(error))
        raise
    finally:
        over.set()
        vigil.join()
        run.session.controller.change(alarm=None)
        if pulses:
            pulses.end(farewell)


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__
