"""From the arrival of a trial's last needed sample to its decision reaching the display process.

    python benchmarks/latency.py

The EEG is simulated. The peer is the least that any two processes need: an empty message's way
through a pipe, to a process that was asleep.
"""

from live_rig import open_lab  # isort: skip

import time
from multiprocessing.connection import Connection

import numpy as np

from acquisition.simulator.stand_in import Simulation
from app.config import load_config
from app.rig.processes import CONTEXT

TRIALS = 40
QUICK = {"gaze_shift": 0.2}


def echo(pipe: Connection) -> None:
    for _ in range(TRIALS):
        pipe.send_bytes(pipe.recv_bytes())


def bare_pipe() -> float:
    ours, theirs = CONTEXT.Pipe()
    CONTEXT.Process(target=echo, args=[theirs], daemon=True).start()
    times = []
    for _ in range(TRIALS):
        time.sleep(0.05)
        start = time.perf_counter()
        ours.send_bytes(b"")
        ours.recv_bytes()
        times.append((time.perf_counter() - start) / 2)
    return float(np.median(times))


def main() -> None:
    config = load_config("sjfpm120").changed(timing=QUICK, calibration={"blocks": 2})
    text = " ".join(str(3 * n + 1) for n in range(TRIALS))
    with open_lab(Simulation()) as lab:
        model = lab.calibrate(config)
        for decoder in (
            {"name": "etrca"},
            {"name": "ms-lst-oa"},
            {"name": "likelihood", "stop": 0.95},
        ):
            trials = lab.copy(config.changed(decoder=decoder), model, text).trials
            median, worst = 1000 * np.percentile([t.decision.delay for t in trials], [50, 100])
            peer = 1000 * bare_pipe()
            print(
                f"{decoder['name']:11} median {median:.2f} ms, at most {worst:.2f} ms; "
                f"{median / peer:.0f} x a bare pipe's {peer:.2f} ms"
            )


if __name__ == "__main__":
    main()
