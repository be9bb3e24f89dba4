"""``evaluate --write``: the writing rate of recorded trials."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

from app.cli.options import FREE_DECODER, with_flags
from app.cli.output import Printed


def write_rate(
    files: Sequence[Path],
    phrases: Path,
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
    from app.training.cutting import read_epochs
    from app.training.models import within_trials
    from app.training.sources import load_sources

    lines, results = read_lines(phrases), []
    names = decoders or [chosen_decoder(config) or FREE_DECODER]
    for path, name, latency in product(files, names, latencies or [settings.timing.latency]):
        asked = with_flags(settings, decoder=name, sources=sources)
        asked = asked.changed(timing={"latency": latency})
        given = asked if config else None
        epochs = read_epochs(path, given, window=max(windows, default=None), latency=latency)
        usual_blocks = min(asked.calibration.blocks, len(np.unique(epochs.block)) // 2)
        others = load_sources(asked)
        for blocks, window in product(
            train_blocks or [usual_blocks], windows or [within_trials(asked, epochs).timing.flicker]
        ):
            condition = asked.changed(timing={"flicker": window})
            results.append(measure_writing(path, epochs, lines, condition, blocks, others))
    rows = [result.row() for result in results]
    if out:
        out.mkdir(parents=True, exist_ok=True)
        write_csv(out / "writing.csv", rows)
    return Printed(writing_table(results), rows)
