"""The phrases that one key speaks: those of the configuration, and those of the user's own file."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from app.text.lists import ListFile, encode, entry_of, flaw, tidy
from app.text.settings import MAX_PHRASE_LENGTH

#: The name under which the phrases stand that are in no group.
UNGROUPED = ""

_HEADING = re.compile(r"\[([^\[\]]+)\]")


class Phrasebook:
    """Phrases in groups. In the file, a line such as ``[Care]`` begins a group.

    Parameters
    ----------
    given
        The configuration's phrases by group, which come before those of the file.
    path
        The user's file, to which saved phrases are added.

    Attributes
    ----------
    groups
        The phrases of each group that has any, `UNGROUPED` first.
    own
        Those that stand in the file, and so can be removed.
    """

    def __init__(self, given: Mapping[str, Sequence[str]], path: Path | None = None) -> None:
        self._given = {tidy(name): list(map(tidy, group)) for name, group in given.items()}
        self._file = ListFile(path, "phrases")
        #: Each line as it stands in the file, and its phrase or heading if it has one.
        self._stored = [(line, self._entry(number, line)) for number, line in self._file.lines]
        self.warnings = self._file.warnings
        self._saved = self._stored
        self.change({})

    def change(self, wanted: Mapping[str, bool]) -> None:
        """Start from the file as it was read, and add or remove each phrase of ``wanted``."""
        lines = [(line, entry) for line, entry in self._stored if wanted.get(entry, True)]
        present = {entry for _, entry in lines}
        first_group = next(
            (i for i, (_, entry) in enumerate(lines) if _HEADING.fullmatch(entry)), len(lines)
        )
        lines[first_group:first_group] = [
            (text, text) for text in wanted if wanted[text] and text not in present
        ]
        self._lines = lines

        groups: dict[str, dict[str, None]] = {UNGROUPED: {}}
        groups |= {name: dict.fromkeys(group) for name, group in self._given.items()}
        self.own, name = set[str](), UNGROUPED
        for _, entry in lines:
            if heading := _HEADING.fullmatch(entry):
                name = heading[1].strip()
            elif entry:
                groups.setdefault(name, {})[entry] = None
                self.own.add(entry)
        self.groups = {name: list(group) for name, group in groups.items() if group}

    def __contains__(self, text: str) -> bool:
        return text in self.own or any(text in group for group in self._given.values())

    def save(self) -> None:
        """Replace the file, if a phrase was added or removed."""
        if self._lines is not self._saved and self._lines != self._saved:
            self._file.write(encode([line for line, _ in self._lines]))
        self._saved = self._lines

    def _entry(self, number: int, line: str) -> str:
        entry = entry_of(line)
        if entry.partition(" ")[0] == "#":
            return ""
        if cause := flaw(entry, MAX_PHRASE_LENGTH):
            self._file.skip(number, cause)
            return ""
        return entry


def can_be_saved(text: str) -> bool:
    """Whether the file would give ``text`` back as the phrase that it is."""
    is_plain = entry_of(text) == text and not (text.startswith("#") or _HEADING.fullmatch(text))
    return is_plain and not flaw(text, MAX_PHRASE_LENGTH)
