"""Does real EEG at rest wake the board or call for help, and how long does it take on purpose?

    SPELLER_DATA=... python benchmarks/resting.py [RECORDING...]

Each recording calibrates on its first blocks, and then drives the writing loop on words40 with its
other trials. A night is eight hours of its rest trials, from a resting board; a board that wakes
is left to go to rest again by itself. The trials repeat, so nothing is learned from them.
"""

from live_rig import data  # isort: skip

import sys
from collections import Counter
from collections.abc import Callable

import numpy as np

from app.analysis.evaluation.writing import empty_board, open_playback
from app.config import load_config
from app.text.keys import Action
from app.writing.loop import PROBE_SECONDS, SETTLED_SECONDS, WritingLoop
from app.writing.playback import Playback
from decoding import load_epochs

NIGHT, TRIES, LONGEST_TRY = 8 * 3600, 30, 120
#: Each recording's calibration blocks and longest window.
RECORDINGS = {
    "openvep32-s01-day2": (5, 1.3),
    "openvep32-s01-redgreen": (5, 1.3),
    "lights4-s01": (3, 3.0),
    "web12-s01": (2, 1.2),
    "exo3-s01": (4, 3.0),
    "exo3-s03": (4, 3.0),
    "exo3-s06": (4, 3.0),
    "exo3-s12": (4, 3.0),
    "dsi3-s01": (1, 3.0),
}


def resting_loop(playback: Playback) -> WritingLoop:
    loop = playback.open(empty_board(playback.config))
    loop.rest()
    return loop


def settled_loop(playback: Playback) -> WritingLoop:
    """A board whose belief and pauses are those of a long rest."""
    loop = resting_loop(playback)
    for _ in range(500):
        if loop.scene().dark and loop.turn(0).announced.wait >= PROBE_SECONDS:
            return loop
        playback.flicker(loop, None)
    sys.exit("This recording's rest never lets the board settle.")


def night(playback: Playback) -> Counter[str]:
    """Count what eight hours of rest do."""
    loop, counts = resting_loop(playback), Counter[str]()
    while counts["seconds"] < NIGHT:
        rested, asked = bool(loop.standby), loop.board.asks
        played = playback.flicker(loop, None)
        counts["seconds"] += played.seconds
        counts["flicker"] += played.trial.seconds
        counts["wakes"] += rested and not loop.standby
        counts["questions"] += loop.board.asks and not asked
        counts["calls"] += bool(played.outcome.effect and played.outcome.effect.call)
    return counts


def time_to(playback: Playback, gaze: Callable[[WritingLoop], int], *, call: bool) -> str:
    """The median and the 90th percentile, from the start of a pause between flickers."""
    times = []
    for _ in range(TRIES):
        loop, seconds, done = settled_loop(playback), 0.0, False
        while not done and seconds < LONGEST_TRY:
            played = playback.flicker(loop, gaze(loop))
            seconds += played.seconds
            effect = played.outcome.effect
            done = bool(effect and effect.call) if call else not loop.standby
        times.append(seconds if done else np.inf)
    median, slow = np.quantile(times, [0.5, 0.9], method="higher")
    return f"{median:.1f} s ({slow:.1f}), {np.isinf(times).sum()} failed"


def at_wake_key(loop: WritingLoop) -> int:
    return loop.standby.way_out if loop.standby else 0


def at_help(loop: WritingLoop) -> int:
    return loop.board.find(Action.CALL if loop.board.asks else Action.ASK_TO_CALL)


def main(names: list[str]) -> None:
    for name in names:
        blocks, window = RECORDINGS[name]
        epochs = load_epochs(data() / "other-labs" / f"{name}.npz")
        config = load_config("words40").changed(
            timing={"flicker": window}, alone={"dark_after": SETTLED_SECONDS}
        )
        playback = open_playback(epochs, config, blocks)
        line = f"{name}: pauses for {settled_loop(playback).turn(0).announced.wait:g} s"
        line += f"; wakes in {time_to(playback, at_wake_key, call=False)}"
        line += f"; calls in {time_to(playback, at_help, call=True)}"
        if playback.rests and len(epochs.rest) > 1:
            counts = night(playback)
            line += (
                f"; a night of {len(epochs.rest)} rest trials has {counts['wakes']} wakes, "
                f"{counts['questions']} questions and {counts['calls']} calls, "
                f"and flickers for {counts['flicker'] / counts['seconds']:.0%}"
            )
        print(line, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(RECORDINGS))
