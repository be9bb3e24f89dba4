"""The saved settings: a participant's own file, laid over the file that describes the rig."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from app.config import Config
from app.config.document import Document
from app.config.loading import MAX_BYTES, Layers, presets
from app.config.schema import COMFORT, RIG_SECTIONS, VERSION
from app.errors import UsageError
from app.participants.participant import Participant
from app.textfiles import read_text, replacing, write_text

#: Where the terminal and the console keep the rig, unless they are told otherwise.
RIG_FILE = Path("rig.yaml")
#: The value of ``extends`` by which a participant takes the keyboard that the rig's file defines.
RIGS_KEYBOARD = ""


#: Keys such as ``text.language``, and their values. ``extends`` names the keyboard's preset.
Changes = Mapping[str, Any]

_HEADER = "# Written by 'speller console' ({}). It asks before it changes a file that you edited.\n"


class NeedsConsent(UsageError):
    """Saving would change a file that the user wrote or edited."""


@dataclass(frozen=True)
class Settings:
    """The two files, of which neither need exist. They are read anew for each question."""

    rig: Path
    participant: Participant | None = None

    @property
    def files(self) -> list[Path]:
        """Those that exist, the participant's first."""
        own = [self.participant.settings] if self.participant else []
        return [path for path in (*own, self.rig) if path.exists()]

    def layers(self, changes: Changes | None = None) -> Layers:
        """What is in effect, or would be once ``changes`` were saved."""
        return self._layers(self._drafts(changes) if changes else {})

    def preset(self) -> str | None:
        """The keyboard's preset; `RIGS_KEYBOARD`; or None if the participant's file defines it."""
        own = self._own({})
        if own and own.chooses_keyboard:
            return None if own.states("keyboard") or len(own.documents) > 1 else own.preset
        rig = self._read(self.rig, {})
        return RIGS_KEYBOARD if rig.states("keyboard") else rig.preset

    def save(self, changes: Changes, *, overwrite: bool = False) -> None:
        """Write each change to the file where it belongs, unless the result would be a mistake.

        A file that the user wrote raises `NeedsConsent`; with ``overwrite``, a copy is kept.
        """
        drafts = self._drafts(changes)
        self._layers(drafts).resolve()
        copies = {path: _free_name(path) for path in drafts if _is_the_users(path)}
        if copies and not overwrite:
            raise NeedsConsent(
                f"You wrote or edited {' and '.join(path.name for path in copies)} yourself. "
                "Saving keeps the other settings there, but not the comments. Your version stays "
                f"beside it as {' and '.join(path.name for path in copies.values())}."
            )
        for path, copy in copies.items():
            with replacing(copy) as file:
                file.write(path.read_bytes())
        for path, body in drafts.items():
            write_text(path.resolve(), _signed(body))

    def _layers(self, drafts: Mapping[Path, str]) -> Layers:
        rig, own = self._read(self.rig, drafts), self._own(drafts)
        return own.over(rig) if own else rig

    def _own(self, drafts: Mapping[Path, str]) -> Layers | None:
        if not self.participant:
            return None
        own = self._read(self.participant.settings, drafts)
        for document in own.documents:
            for path, line in document.lines.items():
                if len(path) == 2 and describes_rig(key := ".".join(path)):
                    remedy = f"Move it to {self.rig.name}."
                    raise document.error(line, f"{key} describes the rig, not a person. {remedy}")
        return own if own.documents else None

    @staticmethod
    def _read(path: Path, drafts: Mapping[Path, str]) -> Layers:
        present = path in drafts or path.exists()
        return Layers.read(path.absolute() if present else None, draft=drafts.get(path))

    def _drafts(self, changes: Changes) -> dict[Path, str]:
        """The new text of each file that has to be written."""
        now = values_of(self._layers({}).resolve(), changes.keys() - {"extends"})
        differing = {key for key in now if now[key] != changes[key]}
        of_rig = {key: changes[key] for key in changes if key in differing and describes_rig(key)}
        drafts = {self.rig: _edited(self.rig, of_rig)} if of_rig or not self.rig.exists() else {}
        own = {key: value for key, value in changes.items() if not describes_rig(key)}
        if own and not self.participant:
            raise UsageError("Choose the participant to whom these settings belong.")
        if self.participant:
            path = self.participant.settings
            # All of them are written, so that a later change of the rig's file leaves them alone.
            if (
                differing & own.keys()
                or own.get("extends") not in (None, self.preset())
                or not path.exists()
            ):
                drafts[path] = _edited(path, own)
        return drafts


def describes_rig(key: str) -> bool:
    """Whether a key such as ``eeg.sfreq`` describes the hardware, whoever uses it."""
    section, _, name = key.partition(".")
    return section in RIG_SECTIONS and not (section == "display" and name in COMFORT)


def values_of(config: Config, keys: Iterable[str]) -> dict[str, Any]:
    """The values of keys such as ``display.screen``, as JSON would hold them."""
    values, found = config.model_dump(mode="json"), {}
    for key in keys:
        try:
            found[key] = reduce(dict.__getitem__, key.split("."), values)
        except (KeyError, TypeError):
            raise UsageError(f"There is no setting {key!r}.") from None
    return found


def _edited(path: Path, changes: Changes) -> str:
    values: dict[str, Any] = {"version": VERSION}
    if path.exists():
        values = Document(read_text(path, max_bytes=MAX_BYTES), str(path)).values
    for key, value in changes.items():
        section, _, name = key.partition(".")
        if name:
            values.setdefault(section, {})[name] = value
        elif key != "extends":
            values[key] = value
        elif value is not None:
            _choose_keyboard(values, value, path)
    return yaml.safe_dump(values, sort_keys=False, allow_unicode=True)


def _choose_keyboard(values: dict[str, Any], preset: str, path: Path) -> None:
    if preset not in (RIGS_KEYBOARD, *presets()):
        raise UsageError(f"There is no preset {preset!r}.")
    if (base := values.get("extends")) and base not in presets():
        raise UsageError(
            f"{path} extends {base}, whose other settings would be lost. "
            "Change the keyboard in that file."
        )
    if preset != base:
        values.get("text", {}).pop("layout", None)
    values.pop("keyboard", None)
    values["extends"] = preset
    if preset == RIGS_KEYBOARD:
        del values["extends"]


def _is_the_users(path: Path) -> bool:
    text = read_text(path) if path.exists() else None
    return text is not None and text != _signed(text.partition("\n")[2])


def _signed(body: str) -> str:
    """The header holds a digest of the rest, by which any edit shows."""
    return _HEADER.format(hashlib.sha256(body.encode()).hexdigest()[:8]) + body


def _free_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}-{number}") for number in count(1))
    return next(name for name in names if not name.exists())
