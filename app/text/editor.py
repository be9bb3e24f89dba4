"""What each key does to the text. No language model is involved, so a replay needs none."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import NamedTuple

from app.text.keys import Action, Key

HAN = "\u3007\u3400-\u9fff"
LETTER = rf"[^\W\d_{HAN}]"
#: A word as a reader sees it, be it a name with a hyphen, a number or an address. In Chinese, each
#: character counts as one.
WORD = rf"[{HAN}]|\+?[^\W_{HAN}](?:[^\s{HAN},;!?，。！？、；：]*[^\W_{HAN}])?"
#: What a full stop may follow without ending the sentence: a title, an initial, or a short form
#: of one of the languages. To miss a sentence's end does less harm than to cut one in two.
ABBREVIATION = (
    r"(?:(?i:mrs?|ms|drs?|dra|prof|rev|st|sra?|srta|dña|uds?|mme|mlle|hr|fr|str|nr|jr)"
    r"|approx|vs|bzw|ca|ggf|evtl|[A-HJ-Z]|(?:[a-zA-Z]\.)+[a-zA-Z]|z)\."
)

_CLOSING = set(".,?!:;)]}%")
_JOINING = set("'-/@_")
_INSIDE_NUMBERS = set(".,:")
#: How to type the letters that Unicode does not split into a plain letter and an accent.
_PLAIN_LETTERS = str.maketrans(
    {"ß": "ss", "œ": "oe", "æ": "ae", "þ": "th", "'": "", "’": ""}
    | dict(zip("łøıđð", "loidd", strict=True))
)
#: Characters. No key looks further back, which keeps a long text as quick as a short one.
TAIL = 200

_OPEN_WORD = re.compile(rf"{LETTER}(?:{LETTER}|')*\Z")
_FIRST_WORD = re.compile(rf"(?:{LETTER}|')*")
_LAST_WORD = re.compile(rf"(?:[{HAN}]|[^\s{HAN}]+)?\s*\Z")
_SENTENCE_START = re.compile(r"""(?:\A\s*|[.?!]["'“)\]]*\s+(?:»\s+)?)["'(\[¿¡„«]*\s*\Z""")
_SENTENCE_BREAK = re.compile(
    rf"""\b{ABBREVIATION}|([.?!]["')\]]*\s+(?=\S)|[。？！]+[”）]*+(?=[^\s。？！]))"""
)
_OPEN_CHUNK = re.compile(rf"[^\s{HAN}]+\Z")
_INSIDE_WORD = re.compile(rf"[^\W_{HAN}](?:'|[^\W_{HAN}])")
_UNSPACED = re.compile(rf"[{HAN}\u3000-\u30ff\uff01-\uff5e]")
STOPS = ".,?!:;，。？！、；："

#: The keys that are about messages, and change no text.
_DEEDS = {Action.REPLY, Action.KEEP, Action.DROP, Action.FORGET}
#: The keys that leave an open menu open.
_WITHIN_MENU = {Action.NOTHING, Action.ASK_TO_CALL, Action.CALL, Action.CANCEL_CALL}
#: Of so many messages the ends are remembered. Earlier ones count as one.
_MESSAGES = 50


class Deed(NamedTuple):
    """Something done with a whole message: it was spoken, saved or deleted."""

    action: str
    text: str


@dataclass(frozen=True)
class EditorState:
    """All that a selection can change, and so all that undo restores."""

    #: The text up to the cursor.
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
    #: The text after the cursor; empty unless the user writes in the middle.
    after: str = ""
    #: The menu that lies over the page, if any.
    menu: str = ""
    #: Where each spoken message ends in the `whole` text.
    spoken: tuple[int, ...] = ()
    #: All that was done with messages, which the history and the phrases follow.
    deeds: tuple[Deed, ...] = ()
    #: The last selection did the last of those, and changed no text that would show it.
    just_done: bool = False

    @property
    def whole(self) -> str:
        """All the text, on both sides of the cursor."""
        return _joined(self.text, self.after)


def apply(state: EditorState, key: Key) -> EditorState:
    """The state after ``key``. Undo needs a history, which `Transcript` keeps."""
    if state.calling or state.just_done or (state.menu and key.action not in _WITHIN_MENU):
        menu = state.menu if key.action in _WITHIN_MENU else ""
        state = replace(state, calling=False, just_done=False, menu=menu)
    new = _act(state, key)
    if new.spoken and key.action not in (Action.SPEAK, Action.RESTORE):
        new = replace(new, spoken=_still_spoken(new.spoken, state.whole, new.whole))
    return new if key.page is None else replace(new, page=key.page)


def _act(state: EditorState, key: Key) -> EditorState:
    text = state.text

    def write(
        new: str, *, soft: bool = False, page: str = "", after: str = state.after
    ) -> EditorState:
        return EditorState(
            new,
            soft_space=soft,
            page=page,
            cleared=state.cleared,
            restored=min(state.restored, len(new)),
            after=after if after.strip() else "",
            spoken=state.spoken,
            deeds=state.deeds,
        )

    def move(before: str, after: str = "") -> EditorState:
        return write(before, soft=before.endswith(" "), after=after)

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
            spoken: tuple[int, ...] = (key.at,) if key.at else ()
            return replace(move(text), restored=len(finished(text)), spoken=spoken)
        case Action.COMPLETE:
            text = text[: max(0, len(text) - key.at)] + key.text
            return write(text) if is_unspaced(text[-1:]) else write(text + " ", soft=True)
        case Action.INSERT:
            before, rest = state.whole[: key.at], state.whole[key.at :]
            return move(before, rest if is_unspaced(rest[:1]) else " " + rest)
        case Action.REPLACE:
            before, rest = state.whole[: key.at], state.whole[key.at + len(key.text) :]
            # What replaces a name is most likely a name.
            is_name = key.text.istitle() and len(key.text) > 1 and not starts_sentence(before)
            return replace(move(before, rest), shift=is_name)
        case Action.REMOVE:
            return move(_joined(state.whole[: key.at], state.whole[key.at + len(key.text) :]))
        case Action.TO_END:
            return move(state.whole)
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
            return EditorState(
                cleared=(*state.cleared, state.whole[state.restored :]), deeds=state.deeds
            )
        case Action.MENU:
            return replace(state, menu=key.text, clearing=False)
        case Action.SPEAK if message := to_speak(state):
            spoken = (*_earlier_messages(state), len(state.whole.rstrip()))[-_MESSAGES:]
            return replace(_done(state, Deed(Action.REPLY, message)), spoken=spoken)
        case action if action in _DEEDS:
            return replace(_done(state, Deed(action, key.text)), just_done=True)
        case Action.ASK_TO_CALL:
            return replace(state, calling=True, clearing=False)
        case _:
            return replace(state, clearing=False)


def to_speak(state: EditorState) -> str:
    """All that has not been spoken yet; if that is nothing, the last message again."""
    start = max(_earlier_messages(state), default=0)
    return state.whole[start:].lstrip(STOPS + " " if start else None).rstrip()


def finished(text: str) -> str:
    """``text`` without the word, number or address that is still being written."""
    return text.removesuffix(_ending(_OPEN_CHUNK, text))


def splits_word(text: str, place: int) -> bool:
    """Whether a cut before the character at ``place`` would fall inside a word."""
    return _INSIDE_WORD.match(text, place - 1) is not None


def is_unspaced(character: str) -> bool:
    """Whether ``character`` is of a script that puts no spaces between words."""
    return _UNSPACED.match(character) is not None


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
    return sentences(text)[-1].strip()


def sentences(text: str) -> list[str]:
    """``text``, cut before each sentence."""
    starts = [0, *(match.end() for match in _SENTENCE_BREAK.finditer(text) if match[1])]
    return [text[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]


def _earlier_messages(state: EditorState) -> tuple[int, ...]:
    """The ends of the messages before the one that the speak key would read."""
    rest = state.whole[max(state.spoken, default=0) :]
    return state.spoken if rest.strip(STOPS + " ") else state.spoken[:-1]


def _still_spoken(ends: tuple[int, ...], old: str, new: str) -> tuple[int, ...]:
    """A message that is changed, or whose last word grows, is to be spoken again from its start."""
    while ends and (old[: ends[-1]] != new[: ends[-1]] or splits_word(new, ends[-1])):
        ends = ends[:-1]
    return ends


def _done(state: EditorState, deed: Deed) -> EditorState:
    deeds = state.deeds if state.deeds[-1:] == (deed,) else (*state.deeds, deed)
    return replace(state, deeds=deeds, clearing=False)


def _joined(before: str, after: str) -> str:
    """The text on both sides of a gap, with no space or sign too many where they meet."""
    if not after or after[0].isalnum():
        return before + after
    before = before.removesuffix(" ")
    if after[0] in STOPS and before.endswith(","):
        before = before[:-1]
    elif after[0] in STOPS and before[-1:] in STOPS:  # also at the very start
        after = after[1:]
    return before + (after.lstrip() if before[-1:] in "([¿¡„" else after)


def _ending(pattern: re.Pattern[str], text: str) -> str:
    match = pattern.search(text[-TAIL:])
    return match.group() if match else ""


def _spaced(text: str) -> str:
    return text if not text or text.endswith(" ") else text + " "
