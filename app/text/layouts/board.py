"""What the layouts have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import ceil
from typing import NamedTuple

from app.errors import UsageError
from app.text.completion import Completer
from app.text.editor import EditorState
from app.text.keys import BLANK, Action, Key
from app.text.language.own_words import OwnWords
from app.text.layouts.places import Place, spread
from app.text.layouts.talk import TALK, Talk
from app.text.locales import Language
from app.text.messages import Messages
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
    "to_end": Action.TO_END,
    "back": Action.MENU,
}
#: A menu has room for whole messages on its keys only if they are no more than this.
_MENU_KEYS = 35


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
    #: What is shown before and after the cursor, where that is not just the text and nothing.
    editing: tuple[str, str] | None = None
    #: Whether the text takes several lines. The published spellers show one.
    paragraph: bool = True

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
    messages: Messages


class Layout(ABC):
    """Base class of layouts, which decide what keys are on show in each state of the editor.

    The writer adds what all have in common: the confirmation of a call for help, the offer of an
    unfinished text, the board in the idle state, and the menus for a conversation.
    """

    #: Where the help key and the undo key stand. A layout without the first cannot call.
    help_key: int | None = None
    undo_key: int | None = None
    #: Where the key stands that closes a menu. None: menus have a grid of their own.
    back_key: int | None = None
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
        self.size, self.own, self.messages = len(setup.labels), setup.own, setup.messages
        self.talk = Talk(self.language, self.messages, self.commands, speech=settings.speech)
        self.commands[TALK] = self.talk.link(TALK)
        self.commands["yes"], self.commands["no"] = self.talk.answers
        self.completer = Completer(self.messages, setup.own) if settings.suggestions else None
        #: What the user should know about this layout's files.
        self.warnings: list[str] = []
        #: Text that later pages show, for which the display needs a font.
        self.lettering = ""

    @classmethod
    def language_for(cls, settings: TextSettings) -> Language:
        """The language in which the layout is to be made."""
        return settings.resolved_language

    @abstractmethod
    def board(self, state: EditorState) -> Board:
        """The same state always gives the same board, so undo restores that too."""

    def menu_board(self, state: EditorState) -> Board:
        """The menu that is open, with undo, help and the way back beside it."""
        assert self.undo_key is not None
        assert self.help_key is not None
        fixed = {self.undo_key: "undo", self.help_key: "help"}
        others = [index for index in range(self.size) if index not in fixed]
        others = others[: _MENU_KEYS + 1] if self.back_key is None else others
        back = others[-1] if self.back_key is None else self.back_key
        fixed[back] = "back"
        others.remove(back)

        menu = self.talk.menu(state, len(others))
        items = spread(menu.items, Place.of(state.menu), len(others), Action.MENU)
        placed = dict(zip(others, items, strict=False))
        placed |= {index: self.commands[name] for index, name in fixed.items()}
        return Board(
            tuple(placed.get(index, BLANK) for index in range(self.size)),
            grid=_menu_grid(others, list(fixed)) if self.back_key is None else (),
            prompt=menu.prompt,
            editing=menu.shown,
        )

    def speak_key(self, state: EditorState) -> Key:
        """The speak key, in whose place the way back to the end stands while the user edits."""
        return self.commands["to_end" if state.after else "speak"]

    def completions(self, state: EditorState, count: int, ahead: Sequence[str] = ()) -> list[Key]:
        """Up to ``count`` keys that finish a whole message, name or number."""
        return self.completer.offers(state, count, ahead) if self.completer else []

    def numbers(self, state: EditorState, count: int) -> list[Key]:
        """The same for a page of digits."""
        return self.completer.numbers(state, count) if self.completer else []

    def can_write(self, character: str) -> bool:
        """Whether some key writes ``character``. It is asked only if the layout `spells`."""
        return False

    def may_lead_to(self, key: Key, state: EditorState, rest: str) -> bool:
        """Whether ``key``, though it writes none of the text ``rest``, may be a step towards it."""
        return key.action == Action.PAGE

    def targets(self, goal: str) -> list[int] | None:
        """The keys that write ``goal``, if a copy is to cue them whatever is selected."""
        return None

    def guard_clear(self, keys: list[Key], state: EditorState) -> None:
        """While clearing waits, put its confirmation on the first key.

        That is far from the clear key, so that a gaze which lingers there cannot confirm.
        """
        if state.clearing:
            keep = Key(self.language.labels["keep"], Action.PAGE, state.page)
            keys[:] = [keep if key.action == Action.ASK_TO_CLEAR else key for key in keys]
            keys[0] = Key(self.language.labels["confirm_clear"], Action.CLEAR)

    def confirm_clear(self, board: Board, state: EditorState) -> Board:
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
        prompt = self.language.say(message)
        return Board(tuple(keys), grid=board.grid, prompt=prompt, asks=True, editing=board.editing)


def _menu_grid(items: list[int], commands: list[int]) -> tuple[tuple[int | None, ...], ...]:
    """Keys in rows, with three ``commands`` down the right edge."""
    height = 3 if len(items) <= 18 else 5
    edge: list[int | None] = [*commands]
    edge[1:1] = [None] * (height - len(edge))
    cells = iter(items)
    width = ceil(len(items) / height)
    return tuple((*(next(cells, None) for _ in range(width)), command) for command in edge)


def refuse_unwritable(missing: Iterable[str], remedy: str) -> None:
    """Raise if a text needs anything that the board lacks."""
    names = [repr(item[:20]) for item in dict.fromkeys(missing)]
    if names:
        listed = ", ".join(names[:10]) + (" and more" if len(names) > 10 else "")
        raise UsageError(f"This keyboard cannot write {listed}. {remedy}")
