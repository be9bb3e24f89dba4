"""What each key does to the text. No language model is involved, so a replay needs none."""

import re
from dataclasses import dataclass, replace

from app.text.keys import Action, Effect, Key

HAN = "\u3007\u3400-\u9fff"
LETTER = rf"[^\W\d_{HAN}]"

_CLOSING = set(".,?!:;)]}%")
_JOINING = set("'-/@_")
_INSIDE_NUMBERS = set(".,:")
_TAIL = 200  # characters; looking no further back keeps a long text as quick as a short one

_OPEN_WORD = re.compile(rf"{LETTER}(?:{LETTER}|')*\Z")
_LAST_WORD = re.compile(rf"(?:[{HAN}]|[^\s{HAN}]+)?\s*\Z")
_SENTENCE_START = re.compile(r"""(?:\A\s*|[.?!]["')\]]*\s+)["'(\[]*\Z""")
_SENTENCE_BREAK = re.compile(r"""[.?!]["')\]]*\s+(?=\S)|[。？！]+[”）]*+(?=[^\s。？！])""")


@dataclass(frozen=True)
class State:
    """All that a selection can change, and so all that undo restores."""

    text: str = ""
    #: The text ends in a space that the writer did not select, which punctuation may take back.
    soft_space: bool = False
    #: Empty for the board's first page.
    page: str = ""
    #: The next letter has the other case than it would have had.
    shift: bool = False
    #: Clearing waits for its confirmation.
    clearing: bool = False
    #: Earlier texts, whose words are still the writer's own.
    cleared: tuple[str, ...] = ()


class Transcript:
    """The text that a series of keys writes, and the states that undo returns to."""

    def __init__(self) -> None:
        self.state = State()
        self._history: list[tuple[State, int]] = []

    @property
    def text(self) -> str:
        return self.state.text

    @property
    def previous(self) -> State | None:
        """The state that undo would restore."""
        return self._history[-1][0] if self._history else None

    def press(self, key: Key, trial: int) -> Effect:
        """Apply the key that ``trial`` selected. Any key is valid in any state."""
        if key.action == Action.UNDO:
            if not self._history:
                return Effect()
            self.state, erased = self._history.pop()
            return Effect(erased=(erased,))
        self._history.append((self.state, trial))
        self.state = apply(self.state, key)
        sentence = last_sentence(self.text) if key.action == Action.SPEAK else ""
        return Effect(speak=sentence or None, pause=key.action == Action.PAUSE)


def apply(state: State, key: Key) -> State:
    """The state after ``key``. Undo needs a history, which `Transcript` keeps."""
    text = state.text

    def write(new: str, *, soft: bool = False, page: str = "") -> State:
        return State(new, soft_space=soft, page=page, cleared=state.cleared)

    match key.action:
        case Action.TYPE:
            return write(text + key.text, page=state.page)
        case Action.PICK:
            return write(text + key.text)
        case Action.ITEM:
            return write(_spaced(text) + key.text)
        case Action.SPACE:
            return write(text if state.soft_space else text + " ")
        case Action.WORD:
            return write(f"{text.removesuffix(open_word(text))}{key.text} ", soft=True)
        case Action.PHRASE:
            return write(f"{_spaced(text)}{key.text} ", soft=True)
        case Action.SIGN if key.text in _INSIDE_NUMBERS and text[-1:].isdigit():
            return write(text + key.text, page=state.page)
        case Action.SIGN:
            closing = key.text in _CLOSING or (key.text == '"' and text.count('"') % 2 == 1)
            if state.soft_space and (closing or key.text in _JOINING):
                text = text[:-1]
            return write(text + key.text + " " * closing, soft=closing)
        case Action.BACKSPACE:
            return write(text[:-1], page=state.page)
        case Action.DELETE_WORD:
            return write(text.removesuffix(_ending(_LAST_WORD, text)))
        case Action.PAGE:
            return replace(state, page=key.text, clearing=False)
        case Action.SHIFT:
            return replace(state, shift=not state.shift, page="", clearing=False)
        case Action.ASK_TO_CLEAR:
            return replace(state, clearing=True)
        case Action.CLEAR:
            return State(cleared=(*state.cleared, text))
        case _:
            return replace(state, clearing=False)


def open_word(text: str) -> str:
    """The letters of the word being written; empty between words."""
    return _ending(_OPEN_WORD, text)


def starts_sentence(text: str) -> bool:
    """Whether a word written after ``text`` would open a sentence."""
    return _SENTENCE_START.search(text[-_TAIL:]) is not None


def last_sentence(text: str) -> str:
    """The sentence being written, or the one just finished."""
    return _SENTENCE_BREAK.split(text)[-1].strip()


def _ending(pattern: re.Pattern[str], text: str) -> str:
    match = pattern.search(text[-_TAIL:])
    return match.group() if match else ""


def _spaced(text: str) -> str:
    return text if not text or text.endswith(" ") else text + " "
