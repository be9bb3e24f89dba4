"""Text entry: the selections saved, and the time that suggestions take.

Run as ``python benchmarks/text.py [savings] [speed]`` with SPELLER_DATA set.
"""

import gc
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from app.text import TextSettings, Writer, count_keystrokes, open_writer

DATA = Path(os.environ["SPELLER_DATA"])
PHRASES = (DATA / "phrases.txt").read_text(encoding="utf-8").splitlines()
CHINESE = Path(__file__).with_name("sentences-zh.txt").read_text(encoding="utf-8").splitlines()
BOARDS = [
    (TextSettings("words4"), [""] * 4, PHRASES),
    (TextSettings("words12"), [""] * 12, PHRASES),
    (TextSettings("words40"), [""] * 40, PHRASES),
    (TextSettings("words120"), [""] * 120, PHRASES),
    (TextSettings("pinyin120"), [""] * 120, CHINESE),
]
OPEN_WRITER = """
import sys, time, app.text as text
start = time.perf_counter()
text.open_writer(text.TextSettings(sys.argv[1]), [""] * int(sys.argv[2])).keys
print(time.perf_counter() - start)
"""


def cues(writer: Writer, lines: Iterable[str]) -> Iterator[int]:
    """The keys that write ``lines``. The caller presses each."""
    for line in lines:
        copy = writer.copy(line + " ", ignore_case=True)
        while (key := copy.next_key()) is not None:
            yield key


def savings() -> None:
    for settings, labels, lines in BOARDS:
        count = count_keystrokes(lines, settings, labels)
        print(
            f"{settings.layout}: {count.selections} selections for {count.characters} characters, "
            f"{count.selections / count.characters:.3f} each, {count.savings:.1%} saved"
        )


def speed() -> None:
    """One writer takes all the lines, so its text and its own words grow as in a long run."""
    for settings, labels, lines in BOARDS:
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, "-c", OPEN_WRITER, settings.layout, str(len(labels))]
            environment = os.environ | {"SPELLER_CACHE": cache}
            first, later = (float(subprocess.check_output(command, env=environment)) for _ in "12")
        writer, times = open_writer(settings, labels), []
        gc.freeze()  # as an open display does
        for trial, key in enumerate(cues(writer, lines)):
            start = time.perf_counter()
            writer.press(key, trial)
            _ = writer.keys, writer.prior
            times.append(1000 * (time.perf_counter() - start))
        print(
            f"{settings.layout}: opens in {first:.2f} s at first, {later:.2f} s once cached; "
            f"next board in {np.median(times):.1f} ms (median), "
            f"{np.percentile(times, 99):.1f} ms (99th percentile), {max(times):.1f} ms (longest)"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (savings, speed)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part {unknown.pop()!r}. Choose from {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        parts[name]()
