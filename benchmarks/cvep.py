"""The figures of docs/cvep.md, on the real EEG in $SPELLER_DATA/cvep.

    python benchmarks/cvep.py [accuracy] [unseen] [cold] [speed] [writing] [live]

``speed`` needs pyntbci 1.9, which is no dependency of the project: install it in another folder,
and name that in PYTHONPATH. ``live`` runs the demo in real time, for a few minutes.
"""

from live_rig import data  # isort: skip

import csv
import json
import subprocess
import sys
import tempfile
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import decoding
from app.analysis.evaluation.writing import measure_writing, read_lines
from app.config import load_config
from app.config.codes import codes_of
from decoding import Decoder, Epochs, Model, Selector

TRIALS, WINDOWS, TRAINING_SECONDS = (1, 2, 5, 20, 80), (0.5, 1.0, 2.0), 4.2
SENTENCE = "my watch fell in the water"


def people() -> Iterator[tuple[Path, Epochs]]:
    for path in sorted((data() / "cvep").glob("thielen20-*.npz")):
        yield path, decoding.load_epochs(path)


def rcca(epochs: Epochs) -> Decoder:
    return decoding.create("rcca", sfreq=epochs.sfreq, latency=0, **epochs.codes.fields)


def folds(epochs: Epochs, trials: int) -> Iterator[tuple[Epochs, Epochs]]:
    """Each block in turn starts the training set. The other blocks are the test."""
    blocks = np.unique(epochs.block)
    for first in range(len(blocks)):
        order = [np.flatnonzero(epochs.block == block) for block in np.roll(blocks, -first)]
        training = epochs.select(np.concatenate(order)[:trials])
        yield training, epochs.select(~np.isin(epochs.block, training.block))


def scores(training: Epochs, test: Epochs, windows: tuple[float, ...]) -> list[float]:
    decoder = rcca(training).fit(training.cut(TRAINING_SECONDS, 0), training.y)
    return [100 * decoder.score(test.cut(window, 0), test.y) for window in windows]


def accuracy() -> None:
    """Beside each figure is the best of all the peer's methods for that person and cell."""
    best: dict[tuple[str, int, float], float] = defaultdict(float)
    with (data() / "cvep" / "peer-accuracy.csv").open() as file:
        for row in csv.DictReader(file):
            cell = row["file"], int(row["train_trials"]), float(row["window_s"])
            best[cell] = max(best[cell], float(row["accuracy"]))
    for trials in TRIALS:
        ours, theirs = [], []
        for path, epochs in people():
            ours.append(np.mean([scores(*fold, WINDOWS) for fold in folds(epochs, trials)], axis=0))
            theirs.append([best[path.stem, trials, window] for window in WINDOWS])
        pairs = zip(np.mean(ours, axis=0), np.mean(theirs, axis=0), strict=True)
        leads = np.subtract(ours, theirs)
        print(
            f"{trials:2} trials:",
            *(f"{our:5.1f} ({their:4.1f})" for our, their in pairs),
            f" mean lead {leads.mean():+.1f}, least for any person {leads.min():+.1f}",
        )


def unseen() -> None:
    """Other people on other rigs, leaving out one block. No tested code was trained on."""
    for name in ("dareplane32-s01", "cyton-gold-s01"):
        epochs, found = decoding.load_epochs(data() / "cvep" / f"{name}.npz"), []
        for block in np.unique(epochs.block):
            test = epochs.select(epochs.block == block)
            training = epochs.select(~np.isin(epochs.y, test.y))
            found.append(scores(training, test, (*WINDOWS, TRAINING_SECONDS)))
        print(f"{name}, {epochs.codes.size} codes:", np.mean(found, axis=0).round(1))


