"""A keyboard in use: its keys, the text so far and the words it learns."""

import logging
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from importlib import import_module
from pathlib import Path

import numpy as np

from app.errors import UsageError
from app.text.copying import Copy, CuedCopy, MendingCopy
from app.text.draft import Draft
from app.text.editor import EditorState, last_sentence
from app.text.keys import Action, Effect, Key
from app.text.language.own_words import OwnWords
from app.text.layouts.board import Board, Layout, Setup
from app.text.messages import Messages
from app.text.prior import key_prior
from app.text.registry import LAYOUTS, OWN_BOARD
from app.text.settings import TextSettings
from app.text.standby import Standby
from app.text.transcript import Transcript

log = logging.getLogger(__name__)

MAX_GOAL = 10_000  # characters; hours of writing

#: The page that offers an unfinished text. No layout has one of this name.
_OFFER = "\0"
#: What was typed, before a word processor set it.
_TYPED = dict.fromkeys("“”„", '"') | dict.fromkeys("‘’", "'") | dict.fromkeys("–—", "-")


class Writer:
    """Turns selected targets into text. Made by `open_writer`.

    Attributes
    ----------
    language
        The language of the labels, the messages and the voice.
    needs_cjk
        Whether that is Chinese.
    can_call
        Whether the board has a key to call for help.
    lettering
        Text that the board may come to show, for which the display needs a font.
    unfinished
        The text of an earlier run that the first board offers to continue, or an empty one.
    warnings
        What was wrong with the user's words file or board, if anything.
    """

    def __init__(self, layout: Layout, settings: TextSettings, draft: Draft | None = None) -> None:
        self._layout, self._own, self._draft = layout, layout.own, draft
        self._board = lru_cache(maxsize=64)(self._lay_out)
        self._presses = 0
        self.language = language = layout.language
        self.needs_cjk = language.code == "zh"
        self.can_call = layout.help_key is not None
        self._has_prior = settings.prior and self.can_call
        self._messages = messages = layout.messages
        words = [*language.labels.values(), *language.messages.values()]
        words += ["".join([name, *group]) for name, group in messages.phrasebook.groups.items()]
        self.lettering = "".join([layout.lettering, *words])
        self.unfinished = draft.text if draft else ""
        self._transcript = Transcript(EditorState(page=_OFFER if self.unfinished else ""))
        parts = (layout, layout.own, messages, draft)
        self.warnings = tuple(w for part in parts if part for w in part.warnings)

    @property
    def text(self) -> str:
        """What stands written."""
        return self._transcript.text

    @property
    def board(self) -> Board:
        """All that is now on show."""
        board = self._board(self._transcript.state)
        place = self._layout.undo_key
        if place is None or (undo := board.keys[place]).action != Action.UNDO:
            return board
        if not self._transcript.exhausted(undo):
            return board
        # Beyond its history, undo deletes characters. It is then recorded as the backspace that
        # it is, so that a replay gives the same text with a history of any length.
        keys = (_as_backspace(key) if key.action == Action.UNDO else key for key in board.keys)
        return replace(board, keys=tuple(keys))

    @property
    def keys(self) -> tuple[Key, ...]:
        """The keys now on show, in reading order."""
        return self.board.keys

    @property
    def headers(self) -> tuple[str, ...]:
        """A heading for each column, or none."""
        return self.board.headers

    @property
    def prior(self) -> np.ndarray | None:
        """How likely each key is to be selected next, with shape (keys,); None if not used."""
        state = self._transcript.state
        board = self._board(state)
        # Hidden codes and a call's confirmation are no matter of the language model.
        return key_prior(board) if self._has_prior or board.grid or state.calling else None

    def press(self, index: int, trial: int) -> Effect:
        """Select ``keys[index]``. An undo or deletion later reports ``trial`` as erased."""
        self._presses += 1
        key, usual = self.keys[index], self._board(self._transcript.state).keys[index]
        effect = self._transcript.press(key, trial)
        if key != usual:  # the next undo must delete further, not bring the character back
            self._transcript.forget()
        return effect

    def standby(self, paused_at: int | None = None, *, wake_at: int | None = None) -> Standby:
        """The board for the idle state, or for a pause that the key ``paused_at`` began.

        An open question whether to call lapses.
        """
        state = self._transcript.state = replace(self._transcript.state, calling=False)
        return Standby(self._layout, self._board(state), paused_at, wake_at)

    def as_typed(self, text: str) -> str:
        """``text`` with plain signs for those of a word processor that the board lacks."""
        layout = self._layout
        lacking = (sign for sign in _TYPED if layout.spells and not layout.can_write(sign))
        return text.translate({ord(sign): _TYPED[sign] for sign in lacking})

    def copy(self, goal: str, *, ignore_case: bool = False, mend: bool = False) -> Copy:
        """Cues for writing ``goal`` after the present text. Raises if the board cannot write it.

        Parameters
        ----------
        ignore_case
            Leave the case to the board, even on one that could copy it.
        mend
            Mend errors on a plain board too, if it has a backspace key. The others always do.
        """
        if len(goal) > MAX_GOAL:
            raise UsageError(
                f"The text has {len(goal)} characters, but the most is {MAX_GOAL}. Shorten it."
            )
        goal, layout = unicodedata.normalize("NFC", goal), self._layout
        targets = layout.targets(goal)
        if targets is not None and not (mend and layout.undo_key is not None):
            return CuedCopy(targets, lambda: self._presses)
        exact = layout.copies_case and not ignore_case
        return MendingCopy(goal, layout, self._board, self._transcript, exact_case=exact)

    def save_words(self) -> None:
        """Keep the text, the messages and the words learned so far. A failure is only logged."""
        state = self._transcript.state
        try:
            if self._draft:
                self._draft.save(self.unfinished if state.page == _OFFER else state.whole)
            self._messages.follow(state)
            self._messages.save()
            if self._own:
                self._own.follow(state)
                self._own.save()
        except OSError as error:
            log.warning("The user's words were not saved: %s", error)

    def _lay_out(self, state: EditorState) -> Board:
        layout = self._layout
        if state.calling:
            return layout.call_question(self._board(replace(state, calling=False)))
        if state.page != _OFFER:
            board = layout.menu_board(state) if state.menu else layout.board(state)
            editing = board.editing or ((state.text, state.after) if state.after else None)
            return replace(board, prompt=board.prompt or layout.talk.notice(state), editing=editing)
        labels = self.language.labels
        yes = Key(labels["continue"], Action.RESTORE, self.unfinished, at=self._spoken_earlier())
        no = Key(labels["new"], Action.PAGE, "")
        question = layout.question(layout.board(EditorState()), "ask_continue", yes, no)
        return replace(question, pending=self.unfinished)

    def _spoken_earlier(self) -> int:
        """Up to where the earlier run has spoken the unfinished text, as far as can be told."""
        text = self.unfinished
        if not self._messages.keeps_history:
            return len(text[: text.rfind(last_sentence(text))].rstrip())
        return self._messages.spoken_of(text)


