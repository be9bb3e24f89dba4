"""The free-writing table of docs/free-writing.md, on the real EEG in $SPELLER_DATA.

Each row uses the protocol of ``speller evaluate --free``. All rows take about 15 minutes; name
some on the command line to run only those.
"""

import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from decoding import Epochs, load_epochs
from decoding.evaluation.free import SEEDS, FreeScore, FreeTrial, free_model, write_freely

DATA = Path(os.environ.get("SPELLER_DATA", "."))
GAZE_SHIFT, STOP = 0.5, 0.95


@dataclass(frozen=True)
class Row:
    """Some people's files, and what their sessions start from."""

    files: tuple[str, ...]
    window: float = 1.0
    blocks: int = 0
    #: Whether the other files are each person's sources.
    pooled: bool = False
    #: The file of an earlier day, which serves as the calibration.
    earlier: str | None = None
    #: How many trials a session has, if not as many as the protocol allows.
    trials: int | None = None

    def sessions(self) -> Iterator[list[FreeTrial]]:
        group = [epochs for pattern in self.files for epochs in matching(pattern)]
        for user in group:
            sources = [other for other in group if self.pooled and other is not user]
            model, left = free_model(
                user, "likelihood", window=self.window, blocks=self.blocks, sources=sources
            )
            if self.earlier:
                model = replace(model, calibration=matching(self.earlier)[0])
            for seed in SEEDS:
                some = np.random.default_rng(seed).permutation(len(left.y))[: self.trials]
                epochs = left.select(some) if self.trials else left
                yield write_freely(model, epochs, stop=STOP, seed=seed)


def matching(pattern: str) -> list[Epochs]:
    if not (paths := sorted(DATA.glob(f"*/{pattern}.npz"))):
        sys.exit(f"Set SPELLER_DATA to a folder with {pattern}.npz in one of its folders.")
    return [load_epochs(path) for path in paths]


U, LEDS, WEB = ("ucsd12-*",), ("exo3-*",), ("web12-s01",)
FOUR = "game4-s01-day1a", "game4-s01-day2", "openvep4-s03"
ROWS = {
    "cold-j": Row(("jfpm40",)),
    "cold-u": Row(U),
    "cold-web": Row(WEB),
    "cold-four": Row(FOUR),
    "cold-leds": Row(LEDS, window=3),
    "cold-lights": Row(("lights4-s01",)),
    "cold-dry-led": Row(("dsi3-s01",)),
    "cold-leds-short": Row(LEDS),
    "pool-u": Row(U, pooled=True),
    "pool-u-first": Row(U, pooled=True, trials=12),
    "next-day-four": Row(("game4-s01-day2",), earlier="game4-s01-day1a"),
    "next-day-dry": Row(("openvep32-s01-day2",), earlier="openvep32-s01-day1"),
    "own-u": Row(U, blocks=1),
    "own-u-long": Row(U, window=3, blocks=1),
    "own-web": Row(WEB, blocks=1),
    "own-four": Row(FOUR, blocks=3),
    "own-leds": Row(LEDS, window=3, blocks=4),
    "own-dry": Row(("openvep32-s01-redgreen",), blocks=6),
}


def describe(sessions: list[list[FreeTrial]]) -> str:
    """Attended trials are averaged over the sessions, and rest trials are counted together."""
    scores = [FreeScore.of(trials, GAZE_SHIFT) for trials in sessions]
    right, wrong, seconds = np.mean([(one.right, one.wrong, one.seconds) for one in scores], axis=0)
    text = f"right {right:.1%}, wrong {wrong:.1%}, {seconds:.2f} s"
    pooled = FreeScore.of([trial for trials in sessions for trial in trials], GAZE_SHIFT)
    if pooled.rests:
        text += f"; at rest {pooled.at_rest} of {pooled.rests}, {pooled.false_per_minute:.1f}/min"
    return text


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(ROWS):
        sys.exit(f"There is no row {unknown.pop()!r}. Choose from {', '.join(ROWS)}.")
    with threadpool_limits(1):
        for name in sys.argv[1:] or ROWS:
            print(f"{name:14}", describe(list(ROWS[name].sessions())), flush=True)
