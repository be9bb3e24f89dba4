"""From a preset's name or a file's path, through ``extends``, to a validated configuration."""

import copy
import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from app.config.code_table import include_table
from app.config.document import Document
from app.config.schema import Config, explain
from app.errors import UsageError
from app.textfiles import read_text

DEFAULT_PRESET = "words40"
#: The base of a file that brings its own keyboard, and of recordings from other software.
PLAIN_PRESET = "jfpm40"

MAX_BYTES = 250_000
MAX_EXTENDS = 16

_PRESETS = {
    file.name.removesuffix(".yaml"): file
    for file in resources.files("configs").iterdir()
    if file.name.endswith(".yaml")
}


@dataclass(frozen=True)
class Layers:
    """The user's files of a configuration, each going before the next, and the preset below."""

    documents: tuple[Document, ...]
    preset: str

    @classmethod
    def read(cls, name_or_path: str | Path | None, *, draft: str | None = None) -> "Layers":
        """Follow ``extends`` through the user's files. ``draft`` stands in for the first one."""
        documents, preset = _own_files(name_or_path, draft=draft)
        return cls(tuple(documents), preset)

    def resolve(self) -> Config:
        """Merge and validate them."""
        return _resolve(self.documents, self.preset)

    def states(self, *key: str) -> bool:
        """Whether one of the user's files has this section or key."""
        return any(key in document.lines for document in self.documents)

    @property
    def chosen_decoder(self) -> str | None:
        """The decoder that the user's own files name. A preset's is only a default."""
        names = (document.values.get("decoder", {}).get("name") for document in self.documents)
        return next(filter(None, names), None)

    @property
    def chooses_keyboard(self) -> bool:
        """Whether the keyboard was asked for, and is not merely the default."""
        named = not self.documents or self.documents[-1].values.get("extends")
        return bool(named) or self.states("keyboard")

    def over(self, base: "Layers") -> "Layers":
        """Lay these files over others. If they choose a keyboard, the others' is left out."""
        if not self.chooses_keyboard:
            return Layers(self.documents + base.documents, base.preset)
        return Layers(self.documents + tuple(map(_without_keyboard, base.documents)), self.preset)


def load_config(name_or_path: str | Path | None = None) -> Config:
    """Load a preset by name, or a YAML file. Without either, it is the default preset.

    Raises ``UsageError``, with the file and the line, for any mistake in it.
    """
    return Layers.read(name_or_path).resolve()


def presets() -> dict[str, str]:
    """Return each preset's name, with the sentence that heads its file."""
    texts = {name: file.read_text(encoding="utf-8") for name, file in sorted(_PRESETS.items())}
    return {name: text.partition("\n")[0].removeprefix("# ") for name, text in texts.items()}


def parse_config(text: str, name: str) -> Config:
    """Read back what :func:`dump_config` wrote."""
    return _resolve([Document(text, name)], PLAIN_PRESET)


def dump_config(config: Config) -> str:
    """Return YAML that states every key, so that it means the same if a preset changes."""
    values = config.model_dump(mode="json")
    return yaml.safe_dump(values, sort_keys=False, allow_unicode=True, default_flow_style=None)


def chosen_decoder(name_or_path: str | Path | None) -> str | None:
    """Return the decoder that the user's own files name. A preset's is only a default."""
    return Layers.read(name_or_path).chosen_decoder


def _without_keyboard(document: Document) -> Document:
    """Leave out the keyboard, and the keys that would not fit another one."""
    bare = copy.deepcopy(document)
    bare.values.pop("keyboard", None)
    for section, key in ("text", "layout"), ("calibration", "targets"), ("calibration", "keyboard"):
        if isinstance(keys := bare.values.get(section), dict):
            keys.pop(key, None)
    return bare


def _own_files(
    name_or_path: str | Path | None, *, draft: str | None = None
) -> tuple[list[Document], str]:
    """Follow ``extends`` through the user's files; return them and the preset they end on."""
    documents: list[Document] = []
    seen: list[Path] = []
    name, folder = str(name_or_path or DEFAULT_PRESET), Path()
    while name not in _PRESETS:
        path = folder / Path(name).expanduser()
        if not (draft or path.exists()):
            raise UsageError(_not_found(name))
        if path.resolve() in seen:
            raise UsageError(f"{path} extends itself, in a loop. End the chain on a preset.")
        if len(seen) == MAX_EXTENDS:
            raise UsageError(f"{seen[0]} extends more than {MAX_EXTENDS} files. Merge some.")
        seen.append(path.resolve())
        folder = path.parent
        document = Document(draft or read_text(path, max_bytes=MAX_BYTES), str(path))
        draft = None
        _anchor_paths(document.values, folder)
        include_table(document, folder)
        documents.append(document)
        own_keyboard = any("keyboard" in each.values for each in documents)
        name = str(document.values.get("extends") or "")
        name = name or (PLAIN_PRESET if own_keyboard else DEFAULT_PRESET)
    return documents, name


def _resolve(own: Sequence[Document], preset: str | None) -> Config:
    documents = list(own)
    while preset:
        documents.append(Document(_PRESETS[preset].read_text(encoding="utf-8"), preset))
        preset = documents[-1].values.get("extends")
    values: dict[str, Any] = {}
    for document in reversed(documents):
        if _count_codes(document.values) not in (0, _count_codes(values)):
            values.pop("keyboard", None)  # the labels and sizes of another board would not fit
        values = _merge(values, document.values)
    values.pop("extends", None)
    try:
        return Config.model_validate(values)
    except ValidationError as error:
        raise _located(documents, *explain(error)) from None


def _merge(base: Any, changes: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {key: _merge(base.get(key), value) for key, value in changes.items()}


def _count_codes(values: dict[str, Any]) -> int:
    match values:
        case {"keyboard": {"freqs": list(freqs)}}:
            return len(freqs)
    return 0


def _anchor_paths(values: dict[str, Any], folder: Path) -> None:
    """Make the paths in a file independent of where the program is started."""

    def anchored(path: object) -> str:
        return str((folder / Path(str(path)).expanduser()).absolute())

    match values:
        case {"decoder": {"sources": list(sources)}}:
            sources[:] = map(anchored, sources)
    files = [("outputs", "voice"), ("text", "board")]
    match values:
        case {"eeg": {"master_board": str()}}:  # the playback board's port is a file
            files.append(("eeg", "port"))
    for section, key in files:
        if isinstance(keys := values.get(section), dict) and keys.get(key):
            keys[key] = anchored(keys[key]) if isinstance(keys[key], str) else keys[key]


def _located(documents: Sequence[Document], path: tuple[str, ...], message: str) -> UsageError:
    """Blame the first file that has the key, or else the section, at fault."""
    for length in range(len(path), 0, -1):
        for document in documents:
            if path[:length] in document.lines:
                return document.error(document.lines[path[:length]], message)
    return UsageError(f"{documents[0].name}: {message}")


def _not_found(name: str) -> str:
    nearest = difflib.get_close_matches(name.lower(), _PRESETS, n=1)
    remedy = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return (
        f"'{name}' is neither a configuration file nor a preset. "
        f"{remedy}The presets are: {', '.join(sorted(_PRESETS))}."
    )
