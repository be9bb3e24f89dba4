"""One recorded run: its folder, its acquisition process and its event stream."""

import logging
import platform
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from importlib.metadata import version

from acquisition import local_clock
from app.config import dump_config
from app.engine.engine import Plan
from app.engine.events import Event, Finished, Noted, Started, Warned
from app.engine.trials import Trial
from app.errors import Crash
from app.rig.processes import Stopped
from app.runs.folders import RunFolder
from app.runs.logs import LogFile
from app.runs.tables import write_csv
from app.session.acquisition_link import Link, acquisition_process
from app.session.opening import Session
from app.textfiles import write_text
from decoding import DecodingError, load_model
from stimuli import Scene

log = logging.getLogger(__name__)

PACKAGES = ("ssvep-speller", "numpy", "scipy", "pylsl", "psychopy-lib")
#: How long the acquisition process may take to learn from the last trials and close its file.
CLOSING_SECONDS = 20.0
LAST_EVENT_SECONDS = 1.0


class Run:
    """A run that is being recorded, with its trials and warnings so far. Made by `record`."""

    def __init__(
        self, session: Session, folder: RunFolder, plan: Plan, earlier: Sequence[Trial]
    ) -> None:
        self.session, self.rig, self.folder, self.plan = session, session.rig, folder, plan
        self.trials = list(earlier)
        self.warnings: list[str] = []
        #: False if the user stopped the run.
        self.complete = False
        #: False from when an acquisition process is given up until another is recording.
        self.connected = True
        self._started: Started | None = None
        #: Whether the events also go out on LSL. In free writing they would give the text away.
        self._public = plan.task == "calibration" or plan.config.outputs.lsl
        self._process = ExitStack()
        self.link = self._connect(plan)

    def close(self) -> None:
        """End the acquisition process, by force if it has hung. Its recording is kept."""
        self.connected = False
        self._process.close()

    def reconnect(self) -> None:
        """Start another acquisition process and recording, with the model as it was last saved."""
        plan = self.plan
        with suppress(DecodingError):  # none was saved yet
            plan = replace(plan, model=load_model(self.folder.model))
        if plan.model:  # it may lack the last trials, which a replay must then lack too
            with suppress(DecodingError):
                plan.model.save(self.folder.start_model_of(self.folder.next_recording))
        self.link = self._connect(plan)

    def announce(self) -> None:
        """Begin a recording with what it takes to read that by itself."""
        assert self._started
        self.connected = True
        self.emit(self._started)

    def emit(self, event: Event) -> None:
        """Put an event into the recording, from which the engine reads it too."""
        text, stamp = event.model_dump_json(), local_clock()
        self.link.send(text, stamp)
        if self._public:
            self.rig.events.send(text, stamp)

    def warn(self, message: str) -> None:
        """Tell the operator, once, and keep the message in the recording."""
        if message not in self.warnings:
            self.warnings.append(message)
            log.warning("%s", message)
            self.emit(Warned(message=message))

    def record_notes(self) -> None:
        """Put the operator's new notes into the recording, once that has begun."""
        notes = self.session.controller.notes
        while notes and self.link.ready and not self.link.over.is_set():
            self.emit(Noted(text=(text := notes.popleft())))
            log.info("Note: %s", text)

    def check_link(self) -> None:
        """Raise if the acquisition process has ended, and pass its warnings on."""
        if self.link.over.is_set():
            raise self.link.failure or Crash("The acquisition process was told to end.")
        for warning in self.link.warnings:
            self.warn(warning)
        if error := self.link.error:
            message = (
                f"The decoder failed ({error.summary}). Every sample is still being recorded. "
                "If it fails again, stop and report this with the run's log.txt."
            )
            if message not in self.warnings:
                log.debug("%s", error.traceback)
                self.warn(message)

    def begin(
        self, scene: Scene, *, subject: str, goal: str | None = None, cautions: Sequence[str] = ()
    ) -> None:
        """Wait for the recording and the decoder, and for the user's consent to flicker.

        Whoever consents is shown the ``cautions`` too.
        """
        rig = self.rig
        rig.display.show(replace(scene, message=self.session.say("preparing")))
        self.session.hold(None, until=lambda: self.link.ready)
        self._public |= goal is not None
        self._started = Started(
            task=self.plan.task,
            subject=subject,
            config=dump_config(self.plan.config),
            refresh=rig.display.refresh,
            vsync=rig.display.vsync,
            simulated=rig.survey.eeg.simulated,
            goal=goal,
            versions={"python": platform.python_version()} | {p: version(p) for p in PACKAGES},
        )
        self.announce()
        for message in (*rig.warnings, *cautions):
            self.warn(message)
        self.session.warn_of_flicker(scene, cautions)
        self.session.controller.change(activity="running")

    def _connect(self, plan: Plan) -> Link:
        rig, controller = self.rig, self.session.controller
        return self._process.enter_context(
            acquisition_process(
                plan, controller, eeg=rig.survey.eeg, source=rig.source, folder=self.folder
            )
        )


@contextmanager
def record(
    session: Session, folder: RunFolder, plan: Plan, *, earlier: Sequence[Trial] = ()
) -> Iterator[Run]:
    """Record for as long as the block runs. A stop ends the block quietly.

    However it ends, the recording is closed, and the trials and the model are saved.
    """
    log.info("Recording to %s", folder.path)
    write_text(folder.config, dump_config(plan.config))
    rig, controller = session.rig, session.controller
    with closing(Run(session, folder, plan, earlier)) as run:
        watchers = session.watchers
        session.watchers = [*watchers, run.check_link, run.record_notes]
        controller.change(folder=folder.path, activity="preparing")
        try:
            yield run
            run.complete = True
        except Stopped:
            log.info("Stopped.")
        finally:
            session.watchers, link = watchers, run.link
            controller.change(folder=None, waiting=None)
            run.record_notes()
            run.emit(Finished(complete=run.complete))
            if link.error:  # its decoder may never read that the run is over
                rig.display.hold(LAST_EVENT_SECONDS, until=link.over.is_set)
                link.hang_up()
            if link.ready:
                rig.display.hold(CLOSING_SECONDS, until=link.over.is_set)
                if not link.over.is_set():
                    log.warning("The decoder did not finish in time; replay rebuilds its model.")
            try:
                write_csv(folder.trials, (trial.row() for trial in run.trials))
            except OSError as error:  # the recording can rebuild it
                run.warn(f"Cannot write {folder.trials}: {error.strerror}. Close what has it open.")
            if link.model:
                link.model.save(folder.model)
        if link.failure and run.connected:
            raise link.failure


@contextmanager
def logging_to(folder: RunFolder) -> Iterator[None]:
    """Copy the log into a run's folder, with the error that ends the block, if one does."""
    handler = LogFile(folder.log)
    logger = logging.getLogger("app")
    logger.addHandler(handler)
    try:
        yield
    except Exception as error:
        # Only into the file: the command line reports the error itself.
        handler.handle(logger.makeRecord("app", logging.ERROR, "", 0, "%r", (error,), None))
        error.add_note(f"What was recorded is kept in {folder.path}.")
        raise
    finally:
        logger.removeHandler(handler)
        with suppress(OSError):  # a full disk must not hide the error that it caused
            handler.close()
