"""The ``speller`` command. Each command imports what it needs itself, so that help is quick."""

import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from app.cli import about, autostart, console, evaluate, live, offline, participants, publish, study
from app.cli.options import expand_stars, repeat_source_flag
from app.cli.output import explaining_errors
from app.collector import collect_less

cli = typer.Typer(
    name="speller",
    help="Write by looking at flickering keys. Start with: speller console",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

COMMANDS: tuple[Callable[..., None], ...] = (
    *(console.console, live.demo, live.simulate, live.check, live.calibrate, live.spell),
    *(offline.train, offline.replay, evaluate.evaluate, offline.keystrokes, offline.inspect),
    *(
        study.study,
        publish.report,
        publish.export,
        participants.move,
        autostart.autostart,
        about.about,
    ),
)
for command in COMMANDS:
    cli.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"ssvep-speller {version('ssvep-speller')}")
        raise typer.Exit


@cli.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command that ``sys.argv`` names, and exit with its status."""
    # The matrices are small: more threads only take the display's core. Child processes inherit
    # this, so a live run and its replay also round alike.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    collect_less()
    with explaining_errors():
        cli(repeat_source_flag(expand_stars(sys.argv[1:])), prog_name="speller")
