"""The first step's choices on disk: an ordinary ``rig.yaml``, and what the console remembers."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, Literal

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError

from app.config import Config, load_config
from app.config.document import Document
from app.config.loading import DEFAULT_PRESET, MAX_BYTES, Layers, presets
from app.errors import UsageError
from app.textfiles import read_text, replacing, write_text

#: The keys that the page sets. A file keeps all its others.
SETTINGS = (
    *("text.language", "text.board", "lsl.network"),
    *("eeg.name", "eeg.source_id", "eeg.board", "eeg.port", "eeg.labels"),
    *("display.screen", "triggers.serial", "triggers.parallel", "triggers.box"),
)
_HEADER = "# Written by 'speller console' ({}). It asks before it changes a file that you edited.\n"


class NeedsConsent(UsageError):
    """Saving would change a file that the user wrote or edited."""


class Memory(BaseModel):
    """``console.json`` in the runs' folder: the choices that are no part of a configuration."""

    model_config = ConfigDict(frozen=True)

    version: Literal[1] = 1
    participant: str = ""
    #: Whether the simulator stands in for the rig's amplifier, and the epoch file that it plays.
    simulated: bool = False
    played: str = ""

    @classmethod
    def load(cls, root: Path) -> "Memory":
        """Without a file that can be read, the operator is simply asked again."""
        with suppress(UsageError, ValidationError):
            return cls.model_validate_json(read_text(root / "console.json"))
        return cls()

    def save(self, root: Path) -> None:
        """Replace the file."""
        write_text(root / "console.json", self.model_dump_json(indent=2) + "\n")


class RigFile:
    """A configuration file as it is now. It need not exist, but a mistake in it is raised."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.exists = path.exists()
        self.config = load_config(path if self.exists else None)
        self._text = read_text(path, max_bytes=MAX_BYTES) if self.exists else ""

    @property
    def preset(self) -> str | None:
        """The preset that gives the keyboard, or None if the user's own files do."""
        values = self._values()
        name = values.get("extends") or DEFAULT_PRESET
        return name if name in presets() and "keyboard" not in values else None

    @property
    def settings(self) -> dict[str, Any]:
        """What the page's fields show: ``extends``, and each of `SETTINGS`."""
        return {"extends": self.preset} | _settings_of(self.config)

    def preview(self, settings: Mapping[str, Any]) -> Config:
        """Return the configuration that saving ``settings`` would give."""
        return Layers.read(self.path, draft=self._body(self._changes(settings))).resolve()

    def save(self, settings: Mapping[str, Any], *, overwrite: bool) -> None:
        """Write those of ``settings`` that differ, unless the result would be a mistake.

        A file that the user wrote raises `NeedsConsent`; with ``overwrite``, a copy is kept.
        """
        changes = self._changes(settings)
        if self.exists and not changes:
            return
        body = self._body(changes)
        Layers.read(self.path, draft=body).resolve()
        if self.exists and self._text != _signed(self._text.partition("\n")[2]):
            copy = self._free_name()
            if not overwrite:
                raise NeedsConsent(
                    f"You wrote or edited {self.path.name} yourself. Saving changes "
                    f"{', '.join(changes)} in it, and keeps its other settings but not its "
                    f"comments. Your version stays beside it as {copy.name}."
                )
            with replacing(copy) as file:
                file.write(self.path.read_bytes())
        write_text(self.path.resolve(), _signed(body))

    def _values(self) -> dict[str, Any]:
        if not self.exists:
            return {"version": 1, "extends": DEFAULT_PRESET}
        return Document(self._text, str(self.path)).values

    def _changes(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        before = self.settings
        if unknown := settings.keys() - before.keys():
            raise UsageError(f"The console does not set {', '.join(sorted(unknown))}.")
        return {key: value for key, value in settings.items() if value != before[key]}

    def _body(self, changes: dict[str, Any]) -> str:
        values = self._values()
        for key, value in changes.items():
            if key != "extends":
                section, name = key.split(".")
                values.setdefault(section, {})[name] = value
            elif value is not None:
                self._choose_keyboard(values, value)
        return yaml.safe_dump(values, sort_keys=False, allow_unicode=True)

    def _choose_keyboard(self, values: dict[str, Any], preset: str) -> None:
        if preset not in presets():
            raise UsageError(f"There is no preset {preset!r}.")
        if (base := values.get("extends")) and base not in presets():
            raise UsageError(
                f"{self.path.name} extends {base}, whose other settings would be lost. "
                "Change the keyboard in that file."
            )
        values.pop("keyboard", None)
        values["extends"] = preset

    def _free_name(self) -> Path:
        names = (self.path.with_stem(f"{self.path.stem}-{number}") for number in count(1))
        return next(path for path in names if not path.exists())


def _settings_of(config: Config) -> dict[str, Any]:
    values = config.model_dump(mode="json")
    return {key: values[key.split(".")[0]][key.split(".")[1]] for key in SETTINGS}


def _signed(body: str) -> str:
    """The header holds a digest of the rest, by which any edit shows."""
    return _HEADER.format(hashlib.sha256(body.encode()).hexdigest()[:8]) + body
