"""Headless live runs for the benchmarks: real processes, real LSL, real time."""

import os

os.environ.setdefault("OMP_NUM_THREADS", "1")  # as the speller command sets it

import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from acquisition import LslSettings
from acquisition.simulator.stand_in import Simulation
from app.config import Config
from app.rig.simulator import simulator_process
from app.runs.folders import RunFolder
from app.runs.results import SpellingResult
from app.session.calibration_run import calibrate
from app.session.control import Controller
from app.session.opening import open_session
from app.session.spelling_run import open_writing, spell
from app.training.models import configured
from decoding import Epochs, Model, load_epochs, load_model


def data() -> Path:
    return Path(os.environ["SPELLER_DATA"])


def real_eeg() -> Epochs:
    return load_epochs(data() / "epochs" / "jfpm40.npz")


@dataclass(frozen=True)
class Lab:
    """A simulated amplifier, and a place for the runs that use it."""

    home: Path
    session: str

    def calibrate(self, config: Config) -> Model:
        folder = RunFolder.create(self.home, "calibration")
        config = config.changed(lsl={"session": self.session})
        with open_session(Controller(), config, headless=True) as session:
            calibrate(session, folder, subject="benchmark", sources=())
        return load_model(folder.model)

    def copy(self, config: Config, model: Model, text: str) -> SpellingResult:
        """Copy a text with the configuration's decoder."""
        writer = open_writing(config, text, home=None, headless=True)
        model, _ = configured(model, config, decoder=config.decoder.name)
        folder = RunFolder.create(self.home, "spelling")
        config = config.changed(lsl={"session": self.session})
        with open_session(Controller(), config, headless=True) as session:
            return spell(session, folder, model, writer, subject="benchmark", goal=text)


@contextmanager
def open_lab(simulation: Simulation) -> Iterator[Lab]:
    """The lab has an LSL session of its own, on this computer."""
    session = uuid.uuid4().hex
    with (
        tempfile.TemporaryDirectory() as home,
        simulator_process(simulation, LslSettings(session=session)),
    ):
        yield Lab(Path(home), session)
