"""One recorded run: its folder, its acquisition process and its event stream."""

import logging
import platform
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from app.config import dump_config
from app.engine.engine import Plan
from app.engine.events import Event, Finished, Started, Warned
from app.engine.trials import Trial
from app.errors import Crash
from app.rig.processes import Stopped
from app.rig.rig import Rig
from app.runs.folders import RunFolder
from app.runs.tables import write_csv
from app.session.link import Link, acquisition_process
from app.textfiles import write_text
from stimuli import Scene

log = logging.getLogger(__name__)

PACKAGES = ("ssvep-speller", "numpy", "scipy", "pylsl", "psychopy-lib")
#: How long the acquisition process may take to learn from the last trials and close its file.
CLOSING_SECONDS = 20.0


class Run:
    def __init__(self, rig: Rig, link: Link, plan: Plan, earlier: Sequence[Trial]) -> None:
        self.rig, self.link, self.plan = rig, link, plan
        self.trials = list(earlier)
        self.warnings: list[str] = []
        #: False if the user stopped the run.
        self.complete = False

    def emit(self, event: Event) -> None:
        self.rig.events.send(event.model_dump_json())

    def warn(self, message: str) -> None:
        """Tell the operator, once, and keep the message in the recording."""
        if message not in self.warnings:
            self.warnings.append(message)
            log.warning("%s", message)
            self.emit(Warned(message=message))

    @contextmanager
    def sparing(self, path: Path) -> Iterator[None]:
        """Write a file that the recording can rebuild, so that failing must not end the run."""
        try:
            yield
        except OSError as error:
            self.warn(f"Cannot update {path}: {error.strerror}. Close what has it open.")

    def check_link(self) -> None:
        if self.link.over.is_set():
            raise self.link.failure or Crash("The acquisition process was told to end.")

    def begin(self, scene: Scene, *, subject: str, goal: str | None = None) -> None:
        """Wait for the recording to start, and for the user's consent to flicker."""
        rig = self.rig
        rig.display.show(replace(scene, message="Preparing..."))
        rig.hold(None, until=lambda: self.link.ready)
        self.emit(
            Started(
                task=self.plan.task,
                subject=subject,
                config=dump_config(self.plan.config),
                refresh=rig.display.refresh,
                vsync=rig.display.vsync,
                simulated=rig.survey.eeg.simulated,
                goal=goal,
                versions={"python": platform.python_version()} | {p: version(p) for p in PACKAGES},
            )
        )
        for message in rig.warnings:
            self.warn(message)
        rig.warn_of_flicker(scene)


@contextmanager
def record(
    rig: Rig, folder: RunFolder, plan: Plan, *, earlier: Sequence[Trial] = ()
) -> Iterator[Run]:
    """Record for as long as the block runs. Escape ends the block quietly.

    However it ends, the recording is closed, and the trials and the model are saved.
    """
    log.info("Recording to %s", folder.path)
    write_text(folder.config, dump_config(plan.config))
    with acquisition_process(plan, source=rig.source, recording=folder.next_recording) as link:
        run = Run(rig, link, plan, earlier)
        rig.watchers.append(run.check_link)
        try:
            yield run
            run.complete = True
        except Stopped:
            log.info("Stopped.")
        finally:
            rig.watchers.remove(run.check_link)
            run.emit(Finished(complete=run.complete))
            if link.ready:
                rig.display.hold(CLOSING_SECONDS, until=link.over.is_set)
                if not link.over.is_set():
                    log.warning("The decoder did not finish in time; replay rebuilds its model.")
            with run.sparing(folder.trials):
                write_csv(folder.trials, (trial.row() for trial in run.trials))
            if link.model:
                link.model.save(folder.model)
        if link.failure:
            raise link.failure


@contextmanager
def logging_to(folder: RunFolder) -> Iterator[None]:
    """Copy the log into a run's folder, with the error that ends the block, if one does."""
    handler = logging.FileHandler(folder.log, encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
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
