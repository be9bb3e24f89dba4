"""The commands that look after participants' folders."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli import options
from app.cli.options import option
from app.cli.output import Printable, Printed, run_command, warn_of
from app.runs.folders import RunFolder


def move(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The run's folder.")],
    subject: Annotated[str, option("--subject", metavar="ID", help="Whose run it really is.")],
    as_json: options.Json = False,
) -> None:
    """Move a run that was stored under the wrong name to the right person."""

    def work() -> Printable:
        from app.participants import Participant
        from app.participants.moving import move_run

        folder = RunFolder.open(run.resolve())
        moved, warnings = move_run(folder, Participant.named(folder.path.parents[1], subject))
        warn_of(warnings)
        return Printed(f"Folder: {moved.path}", {"folder": str(moved.path), "warnings": warnings})

    run_command(work, as_json=as_json)
