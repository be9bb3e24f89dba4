"""Reading 16 channels at 250 Hz as text, against pandas alone.

python benchmarks/reading.py [HOURS ...]
"""

import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from acquisition import EegSettings, open_recording

SFREQ, CHANNELS, MINUTE = 250, 16, 15_000


def write(path: Path, hours: float) -> None:
    """Noise in muse-lsl's layout, with a marker every four seconds."""
    eeg = np.random.default_rng(0).normal(0, 30, (MINUTE, CHANNELS))
    rows = [
        ",".join(f"{v:.3f}" for v in row) + f",{int(i % 1000 == 0)}" for i, row in enumerate(eeg)
    ]
    with path.open("w", encoding="utf-8") as file:
        print("timestamps", *(f"E{n}" for n in range(CHANNELS)), "Marker0", sep=",", file=file)
        for start in range(0, round(hours * 60) * MINUTE, MINUTE):
            file.writelines(f"{1.7e9 + i / SFREQ:.3f},{row}\n" for i, row in enumerate(rows, start))


def read(path: Path) -> None:
    """Open the file, and take every packet that a replay would."""
    deque(open_recording(path, EegSettings()).packets(), maxlen=0)


def cpu_seconds(reader: Callable[[Path], object], path: Path) -> float:
    start = time.process_time()
    reader(path)
    return time.process_time() - start


def main() -> None:
    for hours in map(float, sys.argv[1:] or (1, 10)):
        with tempfile.TemporaryDirectory() as folder:
            write(path := Path(folder) / "run.csv", hours)
            repeats = range(3 if hours <= 1 else 1)
            ours, theirs = (min(cpu_seconds(r, path) for _ in repeats) for r in (read, pd.read_csv))
        print(f"{hours:g} h: {ours:.1f} s, pandas {theirs:.1f} s, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
