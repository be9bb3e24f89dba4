"""The free-writing protocol on a user's files, and the table that shows it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import product
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed
from rich import box
from rich.table import Table
from rich.text import Text

from app.analysis.evaluation.cued import Asked
from app.analysis.evaluation.files import Finder
from app.errors import UsageError
from app.progress import progress
from decoding import DecodingError, Epochs, Model, register
from decoding.decoders.registry import origin
from decoding.evaluation.free import SEEDS, FreeScore, FreeTrial, free_model, write_freely

#: The confidence that ends a trial, unless the user or the configuration names one.
STOP = 0.95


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
    paths: Sequence[Path], finder: Finder, asked: Asked, *, jobs: int
) -> list[FreeResult]:
    """Write each file's trials with no cue, under every condition. Nobody is their own source."""
    cells, sessions = [], []
    lent = [str(path.absolute()) for path in asked.sources] or None
    for file in finder.find(paths):
        windows, timing = asked.windows or [file.window], file.config.timing
        (latency,) = asked.searched.get("latency") or [timing.latency]
        epochs = file.read(max(windows), latency)
        stop = asked.settings.get("stop") or file.config.decoder.stop or STOP
        gaze_shift = timing.gaze_shift if asked.gaze_shift is None else asked.gaze_shift
        for name in asked.decoders or [epochs.codes.usual_decoder]:
            config = file.config.changed(decoder={"name": name, "sources": lent})
            sources = finder.head_start(file, epochs, config)
            options = file.options_for([name]) | {"latency": latency}
            for blocks, window in product(asked.settings.get("train_blocks") or [0], windows):
                try:
                    model, left = free_model(
                        epochs, name, window=window, blocks=blocks, sources=sources, options=options
                    )
                except DecodingError as error:
                    raise UsageError(f"{file.path}: {error}") from error
                cell = str(file.path), name, blocks, window, len(model.sources)
                cells.append((cell, gaze_shift))
                sessions += [delayed(_write)(origin(name), model, left, stop, n) for n in SEEDS]
    written = []
    with progress("Writing freely") as step:
        for trials in Parallel(jobs, return_as="generator")(sessions):
            written.append(trials)
            step(len(written), len(sessions))
    each = (written[first : first + len(SEEDS)] for first in range(0, len(written), len(SEEDS)))
    return [
        FreeResult(*cell, FreeScore.of([one for run in runs for one in run], gaze_shift))
        for (cell, gaze_shift), runs in zip(cells, each, strict=True)
    ]


def _write(decoder: Any, model: Model, epochs: Epochs, stop: float, seed: int) -> list[FreeTrial]:
    register(decoder, model.decoder)  # a worker has never heard of the user's own
    return write_freely(model, epochs, stop=stop, seed=seed)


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
