"""Whether the likelihood decoder's probabilities hold, and how it recovers from mishaps.

It uses the real EEG in $SPELLER_DATA, each trial once. The mishaps are simulated and added to it.
Name parts on the command line to run only those.
"""

import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from app import load_config
from app.analysis.evaluation.writing import empty_board, open_playback
from app.writing.playback import UsedUp
from decoding import Epochs, Selector, load_epochs
from decoding.evaluation.free import SEEDS, free_model

DATA = Path(os.environ.get("SPELLER_DATA", "."))
NUMBERS = count()
#: The files, their channels if not all, the blocks of the calibration, and the windows.
GROUPS = {
    "J": ("jfpm40", None, 1, (0.2, 0.3)),
    "J, Oz": ("jfpm40", ["Oz"], 1, (0.5, 2)),
    "U": ("ucsd12-*", None, 1, (0.3, 1)),
    "U, Oz": ("ucsd12-*", ["Oz"], 1, (0.5, 2)),
    "openvep32": ("openvep32-s01-[dr]*[2n]", None, 5, (0.5, 1)),
    "lights4": ("lights4-s01", None, 1, (0.5, 1)),
    "exo3": ("exo3-*", None, 4, (1, 3)),
}


def matching(pattern: str) -> list[Epochs]:
    if not (paths := sorted(DATA.glob(f"*/{pattern}.npz"))):
        sys.exit(f"Set SPELLER_DATA to a folder with {pattern}.npz in one of its folders.")
    return [load_epochs(path) for path in paths]


def reliability() -> None:
    """Of the trials whose best key is given 0.8 to 0.97, how many are right. No adaptation."""
    for name, (pattern, channels, blocks, windows) in GROUPS.items():
        found: dict[float, list[np.ndarray]] = {window: [] for window in windows}
        for epochs in matching(pattern):
            epochs = replace(epochs.pick(channels or epochs.channels), rest=None)
            model, left = free_model(epochs, "likelihood", window=max(windows), blocks=blocks)
            decoder = model.fit()
            for window in windows:
                chances = decoder.predict_proba(left.cut(window, model.latency))
                found[window].append(np.stack([chances.max(1), chances.argmax(1) == left.y]))
        for window, parts in found.items():
            given, right = np.hstack(parts)
            near = (given > 0.8) & (given < 0.97)
            print(
                f"{name}, {window} s: {near.sum()} given {given[near].mean():.1%}, right "
                f"{right[near].mean():.1%}; all given {given.mean():.1%}, right {right.mean():.1%}",
                flush=True,
            )


def play(selector: Selector, trials: Iterable[np.ndarray]) -> list[int | None]:
    selected = []
    for trial in trials:
        selector.start(rest=True)
        checks = (selector.check(trial[:, :samples]) for samples in selector.checkpoints)
        selection = next(filter(None, checks))
        selector.learn(next(NUMBERS), trial[:, : selection.samples], selection)
        selected.append(selection.target)
    return selected


def recovery() -> None:
    """Right selections in the next 36 trials of web12, and what the operator was told."""
    (epochs,) = matching("web12-s01")
    rest = epochs.rest[..., epochs.onset :]
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        faint = random.normal(0, epochs.X.std() / 30, rest[:20].shape)
        times = np.arange(rest.shape[-1]) / epochs.sfreq
        hum = np.sin(2 * np.pi * (50 * times + random.random((20, 1, 1)))) + 3 * times
        loose = faint + 30 * epochs.X.std() * random.normal(size=(rest.shape[1], 1)) * hum
        cases = {
            "no calibration": (0, []),
            "no calibration, after 99 rest trials": (0, rest),
            "1 block": (1, []),
            "1 block, after 99 rest trials": (1, rest),
            "1 block, after 20 trials of faint noise": (1, faint),
            "1 block, after 20 trials of hum and drift": (1, loose),
        }
        order = random.permutation(60)[:36]
        for name, (blocks, before) in cases.items():
            model, left = free_model(epochs, "likelihood", window=1, blocks=blocks)
            selector, left = Selector(model, stop=0.95), left.select(order)
            false = sum(key is not None for key in play(selector, before))
            advice = selector.advice
            right = np.sum(play(selector, left.X[..., left.onset :]) == left.y)
            print(f"{name}: {right} of 36; {false} false before; advice: {advice}", flush=True)


def alpha() -> None:
    """Selections in the writing loop at rest, with alpha of 3 times the background added."""
    (epochs,) = matching("web12-s01")
    config = load_config("words12").changed(timing={"flicker": 1.0})
    times = np.arange(epochs.rest.shape[-1]) / epochs.sfreq
    for blocks in (0, 1):
        for seed in SEEDS:
            random, shape = np.random.default_rng(seed), (len(epochs.rest), 1, 1)
            freqs, phases = random.uniform(9, 11, shape), random.random((2, *shape))
            waxing = 1 + 0.8 * np.sin(2 * np.pi * (0.5 * times + phases[0]))
            waves = waxing * np.sin(2 * np.pi * (freqs * times + phases[1]))
            scalp = random.uniform(0.7, 1.3, (epochs.rest.shape[1], 1))
            rest = epochs.rest + 3 * epochs.rest.std() * scalp * waves / waves.std()
            playback = open_playback(
                replace(epochs, rest=rest), config, blocks, seed=seed, learns=True
            )
            writer, selected = empty_board(playback.config), 0
            loop = playback.open(writer)
            try:
                while True:
                    selected += playback.flicker(loop, None).trial.selected is not None
            except UsedUp:
                print(f"{blocks} blocks: {selected} selections, text {writer.text!r}", flush=True)


PARTS: dict[str, Callable[[], None]] = {
    part.__name__: part for part in (reliability, recovery, alpha)
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part {unknown.pop()!r}. Choose from {', '.join(PARTS)}.")
    with threadpool_limits(1):
        for part in sys.argv[1:] or PARTS:
            print(f"\n{part}: {PARTS[part].__doc__}", flush=True)
            PARTS[part]()
