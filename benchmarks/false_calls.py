"""Does real EEG at rest ever call for help?

    SPELLER_DATA=... python benchmarks/false_calls.py [ORDERS]

Every file of other-labs/ that has rest trials is played to a word board in shuffled orders, rest
and attended trials mixed, with no calibration and after one. The decoder stops at 0.95, learns as
it does live and sees no label. The attended trials select what they happen to, so they open the
question far more often than a person would, and leave it for the rest trials to confirm.
"""

from live_rig import data  # isort: skip

import sys
from collections import Counter
from dataclasses import replace

import numpy as np

import decoding
from app.session.live_writing import IDLE_TRIALS
from app.text import TextSettings, open_writer
from app.text.keys import Action

LATENCY, LONGEST = 0.14, 3.0
BOARDS = {4: "words4", 12: "words12", 40: "words40"}


def play(epochs: decoding.Epochs, rest: np.ndarray, *, calibrated: bool, seed: int) -> Counter[str]:
    """Count what the rest trials of one order do."""
    random = np.random.default_rng(seed)
    own = epochs.block < (epochs.block.max() + 1) // 3
    calibration = replace(epochs, X=epochs.X[own], y=epochs.y[own], block=epochs.block[own])
    samples = min(epochs.X.shape[-1], rest.shape[-1]) - epochs.onset - 1
    model = decoding.Model(
        decoder="likelihood",
        options={},
        freqs=epochs.freqs,
        phases=epochs.phases,
        channels=epochs.channels,
        sfreq=epochs.sfreq,
        refresh=epochs.refresh,
        latency=LATENCY,
        mains="auto",
        window=min(LONGEST, samples / epochs.sfreq - LATENCY),
        calibration=calibration if calibrated else None,
    )
    selector = decoding.Selector(model, stop=0.95)

    size = min(size for size in BOARDS if size >= len(epochs.freqs))
    writer = open_writer(TextSettings(BOARDS[size]), [""] * size)
    # The help key and the confirmation, which is the first key, are among those that get a code.
    needed = [0, writer.standby().board.find(Action.ASK_TO_CALL)]
    keys = random.permutation(list(dict.fromkeys([*needed, *range(size)]))[: len(epochs.freqs)])

    attended = epochs.X[~own] if calibrated else epochs.X
    queue = [(trial, False) for trial in random.permutation(attended)]
    queue += [(trial, True) for trial in random.permutation(rest)]
    counts, standby, idle, asked_at_rest = Counter[str](), None, 0, False
    for number, place in enumerate(random.permutation(len(queue))):
        signal, at_rest = queue[place][0][:, epochs.onset :], queue[place][1]
        board, prior = (standby or writer).board, (standby or writer).prior[keys]
        selector.start(prior=prior / prior.sum(), rest=True)
        checks = (selector.check(signal[:, :end]) for end in selector.checkpoints)
        selection = next(filter(None, checks))
        key = None if selection.target is None else int(keys[selection.target])
        action = None if key is None else board.keys[key].action
        if action == Action.ASK_TO_CALL:
            asked_at_rest = at_rest
        counts["rest trials"] += at_rest
        counts["selected a key"] += at_rest and key is not None
        counts["met the question"] += at_rest and board.asks
        counts["confirmed a call"] += at_rest and action == Action.CALL
        counts["asked, and an attended trial confirmed"] += (
            asked_at_rest and not at_rest and action == Action.CALL
        )

        if standby:
            standby.select(key)
            standby = None if standby.awake else standby
            continue
        selector.learn(number, signal[:, : selection.samples], selection)
        for trial in () if key is None else writer.press(key, number).erased:
            selector.unlearn(trial)
        idle = idle + 1 if key is None else 0
        if idle == IDLE_TRIALS:
            standby, idle = writer.standby(), 0
    return counts


def main(orders: int) -> None:
    total = Counter[str]()
    for path in sorted((data() / "other-labs").glob("*.npz")):
        if not len(rest := np.load(path).get("rest", ())):
            continue
        epochs = decoding.load_epochs(path)
        for calibrated in (False, True):
            counts = Counter[str]()
            for seed in range(orders):
                counts.update(play(epochs, rest, calibrated=calibrated, seed=seed))
            total.update(counts)
            start = "calibrated" if calibrated else "calibration-free"
            print(f"{path.stem}, {start}: {dict(counts)}", flush=True)
    print(f"All: {dict(total)}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10)
