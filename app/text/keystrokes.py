"""How many selections a writer who makes no errors needs."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from app.errors import UsageError
from app.text.settings import TextSettings
from app.text.writer import Writer, open_layout


@dataclass(frozen=True)
class Keystrokes:
    """How many characters were written, in how many selections."""

    characters: int
    selections: int
    #: The fraction of selections saved, against one per character. Negative where more are needed.
    savings: float


def count_keystrokes(
    lines: Iterable[str], settings: TextSettings, labels: Sequence[str]
) -> Keystrokes:
    """Write each line, and one space after it, on an empty board.

    Case is ignored and nothing is learned. A number pad, which has no space, writes none.

    Parameters
    ----------
    lines
        The phrases to write. Empty ones are skipped.
    settings
        The ``text`` section of a configuration.
    labels
        The keyboard's labels, one for each key. Only the plain layout reads more than their number.
    """
    layout = open_layout(settings, labels)
    characters = selections = 0
    for number, line in enumerate(lines, start=1):
        line = unicodedata.normalize("NFC", line.removeprefix("\ufeff"))
        if not (goal := " ".join(line.split())):
            continue
        goal += " " * layout.has_space
        writer = Writer(layout, settings)
        try:
            copy = writer.copy(writer.as_typed(goal), ignore_case=True)
        except UsageError as error:
            raise UsageError(f"Line {number}: {error}") from None
        while (key := copy.next_key()) is not None:
            writer.press(key, selections)
            selections += 1
        characters += len(goal)
    if not characters:
        raise UsageError("There is nothing to write. Give a file with one phrase on each line.")
    return Keystrokes(characters, selections, 1 - selections / characters)
