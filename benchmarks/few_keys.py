"""A sentence written live with no cue on the small boards, with real EEG. Takes ten minutes.

    SPELLER_DATA=... python benchmarks/few_keys.py

The simulated writer mends its errors and looks away now and then. The trials that are left after
the calibration are few and repeat, so adaptation is off.
"""

from live_rig import data  # isort: skip

import json
import subprocess
import sys
import tempfile
from pathlib import Path

SPELLER = [sys.executable, str(Path(__file__).parents[1] / "run_speller.py")]
SENTENCE = "Please open the window and bring me some water"


def write(board: str, eeg: Path, blocks: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "rig.yaml").write_text(f"extends: {board}\ndecoder: {{adapt: false}}\n")
        options = "--config", "rig.yaml", "--blocks", str(blocks), "--from", str(eeg)
        command = [*SPELLER, "demo", "--headless", "--free", "--json", "--text", SENTENCE, *options]
        run = subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True)
    result = json.loads(run.stdout)
    selections = sum(trial["selected"] is not None for trial in result["trials"])
    return (
        f"{board}, {eeg.stem}: {result['text']!r} in {len(result['trials'])} trials and "
        f"{selections} selections, {result['characters_per_minute']:.1f} characters a minute"
    )


if __name__ == "__main__":
    print(write("words4", data() / "other-labs" / "openvep4-s03.npz", blocks=6), flush=True)
    for person in sorted((data() / "epochs").glob("ucsd12-*.npz")):
        print(write("words12", person, blocks=2), flush=True)
