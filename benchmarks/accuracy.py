"""Accuracy on real EEG beside SSVEP Analysis Toolbox 0.0.5, and the papers' decoders.

Reads epochs/ and peer-accuracy.csv in $SPELLER_DATA, and prints the tables of docs/decoders.md.
Exits with status 1 if a decoder is more than 2 points below its peer.
"""

import csv
import os
import sys
from collections import defaultdict
from pathlib import Path
from statistics import mean
from typing import Any

import decoding

WINDOWS = (0.3, 0.5, 1.0)
ALLOWANCE = 2.0
SETS = {"J": "jfpm40*.npz", "U": "ucsd12*.npz"}
PEER_NAMES = {
    "FBCCA": "fbcca",
    "OACCA": "oacca",
    "eCCA": "ecca",
    "ms-CCA": "ms-ecca",
    "eTRCA": "etrca",
    "ms-eTRCA": "ms-etrca",
    "eSSCOR": "sscor",
    "TDCA": "tdca",
}
#: Decoders that the peer lacks: name, data sets, training blocks (None: all but one), the share
#: of targets that is calibrated, and options.
WITHOUT_PEER: list[tuple[str, str, int | None, float, dict[str, Any]]] = [
    ("cca", "JU", 0, 1, {}),
    *(("trca", "JU", blocks, 1, {}) for blocks in (2, None)),
    *(("mp-md", "JU", None, 1, {"filters": half}) for half in ("md2+mp", "md2", "mp")),
    ("t-ecca", "JU", None, 1 / 2, {}),
    *(("cross-subject", "U", blocks, 1, {}) for blocks in (2, None)),
    ("lst", "U", 1, 1, {}),
    *(
        (name, "U", 1, share, {})
        for name in ("sd-lst", "ms-lst", "ms-lst-oa", "stcca")
        for share in (1, 5 / 12)
    ),
]


def accuracies(files: list[Path], name: str, blocks: int | None, **settings: Any) -> list[float]:
    """Per cent at each window, averaged over the files."""
    counts = [] if blocks is None else [blocks]
    results = decoding.evaluate(
        files, decoders=[name], windows=WINDOWS, train_blocks=counts, **settings
    )
    return [100 * mean(r.accuracy for r in results if r.window == window) for window in WINDOWS]


def peer_accuracies(table: Path) -> dict[tuple[str, str, int], float]:
    """Per cent by decoder, data set and training blocks, averaged over windows and files."""
    cells = defaultdict(list)
    with table.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if row["decoder"] in PEER_NAMES and float(row["window"]) in WINDOWS:
                key = PEER_NAMES[row["decoder"]], row["file"][0].upper(), int(row["train_blocks"])
                cells[key].append(100 * float(row["accuracy"]))
    return {key: mean(values) for key, values in cells.items()}


def print_row(name: str, blocks: int | None, *cells: str) -> None:
    count = "all but one" if blocks is None else blocks
    print(f"| {name} | {count} | {' | '.join(cells)} |", flush=True)


def slashed(values: list[float]) -> str:
    return " / ".join(f"{value:.1f}" for value in values)


def against_peer(files: dict[str, list[Path]], peer: dict[tuple[str, str, int], float]) -> float:
    """Print the table, and return our worst lead over the peer."""
    all_but_one = {key: max(n for _, each, n in peer if each == key) for key in SETS}
    leads = []
    print("| Decoder | Blocks | J | J - peer | U | U - peer |\n|---|---|---|---|---|---|")
    for name in PEER_NAMES.values():
        for count in sorted(n for decoder, key, n in peer if (decoder, key) == (name, "J")):
            blocks = None if count == all_but_one["J"] else count
            cells = []
            for key in SETS:
                ours = accuracies(files[key], name, blocks)
                theirs = peer[name, key, all_but_one[key] if blocks is None else blocks]
                leads.append(mean(ours) - theirs)
                cells += [slashed(ours), f"{leads[-1]:+.1f}"]
            print_row(f"`{name}`", blocks, *cells)
    return min(leads)


def without_peer(files: dict[str, list[Path]]) -> None:
    sizes = {key: len(decoding.load_epochs(paths[0]).freqs) for key, paths in files.items()}
    print("\n| Decoder | Blocks | Targets calibrated | J | U |\n|---|---|---|---|---|")
    for name, sets, blocks, share, options in WITHOUT_PEER:
        targets = {key: round(share * sizes[key]) for key in sets}
        cells = {
            key: slashed(accuracies(files[key], name, blocks, targets=count, options=options))
            for key, count in targets.items()
        }
        shown = ", ".join(f"{count} of {sizes[key]}" for key, count in targets.items())
        shown = "none" if blocks == 0 else "all" if share == 1 else shown
        label = " ".join([f"`{name}`", *options.values()])
        print_row(label, blocks, shown, *(cells.get(key, "") for key in SETS))
    alone = [[accuracies([path], "ms-lst-oa", 1) for path in files[key]] for key in SETS]
    means = (slashed([mean(column) for column in zip(*rows, strict=True)]) for rows in alone)
    print_row("`ms-lst-oa` without sources", 1, "all", *means)


def main() -> int:
    if "SPELLER_DATA" not in os.environ:
        sys.exit("Set SPELLER_DATA to the folder that holds epochs/ and peer-accuracy.csv.")
    data = Path(os.environ["SPELLER_DATA"])
    files = {key: sorted((data / "epochs").glob(pattern)) for key, pattern in SETS.items()}
    worst = against_peer(files, peer_accuracies(data / "peer-accuracy.csv"))
    without_peer(files)
    print(f"\nWorst difference from the peer: {worst:+.1f} points.")
    return int(worst < -ALLOWANCE)


if __name__ == "__main__":
    sys.exit(main())
