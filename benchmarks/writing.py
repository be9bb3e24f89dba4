"""Correct characters per minute, live, with real EEG played through LSL. Takes 25 minutes.

    SPELLER_DATA=... python benchmarks/writing.py

One calibration serves every row, and spelling plays only the other trials. Those are few and
repeat, so adaptation is off. The peer is the same board and decoder without suggestions.
"""

from live_rig import data, open_lab, real_eeg  # isort: skip

import numpy as np

from app.config import load_config
from app.rig.simulator import simulation_of
from app.textfiles import read_text

PHRASES, BLOCKS = 10, 3


def main() -> None:
    text = " ".join(read_text(data() / "phrases.txt").lower().splitlines()[:PHRASES])
    words = load_config("words40").changed(decoder={"adapt": False}, calibration={"blocks": BLOCKS})
    fixed = words.decoder.model_copy(update={"stop": None})
    rows = {
        "no suggestions, and nothing to read": words.changed(
            text={"suggestions": False}, timing={"reading": 0}
        ),
        "words40, 0.5 s to read": words,
        "words40, 1 s to read": words.changed(timing={"reading": 1}),
        "0.5 s to read, no prior": words.changed(text={"prior": False}),
        "0.5 s to read, fixed 0.5 s flicker": words.changed(timing={"flicker": 0.5}).model_copy(
            update={"decoder": fixed}
        ),
        "jfpm40 with etrca, errors unmended": load_config("jfpm40"),
    }
    with open_lab(simulation_of(real_eeg(), words.eeg)) as lab:
        model = lab.calibrate(words)
        peer = None
        print(f"{len(text)} characters")
        for name, config in rows.items():
            result = lab.copy(config, model, text)
            peer = peer or result.characters_per_minute
            flicker = np.mean([trial.seconds for trial in result.trials])
            print(
                f"{name:36} {len(result.trials):3} selections, {result.accuracy:.1%} right, "
                f"{flicker:.2f} s of flicker, {result.characters_per_minute:5.1f} a minute "
                f"({result.characters_per_minute / peer:.2f} x)",
                flush=True,
            )


if __name__ == "__main__":
    main()
