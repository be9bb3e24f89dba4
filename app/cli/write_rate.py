"""``evaluate --write``: the writing rate of recorded trials."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

from app.cli.options import with_flags
from app.cli.output import Printed

if TYPE_CHECKING:
    from app.analysis.evaluation.files import Finder


def write_rate(
    files: Sequence[Path],
    phrases: Path,
    finder: "Finder",
    *,
    config: str | None,
    decoders: Sequence[str],
    windows: Sequence[float],
    train_blocks: Sequence[int],
    latencies: Sequence[float],
    stop: float | None,
    gaze_shift: float | None,
    sources: list[Path] | None,
    out: Path | None,
) -> Printed:
    """Measure each file under each combination of the lists. An empty one has its default."""
    from app.config import chosen_decoder, load_config

    settings = load_config(config).changed(
        decoder={"stop": stop}, timing={"gaze_shift": gaze_shift}
    )
    import numpy as np

    from app.analysis.evaluation.writing import measure_writing, read_lines, writing_table
    from app.runs.tables import write_csv
    from app.training.models import within_trials

    lines, results = read_lines(phrases), []
    names = decoders or [chosen_decoder(config) or ""]
    latencies = latencies or [settings.timing.latency]
    for file, name, latency in product(finder.find(files), names, latencies):
        epochs = file.read(max(windows, default=None), latency)
        usual = epochs.codes.usual_decoder
        asked = with_flags(settings, decoder=name or usual, sources=sources)
        asked = asked.changed(timing={"latency": latency})
        usual_blocks = min(asked.calibration.blocks, len(np.unique(epochs.block)) // 2)
        others = finder.head_start(file, epochs, asked)
        for blocks, window in product(
            train_blocks or [usual_blocks], windows or [within_trials(asked, epochs).timing.flicker]
        ):
            condition = asked.changed(timing={"flicker": window})
            results.append(measure_writing(file.path, epochs, lines, condition, blocks, others))
    rows = [result.row() for result in results]
    if out:
        out.mkdir(parents=True, exist_ok=True)
        write_csv(out / "writing.csv", rows)
    return Printed(writing_table(results), rows)