def _as_backspace(key: Key) -> Key:
    return replace(key, action=Action.BACKSPACE, page="", at=0)


def open_layout(
    settings: TextSettings,
    labels: Sequence[str],
    *,
    learn: bool = False,
    words_file: Path | None = None,
    history_file: Path | None = None,
    phrases_file: Path | None = None,
) -> Layout:
    """The layout that ``settings`` name, on a keyboard with one of ``labels`` per key."""
    entry = OWN_BOARD if settings.board else LAYOUTS[settings.layout]
    if entry.keys not in (None, len(labels)):
        raise UsageError(
            f"text.layout {settings.layout} needs {entry.keys} keys, but the keyboard has "
            f"{len(labels)}. Extend the preset {settings.layout}, or set text.layout to plain."
        )
    module, name = entry.path.split(".")
    kind: type[Layout] = getattr(import_module(f"app.text.layouts.{module}"), name)
    language = kind.language_for(settings)
    own = OwnWords(words_file, language.streets.split()) if learn else None
    messages = Messages(settings, language, history_file=history_file, phrases_file=phrases_file)
    return kind(Setup(settings, tuple(labels), language, own, messages))


def open_writer(
    settings: TextSettings,
    labels: Sequence[str],
    *,
    words_file: Path | None = None,
    draft_file: Path | None = None,
    history_file: Path | None = None,
    phrases_file: Path | None = None,
) -> Writer:
    """A writer with no text yet.

    Parameters
    ----------
    settings
        The ``text`` section of a configuration.
    labels
        One for each key of the keyboard. Only the plain layout writes them.
    words_file
        Where the user's own words are kept. Without it, they are learned for this writer alone.
    draft_file
        Where the text is kept, so that the next writer can offer it again. The plain layout, which
        is meant for studies, always starts empty.
    history_file, phrases_file
        Where the spoken messages and the user's own phrases are kept.
    """
    if settings.layout == "plain" and not settings.board:
        return Writer(open_layout(settings, labels), settings)
    layout = open_layout(
        settings,
        labels,
        learn=settings.learn,
        words_file=words_file,
        history_file=history_file,
        phrases_file=phrases_file,
    )
    return Writer(layout, settings, Draft(draft_file) if draft_file else None)
