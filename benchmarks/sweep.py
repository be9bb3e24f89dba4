"""A sweep of simulated people of the Benchmark's size, in one process and on a local Dask cluster.

    python benchmarks/sweep.py [PEOPLE]

It checks that both give the same rows, and prints the workers' memory as the people go by.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import dask
import numpy as np
import psutil
from distributed import LocalCluster

import decoding

CHANNELS = ("Pz", "PO5", "PO3", "POz", "PO4", "PO6", "O1", "Oz", "O2")
TARGETS, BLOCKS, SAMPLES, ONSET, SFREQ = 40, 6, 1500, 125, 250
#: Cheap decoders, of which one transfers: what is measured is the traffic, not the arithmetic.
SWEEP = {
    "decoders": ["etrca", "stcca"],
    "windows": [0.3, 0.6],
    "bands": [2],
    "n_sources": [5],
    "notify": lambda note: None,
}


def simulate(person: int) -> decoding.Epochs:
    """Three harmonics that lag the flicker, in white noise of the person's own strength."""
    random = np.random.default_rng(person)
    freqs, phases = 8 + np.arange(TARGETS) / 5, np.pi / 2 * (np.arange(TARGETS) % 4)
    times = (np.arange(SAMPLES) - ONSET) / SFREQ - 0.14
    angles = 2 * np.pi * np.outer(freqs, times) + phases[:, None]
    waves = np.stack([np.sin(h * angles + random.normal(0, 0.3)) / h for h in (1, 2, 3)], axis=1)
    block, y = np.indices((BLOCKS, TARGETS)).reshape(2, -1)
    X = (random.normal(size=(len(CHANNELS), 3)) @ (waves * (times > 0)))[y]
    X += random.uniform(3, 7) * random.normal(size=X.shape)
    return decoding.Epochs(X, y, block, SFREQ, freqs, phases, CHANNELS, ONSET)


def on_a_cluster(files: list[Path]) -> list[decoding.Result]:
    """Sweep on two workers, and print their memory as the people go by."""
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    # Dask's profiler keeps an hour of stack samples, which would pass for growth.
    with (
        dask.config.set({"distributed.worker.profile.enabled": False}),
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
    ):
        workers = [psutil.Process(nanny.pid) for nanny in cluster.workers.values()]
        sizes: list[int] = []

        def measure(done: int, total: int) -> None:
            sizes.append(max(worker.memory_info().rss for worker in workers) >> 20)
            if done % (5 * total // len(files)) == 0 or done == total:
                person = done * len(files) // total
                print(f"Up to person {person:3}: a worker has at most {max(sizes)} MiB", flush=True)
                sizes.clear()

        address = cluster.scheduler_address
        return decoding.evaluate(files, scheduler=address, progress=measure, **SWEEP)


def main(people: int) -> None:
    """Sweep both ways, and compare."""
    with TemporaryDirectory() as folder:
        files = [Path(folder) / f"S{number}.npz" for number in range(1, people + 1)]
        for number, file in enumerate(files):
            decoding.save_epochs(simulate(number), file)
        spread, alone = on_a_cluster(files), decoding.evaluate(files, **SWEEP)
    print(f"{len(alone)} rows of {people} simulated people. The same both ways: {spread == alone}")
    if spread != alone:
        sys.exit(1)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 35)
