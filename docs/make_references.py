"""Write docs/commands.md and docs/settings.md from the code. A test checks that they are current.

python docs/make_references.py
"""

import inspect
import re
from collections.abc import Iterator
from dataclasses import MISSING, fields, is_dataclass
from pathlib import Path
from typing import Any, get_args, get_type_hints

import typer.main
from pydantic import BaseModel

from app.cli import cli
from app.config import Config

GENERATED = "`python docs/make_references.py` makes this page from the code."
EXPLAINED_IN = {
    "keyboard": "[the screen](display.md#keys)",
    "codes": "[codes](codes.md) and [sequences](cvep.md)",
    "timing": "[the presets](configuration.md#presets)",
    "calibration": "[a first run](first-run.md#calibrate)",
    "decoder": "[decoders](decoders.md) and [writing freely](free-writing.md)",
    "text": "[writing text](text-entry.md)",
    "outputs": "[speaking and typing](outputs.md)",
    "alone": "[being left alone](daily-use.md)",
    "display": "[the screen](display.md)",
    "triggers": "[trigger cables](triggers.md)",
    "eeg": "[amplifiers](amplifiers.md) and [recordings from other software](recordings.md)",
    "lsl": "[the network](amplifiers.md#what-others-on-the-network-can-read)",
    "study": "[studies](studies.md#what-is-kept)",
}


def commands_page() -> str:
    """Every command with its arguments and flags, as its ``--help`` has them."""
    commands = typer.main.get_command(cli).commands
    lines = ["# Commands", ""]
    lines += ["In a clone, write `python run_speller.py` in place of `speller`.", GENERATED]
    for name, command in commands.items():
        if command.hidden:
            continue
        lines += ["", f"## speller {name}", "", _cell(command.help), ""]
        if shown := [one for one in command.params if not getattr(one, "hidden", False)]:
            lines += ["| Argument | Meaning |", "|---|---|"]
            lines += [f"| `{_cell(_usage(one))}` | {_cell(one.help)} |" for one in shown]
    return "\n".join(lines).rstrip() + "\n"


def settings_page() -> str:
    """Every configuration key with its default, and the comment that stands above it."""
    lines = ["# Configuration keys", ""]
    lines += ["These go into a [configuration file](configuration.md). Durations are in seconds. A"]
    lines += [
        "[preset](configuration.md#presets) may set other values than these defaults.",
        GENERATED,
    ]
    for section, kind in _keys(Config).items():
        if not (kind := _section(kind[0])):
            continue  # the file's version, which configuration.md explains
        lines += ["", f"## {section}", "", f"See {EXPLAINED_IN[section]}.", ""]
        lines += ["| Key | Default | Meaning |", "|---|---|---|"]
        lines += _rows(kind, prefix=f"{section}.")
    return "\n".join(lines) + "\n"


def _usage(parameter: Any) -> str:
    if not parameter.opts[0].startswith("-"):
        return parameter.metavar or parameter.name.upper()
    value = "" if parameter.is_flag else f" {parameter.metavar or parameter.name.upper()}"
    return "/".join([*parameter.opts, *parameter.secondary_opts]) + value


def _rows(kind: type, prefix: str) -> Iterator[str]:
    comments = _comments(kind)
    for key, (annotation, default) in _keys(kind).items():
        if inner := _section(annotation):
            yield from _rows(inner, f"{prefix}{key}.")
        elif key not in comments:
            raise ValueError(f"{kind.__name__}.{key} needs a '#:' comment above it.")
        else:
            # A keyboard's defaults are never in effect, since every configuration extends a preset.
            shown = _default(MISSING if prefix == "keyboard." else default)
            yield f"| `{prefix}{key}` | {shown} | {_cell(comments[key])} |"


def _keys(kind: Any) -> dict[str, tuple[Any, Any]]:
    """Each key's type and default."""
    if is_dataclass(kind):
        hints = get_type_hints(kind)
        return {
            one.name: (hints[one.name], one.default if one.default_factory is MISSING else None)
            for one in fields(kind)
        }
    return {
        name: (one.annotation, MISSING if one.is_required() else one.default)
        for name, one in kind.model_fields.items()
    }


def _section(annotation: Any) -> type | None:
    for kind in (annotation, *get_args(annotation)):
        if isinstance(kind, type) and (is_dataclass(kind) or issubclass(kind, BaseModel)):
            return kind
    return None


def _comments(kind: type) -> dict[str, str]:
    found = re.findall(r"((?:^    #: .*\n)+)    (\w+):", inspect.getsource(kind), re.M)
    return {key: comment.replace("#: ", "") for comment, key in found}


def _default(value: Any) -> str:
    if value is MISSING:
        return "the preset's"
    if value is None or value in ((), {}, ""):
        return "none"
    text = str(list(value) if isinstance(value, tuple) else value)
    return f"`{text.lower() if isinstance(value, bool) else text}`"


def _cell(text: str | None) -> str:
    return " ".join((text or "").split()).replace("``", "`").replace("|", "\\|")


PAGES = {"commands.md": commands_page, "settings.md": settings_page}

if __name__ == "__main__":
    for name, page in PAGES.items():
        Path(__file__).with_name(name).write_text(page(), encoding="utf-8", newline="\n")
