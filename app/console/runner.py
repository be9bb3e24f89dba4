"""The display process's side of the console: it runs the tasks, and keeps the server alive."""

import logging
import threading
import time
import traceback
import uuid
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from acquisition import AcquisitionError, EegSettings, Recorder, configure_lsl
from acquisition.streams import Packet
from app.config import Config
from app.console.messages import (
    ELECTRODES,
    REHEARSAL,
    SILENCE_SECONDS,
    LiveEeg,
    Order,
    Quit,
    Site,
)
from app.console.model_choice import own_model
from app.console.past_runs import still_to_copy
from app.console.study_view import StudyChoice
from app.errors import Crash, UsageError, explain_error
from app.rig.check import check_all
from app.rig.monitor import Monitor
from app.rig.processes import CONTEXT, GRACE_SECONDS, Stopped, interrupted, start_child
from app.rig.simulator import simulation_of, simulator_process
from app.runs.folders import RunFolder
from app.session.control import Client, Controller, commands
from stimuli import TriggerSettings

log = logging.getLogger(__name__)

POLL_SECONDS = 0.05
#: How often the electrodes' EEG goes to the page, in seconds.
REPORT_SECONDS = 0.2
RESTARTS_A_MINUTE = 3
WITHOUT_SERVER = "The window's keys and Ctrl-C still work."


def run_console(controller: Controller, site: Site, *, on_ready: Callable[[str], object]) -> None:
    """Serve the console until Ctrl-C, or until the operator quits it on the page.

    Parameters
    ----------
    controller
        An attended one. Its tasks run on this thread, which is the one that may open a window.
    on_ready
        Called with the page's address, once that can be opened.
    """
    with closing(_Tasks(site)) as tasks, closing(_Server(controller, tasks, site)) as server:
        on_ready(f"http://127.0.0.1:{server.site.port}/{site.key}/")
        controller.serve()


class _Tasks:
    """Carries out orders, and keeps one simulator through all of them.

    It has to be the same one, since it knows which of a file's trials calibration has used.
    """

    def __init__(self, site: Site) -> None:
        self._site = site
        self._simulator = ExitStack()
        self._stream = f"{REHEARSAL} {uuid.uuid4().hex[:4]}"
        self._played: Path | None = None
        self._simulating: Callable[[], bool] = lambda: False

    def perform(self, order: Order, controller: Controller) -> dict[str, Any] | None:
        """Run a task. Whatever goes wrong is raised as a ``UsageError`` that the page can show."""
        try:
            return self._perform(order, controller)
        except Stopped:
            raise
        except Exception as error:
            if not isinstance(error, OSError | ValueError):
                traceback.print_exception(error)
            raise UsageError(explain_error(error)) from None

    def close(self) -> None:
        """End the simulator."""
        self._simulator.close()

    def _perform(self, order: Order, controller: Controller) -> dict[str, Any] | None:
        config, headless = self._connect(order), self._site.headless
        if order.task == "electrodes":
            _show_electrodes(controller, config)
            return None
        if order.task == "check":
            return check_all(config, headless=headless, stopping=controller.stopping).to_json()

        if order.task == "calibration":
            return self._calibrate(order, config, controller)
        if order.study:
            return self._run_study(order.study, config, controller)
        return self._spell(order, config, controller)

    # The decoders take seconds to import, which the first two steps need not wait for.

    def _calibrate(self, order: Order, config: Config, controller: Controller) -> dict[str, Any]:
        from app.session.calibration_run import check_plan
        from app.session.launch import resume_calibration, run_calibration
        from app.training.sources import load_sources

        root, headless = self._site.root, self._site.headless
        if order.resume:
            folder = RunFolder(order.resume)
            return resume_calibration(controller, config, folder, headless=headless).to_json()
        # A terminal only warns of this, since a script may want the recording for its own sake.
        if check_plan(config, []):
            sources = load_sources(config, but=root / order.subject)
            if reason := check_plan(config, sources):
                raise UsageError(f"This plan would give no model, so it was not begun. {reason}")
        return run_calibration(
            controller, config, subject=order.subject, root=root, headless=headless
        ).to_json()

    def _spell(self, order: Order, config: Config, controller: Controller) -> dict[str, Any]:
        from app.session.launch import run_spelling

        root, decoder = self._site.root, order.decoder
        stream = order.stream or LiveEeg(order.simulated)
        if not (decoder or own_model(root / order.subject, config, stream)):
            decoder = config.free_decoder
        result = run_spelling(
            controller,
            config,
            subject=order.subject,
            root=root,
            headless=self._site.headless,
            decoder=decoder,
            goal=order.goal,
        )
        ending = {"stopped": controller.stopping(), "rest": still_to_copy(order.goal, result.text)}
        return result.to_json() | ending

    def _run_study(
        self, choice: StudyChoice, config: Config, controller: Controller
    ) -> dict[str, Any]:
        from app.study.running import run_study

        rehearsal = {"eeg": config.eeg, "triggers": config.triggers} if choice.simulated else {}
        return run_study(
            controller,
            *choice.open(),
            headless=self._site.headless,
            connect=lambda step: step.model_copy(update=rehearsal),
        ).to_json()

    def _connect(self, order: Order) -> Config:
        """Start or end the simulator, and return the configuration that finds the EEG."""
        config = order.config
        try:
            configure_lsl(config.lsl)
        except AcquisitionError:
            raise UsageError(
                "LSL reads its settings only once, and the rig's have changed. They are saved: "
                "quit the console, and start it again."
            ) from None
        if not order.simulated:
            self.close()
            return config
        eeg = EegSettings(name=self._stream, mains=config.eeg.mains)
        config = config.model_copy(update={"eeg": eeg, "triggers": TriggerSettings()})
        epochs = None
        if order.played:
            from app.session.demo import trials_to_play

            blocks = config.calibration.blocks if order.task == "calibration" else 0
            epochs = trials_to_play(order.played, config, blocks=blocks)
        if not (self._simulating() and order.played == self._played):
            self.close()
            simulation = replace(simulation_of(epochs, eeg), name=self._stream)
            process = self._simulator.enter_context(simulator_process(simulation, config.lsl))
            self._played, self._simulating = order.played, process.is_alive
        return config


