"""The ``evaluate`` command."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from app.cli import options
from app.cli.options import comma_list, option, with_flags
from app.cli.output import Printable, Printed, run_command, warn_of
from app.cli.write_rate import write_rate
from app.errors import UsageError

FREE_STOP = 0.95


def evaluate(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="EPOCHS...", help="Epoch files, .mat files, runs or recordings."),
    ],
    decoders: Annotated[
        str | None, option("--decoder", metavar="A,B", help="Decoders to compare.")
    ] = None,
    windows: Annotated[
        str | None, option("--window", metavar="0.3,0.5", help="Windows in seconds.")
    ] = None,
    train_blocks: Annotated[
        str | None,
        option(
            "--train-blocks",
            metavar="1,2",
            help="Blocks to train on; else all but one, or with --free none.",
        ),
    ] = None,
    targets: options.Targets = None,
    train_window: Annotated[
        float | None, option("--train-window", metavar="W", help="Train on W seconds instead.")
    ] = None,
    stop: options.Stop = None,
    latencies: Annotated[
        str | None,
        option("--latency", metavar="0.12,0.14", help="Latencies to search, in seconds."),
    ] = None,
    bands: Annotated[
        str | None, option("--bands", metavar="3,4,5", help="Numbers of bands to search.")
    ] = None,
    free: Annotated[
        bool, option("--free", help="Measure writing with no cue, with the files' rest trials.")
    ] = False,
    write: Annotated[
        Path | None,
        option("--write", metavar="PHRASES", help="Measure how fast these lines are written."),
    ] = None,
    sources: options.Sources = None,
    gaze_shift: Annotated[
        float | None, option("--gaze-shift", metavar="S", help="Seconds, for the ITR; else 0.5.")
    ] = None,
    jobs: Annotated[int, option("--jobs", metavar="N", help="Processes; -1 is one a core.")] = 1,
    scheduler: Annotated[
        str | None, option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")
    ] = None,
    config: options.ConfigName = None,
    out: Annotated[
        Path | None, option("--out", metavar="DIR", help="Write a CSV file and plots here.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Cross-validate decoders on epoch files or recordings, or measure free writing."""

    def work() -> Printable:
        if write:
            if free or targets or train_window or bands or scheduler:
                raise UsageError(
                    "--write takes no --free, --targets, --train-window, --bands or --scheduler. "
                    "Leave those out."
                )
            return write_rate(
                files,
                write,
                config=config,
                decoders=comma_list(decoders, str, "--decoder"),
                windows=comma_list(windows, float, "--window"),
                train_blocks=comma_list(train_blocks, int, "--train-blocks"),
                latencies=comma_list(latencies, float, "--latency"),
                stop=stop,
                gaze_shift=gaze_shift,
                sources=sources,
                out=out,
            )
        from app.config import PLAIN_PRESET, load_config

        settings = load_config(config or PLAIN_PRESET)
        timing = settings.timing
        # With dynamic stopping the flicker is only a limit, which a calibration need not reach.
        longest = timing.calibration_window if settings.decoder.stop else timing.flicker
        lengths = comma_list(windows, float, "--window") or [min(timing.flicker, longest)]
        searched = comma_list(latencies, float, "--latency")
        if free and (targets or train_window or bands or scheduler or len(searched) > 1):
            raise UsageError(
                "--free takes one --latency, and no --targets, --train-window, --bands or "
                "--scheduler. Leave those out."
            )
        if sources and not free:
            raise UsageError(
                "--source goes with --free. Otherwise the other files are the sources."
            )
        if out:
            out.mkdir(parents=True, exist_ok=True)
        import decoding
        from app.analysis.evaluation import result_rows, results_table, save_results
        from app.progress import progress
        from app.training.cutting import read_epochs

        load = partial(
            read_epochs,
            config=settings if config else None,
            window=max(*lengths, train_window or 0),
            latency=max(searched, default=timing.latency),
        )
        names = comma_list(decoders, str, "--decoder")
        blocks = comma_list(train_blocks, int, "--train-blocks")
        between = timing.gaze_shift if gaze_shift is None else gaze_shift
        shared = {"latency": timing.latency, "mains": settings.eeg.mains} | settings.decoder.options
        if free:
            from app.analysis.evaluation.free import evaluate_free, free_table
            from app.runs.tables import write_csv
            from app.training.sources import load_sources

            written = evaluate_free(
                files,
                load=load,
                sources={
                    name: load_sources(with_flags(settings, decoder=name, sources=sources))
                    for name in names or [options.FREE_DECODER]
                },
                windows=lengths,
                train_blocks=blocks or [0],
                stop=stop or settings.decoder.stop or FREE_STOP,
                gaze_shift=between,
                options=shared | ({"latency": searched[0]} if searched else {}),
                jobs=jobs or 1,
            )
            rows = [result.row() for result in written]
            if out:
                write_csv(out / "free.csv", rows)
            return Printed(free_table(written), rows)

        with progress("Evaluating") as step:
            results = decoding.evaluate(
                files,
                decoders=names or [settings.decoder.name],
                windows=lengths,
                train_blocks=blocks,
                targets=targets,
                train_window=train_window,
                stop=stop,
                latencies=searched,
                bands=comma_list(bands, int, "--bands"),
                gaze_shift=between,
                options=shared,
                jobs=jobs,
                scheduler=scheduler,
                load=load,
                progress=step,
                notify=lambda sentence: warn_of([sentence]),
            )
        if out:
            save_results(results, out)
        return Printed(results_table(results), result_rows(results))

    run_command(work, as_json=as_json)
