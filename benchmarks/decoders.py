"""How fast the decoders fit, decide and adapt at 120 targets, beside meegkit's eTRCA.

One thread, 9 channels at 250 Hz, 0.7 s, 4 bands, 7 blocks. The EEG is simulated, so only the
times mean anything. They are CPU times, which other load on the machine hardly changes.
Name decoders on the command line to time only those.
"""

import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from meegkit.trca import TRCA
from threadpoolctl import threadpool_limits

import decoding

SFREQ, CHANNELS, BANDS, BLOCKS, SOURCES = 250, 9, 4, 7, 5
DELAY, WINDOW = 35, 175
FREQS, PHASES = 12 + 0.1 * np.arange(120), 0.35 * np.pi * np.arange(120)

Trials = tuple[np.ndarray, np.ndarray]


def simulate(blocks: int, seed: int) -> Trials:
    """Three harmonics, each with its own topography, in white noise."""
    random = np.random.default_rng(seed)
    angles = 2 * np.pi * np.outer(FREQS, np.arange(-DELAY, WINDOW) / SFREQ) + PHASES[:, None]
    harmonics = np.stack([np.sin(h * angles) / h for h in (1, 2, 3)], axis=1)
    responses = np.random.default_rng(0).normal(size=(CHANNELS, 3)) @ harmonics
    y = np.tile(np.arange(len(FREQS)), blocks)
    return responses[y] + 3 * random.normal(size=(len(y), CHANNELS, DELAY + WINDOW)), y


def create(name: str) -> decoding.Decoder:
    options = {"n_bands": BANDS, "band_margin": 0, "refresh": 120}
    return decoding.create(name, sfreq=SFREQ, freqs=FREQS, phases=PHASES, **options)


def milliseconds(work: Callable[[], object], budget: float = 1.0) -> float:
    """The median over rounds that fill ``budget`` seconds, each long enough for a coarse clock."""
    rounds: list[float] = []
    deadline = time.process_time() + budget
    while time.process_time() < deadline:
        start, calls = time.process_time(), 0
        while (spent := time.process_time() - start) < 0.1:
            work()
            calls += 1
        rounds.append(1000 * spent / calls)
    return statistics.median(rounds)


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def against_meegkit(train: Trials, test: Trials) -> None:
    edges = [[(12 * m, 90), (12 * m - min(2 * m, 6), 100)] for m in range(1, BANDS + 1)]
    peer, ours = TRCA(SFREQ, edges, ensemble=True), create("etrca")
    # meegkit takes (samples, channels, trials) with the latency already cut off.
    peer_train, peer_test = (np.ascontiguousarray(X[..., DELAY:].T) for X, _ in (train, test))
    tasks = {
        "fit": (partial(peer.fit, peer_train, train[1]), partial(ours.fit, *train)),
        "decide": (partial(peer.predict, peer_test[..., :1]), partial(ours.predict, test[0][:1])),
    }
    print(f"{'eTRCA':14}{'meegkit ms':>12}{'ours ms':>12}{'ratio':>12}")
    for task, (theirs, own) in tasks.items():
        slow, fast = milliseconds(theirs, budget=3), milliseconds(own, budget=2)
        print(f"{task:14}{slow:12.1f}{fast:12.2f}{slow / fast:12.0f}")
    agreed = np.sum(peer.predict(peer_test[..., :20]) == ours.predict(test[0][:20]))
    print(f"They select the same target in {agreed} of 20 trials.")


def each_decoder(names: list[str], train: Trials, test: Trials) -> None:
    sources = [simulate(2, seed) for seed in range(10, 10 + SOURCES)]
    trial, target = test[0][:1], test[1][:1]
    print(f"\n{f'{SOURCES} sources':14}{'fit ms':>12}{'decide ms':>12}{'adapt ms':>12}")
    for name in names:
        decoder = create(name)
        times = [
            milliseconds(partial(decoder.fit, *train, sources=sources)),
            milliseconds(partial(decoder.predict, trial)),
        ]
        if decoder.adaptive:
            times.append(milliseconds(partial(decoder.adapt, trial, target)))
        print(f"{name:14}" + "".join(f"{value:12.2f}" for value in times), flush=True)


def scaling(names: list[str]) -> None:
    sizes, sources = (simulate(2, seed=1), simulate(20, seed=1)), [simulate(2, seed=10)]
    print(f"\n{'2 -> 20 blocks':14}{'fit time x':>12}{'memory x':>12}{'peak MB':>12}")
    for name in names:
        if (decoder := create(name)).needs_calibration:
            few, many = (partial(decoder.fit, *trials, sources=sources) for trials in sizes)
            slower = milliseconds(many, budget=0.3) / milliseconds(few, budget=0.3)
            small, large = peak_megabytes(few), peak_megabytes(many)
            print(f"{name:14}{slower:12.1f}{large / small:12.1f}{large:12.0f}", flush=True)


def main() -> None:
    names = sys.argv[1:] or list(decoding.NAMES)
    train, test = simulate(BLOCKS, seed=1), simulate(1, seed=2)
    with threadpool_limits(1):
        against_meegkit(train, test)
        each_decoder(names, train, test)
        scaling(names)


if __name__ == "__main__":
    main()
