"""The command that lets the speller start by itself."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli import options
from app.cli.options import option
from app.cli.output import Printable, Printed, print_message, run_command, show_log
from app.errors import UsageError

if TYPE_CHECKING:
    from app.config.loading import Layers
    from app.participants.autostart import Autostart


def autostart(
    subject: Annotated[
        str | None, option("--subject", metavar="ID", help="Whose board starts.")
    ] = None,
    on: Annotated[bool, option("--on", help="Start at log-in, with nobody there.")] = False,
    off: Annotated[bool, option("--off", help="Start nothing any more.")] = False,
    run: Annotated[bool, option("--run", help="Start now, as log-in does.")] = False,
    yes: Annotated[bool, option("--yes", help="Agree to the warning of --on.")] = False,
    config: options.ConfigName = None,
    root: options.Root = options.ROOT,
    as_json: options.Json = False,
) -> None:
    """Start writing at log-in and after a crash. With no flag, say whether that is on."""
    from app.participants.autostart import Autostart, turn_off

    if on + off + run > 1:
        raise UsageError("Give only one of --on, --off and --run.")
    if run:
        _run_day()
        return

    def work() -> Printable:
        if on:
            _turn_on(subject, root, config, agreed=yes)
        elif off:
            turn_off()
        if not (current := Autostart.in_effect()):
            return Printed("Nothing starts at log-in.", {"on": False, "subject": None})
        name = current.participant.name
        summary = f"The speller starts for {name} at log-in. To undo: speller autostart --off"
        return Printed(summary, {"on": True, "subject": name})

    run_command(work, as_json=as_json)


def _turn_on(subject: str | None, root: Path, config: str | None, *, agreed: bool) -> None:
    from app.participants import RIG_FILE, Participant
    from app.participants.autostart import WARNING, Autostart

    if subject is None:
        raise UsageError("Name the person whose board is to start, with --subject ID.")
    wanted = Autostart(Participant.named(root, subject), RIG_FILE, config)
    wanted.check()
    print_message(WARNING, warning=True)
    if not (agreed or (sys.stdin.isatty() and typer.confirm("Turn it on?", err=True))):
        raise UsageError("It was not turned on. To agree to the warning, add --yes.")
    wanted.turn_on()


def _run_day() -> None:
    from app.participants.autostart import Autostart
    from app.rig.processes import catching_interrupts
    from app.session.day import run_day

    if not (current := Autostart.in_effect()):
        raise UsageError("The start at log-in is off. Turn it on with --on --subject ID.")
    show_log()
    with catching_interrupts():
        run_day(current, _layers)


def _layers(current: "Autostart") -> "Layers":
    from app.runs.trust import with_own_decoder

    return with_own_decoder(current.layers())
