"""Every accuracy figure of docs/likelihood.md, on the real EEG in $SPELLER_DATA/epochs.

J is jfpm40.npz and U the mean of the ucsd12 files. All parts take about half an hour; name some
on the command line to run only those.
"""

import csv
import os
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import signal
from threadpoolctl import threadpool_limits

import decoding
from decoding import Epochs, Stopping
from decoding.evaluation.protocol import Condition, cross_validate

LATENCY, GAZE_SHIFT, STOP = 0.14, 0.5, 0.95
BLOCKS = {"1": 1, "2": 2, "all but one": -1}
DATA = Path(os.environ.get("SPELLER_DATA", "."))
PATTERNS = {"J": "jfpm40.npz", "U": "ucsd12-*.npz"}


class Run(NamedTuple):
    """One entry per test trial."""

    correct: np.ndarray
    seconds: np.ndarray
    stopped: np.ndarray


def people(name: str) -> list[Epochs]:
    return [decoding.load_epochs(path) for path in sorted(DATA.glob(f"epochs/{PATTERNS[name]}"))]


def block_count(epochs: Epochs, blocks: int) -> int:
    return blocks % len(np.unique(epochs.block))


def folds(epochs: Epochs, blocks: int) -> Iterator[np.ndarray]:
    """Masks of the training trials: each block and the next ones, cyclically."""
    total = len(np.unique(epochs.block))
    for first in range(total):
        yield (epochs.block - first) % total < block_count(epochs, blocks)


def fitted(epochs: Epochs, train: np.ndarray, window: float, stop: float | None) -> Stopping:
    decoder = decoding.create("likelihood", sfreq=epochs.sfreq, **epochs.codes._asdict())
    X = epochs.cut(window, LATENCY)
    return Stopping(decoder, confidence=stop).fit(X[train], epochs.y[train])


def spell(wrapped: Stopping, X: np.ndarray, y: np.ndarray, *, adapt: bool = False) -> Run:
    """Decide on trials in order. With ``adapt``, each is learned under the label it was given."""
    decisions = []
    for batch in X[:, None] if adapt else [X]:
        targets, samples = wrapped.decide(batch)
        if adapt:
            wrapped.adapt(batch[..., : samples[0]], targets)
        decisions.append((targets, samples))
    targets, samples = np.concatenate(decisions, axis=1)
    return Run(targets == y, samples / wrapped.decoder.sfreq, samples < X.shape[-1])


def cross(epochs: Epochs, blocks: int, window: float, stop: float | None, *, adapt: bool) -> Run:
    X = epochs.cut(window, LATENCY)
    return joined(
        [
            spell(fitted(epochs, train, window, stop), X[~train], epochs.y[~train], adapt=adapt)
            for train in folds(epochs, blocks)
        ]
    )


def joined(runs: list[Run]) -> Run:
    return Run(*map(np.concatenate, zip(*runs, strict=True)))


