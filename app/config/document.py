"""One YAML file, read along the schema.

YAML alone would turn the labels ``no`` and ``010`` into False and 8. Here the schema says which
values are text, and those stay as typed. Every complaint names its line.
"""

import difflib
import logging
import re
from dataclasses import is_dataclass
from itertools import pairwise
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin, get_type_hints

import yaml
from pydantic import BaseModel

from app.config.schema import VERSION, Config
from app.errors import UsageError

log = logging.getLogger(__name__)

MAX_DEPTH = 16
MAX_ALIASES = 100
MAX_VALUES = 20_000

KeyPath = tuple[str, ...]

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_DECIMAL_COMMA = re.compile(r"\d,\d")
_CURLY_QUOTES = re.compile(r"[“”„«‘’‚].+[“”»‘’]")
_NULLS = {"", "~", "null", "Null", "NULL"}
_BOOLEANS = {"true": True, "false": False}

#: Where phrases stand, which a carer types and a word processor may have given curly quotes.
_PHRASES = {("text", "phrases"), ("text", "phrase_groups")}
_QUOTED = re.compile(r"[“„«‘]([^“”«»]*)[”“»’]")
_OPEN_QUOTE = re.compile(r"[“„«][^“”»]*|‘(?!.*’(?!\w)).*")
_NUMBERED = re.compile(r" +#\d.*?(?= +# |$)", re.MULTILINE)
_DOUBTFUL_COMMENT = re.compile(r" +#\w.*")