def _show_electrodes(controller: Controller, config: Config) -> None:
    """Publish the EEG and its quality until the task is stopped. Nothing is recorded."""
    with Recorder(config.eeg, source=None) as recorder:
        monitor = Monitor(recorder.connect(), config.eeg)
        controller.change(activity="running")
        while not controller.stopping():
            packets: list[Packet] = []
            due = time.monotonic() + REPORT_SECONDS
            while time.monotonic() < due:
                packets += recorder.poll(POLL_SECONDS)
            for update in monitor.feed(packets):
                controller.publish(update)


class _Server:
    """The server's process as a client of the controller. One that dies is started again."""

    def __init__(self, controller: Controller, tasks: _Tasks, site: Site) -> None:
        self.site = site
        self._controller, self._tasks = controller, tasks
        self._order: Order | None = None
        self._closing = False
        self._start()
        self._thread = threading.Thread(target=self._keep_alive, name="console", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        self._thread.join()

    def _start(self) -> None:
        self._pipe, theirs = CONTEXT.Pipe()
        self._process = start_child(_serve, theirs, self.site, self._order, daemon=False)
        theirs.close()
        try:
            answer = self._pipe.recv()
        except (EOFError, OSError):
            raise Crash("The console's server did not start.") from None
        if isinstance(answer, UsageError):
            raise answer
        self.site = replace(self.site, port=answer)

    def _keep_alive(self) -> None:
        deaths: list[float] = []
        while True:
            with closing(self._controller.connect()) as client:
                relay = threading.Thread(target=_relay, args=[client, self._pipe], daemon=True)
                relay.start()
                with suppress(EOFError, OSError):
                    self._listen(client)
            relay.join(GRACE_SECONDS)
            self._pipe.close()
            self._process.join(GRACE_SECONDS)
            self._process.kill()
            if self._closing or interrupted.is_set():
                return
            deaths = [*(each for each in deaths if each > time.monotonic() - 60), time.monotonic()]
            if len(deaths) > RESTARTS_A_MINUTE:
                log.warning("The console's server keeps failing. %s", WITHOUT_SERVER)
                return
            log.warning("The console's server ended, and is started again at the same address.")
            try:
                self._start()
            except (Crash, UsageError) as error:
                log.warning("%s %s", error, WITHOUT_SERVER)
                return

    def _listen(self, client: Client) -> None:
        heard = time.monotonic()
        while not self._closing:
            if not self._pipe.poll(POLL_SECONDS):
                if time.monotonic() - heard > SILENCE_SECONDS:
                    client.send(commands.HoldStop(False))
                continue
            match self._pipe.recv():
                case Order() as order:
                    self._begin(client, order)
                case Quit():
                    interrupted.set()
                case command:
                    client.send(command)
            heard = time.monotonic()

    def _begin(self, client: Client, order: Order) -> None:
        controller = self._controller
        while controller.state.task == ELECTRODES and not self._closing:
            client.send(commands.Stop())
            time.sleep(POLL_SECONDS)
        if not controller.state.task:
            self._order = order
            client.send(commands.Start(order.task, partial(self._tasks.perform, order)))


def _relay(client: Client, pipe: Connection) -> None:
    with suppress(OSError):  # the listener notices a dead server
        while updates := client.receive():
            pipe.send(updates)
        pipe.send(Quit())


def _serve(pipe: Connection, site: Site, order: Order | None) -> None:
    from app.console.server import serve  # only the server's own process needs its libraries

    serve(pipe, site, order)
