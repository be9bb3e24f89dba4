"""The simulated amplifier, as a process beside the demo or as a command of its own."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import TYPE_CHECKING

from acquisition import EegSettings, LslSettings, configure_lsl
from acquisition.simulator import Simulation, Trials, simulate
from app.errors import Crash
from app.rig.processes import CONTEXT, child_process, interrupted, time_to_end

log = logging.getLogger(__name__)

STARTUP_SECONDS = 60.0
#: What a simulated photodiode measures.
SCREEN_DELAY = 0.012


# The simulator's own process imports this module, and should not wait for scikit-learn.
if TYPE_CHECKING:
    from decoding import Epochs


def simulation_of(epochs: "Epochs | None", eeg: EegSettings, *, unseen: bool = False) -> Simulation:
    """Made-up EEG or a file's real trials, through the amplifier that the settings expect.

    ``unseen`` vouches that no model was trained on the trials before this simulator starts.
    """
    photodiode = SCREEN_DELAY if eeg.photodiode_channel else None
    if epochs is None:
        return Simulation(amplifier=eeg.amplifier, photodiode=photodiode)
    trials = Trials(
        epochs.X,
        epochs.y,
        epochs.sfreq,
        epochs.freqs,
        epochs.phases,
        epochs.channels,
        epochs.onset,
        epochs.rest,
        unseen,
        epochs.codes.to_arrays().get("codes", Trials.frames),
    )
    return Simulation(amplifier=eeg.amplifier, trials=trials, photodiode=photodiode)


def run_simulator(simulation: Simulation, lsl: LslSettings) -> None:
    """Stream in this process, until it is interrupted."""
    configure_lsl(lsl)
    played = "real trials" if simulation.trials else "made-up EEG"
    message = f"The simulated amplifier is streaming {played}. Ctrl-C ends it."
    simulate(simulation, until=interrupted.is_set, on_ready=lambda: log.info("%s", message))


@contextmanager
def simulator_process(simulation: Simulation, lsl: LslSettings) -> Iterator[BaseProcess]:
    """Stream simulated EEG for as long as the block runs."""
    ours, theirs = CONTEXT.Pipe()
    with child_process(_serve, lsl, theirs, simulation) as process, closing(ours):
        theirs.close()
        if not (ours.poll(STARTUP_SECONDS) and process.is_alive()):
            raise Crash("The simulated amplifier did not start.")
        yield process


def _serve(pipe: Connection, simulation: Simulation) -> None:
    simulate(simulation, until=lambda: time_to_end(pipe), on_ready=lambda: pipe.send_bytes(b""))