class Document:
    """The values of one file, and the line that each key stands on."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self.lines: dict[KeyPath, int] = {}
        self._budget = MAX_VALUES
        # Text pasted from a web page or a word processor has these where YAML needs spaces.
        text = text.replace("\N{NO-BREAK SPACE}", " ")
        self._text = text
        root = self._compose(text)
        if root is None:
            raise self.error(
                0, "the file is empty. Begin it with a line such as 'extends: words40'."
            )
        self.values = self._read_root(root)

    def error(self, line: int, message: str) -> UsageError:
        """Make an error that names this file and ``line``, which is counted from 0."""
        return UsageError(f"{self.name}, line {line + 1}: {message}")

    def root_fields(self) -> dict[str, Any]:
        """The keys that the top of the file may have, with their types."""
        return {"extends": str, **_fields(Config)}

    def _compose(self, text: str) -> yaml.Node | None:
        try:
            self._check_limits(text)
            return yaml.compose(text, yaml.BaseLoader)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line if error.problem_mark else 0
            if "\t" in "".join(text.split("\n")[line : line + 1]):
                raise self.error(line, "YAML does not allow tabs. Use spaces.") from None
            raise self.error(
                line,
                f"this is not valid YAML ({error.problem}). Check the indentation and brackets, "
                "and put paths and signs such as * or # in single quotes.",
            ) from None
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, error.position)
            raise self.error(line, "this holds a control character. Remove it.") from None

    def _check_limits(self, text: str) -> None:
        depth = aliases = 0
        for event in yaml.parse(text, yaml.BaseLoader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            aliases += isinstance(event, yaml.AliasEvent)
            if depth > MAX_DEPTH:
                raise self.error(_line(event), f"nested more than {MAX_DEPTH} deep. Flatten it.")
            if aliases > MAX_ALIASES:
                raise self.error(_line(event), f"more than {MAX_ALIASES} aliases. Use fewer.")

    def _read_root(self, root: yaml.Node) -> dict[str, Any]:
        if not isinstance(root, yaml.MappingNode):
            raise self.error(_line(root), "expected keys and values, such as 'extends: jfpm40'.")
        # A newer file may have keys that we do not know, so its version must be refused first.
        for key, node in root.value:
            version = self._read(node, int, ("version",)) if key.value == "version" else None
            if isinstance(version, int) and version > VERSION:
                raise self.error(
                    _line(node),
                    f"this configuration has version {version}, and this program knows "
                    f"up to {VERSION}. Upgrade ssvep-speller.",
                )
        return self._read_mapping(root, self.root_fields(), Any, ())

    def _read(self, node: yaml.Node, kind: Any, path: KeyPath) -> Any:
        self._budget -= 1
        if self._budget < 0 or len(path) > MAX_DEPTH:
            raise self.error(_line(node), "its aliases expand too far. Write the values out.")
        kinds = _alternatives(kind)
        if isinstance(node, yaml.ScalarNode):
            return self._read_scalar(node, kinds, path)
        kind = kinds[0]
        if isinstance(node, yaml.MappingNode):
            value_kind = get_args(kind)[1] if get_origin(kind) is dict else Any
            return self._read_mapping(node, _fields(kind), value_kind, path)
        if get_origin(kind) is tuple and path[:2] in _PHRASES:
            self._budget -= len(node.value)
            return self._read_phrases(node)
        item_kind = get_args(kind)[0] if get_origin(kind) is tuple else Any
        if item_kind is float:
            self._check_commas(node)
        return [self._read(item, item_kind, (*path, str(i))) for i, item in enumerate(node.value)]

    def _read_mapping(
        self, node: yaml.Node, fields: dict[str, Any], value_kind: Any, path: KeyPath
    ) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for key_node, value_node in node.value:
            key, line = key_node.value, _line(key_node)
            if not isinstance(key, str):
                raise self.error(line, "a key must be plain text.")
            self._check_quotes(key_node)
            if key in values:
                raise self.error(line, f"the key '{key}' is repeated. Keep one.")
            if fields and key not in fields:
                raise self.error(line, _unknown_key(key, fields, path))
            self.lines[*path, key] = line
            values[key] = self._read(value_node, fields.get(key, value_kind), (*path, key))
        return values

    def _read_scalar(self, node: yaml.ScalarNode, kinds: tuple[Any, ...], path: KeyPath) -> Any:
        text: str = node.value
        self._check_quotes(node)
        if not node.style and text in _NULLS and kinds != (str,):
            return {} if _fields(kinds[0]) or get_origin(kinds[0]) is dict else None
        if str in kinds or (node.style and Any in kinds):
            return text
        if get_origin(kinds[0]) is tuple:
            raise self.error(_line(node), f"{'.'.join(path)} takes a list, such as [a, b].")
        if _DECIMAL_COMMA.search(text):
            raise self.error(_line(node), f"'{text}' has a decimal comma. Use a point.")
        if _NUMBER.fullmatch(text):
            return int(text) if text.lstrip("+-").isdigit() and len(text) < 19 else float(text)
        return _BOOLEANS.get(text.lower(), text)

    def _read_phrases(self, node: yaml.Node) -> list[str]:
        """Take each phrase as it was typed, though YAML sees a comment or two items in it."""
        phrases, items = [], iter(node.value)
        for item in items:
            if isinstance(item, yaml.ScalarNode) and item.style:
                phrases.append(item.value)
                continue
            start, last = item.start_mark.index, item
            if isinstance(item, yaml.MappingNode) and len(item.value) == 1:  # Note: call me
                last = item.value[0][1]
            if self._text[start : start + 1] in ("[", "{") or isinstance(last, yaml.CollectionNode):
                raise self.error(
                    _line(item),
                    "a phrase must be text. Put it in straight quotes, or groups of phrases "
                    "under text.phrase_groups.",
                )
            while _OPEN_QUOTE.fullmatch(self._text, start, last.end_mark.index):
                if _line(last := next(items, item)) != _line(item) or last is item:
                    raise self.error(_line(item), "a quotation mark is not closed. Close it.")
            end = last.end_mark.index
            if numbered := _NUMBERED.match(self._text, end):
                end = numbered.end()
            elif comment := _DOUBTFUL_COMMENT.match(self._text, end):
                log.warning(
                    "%s, line %d: '%s' is taken for a comment. If it is part of the phrase, put "
                    "that in straight quotes.",
                    *(self.name, _line(item) + 1, comment.group().strip()),
                )
            phrase = " ".join(self._text[start:end].split())
            phrases.append(quoted[1].strip() if (quoted := _QUOTED.fullmatch(phrase)) else phrase)
        return phrases

    def _check_quotes(self, node: yaml.ScalarNode) -> None:
        """A word processor curls quotation marks. They may also be meant, so this only warns."""
        if not node.style and _CURLY_QUOTES.fullmatch(node.value):
            advice = f"the curly quotation marks of {node.value} are read as part of the text."
            log.warning("%s Type straight ones instead.", self.error(_line(node), advice))

    def _check_commas(self, node: yaml.Node) -> None:
        """Refuse ``[6,66, 7,5]``, which YAML reads as four numbers."""
        gaps = {
            after.start_mark.index - before.end_mark.index: before
            for before, after in pairwise(node.value)
            if _line(before) == _line(after)
        }
        if 1 in gaps and len(gaps) > 1:
            raise self.error(
                _line(gaps[1]),
                "this list seems to have a decimal comma. "
                "Use a point in numbers, and a space after each comma between them.",
            )


def _line(item: Any) -> int:
    return item.start_mark.line


def _fields(kind: Any) -> dict[str, Any]:
    """Return a section's keys and their types; nothing where ``kind`` is not a section."""
    if get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel):
        return {name: field.annotation for name, field in kind.model_fields.items()}
    return get_type_hints(kind) if is_dataclass(kind) else {}


def _alternatives(kind: Any) -> tuple[Any, ...]:
    if get_origin(kind) is Annotated:
        return _alternatives(get_args(kind)[0])
    if get_origin(kind) in (Union, UnionType):
        kinds = [each for part in get_args(kind) for each in _alternatives(part)]
        return tuple(sorted(kinds, key=lambda each: each is NoneType))
    return (kind,)


def _unknown_key(key: str, fields: dict[str, Any], path: KeyPath) -> str:
    if key.isdigit():  # {flicker: 0,5} is two keys to YAML
        return f"the key '{key}' seems to follow a decimal comma. Use a point."
    complaint = f"unknown key '{'.'.join((*path, key))}'."
    if nearest := difflib.get_close_matches(key.lower(), fields, n=1):
        return f"{complaint} Did you mean '{nearest[0]}'?"
    for section, kind in _fields(Config).items():
        if key in _fields(kind):
            return f"{complaint} It belongs under '{section}'."
    return f"{complaint} The keys here are: {', '.join(fields)}."
