"""How long a mistake in a configuration takes to be reported.

    python benchmarks/start_up.py

The peer is a Python that only imports the libraries that reading a configuration needs.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROUNDS = 7
SPELLER = [sys.executable, str(Path(__file__).parents[1] / "run_speller.py")]
PEER = [sys.executable, "-c", "import numpy, pydantic, typer, yaml, rich"]
COMMANDS = (
    *("demo", "simulate", "check", "calibrate --subject S", "spell --subject S"),
    *("train run --model m.npz", "replay run", "evaluate e.npz", "keystrokes p.txt", "inspect r"),
)


def seconds(command: list[str], folder: str, expected: str) -> float:
    start = time.perf_counter()
    errors = subprocess.run(command, cwd=folder, capture_output=True, text=True).stderr
    assert expected in errors, errors
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "rig.yaml").write_text("timing: {fliker: 1}\n")
        for name in COMMANDS:
            command = [*SPELLER, *name.split(), "--config", "rig.yaml"]
            pairs = [
                (seconds(command, folder, "Did you mean 'flicker'"), seconds(PEER, folder, ""))
                for _ in range(ROUNDS)
            ]
            ours, peer = map(min, zip(*pairs, strict=True))
            print(f"{name.split()[0]:10} {ours:.2f} s, {ours / peer:.1f} x the peer's {peer:.2f} s")


if __name__ == "__main__":
    main()
