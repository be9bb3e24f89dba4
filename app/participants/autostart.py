"""A carer's standing permission for the speller to start by itself, and the consent before it."""

import json
import sys
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from app.config import Config
from app.config.loading import Layers
from app.errors import UsageError
from app.participants.login import NAME, LoginEntry, login_entry, settings_folder
from app.participants.participant import Participant
from app.participants.settings import Settings
from app.textfiles import read_text, replacing, write_text

VERSION = 1

WARNING = (
    "The keys will then flicker with nobody at the keyboard: at every log-in, and again after a "
    "crash, without the usual warning. Flicker can cause seizures, also in someone who has never "
    "had one, and the user cannot press Escape."
)


def note_consent(home: Path, run: Path) -> None:
    """Keep that a person has agreed to this participant's flicker, in a run of free writing."""
    consent = {"version": VERSION, "run": run.name, "time": f"{datetime.now():%Y-%m-%d %H:%M}"}
    with suppress(OSError):
        write_text(_consent(home), json.dumps(consent))


@dataclass(frozen=True)
class Autostart:
    """Starting at log-in for one participant. A computer's account has it for at most one.

    The permission lies among that account's settings, so a copy of the participant's folder on
    another computer starts nothing.
    """

    participant: Participant
    rig: Path
    #: A preset or a file that applies in place of the saved settings, as with ``--config``.
    config: str | None = None

    @classmethod
    def in_effect(cls) -> "Autostart | None":
        """The one that is turned on, if any. A damaged permission raises ``UsageError``."""
        if not (_entry().path.is_file() and (path := _permission()).is_file()):
            return None
        with suppress(ValueError, LookupError, TypeError):
            saved = json.loads(read_text(path))
            if saved["version"] == VERSION:
                return cls(Participant(Path(saved["home"])), Path(saved["rig"]), saved["config"])
        raise UsageError(
            f"{path} is damaged or from a newer version. Turn the start at log-in off and on again."
        )

    @property
    def on(self) -> bool:
        """Whether the speller starts for this participant."""
        with suppress(UsageError):
            if other := self.in_effect():
                return other.participant.home == self.participant.home.resolve()
        return False

    def layers(self) -> Layers:
        """The settings with which it starts, as they are now."""
        if self.config:
            return Layers.read(self.config)
        return Settings(self.rig, self.participant).layers()

    def check(self) -> Config:
        """Raise ``UsageError`` unless it may be turned on, and return the settings."""
        name, config = self.participant.name, self.layers().resolve()
        if not _consent(self.participant.home).is_file():
            raise UsageError(
                f"{name} has not written freely on this screen yet. Do that first, with someone "
                f"there who agrees to the flicker: speller spell --subject {name}"
            )
        if config.text.layout == "plain" and not config.text.board:
            raise UsageError(
                f"The keyboard of {name} has no key that calls for help, so it must not run with "
                "nobody there. Choose a word board, such as words40."
            )
        return config

    def turn_on(self) -> None:
        """Start at the next log-in. Show the carer `WARNING` first."""
        self.check()
        if (other := self.in_effect()) and not self.on:
            raise UsageError(
                f"The speller starts for {other.participant.name} at log-in, and there is only one "
                "screen. Turn that off first: speller autostart --off"
            )
        file = Path(self.config) if self.config and Path(self.config).is_file() else None
        saved = {
            "version": VERSION,
            "home": str(self.participant.home.resolve()),
            "rig": str(self.rig.absolute()),
            "config": str(file.absolute()) if file else self.config,
        }
        write_text(_permission(), json.dumps(saved))
        with replacing((entry := _entry()).path) as out:
            out.write(entry.content)

    def turn_off(self) -> None:
        """Undo `turn_on`, and leave another participant's start alone."""
        if self.on:
            turn_off()


def turn_off() -> None:
    """Start nothing at log-in, and nothing after a crash. A run that is going on goes on."""
    _entry().path.unlink(missing_ok=True)
    _permission().unlink(missing_ok=True)


def _entry() -> LoginEntry:
    return login_entry([sys.executable, "-m", "app.cli", "autostart", "--run"])


def _permission() -> Path:
    return settings_folder() / NAME / "autostart.json"


def _consent(home: Path) -> Path:
    return home / "consent.json"
