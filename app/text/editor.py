"""What each key does to the text. No language model is involved, so a replay needs none."""

import re
import unicodedata
from dataclasses import dataclass, replace

from app.text.keys import Action, Key

HAN = "\u3007\u3400-\u9fff"
LETTER = rf"[^\W\d_{HAN}]"

_CLOSING = set(".,?!:;)]}%")
_JOINING = set("'-/@_")
_INSIDE_NUMBERS = set(".,:")
#: How to type the letters that Unicode does not split into a plain letter and an accent.
_PLAIN_LETTERS = str.maketrans(
    {"ß": "ss", "œ": "oe", "æ": "ae", "þ": "th", "'": ""} | dict(zip("łøıđð", "loidd", strict=True))
)
#: Characters. No key looks further back, which keeps a long text as quick as a short one.
TAIL = 200

_OPEN_WORD = re.compile(rf"{LETTER}(?:{LETTER}|')*\Z")
_FIRST_WORD = re.compile(rf"(?:{LETTER}|')*")
_LAST_WORD = re.compile(rf"(?:[{HAN}]|[^\s{HAN}]+)?\s*\Z")
_SENTENCE_START = re.compile(r"""(?:\A\s*|[.?!]["'“)\]]*\s+(?:»\s+)?)["'(\[¿¡„«]*\s*\Z""")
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
    #: A call for help waits for its confirmation.
    calling: bool = False
    #: How many of the text's first characters an earlier run wrote, and has learned from.
    restored: int = 0


def apply(state: State, key: Key) -> State:
    """The state after ``key``. Undo needs a history, which `Transcript` keeps."""
    after = _act(replace(state, calling=False) if state.calling else state, key)
    return after if key.page is None else replace(after, page=key.page)


def _act(state: State, key: Key) -> State:
    text = state.text

    def write(new: str, *, soft: bool = False, page: str = "") -> State:
        restored = min(state.restored, len(new))
        return State(new, soft_space=soft, page=page, cleared=state.cleared, restored=restored)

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
        case Action.STEM:
            return write(text.removesuffix(open_word(text)) + key.text)
        case Action.PHRASE | Action.SAY:
            return write(f"{_spaced(text)}{key.text} ", soft=True)
        case Action.RESTORE:
            text += key.text
            finished = text.removesuffix(open_word(text))
            return replace(write(text, soft=text.endswith(" ")), restored=len(finished))
        case Action.SPACED_SIGN:
            return write(f"{text}{key.text} ", soft=True)
        case Action.CLOSING_SIGN:
            return write(f"{text[:-1] if state.soft_space else text}{key.text} ", soft=True)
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
        case Action.PAGE | Action.GROUP:
            return replace(state, page=key.text, clearing=False)
        case Action.SHIFT:
            return replace(state, shift=not state.shift, page="", clearing=False)
        case Action.ASK_TO_CLEAR:
            return replace(state, clearing=True)
        case Action.CLEAR:
            return State(cleared=(*state.cleared, text[state.restored :]))
        case Action.ASK_TO_CALL:
            return replace(state, calling=True, clearing=False)
        case _:
            return replace(state, clearing=False)


def open_word(text: str) -> str:
    """The letters of the word being written; empty between words."""
    return _ending(_OPEN_WORD, text)


def first_word(text: str) -> str:
    """The letters and apostrophes with which ``text`` begins."""
    return "".join(_FIRST_WORD.findall(text[:TAIL])[:1])


def letters_of(word: str) -> str:
    """What must be typed to find ``word``: "dont" finds "don't", and "deja" finds "déjà"."""
    letters = word.lower().translate(_PLAIN_LETTERS)
    if letters.isascii():
        return letters
    return "".join(c for c in unicodedata.normalize("NFD", letters) if not unicodedata.combining(c))


def starts_sentence(text: str) -> bool:
    """Whether a word written after ``text`` would open a sentence."""
    return _SENTENCE_START.search(text[-TAIL:]) is not None


def last_sentence(text: str) -> str:
    """The sentence being written, or the one just finished."""
    return _SENTENCE_BREAK.split(text)[-1].strip()


def _ending(pattern: re.Pattern[str], text: str) -> str:
    match = pattern.search(text[-TAIL:])
    return match.group() if match else ""


def _spaced(text: str) -> str:
    return text if not text or text.endswith(" ") else text + " "
