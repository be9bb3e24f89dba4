"""The commands that work on files."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from app.cli import options
from app.cli.options import load_config, option, with_flags
from app.cli.output import Printable, Printed, run_command, warn_of


def train(
    recordings: Annotated[
        list[Path],
        typer.Argument(metavar="RECORDING...", help="Runs, recordings or an epoch file."),
    ],
    model: Annotated[Path, option("--model", metavar="OUT.npz", help="Where to save the model.")],
    decoder: options.Decoder = None,
    sources: options.Sources = None,
    config: options.ConfigName = None,
    as_json: options.Json = False,
) -> None:
    """Train a model on the cued trials of recordings."""

    def work() -> Printable:
        given = load_config(config) if config else None
        from app.training.fitting import check_destination, gather, train
        from app.training.sources import load_sources

        check_destination(model)
        data, settings = gather(recordings, given)
        settings = with_flags(settings, decoder=decoder, sources=sources)
        warn_of(data.warnings)  # first, since they may be why training fails
        training = train(data, settings, load_sources(settings), model)
        warn_of(text for text in training.warnings if text not in data.warnings)
        return training

    run_command(work, as_json=as_json)


def replay(
    recording: Annotated[
        Path, typer.Argument(metavar="RECORDING", help="A run's folder, or any recording.")
    ],
    model: options.Model = None,
    decoder: options.Decoder = None,
    stop: options.Stop = None,
    config: options.ConfigName = None,
    out: Annotated[
        Path | None, option("--out", metavar="DIR", help="Keep the trials and the final model.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Decode a recording again, as the live run did or in another way."""

    def work() -> Printable:
        given = load_config(config) if config else None
        from app.analysis.replay import keep, replay_run
        from app.config import chosen_decoder
        from app.runs.stored import open_run

        run = open_run(recording, given)
        run = replace(run, config=with_flags(run.config, stop=stop))
        result, final = replay_run(run, model=model, decoder=decoder or chosen_decoder(config))
        warn_of(result.warnings)
        return keep(result, final, out) if out else result

    run_command(work, as_json=as_json)


def keystrokes(
    phrases: Annotated[Path, typer.Argument(metavar="PHRASES.txt", help="One phrase a line.")],
    config: options.ConfigName = None,
    language: Annotated[
        str | None, typer.Option(metavar="CODE", help="In place of text.language, such as de.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Count the selections that writing each line without errors takes."""

    def work() -> Printable:
        from app.text import count_keystrokes
        from app.text.lists import read_entries

        settings = load_config(config).changed(text={"language": language})
        count = count_keystrokes(read_entries(phrases), settings.text, settings.keyboard.labels)
        saved = f", {100 * count.savings:.1f} % saved" if count.savings >= 0 else ""
        return Printed(
            f"{count.characters} characters in {count.selections} selections: "
            f"{count.selections / count.characters:.2f} a character{saved}",
            asdict(count),
        )

    run_command(work, as_json=as_json)


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording, or a run's folder.")],
    config: options.ConfigName = None,
    as_json: options.Json = False,
) -> None:
    """List a recording's streams and markers, and a configuration to start from."""

    def work() -> Printable:
        settings = load_config(config)
        from acquisition.files import describe
        from app.analysis.inspection import Inspection
        from app.runs.folders import RunFolder

        path = (
            RunFolder.open(file).recordings[0] if file.is_dir() and file.suffix != ".mff" else file
        )
        return Inspection(describe(path, settings.eeg), settings.keyboard if config else None)

    run_command(work, as_json=as_json)
