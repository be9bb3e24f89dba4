"""Choosing an assignment for 120 keys and preparing its frames, against the pause between flickers.

    python benchmarks/assigning.py

The writing loop plans each flicker from a random belief, as it would after an undecided one.
"""

import time

import numpy as np

from app.config import load_config
from app.engine.events import Decision, Ended
from app.engine.trials import join
from app.text import open_writer
from app.writing.loop import PAUSE_SECONDS, WritingLoop
from stimuli.stimulation import Stage

FLICKERS = 300


def shares_of_the_pause(freqs: list[float] | None) -> np.ndarray:
    config, random = (
        load_config("words120").changed(codes={"freqs": freqs}),
        np.random.default_rng(0),
    )
    stage, timing = Stage(config.keyboard, config.codebook), config.timing
    strengths = random.uniform(1, 10, len(config.codebook)).tolist()
    loop = WritingLoop(config, open_writer(config.text, config.keyboard.labels), stage, strengths)
    seconds = []
    for trial in range(FLICKERS + 1):
        start = time.process_time()
        announced, scene = loop.turn(trial)
        stage.stimulation(
            announced.codes,
            scene.grid,
            refresh=timing.design_refresh,
            seconds=timing.flicker + timing.latency,
        )
        seconds.append(time.process_time() - start)
        decision = Decision(trial=trial, belief=tuple(random.dirichlet([0.3] * 121).tolist()))
        ended = Ended(trial=trial, cued=None, seconds=1, frames=0, dropped=0)
        loop.take(join(announced, ended, decision))
    return np.array(seconds[1:]) / PAUSE_SECONDS  # the first also lays out the board


if __name__ == "__main__":
    for name, freqs in (("120 codes", None), ("4 codes", [8, 10, 12, 15])):
        shares = shares_of_the_pause(freqs)
        print(f"{name}: {np.median(shares):.3f} of the pause (median), {shares.max():.3f} at most")
