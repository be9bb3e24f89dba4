"""A keyboard in use: its keys, the text so far and the words it learns."""

import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from app.errors import UsageError
from app.text.copying import Copy, CuedCopy
from app.text.editor import Transcript
from app.text.keys import Effect, Key
from app.text.plain import Plain
from app.text.settings import TextSettings


class Writer:
    """Turns selected targets into text."""

    needs_reading = False
    needs_cjk = False
    prior: np.ndarray | None = None
    warnings: tuple[str, ...] = ()

    def __init__(self, layout: Plain) -> None:
        self._layout = layout
        self._transcript = Transcript()
        self._presses = 0

    @property
    def text(self) -> str:
        return self._transcript.text

    @property
    def keys(self) -> tuple[Key, ...]:
        return self._layout.board(self._transcript.state).keys

    @property
    def headers(self) -> tuple[str, ...]:
        return self._layout.board(self._transcript.state).headers

    def press(self, index: int, trial: int) -> Effect:
        self._presses += 1
        return self._transcript.press(self.keys[index], trial)

    def copy(self, goal: str) -> Copy:
        goal = unicodedata.normalize("NFC", goal)
        return CuedCopy(goal, self._layout.targets(goal), self._transcript, lambda: self._presses)

    def save_words(self) -> None:
        """A plain board learns no words."""


def open_writer(
    settings: TextSettings, labels: Sequence[str], *, words_file: Path | None = None
) -> Writer:
    if settings.layout != "plain":
        raise UsageError(f"text.layout {settings.layout} is not available. Use plain.")
    return Writer(Plain(labels))
