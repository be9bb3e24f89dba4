"""The writing rates of docs/writing-rate.md, on the real EEG in $SPELLER_DATA.

    python benchmarks/writing.py [rates] [fixed] [names] [live]

``rates`` follows the protocol of ``speller evaluate --write`` for every recording, and ``fixed``
does so with `codes.fixed`, where a board has as many keys as the recording has codes. ``names``
writes names and numbers, which the language model does not expect. ``live`` runs the demo in real
time. Each takes some minutes.
"""

from live_rig import data  # isort: skip

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from app.analysis.evaluation.writing import WritingRate, measure_writing, read_lines
from app.config import load_config
from decoding import Epochs, load_epochs

#: Each set's files, with the blocks to calibrate on, the longest window, and the only channel.
SETS = [
    ("jfpm40", 1, 3.0, None),
    ("jfpm40", 1, 3.0, "Oz"),
    ("ucsd12-*", 1, 3.0, None),
    ("ucsd12-*", 1, 3.0, "Oz"),
    ("web12-*", 2, 1.2, None),
    ("game4-*", 4, 1.3, None),
    ("openvep4-*", 4, 1.3, None),
    ("lights4-*", 3, 3.0, None),
    ("dsi3-*", 1, 3.0, None),
    ("exo3-*", 4, 3.0, None),
    ("openvep32-*", 5, 1.3, None),
]
BOARDS = {4: "words4", 12: "words12", 40: "words40"}
#: Model-written, and none is a real person's.
NAMES = ["ask Zofia Kwarteng", "room 4071", "take Xyzal at 9", "Qvist and Jukka", "code 8kq2z"]
SENTENCE = "my watch fell in the water"


def recordings() -> Iterator[tuple[Path, Epochs, int, float]]:
    for pattern, blocks, window, channel in SETS:
        for path in sorted(data().glob(f"*/{pattern}.npz")):
            epochs = load_epochs(path)
            name = Path(f"{path.stem}, {channel}" if channel else path.stem)
            yield name, epochs.pick([channel]) if channel else epochs, blocks, window


def show(result: WritingRate) -> float:
    false = "" if result.false_per_hour is None else f", {result.false_per_hour} false an hour"
    print(
        f"{result.file:26} {result.characters_per_minute:5.1f} a minute, {result.wrong:5.1%} "
        f"wrong, {result.flickers_per_selection:4.1f} flickers a selection{false}",
        flush=True,
    )
    return result.characters_per_minute


def rates(lines: list[str] | None = None) -> None:
    lines, found = lines or read_lines(data() / "phrases.txt"), []
    for name, epochs, blocks, window in recordings():
        config = load_config("words40").changed(timing={"flicker": window})
        found.append(show(measure_writing(name, epochs, lines, config, blocks)))
    print(f"Of {len(found)}: least {min(found):.1f}, median {median(found):.1f}")


def names() -> None:
    rates(NAMES)


def fixed() -> None:
    lines = read_lines(data() / "phrases.txt")
    for name, epochs, blocks, window in recordings():
        if board := BOARDS.get(epochs.codes.size):
            config = load_config(board).changed(timing={"flicker": window}, codes={"fixed": True})
            show(measure_writing(name, epochs, lines, config, blocks))


def live() -> None:
    """The writer looks away now and then. The trials repeat, so adaptation is off."""
    rig = "extends: words40\ncodes: {freqs: [8, 10, 12, 15]}\ndecoder: {adapt: false}\n"
    eeg = data() / "other-labs" / "openvep4-s03.npz"
    speller = [sys.executable, str(Path(__file__).parents[1] / "run_speller.py")]
    options = "--config", "rig.yaml", "--blocks", "4", "--text", SENTENCE, "--from", str(eeg)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "rig.yaml").write_text(rig)
        command = [*speller, "demo", "--headless", "--free", "--json", *options]
        run = subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True)
    result = json.loads(run.stdout)
    print(f"live: {result['text']!r}, {result['characters_per_minute']:.1f} a minute")
    config = load_config("words40").changed(timing={"flicker": 1.3})
    show(measure_writing(Path("offline"), load_epochs(eeg), [SENTENCE] * 10, config, 4))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (rates, fixed, names, live)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part {unknown.pop()!r}. Choose from {', '.join(parts)}.")
    for part in sys.argv[1:] or parts:
        parts[part]()
