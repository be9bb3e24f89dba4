"""What each mechanism of the likelihood decoder is worth, and how its constants carry over.

Each lab in $SPELLER_DATA gives one short session: a small calibration, then trials and rest in
random order, each judged before it is learned. The loss is minus the log of the probability given
to what the person did, in nats a trial. Name constants on the command line to try those at half and
at twice their value; by default a few are tried. It takes a few minutes.
"""

import os
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import log_softmax
from threadpoolctl import threadpool_limits

from decoding import Epochs, Selector, load_epochs
from decoding.decoders.likelihood.constants import Constants
from decoding.evaluation.free import free_model

DATA = Path(os.environ.get("SPELLER_DATA", "."))
TRIALS, RESTS, WORST = 24, 12, 6.0
#: Each lab's file, the blocks of its calibration, and a window in which it still makes mistakes.
LABS = {
    "jfpm40": (1, 0.3),
    "ucsd12-s01": (1, 0.5),
    "web12-s01": (1, 0.3),
    "game4-s01-day2": (2, 0.5),
    "openvep32-s01-redgreen": (3, 1.0),
    "exo3-s03": (4, 1.5),
    "lights4-s01": (1, 1.0),
    "dsi3-s01": (1, 1.0),
}
#: The constants that switch each mechanism off.
OFF = {
    "autoregression": {"past": 0},
    "artefact weights": {"loud": 1e9},
    "own covariance": {"covariance_worth": 1e9},
    "several backgrounds": {"novelty": 1e9},
    "rhythms": {"rhythm": 0, "alpha": 0},
    "pooled topography": {"pooling": 0},
    "neighbouring codes": {"own_share": 1},
    "heavy tails": {"tails": 1e3},
    "templates": {"template_share": 0},
    "own waveforms": {"own_waveform": 0},
    "gain and jitter": {"gain_spread": 0, "jitter": 0},
    "strays": {"stray": 0},
    "unlocked responses": {"unlocked": 1e-9, "jump": 1e-12},
    "hints": {"hint": 0},
    "doubt in templates": {"sure": -1e9},
    "doubt of locking": {"collusion": 0, "loose": 0},
}
TRIED = "sharpness", "template_share", "rhythm", "usual_snr"


@cache
def epochs_of(lab: str) -> Epochs:
    if not (paths := list(DATA.glob(f"*/{lab}.npz"))):
        sys.exit(f"Set SPELLER_DATA to a folder with {lab}.npz in one of its folders.")
    epochs = load_epochs(paths[0])
    return replace(epochs, X=epochs.cut(max(LABS[lab][1], 1), 0.14), onset=0, rest=(
        None if epochs.rest is None else epochs.rest[..., epochs.onset :]
    ))  # fmt: skip


def loss(lab: str, constants: dict[str, float]) -> float:
    (blocks, window), random = LABS[lab], np.random.default_rng(0)
    model, left = free_model(
        epochs_of(lab), "likelihood", window=window, blocks=blocks, options={"constants": constants}
    )
    queue = [(left.X[n], left.y[n]) for n in random.permutation(len(left.y))[:TRIALS]]
    if left.rest is not None:
        queue += [(trial, -1) for trial in random.permutation(left.rest)[:RESTS]]
    selector, losses = Selector(model), []
    for number in random.permutation(len(queue)).tolist():
        epoch, watched = queue[number][0][:, : model.samples], queue[number][1]
        selector.start(rest=True)
        (logits,), idle, _ = selector.weigh(epoch)
        # The idle state is as likely beforehand as it is in the sessions that have rest.
        weighed = np.append(logits - np.log(len(logits)), idle + np.log(RESTS / TRIALS))
        losses.append(min(-log_softmax(weighed)[watched], WORST))
        selector.learn(number, epoch, selector.check(epoch))
    return float(np.mean(losses))


def losses(constants: dict[str, float]) -> np.ndarray:
    return np.array([loss(lab, constants) for lab in LABS])


def ablate(usual: np.ndarray) -> None:
    for name, constants in OFF.items():
        rise = losses(constants) - usual
        worst = list(LABS)[rise.argmax()]
        print(f"Without {name}: {rise.mean():+.3f}, and {rise.max():+.3f} on {worst}", flush=True)


def choose(usual: np.ndarray, names: list[str]) -> None:
    """For each lab in turn, choose each constant on the other labs, and measure on that one."""
    chosen: list[dict[str, float]] = [{} for _ in LABS]
    for name in names:
        value = getattr(Constants(), name)
        high = Constants.__dataclass_fields__[name].metadata["range"][1]
        values = [value, type(value)(value / 2), type(value)(min(2 * value, high))]
        found = np.array([usual, *(losses({name: one}) for one in values[1:])])
        best = (found.sum(axis=1, keepdims=True) - found).argmin(axis=0)
        print(f"{name} at {values}: {found.mean(axis=1).round(3)}; chosen {best}", flush=True)
        for constants, index in zip(chosen, best, strict=True):
            constants[name] = values[index]
    held_out = np.array([loss(lab, one) for lab, one in zip(LABS, chosen, strict=True)])
    print(f"With each lab left out of the choice: {held_out.round(2)}, mean {held_out.mean():.3f}")


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(vars(Constants())):
        sys.exit(f"There is no constant {unknown.pop()!r}.")
    with threadpool_limits(1):
        usual = losses({})
        print(f"As shipped, on {', '.join(LABS)}: {usual.round(2)}, mean {usual.mean():.3f}")
        if not sys.argv[1:]:
            ablate(usual)
        choose(usual, sys.argv[1:] or list(TRIED))
