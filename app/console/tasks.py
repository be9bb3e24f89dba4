"""The console's tasks, in the display process. Each returns its command's ``--json``."""

import time
import traceback
import uuid
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from acquisition import AcquisitionError, EegSettings, Recorder, configure_lsl
from acquisition.streams import Packet
from app.config import Config
from app.console.head_start import own_model
from app.console.orders import CALIBRATION_FREE, REHEARSAL, Order, Site
from app.errors import UsageError, explain_error
from app.rig.check import check_all
from app.rig.monitor import Monitor
from app.rig.processes import Stopped
from app.rig.simulator import simulation_of, simulator_process
from app.rig.survey import POLL_SECONDS
from app.runs.folders import RunFolder
from app.session.control import Controller
from stimuli import TriggerSettings

#: How often the electrodes' EEG goes to the page, in seconds.
REPORT_SECONDS = 0.2


class Tasks:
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

        # The decoders take seconds to import, which the first two steps need not wait for.
        from app.session.launch import resume_calibration, run_calibration, run_spelling

        if order.resume:
            folder = RunFolder(order.resume)
            return resume_calibration(controller, config, folder, headless=headless).to_json()
        common: dict[str, Any] = {"subject": order.subject, "root": self._site.root}
        if order.task == "calibration":
            return run_calibration(controller, config, **common, headless=headless).to_json()
        home, decoder = self._site.root / order.subject, order.decoder
        if not (decoder or own_model(home, config, simulated=order.simulated)):
            decoder = CALIBRATION_FREE
        return run_spelling(
            controller, config, **common, headless=headless, decoder=decoder, goal=order.goal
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
