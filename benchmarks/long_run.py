"""An hour of spelling at 64 channels and 1 kHz: lost samples, memory, delays and the replay.

    SPELLER_DATA=... python benchmarks/long_run.py [MINUTES]

Each figure's peer is the same run's first tenth.
"""

from live_rig import Lab, open_lab, real_eeg  # isort: skip

import random
import string
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import psutil
from scipy.signal import resample_poly

from acquisition import EegSettings, open_recording
from acquisition.simulator.participants import Trials
from acquisition.simulator.stand_in import Simulation
from acquisition.streams import Chunk
from app.config import load_config
from app.rig.processes import interrupted

MEGABYTE = 2**20
REPLAY = """
import sys, time
from app import replay
start = time.process_time()
trials = replay(sys.argv[1], model=sys.argv[2]).trials
print(time.process_time() - start, *(trial.selected for trial in trials))
"""


def amplifier() -> Simulation:
    """Nine channels of real EEG among 64, with exact stamps, so that one lost sample shows."""
    epochs = real_eeg()
    X = resample_poly(epochs.X[..., :500], 4, 1, axis=-1)
    trials = Trials(X, epochs.y, 1000.0, epochs.freqs, epochs.phases, epochs.channels)
    return Simulation(trials=trials, extra_channels=55)


def watch_memory(seconds: float, samples: list[tuple[float, float]]) -> None:
    """Note the display's and the acquisition process's memory, and stop the run in time."""
    display, end = psutil.Process(), time.monotonic() + seconds
    while time.monotonic() < end:
        time.sleep(seconds / 100)
        newest = max(display.children(), key=psutil.Process.create_time)
        samples.append((display.memory_info().rss, newest.memory_info().rss))
    interrupted.set()


def replay(recording: Path, model: Path) -> tuple[float, float, list[str]]:
    """Processor seconds, peak megabytes and selections, from a process of its own."""
    command = [sys.executable, "-c", REPLAY, str(recording), str(model)]
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        peak = 0
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
        seconds, *selections = process.stdout.read().split()
    return float(seconds), peak / MEGABYTE, selections


def tenths(name: str, values: np.ndarray, unit: str) -> None:
    # The first tenth holds the start-up, so its second half stands for it.
    first, last = (np.median(part) for part in np.array_split(values, 20)[1::18])
    print(f"{name}: {first:.1f} {unit} at the start, {last:.1f} at the end ({last / first:.2f} x)")


def main(minutes: float, lab: Lab) -> None:
    config = load_config("jfpm40").changed(
        timing={"flicker": 1.0},
        calibration={"blocks": 1},
        decoder={"name": "likelihood", "stop": 0.95},
    )
    text = "".join(random.Random(0).choices(string.ascii_lowercase, k=round(120 * minutes)))
    memory: list[tuple[float, float]] = []
    model = lab.calibrate(config)
    threading.Thread(target=watch_memory, args=(60 * minutes, memory)).start()
    result = lab.copy(config, model, text)

    whole, model_file = result.folder / "recording.xdf", result.folder / "start-model.npz"
    recording = open_recording(whole, EegSettings())
    chunks = (p for p in recording.packets() if isinstance(p, Chunk))
    stamps = np.concatenate([c.stamps for c in chunks if c.stream == recording.eeg.id])
    lost = round((stamps[-1] - stamps[0]) * 1000) + 1 - len(stamps)
    print(f"{len(result.trials)} trials; {len(stamps)} samples, {lost} lost")
    for name, values in zip(("display", "acquisition"), np.transpose(memory), strict=True):
        tenths(f"memory, {name}", values / MEGABYTE, "MB")
    tenths("decision delay", 1000 * np.array([t.decision.delay for t in result.trials]), "ms")

    tenth = lab.home / "tenth.xdf"
    with whole.open("rb") as file:
        tenth.write_bytes(file.read(whole.stat().st_size // 10))
    short, long = replay(tenth, model_file), replay(whole, model_file)
    same = long[2] == [str(trial.selected) for trial in result.trials]
    print(f"replay of a tenth: {short[0]:.1f} s, {short[1]:.0f} MB")
    print(f"replay of all: {long[0]:.1f} s ({long[0] / short[0]:.1f} x), {long[1]:.0f} MB")
    print(f"{60 * minutes / long[0]:.0f} x real time; the same selections as live: {same}")


if __name__ == "__main__":
    with open_lab(amplifier()) as lab:
        main(float(sys.argv[1]) if sys.argv[1:] else 60.0, lab)