def best_peer(name: str, blocks: int, window: float) -> float:
    by_decoder = defaultdict(list)
    with (DATA / "peer-accuracy.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            cell = int(row["train_blocks"]), float(row["window"])
            if Path(row["file"]).match(PATTERNS[name]) and cell == (blocks, window):
                by_decoder[row["library"], row["decoder"]].append(float(row["accuracy"]))
    return max(np.mean(accuracies) for accuracies in by_decoder.values())


def fixed() -> None:
    """Accuracy in % at a fixed window: adapting, frozen, and the best peer of the cell."""
    leads = []
    for name in PATTERNS:
        group = people(name)
        for label, blocks in BLOCKS.items():
            count = block_count(group[0], blocks)
            for window in (0.3, 0.5):
                condition = Condition("likelihood", window, count)
                adapting = np.mean([cross_validate(one, condition).accuracy for one in group])
                frozen = joined([cross(one, blocks, window, None, adapt=False) for one in group])
                row = 100 * np.array(
                    [adapting, frozen.correct.mean(), best_peer(name, count, window)]
                )
                leads.append(row[:2] - row[2])
                print(f"{name}, blocks {label}, {window} s: {row.round(1)}")
    print(f"Lead: mean {np.mean(leads, axis=0).round(1)}, least {np.min(leads, axis=0).round(1)}")


def early() -> None:
    """Stopping at 0.95 within 1 s, with the latency counted as flicker."""
    for name in PATTERNS:
        group = people(name)
        for label, blocks in BLOCKS.items():
            for adapt in (True, False):
                runs = [cross(one, blocks, 1.0, STOP, adapt=adapt) for one in group]
                rates = [
                    decoding.itr(
                        len(one.freqs), run.correct.mean(), run.seconds.mean() + GAZE_SHIFT
                    )
                    for one, run in zip(group, runs, strict=True)
                ]
                correct, seconds, stopped = joined(runs)
                print(
                    f"{name}, blocks {label}, {'adapting' if adapt else 'frozen'}: "
                    f"{correct.mean():.1%}, {seconds.mean():.2f} s, {np.mean(rates):.0f} bits/min; "
                    f"{correct[stopped].mean():.1%} right of those that stopped"
                )


def short() -> None:
    """J at 0.7 s, from one 1 s trial of a few of its 40 keys."""
    (epochs,) = people("J")
    X = epochs.cut(0.7, LATENCY)
    for keys in (4, 8, 20):
        adapting = cross_validate(epochs, Condition("likelihood", 0.7, 1, keys, train_window=1.0))
        shown = np.isin(epochs.y, decoding.spread_targets(epochs.freqs, keys))
        frozen = [
            spell(fitted(epochs, train & shown, 1.0, None), X[~train], epochs.y[~train])
            for train in folds(epochs, 1)
        ]
        print(f"{keys} keys: {adapting.accuracy:.1%}, frozen {joined(frozen).correct.mean():.1%}")


def blink(X: np.ndarray, sfreq: float, random: np.random.Generator) -> np.ndarray:
    since = np.arange(X.shape[-1]) / sfreq - random.uniform(0.1, 0.6, (len(X), 1, 1))
    return X + random.uniform(75, 150, (X.shape[1], 1)) * np.exp(-((since / 0.05) ** 2) / 2)


def burst(X: np.ndarray, sfreq: float, random: np.random.Generator) -> np.ndarray:
    since = np.arange(X.shape[-1]) / sfreq - random.uniform(0, 0.5, (len(X), 1, 1))
    muscle = signal.sosfilt(
        signal.butter(2, 20, "high", fs=sfreq, output="sos"), random.normal(size=X.shape)
    )
    return X + 40 * muscle * ((since > 0) & (since < 0.25))


def disturbed() -> None:
    """Two blocks, frozen, stopping at 0.95, with a simulated artefact or a wrong prior each time.

    The prior favours a key drawn at random 8 to 1, the most that text entry does.
    """
    random = np.random.default_rng(0)
    for name in PATTERNS:
        runs = defaultdict(list)
        for epochs in people(name):
            for train in folds(epochs, 2):
                wrapped = fitted(epochs, train, 1.0, STOP)
                X, y = epochs.cut(1.0, LATENCY)[~train], epochs.y[~train]
                runs["nothing"].append(spell(wrapped, X, y))
                for spoil in (blink, burst):
                    runs[spoil.__name__].append(spell(wrapped, spoil(X, epochs.sfreq, random), y))
                for trial, target in zip(X, y, strict=True):
                    prior = np.ones(len(epochs.freqs))
                    prior[random.integers(len(prior))] = 8
                    chosen, samples = wrapped.decide(trial[None], prior=prior)
                    seconds, stopped = samples / epochs.sfreq, samples < X.shape[-1]
                    runs["prior"].append(Run(chosen == target, seconds, stopped))
        for kind, parts in runs.items():
            correct, seconds, stopped = joined(parts)
            print(
                f"{name}, {kind}: {correct.mean():.1%} in {seconds.mean():.2f} s; "
                f"{np.mean(stopped & ~correct):.1%} stopped on a wrong key"
            )


PARTS: dict[str, Callable[[], None]] = {
    part.__name__: part for part in (fixed, early, short, disturbed)
}

if __name__ == "__main__":
    if not (DATA / "epochs").is_dir():
        sys.exit("Set SPELLER_DATA to the folder that holds epochs/ and peer-accuracy.csv.")
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part {unknown.pop()!r}. Choose from {', '.join(PARTS)}.")
    with threadpool_limits(1):
        for part in sys.argv[1:] or PARTS:
            print(f"\n{part}: {PARTS[part].__doc__}", flush=True)
            PARTS[part]()