def cold() -> None:
    """No calibration: the 100 trials in order, each learned with the label that it was given."""
    for window in (1.0, 2.0, 4.2):
        found = []
        for _, epochs in people():
            decoder, right = rcca(epochs).fit(), 0
            for trial, target in zip(epochs.cut(window, 0)[:, None], epochs.y, strict=True):
                decoder.adapt(trial, selected := decoder.predict(trial))
                right += int(selected[0] == target)
            found.append(round(100 * right / len(epochs.y)))
        print(f"{window:g} s, for each person: {found}")


def speed() -> None:
    from pyntbci.classifiers import rCCA

    _, epochs = next(people())
    stimulus = np.repeat(epochs.codes.to_arrays()["codes"], round(epochs.sfreq / 60), axis=1)
    peer = partial(
        rCCA, stimulus, int(epochs.sfreq), event="duration", onset_event=True, encoding_length=0.3
    )
    for trials in TRIALS[1:]:  # the peer refuses some single trials as singular
        X, y = epochs.cut(TRAINING_SECONDS, 0)[:trials].astype(float), epochs.y[:trials]
        with warnings.catch_warnings(action="ignore"):
            fits = partial(rcca(epochs).fit, X, y), partial(peer().fit, X, y)
            ours, theirs = np.median([[_seconds(fit) for fit in fits] for _ in range(9)], axis=0)
        print(
            f"Fitting {trials:2} trials: {1000 * ours:.0f} ms, and pyntbci {1000 * theirs:.0f} ms, "
            f"which is {theirs / ours:.1f} times as long"
        )

    codes = codes_of(load_config("gold40").codebook)
    blank = decoding.create("rcca", sfreq=epochs.sfreq, **codes.fields)
    calibrated = Model.of(blank, epochs.select(epochs.block == 0), 3.0)
    for name, model in (
        ("calibrated", calibrated),
        ("cold", replace(calibrated, calibration=None)),
    ):
        selector, costs = Selector(model, stop=0.95), []
        for trial in epochs.X[20:40]:
            selector.start()
            ends = selector.checkpoints
            costs.append([_seconds(partial(selector.weigh, trial[:, :end])) for end in ends])
        shares = np.median(costs, axis=0)[:-1] / (np.diff(selector.checkpoints) / epochs.sfreq)
        print(
            f"A checkpoint on 40 codes, {name}: {1000 * np.median(costs):.2f} ms, and at worst "
            f"{shares.max():.0%} of the time to the next"
        )


def writing() -> None:
    """The protocol of ``speller evaluate --write``, from one block and with up to 3 s."""
    lines = read_lines(data() / "phrases.txt")
    for path, epochs in people():
        cut = replace(epochs, X=epochs.cut(TRAINING_SECONDS, 0.14))
        result = measure_writing(path, cut, lines, load_config("gold40"), 1)
        print(
            f"{path.stem}: {result.characters_per_minute:.1f} a minute, {result.wrong:.1%} wrong, "
            f"{result.flickers_per_selection:.1f} flickers a selection"
        )


def live() -> None:
    """The weakest person writes with no cue. The trials may repeat, so adaptation is off."""
    eeg = data() / "cvep" / "thielen20-s02.npz"
    rig = {"extends": "gold40", "codes": {"sequences": str(eeg)}, "decoder": {"adapt": False}}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "rig.yaml").write_text(json.dumps(rig))

        def speller(*arguments: str) -> dict:
            command = [sys.executable, "-c", "from app.cli import main; main()", *arguments]
            return json.loads(subprocess.check_output([*command, "--json"], cwd=folder))

        options = "--config", "rig.yaml", "--blocks", "1", "--text", SENTENCE, "--from", str(eeg)
        result = speller("demo", "--headless", "--free", *options)
        differences = speller("replay", result["folder"])["differences"]
    rate = result["characters_per_minute"]
    print(f"live: {result['text']!r}, {rate:.1f} a minute, {differences} differences in the replay")


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, unseen, cold, speed, writing, live)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part {unknown.pop()!r}. Choose from {', '.join(parts)}.")
    for part in sys.argv[1:] or parts:
        parts[part]()
