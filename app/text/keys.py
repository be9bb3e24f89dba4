"""What a key shows, and what selecting it does."""

from dataclasses import dataclass
from enum import StrEnum


class Action(StrEnum):
    """The values are stored in recordings, so none may change its meaning."""

    TYPE = "type"  # append the text as it is
    ITEM = "item"  # append it, set off from what came before by a space
    SPACE = "space"
    SIGN = "sign"  # punctuation, which sorts out the spaces around it
    WORD = "word"  # replace the word being written
    PHRASE = "phrase"  # append it, with a space on either side
    PICK = "pick"  # append Chinese text and return to the syllables
    PAGE = "page"  # turn to the page that the text names
    SHIFT = "shift"
    BACKSPACE = "backspace"
    DELETE_WORD = "delete_word"
    ASK_TO_CLEAR = "ask_to_clear"
    CLEAR = "clear"
    UNDO = "undo"
    SPEAK = "speak"
    PAUSE = "pause"
    NOTHING = "nothing"


_PLAIN = {Action.TYPE, Action.ITEM, Action.SPACE, Action.SIGN, Action.NOTHING}
_SUGGESTIONS = {Action.WORD, Action.PHRASE, Action.PICK}


@dataclass(frozen=True)
class Key:
    """One key at one moment. It holds all that is needed to repeat its effect in a replay."""

    label: str
    action: str
    text: str = ""

    @property
    def style(self) -> str:
        """How the display draws it: "plain", "suggestion" or "command"."""
        is_syllable = self.action == Action.PAGE and self.label.split() == self.text.split()
        if self.action in _PLAIN or is_syllable:
            return "plain"
        return "suggestion" if self.action in _SUGGESTIONS else "command"


@dataclass(frozen=True)
class Effect:
    """What a selection asks of the rest of the speller."""

    #: Trials that were taken back, which the decoder should not learn from.
    erased: tuple[int, ...] = ()
    #: Text to read aloud.
    speak: str | None = None
    pause: bool = False


BLANK = Key("", Action.NOTHING)
