"""A study file: a configuration, with conditions that change it and the blocks of each."""

import copy
import difflib
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import Field, ValidationError, create_model, model_validator

from app.config import Config
from app.config.document import Document, KeyPath
from app.config.loading import MAX_BYTES, Layers
from app.config.schema import ConfigSection, explain
from app.errors import UsageError
from app.participants.settings import RIG_SECTIONS
from app.runs.folders import subject_folder
from app.runs.trust import with_own_decoder
from app.textfiles import read_text

Order = Literal["fixed", "seeded", "counterbalanced"]

#: The name of the one condition of a study that lists none.
ONLY_CONDITION = "main"
MOST_CONDITIONS = 26

_Count = Annotated[int, Field(ge=1, le=1000)]


class Blocks(ConfigSection):
    """One entry of ``blocks``, which is recorded as one run. Exactly one field is set."""

    #: So many cued blocks with no feedback, and then a model.
    calibration: _Count | None = None
    #: So many cued blocks that are decoded, with feedback.
    test: _Count | None = None
    #: A text to copy.
    spell: str | None = None
    #: Seconds of free writing.
    free: Annotated[float, Field(ge=1, le=86_400)] | None = None

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if len(self.model_dump(exclude_none=True)) != 1:
            raise ValueError(
                "Each entry of blocks is one of calibration: N, test: N, spell: TEXT and "
                "free: SECONDS. Give each its own line, beginning with a dash."
            )
        return self

    def __str__(self) -> str:
        if count := self.calibration or self.test:
            return f"{count} {'test' if self.test else 'calibration'} block{'s' * (count > 1)}"
        return f"{self.free:g} s of free writing" if self.free else f"copying {self.spell!r}"


class _Design(ConfigSection):
    """The keys that a study file has besides those of a configuration."""

    order: Order = "fixed"
    seed: int = 0
    blocks: tuple[Blocks, ...] = ()


_SECTIONS: dict[str, Any] = {
    name: (field.annotation, None)
    for name, field in Config.model_fields.items()
    if name not in ("version", "study")
}
# LSL is set up once in a process, so a condition cannot change that.
_CHANGES = {name: field for name, field in _SECTIONS.items() if name != "lsl"}
_CONDITION = create_model(
    "StudyCondition", extends=(str, None), blocks=(tuple[Blocks, ...], None), **_CHANGES
)


@dataclass(frozen=True)
class StudyCondition:
    """One condition: what it changes, laid over the study's settings, and what is run in it."""

    name: str
    layers: Layers
    blocks: tuple[Blocks, ...]


@dataclass(frozen=True)
class Protocol:
    """A study as its file describes it. Made by `load_study`."""

    name: str
    conditions: Mapping[str, StudyCondition]
    order: Order
    seed: int
    #: Tells whether the file's content has changed. Comments and layout do not count.
    digest: str


def shipped_studies() -> dict[str, Path]:
    """The study files that come with the program, by name."""
    files = Path(str(resources.files("configs") / "studies")).glob("*.yaml")
    return {file.stem: file for file in sorted(files)}


def load_study(name_or_path: str | Path, rig: Layers | None = None) -> Protocol:
    """Read a study file, or raise ``UsageError`` with the line of any mistake in it.

    Of ``rig``, only the hardware applies, so that the study is the same in every lab.
    """
    shipped = shipped_studies()
    path = shipped.get(str(name_or_path), Path(name_or_path))
    if not path.is_file():
        nearest = difflib.get_close_matches(str(name_or_path), shipped, n=1)
        raise UsageError(
            f"There is no study file {path}. {f'Did you mean {nearest[0]}? ' if nearest else ''}"
            f"These come with the program: {', '.join(shipped)}."
        )
    _check_name(path.stem, f"{path}: a study is named after its file.")
    file = _StudyFile(read_text(path, max_bytes=MAX_BYTES), str(path))
    design, shared = file.design(()), file.layers((), path)
    if rig:
        shared = shared.over(Layers(tuple(map(_hardware_of, rig.documents)), shared.preset))
    listed = file.values.get("conditions") or {ONLY_CONDITION: {}}
    if not isinstance(listed, dict) or len(listed) > MOST_CONDITIONS:
        message = f"conditions takes up to {MOST_CONDITIONS} names, each with its changes below it."
        raise file.error(file.lines["conditions",], message)
    conditions: dict[str, StudyCondition] = {}
    for name in listed:
        place = ("conditions", name)
        line = file.lines.get(place, 0)
        _check_name(name, str(file.error(line, "this names a condition.")))
        if name.casefold() in map(str.casefold, conditions):
            raise file.error(
                line, f"{name} differs from another condition only in case. Rename it."
            )
        if not (blocks := file.design(place).blocks or design.blocks):
            raise file.error(line, "there are no blocks. Add, say, 'blocks: [calibration: 4]'.")
        conditions[name] = StudyCondition(name, file.layers(place, path).over(shared), blocks)
        with_own_decoder(conditions[name].layers).resolve()
    content = json.dumps([file.values, list(listed)], sort_keys=True)
    digest = hashlib.sha256(content.encode()).hexdigest()[:16]
    return Protocol(path.stem, conditions, design.order, design.seed, digest)


class _StudyFile(Document):
    def root_fields(self) -> dict[str, Any]:
        own = {name: field.annotation for name, field in _Design.model_fields.items()}
        sections = {name: kind for name, (kind, _) in _SECTIONS.items()}
        conditions = dict[str, _CONDITION]  # type: ignore[valid-type]
        return {"version": int, "extends": str, "conditions": conditions, **own, **sections}

    def design(self, place: KeyPath) -> _Design:
        """The study's own keys at the top of the file, or in a condition."""
        given = {
            key: value for key, value in self._at(place).items() if key in _Design.model_fields
        }
        try:
            return _Design.model_validate(given)
        except ValidationError as error:
            path, message = explain(error)
            keys = ((*place, *path[:length]) for length in range(len(path), 0, -1))
            line = next((self.lines[key] for key in keys if key in self.lines), 0)
            raise self.error(line, message) from None

    def layers(self, place: KeyPath, path: Path) -> Layers:
        """The configuration's keys there, with the files that they extend."""
        given = {
            key: value for key, value in self._at(place).items() if key in (*_SECTIONS, "extends")
        }
        layers = Layers.read(path.absolute(), draft=yaml.safe_dump(given))
        # A mistake must be blamed on its line in the file, and not in that draft.
        layers.documents[0].lines = {
            key[len(place) :]: line
            for key, line in self.lines.items()
            if key[: len(place)] == place and key[len(place) :][:1] and key[len(place)] in given
        }
        return layers

    def _at(self, place: KeyPath) -> dict[str, Any]:
        values: Any = self.values
        for key in place:
            values = values.get(key) or {}
        if not isinstance(values, dict):
            raise self.error(self.lines[place], "a condition holds keys, such as 'timing:'.")
        return values


def _hardware_of(document: Document) -> Document:
    bare = copy.copy(document)
    bare.values = {key: value for key, value in document.values.items() if key in RIG_SECTIONS}
    bare.lines = {key: line for key, line in document.lines.items() if key[0] in RIG_SECTIONS}
    return bare


def _check_name(name: str, context: str) -> None:
    try:
        subject_folder(Path(), name)
        valid = "," not in name
    except UsageError:
        valid = False
    if not valid:
        raise UsageError(
            f"{context} {name!r} cannot name a folder. Use letters, digits, hyphens or underscores."
        )
