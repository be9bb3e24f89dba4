"""The free-writing protocol on a user's files, and the table that shows it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import product
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed
from rich import box
from rich.table import Table
from rich.text import Text

from app.errors import UsageError
from app.progress import progress
from app.training.fitting import holds_trials_of
from app.training.sources import Source
from decoding import DecodingError, Epochs
from decoding.evaluation.free import SEEDS, FreeScore, free_model, write_freely


@dataclass(frozen=True)
class FreeResult:
    """One file under one condition, over all its shuffles."""

    file: str
    decoder: str
    train_blocks: int
    window: float
    #: How many other people were the head start.
    sources: int
    score: FreeScore

    def row(self) -> dict[str, Any]:
        """The result as it appears in JSON and CSV."""
        fields = asdict(self)
        score = fields.pop("score")
        return fields | score


def evaluate_free(
    files: Sequence[Path],
    *,
    load: Callable[[Path], Epochs],
    sources: Mapping[str, Sequence[Source]],
    windows: Sequence[float],
    train_blocks: Sequence[int],
    stop: float,
    gaze_shift: float,
    options: Mapping[str, Any],
    jobs: int,
) -> list[FreeResult]:
    """Write each file's trials with no cue, under every condition.

    ``sources`` holds, for each decoder to test, the other people whom it may use. A source with
    trials of the file under test is left out for that file.
    """
    cells, sessions = [], []
    for path in files:
        epochs = load(path)
        for name, blocks, window in product(sources, train_blocks, windows):
            others = [one for one in sources[name] if not holds_trials_of(one, epochs)]
            try:
                model, left = free_model(
                    epochs, name, window=window, blocks=blocks, sources=others, options=options
                )
            except DecodingError as error:
                raise UsageError(f"{path}: {error}") from error
            cells.append((str(path), name, blocks, window, len(model.sources)))
            sessions += [delayed(write_freely)(model, left, stop=stop, seed=n) for n in SEEDS]
    written = []
    with progress("Writing freely") as step:
        for trials in Parallel(jobs, return_as="generator")(sessions):
            written.append(trials)
            step(len(written), len(sessions))
    each = (written[first : first + len(SEEDS)] for first in range(0, len(written), len(SEEDS)))
    return [
        FreeResult(*cell, FreeScore.of([one for run in runs for one in run], gaze_shift))
        for cell, runs in zip(cells, each, strict=True)
    ]


def free_table(results: Sequence[FreeResult]) -> Table:
    """One row for each file and condition."""
    caption = "Right and wrong are shares of the attended trials. The others select nothing."
    table = Table(caption=caption, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column("File", overflow="fold")
    table.add_column("Decoder", no_wrap=True)
    for heading in ("Blocks", "Window\n(s)", "Right\n(%)", "Wrong\n(%)", "Time\n(s)"):
        table.add_column(heading, justify="right")
    table.add_column("Keys at\nrest", justify="right", no_wrap=True)
    table.add_column("False\n/min", justify="right")
    for result in results:
        score = result.score
        table.add_row(
            Text(Path(result.file).stem),
            result.decoder + f" +{result.sources}" * bool(result.sources),
            str(result.train_blocks),
            f"{result.window:g}",
            f"{100 * score.right:.1f}",
            f"{100 * score.wrong:.1f}",
            f"{score.seconds:.2f}",
            f"{score.at_rest}/{score.rests}" if score.rests else "",
            "" if score.false_per_minute is None else f"{score.false_per_minute:.2f}",
        )
    return table
