"""The commands that turn runs into something to hand on."""

from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli import options
from app.cli.group import group_report, is_group
from app.cli.options import option
from app.cli.output import Printable, Printed, run_command, warn_of
from app.errors import UsageError

Folder = Annotated[Path, typer.Argument(metavar="FOLDER", help="A run's folder, or a subject's.")]


def report(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="FOLDER...",
            help="A run's folder or a subject's; or for a group, their folders or epoch files.",
        ),
    ],
    out: Annotated[
        Path | None,
        option("--out", metavar="DIR_OR_FILE.html", help="Instead of FOLDER/report.html."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Write a run's report, a subject's progress or a group's results, as one HTML file."""

    def work() -> Printable:
        if is_group(paths):
            return group_report(paths, out)
        from app.analysis.report import write_report

        path, figures = write_report(paths[0], out)
        return Printed(f"Report: {path}", {"report": str(path), **figures})

    run_command(work, as_json=as_json)


def export(
    folder: Folder,
    bids: Annotated[
        Path | None, option("--bids", metavar="DIR", help="A new BIDS folder, or one to add to.")
    ] = None,
    epochs: Annotated[
        Path | None, option("--epochs", metavar="OUT.npz", help="Save a run's cued trials.")
    ] = None,
    subject: Annotated[
        str | None, option("--subject", metavar="ID", help="Another name for the subject in BIDS.")
    ] = None,
    include_text: Annotated[
        bool, option("--include-text", help="Put what was spelled freely into BIDS too.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Export runs to BIDS, or a run's trials as an epoch file."""

    def work() -> Printable:
        if not (bids or epochs):
            raise UsageError("Say what to export: give --bids DIR, --epochs OUT.npz or both.")
        from app.analysis.export.bids import check_bids, export_bids
        from app.analysis.export.epochs import export_epochs

        lines: list[str] = []
        warnings: list[str] = []
        result: dict[str, Any] = {"bids": None, "files": [], "epochs": None}
        if bids:
            check_bids(bids)
        if epochs:
            data = export_epochs(folder, epochs)
            warnings += data.warnings
            lines.append(f"Epochs: {epochs} ({len(data.epochs.y)} trials)")
            result["epochs"] = str(epochs)
        if bids:
            exported = export_bids(folder, bids, subject=subject, include_text=include_text)
            warnings += exported.warnings
            lines += [f"BIDS: {file}" for file in exported.files]
            result |= {"bids": str(bids), "files": [str(file) for file in exported.files]}
        warnings = list(dict.fromkeys(warnings))
        warn_of(warnings)
        return Printed("\n".join(lines), result | {"warnings": warnings})

    run_command(work, as_json=as_json)
