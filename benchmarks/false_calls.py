"""Does real EEG at rest ever call for help?

    SPELLER_DATA=... python benchmarks/false_calls.py [ORDERS]

The rest trials of every file of other-labs/ are played to the writing loop on words40, in the worst
case: whenever the question "Call for help?" is not open, the benchmark opens it.

- "frozen" calibrates on a third of the blocks, and plays ten minutes of rest for each order.
- "learning" does so too, but learns as a live run does, and so plays each trial once.
- "no calibration" learns while it writes until some code's trials are used up, and then rests.
"""

from live_rig import data  # isort: skip

import sys
from collections import Counter
from contextlib import suppress

import numpy as np

from app.analysis.evaluation.writing import copy_lines, empty_board, open_playback, read_lines
from app.config import load_config
from app.text.keys import Action
from app.writing.playback import Playback, UsedUp
from decoding import Epochs, load_epochs

LONGEST, SECONDS = 3.0, 600.0


def rest_at_the_question(playback: Playback) -> Counter[str]:
    counts, seconds = Counter[str](), 0.0
    with suppress(UsedUp):
        while seconds < SECONDS:
            writer = empty_board(playback.config)
            writer.press(writer.board.find(Action.ASK_TO_CALL), 0)
            loop = playback.open(writer)
            counts["questions"] += 1
            while loop.board.asks and seconds < SECONDS:
                played = playback.flicker(loop, None)
                seconds += played.seconds
                counts["rest flickers"] += 1
                counts["calls"] += bool(played.outcome.effect and played.outcome.effect.call)
    return counts


def play(epochs: Epochs, start: str, seed: int) -> Counter[str]:
    assert epochs.rest is not None
    config = load_config("words40")
    recorded = (min(epochs.X.shape[-1], epochs.rest.shape[-1]) - epochs.onset - 1) / epochs.sfreq
    config = config.changed(timing={"flicker": min(LONGEST, recorded - config.timing.latency)})
    blocks = 0 if start == "no calibration" else max(1, len(np.unique(epochs.block)) // 3)
    playback = open_playback(epochs, config, blocks, seed=seed, learns=start != "frozen")
    if not blocks:
        with suppress(UsedUp):
            copy_lines(playback, read_lines(data() / "phrases.txt"))
    return rest_at_the_question(playback)


def main(orders: int) -> None:
    total = Counter[str]()
    for path in sorted((data() / "other-labs").glob("*.npz")):
        epochs = load_epochs(path)
        if epochs.rest is None or len(epochs.rest) < 2:
            continue
        for start in ("frozen", "learning", "no calibration"):
            counts = Counter[str]()
            for seed in range(orders):
                counts.update(play(epochs, start, seed))
            total.update(counts)
            print(f"{path.stem}, {start}: {dict(counts)}", flush=True)
    print(f"All: {dict(total)}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3)
