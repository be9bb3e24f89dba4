"""A sweep of simulated people of the Benchmark's size, in one process and on a local Dask cluster.

    python benchmarks/sweep.py [PEOPLE]

It checks that both give the same rows, and prints the workers' memory as the people go by.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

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


def main(people: int) -> None:
    """Run both, and print what they took."""
    with TemporaryDirectory() as folder:
        files = [Path(folder) / f"S{number}.npz" for number in range(1, people + 1)]
        for number, file in enumerate(files):
            decoding.save_epochs(simulate(number), file)
        alone = decoding.evaluate(files, **SWEEP)

        local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
        with (
            LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        ):
            workers = [psutil.Process(nanny.pid) for nanny in cluster.workers.values()]
            sizes: list[float] = []

            def measure(done: int, total: int) -> None:
                sizes.append(max(worker.memory_info().rss for worker in workers) / 2**20)

            address = cluster.scheduler_address
            spread = decoding.evaluate(files, scheduler=address, progress=measure, **SWEEP)

    print(
        f"{people} simulated people, {len(alone)} rows. The same on the cluster: {spread == alone}"
    )
    print(f"Mean accuracy: {np.mean([result.accuracy for result in alone]):.1%} (simulated)")
    for part in np.array_split(np.arange(len(sizes)), min(7, people)):
        reached = people * (part[-1] + 1) // len(sizes)
        print(
            f"Up to person {reached:3}: the larger worker has {np.take(sizes, part).max():.0f} MiB"
        )
    if spread != alone:
        sys.exit(1)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 35)
