"""A keyboard in use: its keys, the text so far and the words it learns."""

import logging
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from app.errors import UsageError
from app.text.copying import Copy, CuedCopy, MendingCopy
from app.text.editor import Transcript
from app.text.keys import Effect, Key
from app.text.language.own_words import OwnWords
from app.text.layouts.board import Layout
from app.text.layouts.pinyin import Pinyin
from app.text.layouts.plain import Plain
from app.text.layouts.words import PAGES_40, PAGES_120, Words
from app.text.prior import key_prior
from app.text.settings import TextSettings

log = logging.getLogger(__name__)

MAX_GOAL = 10_000  # characters; hours of writing


class Writer:
    """Turns selected targets into text. Made by `open_writer`."""

    def __init__(
        self, layout: Plain | Layout, settings: TextSettings, own: OwnWords | None = None
    ) -> None:
        self._layout = layout
        self._own = own
        self._board = lru_cache(maxsize=32)(layout.board)
        self._transcript = Transcript()
        self._presses = 0
        self._has_prior = settings.prior and not isinstance(layout, Plain)
        #: Whether the labels are Chinese, and so need a font that has them.
        self.needs_cjk = isinstance(layout, Pinyin)
        #: What was wrong with the user's words file, if anything.
        self.warnings = tuple(own.warnings) if own else ()

    @property
    def text(self) -> str:
        return self._transcript.text

    @property
    def keys(self) -> tuple[Key, ...]:
        """The keys now on show, in reading order."""
        return self._board(self._transcript.state).keys

    @property
    def headers(self) -> tuple[str, ...]:
        """A heading for each column, or none."""
        return self._board(self._transcript.state).headers

    @property
    def prior(self) -> np.ndarray | None:
        """How likely each key is to be selected next."""
        return key_prior(self._board(self._transcript.state)) if self._has_prior else None

    def press(self, index: int, trial: int) -> Effect:
        """Select ``keys[index]``. An undo later reports ``trial`` as erased."""
        self._presses += 1
        return self._transcript.press(self.keys[index], trial)

    def copy(self, goal: str, *, ignore_case: bool = False) -> Copy:
        """Cues for writing ``goal`` after the present text."""
        if len(goal) > MAX_GOAL:
            raise UsageError(
                f"The text has {len(goal)} characters, but the most is {MAX_GOAL}. Shorten it."
            )
        goal = unicodedata.normalize("NFC", goal)
        layout = self._layout
        if isinstance(layout, Plain):
            return CuedCopy(layout.targets(goal), lambda: self._presses)
        exact = layout.copies_case and not ignore_case
        return MendingCopy(goal, layout, self._board, self._transcript, exact_case=exact)

    def save_words(self) -> None:
        """Keep the words learned so far. A failure is logged, since writing can go on without."""
        if self._own:
            self._own.follow(self._transcript.state)
            try:
                self._own.save()
            except OSError as error:
                log.warning("The user's words were not saved: %s", error)


def open_layout(
    settings: TextSettings, labels: Sequence[str], own: OwnWords | None
) -> Plain | Layout:
    if settings.layout == "plain":
        return Plain(labels)
    size = 40 if settings.layout == "words40" else 120
    if len(labels) != size:
        raise UsageError(
            f"text.layout {settings.layout} needs {size} keys, but the keyboard has {len(labels)}. "
            f"Extend the preset {settings.layout}, or set text.layout to plain."
        )
    if settings.layout == "pinyin120":
        return Pinyin(settings, own)
    return Words(PAGES_40 if size == 40 else PAGES_120, settings, own)


def open_writer(
    settings: TextSettings, labels: Sequence[str], *, words_file: Path | None = None
) -> Writer:
    """A writer with no text yet, for a keyboard with one of ``labels`` per key.

    Only the plain layout writes those labels; the others bring their own. Without ``words_file``,
    words are learned for this writer alone.
    """
    own = OwnWords(words_file) if settings.learn and settings.layout != "plain" else None
    return Writer(open_layout(settings, labels, own), settings, own)
