"""What the layouts have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from app.errors import UsageError
from app.text.editor import State
from app.text.keys import BLANK, Action, Key
from app.text.language.own_words import OwnWords
from app.text.locales import Language
from app.text.settings import TextSettings

_COMMANDS = {
    "space": Action.SPACE,
    "undo": Action.UNDO,
    "delete": Action.DELETE_WORD,
    "clear": Action.ASK_TO_CLEAR,
    "shift": Action.SHIFT,
    "speak": Action.SPEAK,
    "pause": Action.PAUSE,
    "help": Action.ASK_TO_CALL,
}


@dataclass(frozen=True)
class Board:
    """What a layout shows in one state."""

    #: One key for each of the keyboard's codes, in reading order.
    keys: tuple[Key, ...]
    #: One above each column, or none.
    headers: tuple[str, ...] = ()
    #: The language model's probability of the keys that it has an opinion on.
    chances: Mapping[Key, float] = field(default_factory=dict)
    #: Rows of key numbers, with None for an empty cell. Keys that it leaves out are not shown.
    #: Empty: the keyboard's own rows and columns.
    grid: tuple[tuple[int | None, ...], ...] = ()
    #: An image file's content, or None, for each key. Empty: no key has a picture.
    pictures: tuple[bytes | None, ...] = ()
    #: A line above the text.
    prompt: str = ""
    #: Whether that is a question, which the keys answer.
    asks: bool = False
    #: Shown after the text, but not yet part of it.
    pending: str = ""

    @property
    def shown(self) -> list[int]:
        """The numbers of the keys that are on the screen, in reading order."""
        cells = [key for row in self.grid for key in row if key is not None]
        return cells or list(range(len(self.keys)))

    def find(self, action: Action) -> int:
        """The number of the first key on the screen that has this action."""
        return next(index for index in self.shown if self.keys[index].action == action)


class Setup(NamedTuple):
    """What a layout is made from."""

    settings: TextSettings
    #: The keyboard's label for each code.
    labels: tuple[str, ...]
    language: Language
    #: The writer's own words, if they are to be used.
    own: OwnWords | None


class Layout(ABC):
    """Base class of layouts, which decide what keys are on show in each state of the editor.

    The writer adds what all have in common: the confirmation of a call for help, the offer of an
    unfinished text, and the board in the idle state.
    """

    #: Where the help key and the undo key stand. A layout without the first cannot call.
    help_key: int | None = None
    undo_key: int | None = None
    #: Whether a copy must match the case of its text.
    copies_case = False
    #: Whether any text of its characters can be written, and not only certain words.
    spells = True
    #: Whether it writes spaces between words.
    has_space = True

    def __init__(self, setup: Setup) -> None:
        settings, self.language = setup.settings, setup.language
        #: The keys that many layouts have, by name, with labels in the language.
        self.commands = {
            name: Key(self.language.labels[name], action) for name, action in _COMMANDS.items()
        }
        self.commands["backspace"] = Key("←", Action.BACKSPACE)
        if not settings.speech:
            self.commands["speak"] = BLANK
        phrases = self.language.phrases if settings.phrases is None else settings.phrases
        self.phrases = [phrase.strip() for phrase in phrases]
        #: What the user should know about this layout's files.
        self.warnings: list[str] = []
        #: Text that later pages show, for which the display needs a font.
        self.lettering = ""

    @abstractmethod
    def board(self, state: State) -> Board:
        """The same state always gives the same board, so undo restores that too."""

    def can_write(self, character: str) -> bool:
        """Whether some key writes ``character``. It is asked only if the layout `spells`."""
        return False

    def may_lead_to(self, key: Key, state: State, rest: str) -> bool:
        """Whether ``key``, though it writes none of the text ``rest``, may be a step towards it."""
        return key.action == Action.PAGE

    def targets(self, goal: str) -> list[int] | None:
        """The keys that write ``goal``, if a copy is to cue them whatever is selected."""
        return None

    def guard_clear(self, keys: list[Key], state: State) -> None:
        """While clearing waits, put its confirmation on the first key.

        That is far from the clear key, so that a gaze which lingers there cannot confirm.
        """
        if state.clearing:
            keep = Key(self.language.labels["keep"], Action.PAGE, state.page)
            keys[:] = [keep if key.action == Action.ASK_TO_CLEAR else key for key in keys]
            keys[0] = Key(self.language.labels["confirm_clear"], Action.CLEAR)

    def confirm_clear(self, board: Board, state: State) -> Board:
        """``board``, or a question in its place while clearing waits, where keys are few."""
        if not state.clearing:
            return board
        labels = self.language.labels
        asked = board.find(Action.ASK_TO_CLEAR)
        yes = Key(labels["confirm_clear"], Action.CLEAR)
        no = Key(labels["keep"], Action.NOTHING)
        return self.question(board, "ask_clear", yes, no, avoid=asked)

    def call_question(self, board: Board) -> Board:
        """What takes the place of ``board`` while a call for help waits for its confirmation."""
        labels = self.language.labels
        yes, no = Key(labels["confirm_call"], Action.CALL), Key(labels["no"], Action.CANCEL_CALL)
        question = self.question(board, "ask_call", yes, no)
        # Undo and the empty keys only withdraw the question, and leave the text alone.
        keys = tuple(
            key if key.style == "alert" else Key(key.label, no.action) for key in question.keys
        )
        # A false alarm costs more than a longer look, so the prior is against the confirmation.
        return replace(question, keys=keys, chances={key: float(key != yes) for key in keys})

    def question(self, board: Board, message: str, yes: Key, no: Key, *, avoid: int = -1) -> Board:
        """Two answers in the place of ``board``'s first keys, with only undo and help beside them.

        The key numbered ``avoid``, on which the gaze may linger, is not given the answer ``yes``.
        """
        keys = [BLANK] * len(board.keys)
        fixed = {self.undo_key: "undo", self.help_key: "help"}
        free = sorted((i for i in board.shown if i not in fixed), key=lambda i: i == avoid)
        for index, key in zip(free, (yes, no), strict=False):
            keys[index] = key
        for place, name in fixed.items():
            if place is not None:
                keys[place] = self.commands[name]
        return Board(tuple(keys), grid=board.grid, prompt=self.language.say(message), asks=True)


def refuse_unwritable(missing: Iterable[str], remedy: str) -> None:
    """Raise if a text needs anything that the board lacks."""
    names = [repr(item[:20]) for item in dict.fromkeys(missing)]
    if names:
        listed = ", ".join(names[:10]) + (" and more" if len(names) > 10 else "")
        raise UsageError(f"This keyboard cannot write {listed}. {remedy}")
