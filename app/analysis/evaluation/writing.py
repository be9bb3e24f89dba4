"""The writing rate of a person's recorded trials, measured through the writing loop."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from rich import box
from rich.table import Table
from rich.text import Text

from app.config import Config
from app.config.codes import with_codes
from app.errors import UsageError
from app.progress import progress
from app.text import Writer, correct_characters, open_writer
from app.text.lists import read_entries
from app.training.fitting import holds_trials_of
from app.training.models import needs_model, new_model
from app.training.sources import Source
from app.writing.coding import check_codes
from app.writing.copyist import wanted_key
from app.writing.playback import Playback
from decoding import DecodingError, Epochs

log = logging.getLogger(__name__)

#: So many lines are copied, and each is given up after so many seconds.
LINES, LONGEST_LINE = 10, 600.0
HOUR = 3600.0


@dataclass(frozen=True)
class WritingRate:
    """One file under one condition."""

    file: str
    #: The correct characters that stand at the end, over the whole time.
    characters_per_minute: float
    #: The share of the selections that took another key than the watched one.
    wrong: float
    flickers_per_selection: float
    #: Selections in an hour of the file's rest trials, waking the board included. None without any.
    false_per_hour: float | None
    decoder: str
    train_blocks: int
    window: float

    def row(self) -> dict[str, Any]:
        """The result as it appears in JSON and CSV."""
        return asdict(self)


def read_lines(path: Path) -> list[str]:
    """The first lines of a text file that are not empty."""
    if not (lines := list(filter(None, read_entries(path)))):
        raise UsageError(f"{path} holds no text. Give a file with one phrase on each line.")
    return lines[:LINES]


def open_playback(
    epochs: Epochs,
    config: Config,
    blocks: int,
    sources: Sequence[Source] = (),
    *,
    seed: int = 0,
    learns: bool = False,
) -> Playback:
    """Calibrate on the first ``blocks`` blocks, and put the file's codes on the board."""
    numbers, timing = np.unique(epochs.block), config.timing
    if not (blocks or not needs_model(config.decoder.name)) or not 0 <= blocks < len(numbers):
        raise UsageError(
            f"There are {len(numbers)} blocks, and at least one must be left to write with. Give "
            f"--train-blocks from {int(needs_model(config.decoder.name))} to {len(numbers) - 1}."
        )
    config = with_codes(config, epochs.codes)
    check_codes(config, config.decoder.name)
    epochs.cut(timing.flicker, timing.latency)  # refuses a window that is too long
    first = np.isin(epochs.block, numbers[:blocks])
    if len(missing := np.setdiff1d(np.arange(epochs.codes.size), epochs.y[~first])):
        raise UsageError(
            f"No trial of {epochs.codes.names[missing[0]]} is left after {blocks} blocks of "
            "calibration. Train on fewer blocks."
        )
    model = new_model(
        config,
        channels=epochs.channels,
        sfreq=epochs.sfreq,
        refresh=epochs.refresh,
        # The rest trials are all played, so the model must not know them.
        calibration=replace(epochs.select(first), rest=None) if blocks else None,
        sources=[source for source in sources if not holds_trials_of(source, epochs)],
    )
    if epochs.rest is not None and epochs.rest.shape[-1] - epochs.onset < model.samples:
        log.warning(
            "The rest trials are shorter than the latency and the window, and are left out."
        )
        epochs = replace(epochs, rest=None)
    return Playback(config, model, epochs.select(~first), seed=seed, learns=learns)


def empty_board(config: Config) -> Writer:
    """A writer with no text, who learns no words."""
    return open_writer(replace(config.text, learn=False), config.keyboard.labels)


def copy_lines(
    playback: Playback, lines: Sequence[str], step: Callable[[], None] = lambda: None
) -> tuple[float, float, float]:
    """The characters a minute, the share of wrong selections, and the flickers a selection."""
    characters = flickers = selections = wrong = 0
    seconds = 0.0
    for line in map(empty_board(playback.config).as_typed, lines):
        writer = empty_board(playback.config)
        copy, loop = writer.copy(f"{line} ", ignore_case=True, mend=True), playback.open(writer)
        deadline = seconds + LONGEST_LINE
        while seconds < deadline and (key := wanted_key(loop, copy)) is not None:
            played = playback.flicker(loop, key)
            seconds += played.seconds
            flickers += 1
            selections += played.trial.selected is not None
            wrong += played.trial.selected not in (None, key)
        characters += correct_characters(writer.text, line) + (copy.next_key() is None)
        step()
    return 60 * characters / seconds, wrong / max(selections, 1), flickers / max(selections, 1)


def count_false_selections(playback: Playback) -> int:
    """How many selections an hour of rest makes, from an awake board."""
    loop, seconds, false = playback.open(empty_board(playback.config)), 0.0, 0
    while seconds < HOUR:
        played = playback.flicker(loop, None)
        seconds += played.seconds
        false += played.trial.selected is not None
    return false


def measure_writing(
    path: Path,
    epochs: Epochs,
    lines: Sequence[str],
    config: Config,
    blocks: int,
    sources: Sequence[Source] = (),
) -> WritingRate:
    """Follow the protocol of docs/writing-rate.md, with the decoder and window of ``config``."""
    with progress(f"Writing with {path.stem}", len(lines) + 1) as step:
        try:
            playback = open_playback(epochs, config, blocks, sources)
        except (DecodingError, UsageError) as error:
            raise UsageError(f"{path}: {error}") from error
        figures = copy_lines(playback, lines, step)
        false = count_false_selections(playback) if playback.rests else None
    return WritingRate(
        str(path), *figures, false, config.decoder.name, blocks, config.timing.flicker
    )


def writing_table(results: Sequence[WritingRate]) -> Table:
    """One row for each file and condition."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column("File", overflow="fold")
    table.add_column("Decoder", no_wrap=True)
    headings = "Blocks", "Window\n(s)", "Characters\na minute", "Wrong\n(%)"
    for heading in (*headings, "Flickers a\nselection", "False\nan hour"):
        table.add_column(heading, justify="right")
    for result in results:
        table.add_row(
            Text(Path(result.file).stem),
            Text(result.decoder),
            str(result.train_blocks),
            f"{result.window:g}",
            f"{result.characters_per_minute:.1f}",
            f"{100 * result.wrong:.1f}",
            f"{result.flickers_per_selection:.1f}",
            "" if result.false_per_hour is None else f"{result.false_per_hour:g}",
        )
    return table
