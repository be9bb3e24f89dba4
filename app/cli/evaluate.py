"""The ``evaluate`` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli import options
from app.cli.group import gathering_warnings, group_results
from app.cli.options import comma_list, load_config, named_decoder, option
from app.cli.output import Printable, Printed, run_command
from app.cli.sweeps import numbers, option_values
from app.cli.write_rate import write_rate
from app.errors import UsageError


def evaluate(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="EPOCHS...", help="Epoch files, .mat files, runs, recordings or their folders."
        ),
    ],
    decoders: Annotated[
        str | None,
        option("--decoder", metavar="A,B", help="Decoders to compare; yours as mymodule:MyClass."),
    ] = None,
    windows: Annotated[
        str | None,
        option("--window", metavar="0.3,0.5", help="Windows in seconds, or FROM:TO:STEP."),
    ] = None,
    train_blocks: Annotated[
        str | None,
        option(
            "--train-blocks",
            metavar="1,2",
            help="Blocks to train on; else all but one, or with --free none.",
        ),
    ] = None,
    targets: Annotated[
        str | None, option("--targets", metavar="5,12", help="Calibrate only so many of the keys.")
    ] = None,
    channels: Annotated[
        list[str] | None,
        option("--channels", metavar="O1,Oz", help="A set of channels, or all. Repeat it."),
    ] = None,
    freqs: Annotated[
        list[str] | None,
        option("--freqs", metavar="8-12", help="A set of frequencies, or all. Repeat it."),
    ] = None,
    freq_steps: Annotated[
        str | None,
        option("--freq-step", metavar="0.2,0.4", help="Thin the frequencies to these steps in Hz."),
    ] = None,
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
    searched: Annotated[
        list[str] | None,
        option("--option", metavar="NAME=A,B", help="Values of a decoder's option. Repeat it."),
    ] = None,
    frozen: Annotated[
        bool, option("--no-adapt", help="Let no decoder learn from the test trials.")
    ] = False,
    free: Annotated[
        bool, option("--free", help="Measure writing with no cue, with the files' rest trials.")
    ] = False,
    write: Annotated[
        Path | None,
        option("--write", metavar="PHRASES", help="Measure how fast these lines are written."),
    ] = None,
    sources: options.Sources = None,
    n_sources: Annotated[
        str | None, option("--n-sources", metavar="1,5", help="Use so many people as sources.")
    ] = None,
    seed: Annotated[int, option("--seed", metavar="N", help="Draws those people; else 0.")] = 0,
    participant: Annotated[
        str | None,
        option("--participant", metavar="REGEX", help="Finds whose each file is in its path."),
    ] = None,
    gaze_shift: Annotated[
        float | None,
        option("--gaze-shift", metavar="S", help="Seconds, for the ITR; else a run's own, or 0.5."),
    ] = None,
    jobs: Annotated[int, option("--jobs", metavar="N", help="Processes; -1 is one a core.")] = 1,
    scheduler: Annotated[
        str | None, option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")
    ] = None,
    config: options.ConfigName = None,
    out: Annotated[
        Path | None, option("--out", metavar="DIR", help="Write tables, statistics and a report.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Cross-validate decoders on epoch files or recordings, or measure free writing."""

    def work() -> Printable:
        given = load_config(config) if config else None
        lengths = numbers(windows, float, "--window")
        blocks = numbers(train_blocks, int, "--train-blocks")
        delays = numbers(latencies, float, "--latency")
        tried = option_values(searched or [])
        only_cued = {
            "--targets": targets,
            "--train-window": train_window,
            "--no-adapt": frozen and not write,
            "--bands": bands,
            "--channels": channels,
            "--freqs": freqs,
            "--freq-step": freq_steps,
            "--option": searched,
            "--n-sources": n_sources,
            "--scheduler": scheduler,
            "--free": free and write,
            "second --latency": not write and delays[1:],
        }
        if (free or write) and (flags := [flag for flag, value in only_cued.items() if value]):
            mode = "--write" if write else "--free"
            raise UsageError(f"{mode} takes no {' and no '.join(flags)}. Leave that out.")
        names = [named_decoder(name) or "" for name in comma_list(decoders, str, "--decoder")]

        from app.analysis.evaluation.files import Finder
        from app.analysis.group.writing import Destination

        finder = Finder(given, participant)
        to = Destination.within(out) if out else None
        if write:
            return write_rate(
                files,
                write,
                finder,
                config=config,
                decoders=names,
                windows=lengths,
                train_blocks=blocks,
                latencies=delays,
                stop=stop,
                gaze_shift=gaze_shift,
                sources=sources,
                out=out,
            )
        from app.analysis.evaluation.cued import METHOD, Asked, cross_validate_files
        from decoding.evaluation.grid import channel_set

        by_flag: dict[str, list[Any]] = {
            "latency": delays,
            "n_bands": numbers(bands, int, "--bands"),
        }
        for name, values in tried.items():
            by_flag.setdefault(name, []).extend(values)
        settings = {
            "train_blocks": blocks,
            "targets": numbers(targets, int, "--targets"),
            "n_sources": numbers(n_sources, int, "--n-sources"),
            "channels": [channel_set(each) for each in channels or ()],
            "freqs": freqs or (),
            "freq_steps": numbers(freq_steps, float, "--freq-step"),
            "train_window": train_window,
            "stop": stop,
            "adapt": not frozen,
        }
        asked = Asked(names, lengths, gaze_shift, by_flag, settings, sources or (), seed)
        if free:
            from app.analysis.evaluation.free import evaluate_free, free_table
            from app.runs.tables import write_csv

            written = evaluate_free(files, finder, asked, jobs=jobs or 1)
            rows = [result.row() for result in written]
            if out:
                write_csv(out / "free.csv", rows)
            return Printed(free_table(written), rows)
        with gathering_warnings() as warnings:
            measured = cross_validate_files(
                files, finder, asked, per_key=bool(out), jobs=jobs, scheduler=scheduler
            )
        return group_results(measured, to, method=METHOD, warnings=warnings)

    run_command(work, as_json=as_json)
