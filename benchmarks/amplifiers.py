"""Real EEG through each amplifier's stand-in, live. Takes a quarter of an hour.

    SPELLER_DATA=... python benchmarks/amplifiers.py

Each run calibrates etrca on three blocks, and copies every character of jfpm40 three times with
the other three. The peer is the clean stream.
"""

import json
import os
import string
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from acquisition.amplifiers import AMPLIFIERS

SPELLER = [sys.executable, str(Path(__file__).parents[1] / "run_speller.py")]
TEXT = f"{string.ascii_lowercase} {string.digits},." * 3
SIDE_BY_SIDE = 3


def speller(*arguments: object) -> dict[str, Any]:
    command = [*SPELLER, *map(str, arguments), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout)


def run(amplifier: str | None) -> tuple[float, bool]:
    """The accuracy, and whether the replay selects the same."""
    played = Path(os.environ["SPELLER_DATA"]) / "epochs" / "jfpm40.npz"
    with tempfile.TemporaryDirectory() as out:
        live = speller(
            *("demo", "--headless", "--config", "jfpm40", "--from", played, "--blocks", 3),
            *("--text", TEXT, "--out", out, *(("--amplifier", amplifier) if amplifier else ())),
        )
        return live["accuracy"], speller("replay", live["folder"])["trials"] == live["trials"]


if __name__ == "__main__":
    names = [None, *AMPLIFIERS]
    with ThreadPoolExecutor(SIDE_BY_SIDE) as pool:
        for name, (accuracy, same) in zip(names, pool.map(run, names), strict=True):
            print(
                f"{name or 'clean':12} {accuracy:.1%}; the replay is the same: {same}", flush=True
            )
