"""What the likelihood decoder costs at 120 keys and 9 channels, over a day of free writing.

One thread, 250 Hz, windows of up to 1 s. The EEG is simulated, so only the costs mean anything.
Times are CPU times, each beside the real time that there is for it.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

import decoding

T = TypeVar("T")

SFREQ, SAMPLES, DELAY, GAZE_SHIFT = 250, 285, 35, 0.5
CHANNELS = ("Pz", "PO5", "PO3", "POz", "PO4", "PO6", "O1", "Oz", "O2")
FREQS, PHASES = 12 + 0.1 * np.arange(120), 0.35 * np.pi * np.arange(120)
STAGES = 100, 500, 1000, 1500, 2000


def simulate(y: np.ndarray, *, person: int, seed: int) -> decoding.Epochs:
    """Three harmonics that set in after the latency, in white noise."""
    since = np.arange(-DELAY, SAMPLES - DELAY) / SFREQ
    angles = 2 * np.pi * np.outer(FREQS[y], since) + PHASES[y, None]
    waves = np.stack([np.sin(h * angles) / h for h in (1, 2, 3)], axis=1) * (since > 0)
    X = np.random.default_rng(person).normal(size=(len(CHANNELS), 3)) @ waves
    X += 4 * np.random.default_rng([person, seed]).normal(size=X.shape)
    block = np.arange(len(y)) // len(FREQS)
    return decoding.Epochs(
        X=X.astype(np.float32), y=y, block=block, freqs=FREQS, phases=PHASES,
        sfreq=SFREQ, channels=CHANNELS, onset=0, refresh=120,
    )  # fmt: skip


def blank() -> decoding.Model:
    rig = CHANNELS, SFREQ, 120, 0.14, "auto"
    return decoding.Model("likelihood", {}, FREQS, PHASES, *rig, window=1.0, calibration=None)


def timed(work: Callable[..., T], *arguments: object) -> tuple[T, float]:
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def day() -> None:
    """2,000 trials with no calibration. Each line covers the trials since the line before."""
    selector, random = decoding.Selector(blank(), stop=0.95), np.random.default_rng(0)
    intervals = np.diff(selector.checkpoints) / SFREQ
    checks, lessons, work, run = [], [], 0.0, 0.0
    for trial in range(1, STAGES[-1] + 1):
        (epoch,) = simulate(random.integers(len(FREQS), size=1), person=0, seed=trial).X
        selector.start(rest=True)
        for index, end in enumerate(selector.checkpoints):
            selection, seconds = timed(selector.check, epoch[:, :end])
            checks += [seconds / interval for interval in intervals[index : index + 1]]
            work += seconds
            if selection:
                break
        lessons.append(timed(selector.learn, trial, epoch[:, :end], selection)[1])
        work, run = work + lessons[-1], run + end / SFREQ + GAZE_SHIFT
        if trial in STAGES:
            print(
                f"Trial {trial}: a checkpoint takes {np.median(checks):.2f} of the time to the "
                f"next ({np.quantile(checks, 0.99):.2f} at the 99th percentile); learning takes "
                f"{np.median(lessons):.3f} s ({max(lessons):.3f} at most) of the {GAZE_SHIFT} s "
                f"between trials; {psutil.Process().memory_info().rss / 1e6:.0f} MB",
                flush=True,
            )
            checks, lessons = [], []
    print(f"An hour of such trials takes {60 * work / run:.1f} minutes to decode again.")


def start(path: Path) -> decoding.Selector:
    """All that a run does with a model before its first trial."""
    selector = decoding.Selector(decoding.load_model(path), stop=0.95)
    assert selector.strengths
    assert selector.earliest >= 0
    return selector


def loading() -> None:
    """A model with one block, 20 sources and 400 learned trials, as a run leaves it."""
    keys = np.arange(len(FREQS))
    learned = simulate(np.random.default_rng(0).integers(len(keys), size=400), person=0, seed=1)
    model = replace(
        blank(),
        calibration=simulate(keys, person=0, seed=0),
        sources=tuple(simulate(keys, person=1 + person, seed=0) for person in range(20)),
        adapted=tuple(zip(learned.X[..., :160], learned.y.tolist(), strict=True)),
    ).condensed()
    with tempfile.TemporaryDirectory() as folder:
        refit = timed(model.save, path := Path(folder, "model.npz"))[1]
        selector, first = timed(start, path)
        selector.model.save(path)
        print(
            f"Loading takes {timed(start, path)[1]:.2f} s, and {first:.2f} s "
            f"the first time, when the calibration is cross-validated. The file has "
            f"{path.stat().st_size / 1e6:.0f} MB. Fitting it without its state takes {refit:.1f} s."
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        for part in (loading, day):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part()
