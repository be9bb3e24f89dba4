"""Options that several commands share."""

import os
from collections.abc import Callable, Sequence
from glob import glob
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from app.cli.output import print_message
from app.errors import UsageError

if TYPE_CHECKING:
    from app.config import Config
    from app.config.loading import Layers

T = TypeVar("T")


def option(*flags: str, metavar: str | None = None, help: str, **settings: Any) -> Any:
    """Declare a Typer option whose help shows no default."""
    return typer.Option(*flags, metavar=metavar, help=help, show_default=False, **settings)


def named_decoder(name: str | None) -> str | None:
    """Import a decoder that the user names as ``mymodule:MyClass``, and return its name."""
    if name is None or ":" not in name:
        return name
    from decoding import register

    return register(name)


ConfigName = Annotated[
    str | None, option("--config", metavar="NAME_OR_PATH", help="A preset or a YAML file.")
]
Root = Annotated[
    Path, option("--out", metavar="DIR", help="Where runs are kept, instead of ./recordings.")
]
Headless = Annotated[
    bool, option("--headless", help="No window; the same timing. For simulated EEG only.")
]
Json = Annotated[bool, option("--json", help="Print the result as one JSON value.")]
Decoder = Annotated[
    str | None,
    option(
        "--decoder",
        metavar="NAME",
        help="Such as likelihood, etrca or fbcca, or your own as mymodule:MyClass.",
        callback=named_decoder,
    ),
]
Stop = Annotated[
    float | None, option("--stop", metavar="P", help="Stop a trial early at this confidence.")
]
Model = Annotated[Path | None, option("--model", metavar="FILE", help="A model file.")]
Text = Annotated[str | None, option("--text", metavar="TEXT", help="A text to copy.")]
Blocks = Annotated[int | None, option("--blocks", metavar="N", min=1, help="Calibration blocks.")]
Targets = Annotated[
    int | None, option("--targets", metavar="K", min=1, help="Calibrate only K of the keys.")
]
Sources = Annotated[
    list[Path] | None,
    option(
        "--source",
        metavar="PATH...",
        help="Other people's runs, models or epoch files, or a folder of them.",
    ),
]
Played = Annotated[
    Path | None, option("--from", metavar="EPOCHS.npz", help="Play this file's real trials.")
]
Amplifier = Annotated[
    str | None,
    option("--amplifier", metavar="NAME", help="Imitate an amplifier, such as synamps2."),
]

ROOT = Path("recordings")


def expand_stars(arguments: Sequence[str]) -> list[str]:
    """Do for Windows what other systems' shells have done already."""
    if os.name != "nt":
        return list(arguments)
    matches = (sorted(glob(each)) if "*" in each else [] for each in arguments)  # noqa: PTH207
    return [
        path for each, paths in zip(arguments, matches, strict=True) for path in paths or [each]
    ]


def repeat_source_flag(arguments: Sequence[str]) -> list[str]:
    """Rewrite ``--source a b`` as ``--source a --source b``, which is all that Typer parses."""
    rewritten: list[str] = []
    listing = False
    for argument in arguments:
        if argument.startswith("-"):
            listing = argument == "--source"
        elif listing and rewritten[-1] != "--source":
            rewritten.append("--source")
        rewritten.append(argument)
    return rewritten


def comma_list(text: str | None, convert: Callable[[str], T], flag: str) -> list[T]:
    """Parse a flag's value such as ``0.3,0.5``. None gives an empty list."""
    try:
        return [convert(item.strip()) for item in text.split(",")] if text else []
    except ValueError:
        raise UsageError(
            f"{flag} takes {convert.__name__} values with commas between, got {text!r}."
        ) from None


def load_config(name_or_path: str | Path | None) -> "Config":
    """Load ``--config``. A command does so before its own imports, so a mistake shows at once."""
    from app.config.loading import Layers
    from app.runs.trust import with_own_decoder

    return with_own_decoder(Layers.read(name_or_path)).resolve()


def live_settings(config: str | None, root: Path = ROOT, subject: str | None = None) -> "Layers":
    """What a live command runs with: ``--config`` alone, or else the saved settings."""
    from app.config.loading import Layers
    from app.participants import RIG_FILE, Participant, Settings
    from app.runs.trust import with_own_decoder

    participant = None if subject is None else Participant.named(root, subject)
    if participant and (others := participant.lookalikes()):
        print_message(f"{subject} is a new participant, apart from {others[0]}.", warning=True)
    saved = Settings(RIG_FILE, participant)
    if config:
        if participant and participant.settings.is_file():
            print_message(f"--config applies instead of the settings of {participant.name}.")
        return with_own_decoder(Layers.read(config))
    if saved.files:
        print_message(f"Settings: {', '.join(map(str, saved.files))}")
    return with_own_decoder(saved.layers())


def with_flags(
    config: "Config",
    *,
    decoder: str | None = None,
    stop: float | None = None,
    sources: Sequence[Path] | None = None,
    amplifier: str | None = None,
    **calibration: float | None,
) -> "Config":
    """What is given on the command line goes before the configuration."""
    paths = [str(path.absolute()) for path in sources] if sources else None
    return config.changed(
        decoder={"name": decoder, "stop": stop, "sources": paths},
        eeg={"amplifier": amplifier},
        calibration=calibration,
    )
