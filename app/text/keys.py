"""What a key shows, and what selecting it does."""

from dataclasses import dataclass, field
from enum import StrEnum


class Action(StrEnum):
    """What a key does. The values are stored in recordings, so none may change its meaning."""

    TYPE = "type"  # append the text as it is
    ITEM = "item"  # append it, set off from what came before by a space
    SPACE = "space"
    SIGN = "sign"  # punctuation, which sorts out the spaces around it
    CLOSING_SIGN = "closing_sign"  # one that closes only in some languages, such as German's “
    SPACED_SIGN = "spaced_sign"  # one that keeps the space before it, such as French's ?
    WORD = "word"  # replace the word being written
    STEM = "stem"  # replace it and add no space, as after French's l'
    PHRASE = "phrase"  # append it, with a space on either side
    SAY = "say"  # append it likewise, and speak it at once
    PICK = "pick"  # append Chinese text and return to the syllables
    RESTORE = "restore"  # append the text that an earlier run left unfinished, spoken up to ``at``
    COMPLETE = "complete"  # replace the ``at`` last characters, such as a message's initials
    PAGE = "page"  # turn to the page that the text names
    GROUP = "group"  # the same, for a key that stands for several letters
    MENU = "menu"  # open the menu that the text names over the page, or close it
    REPLY = "reply"  # speak the text, and leave the draft alone
    KEEP = "keep"  # save it as a phrase
    DROP = "drop"  # remove it from the phrases
    FORGET = "forget"  # delete it from the history
    INSERT = "insert"  # put the cursor before the word that starts ``at`` that character
    REPLACE = "replace"  # take that word out, and leave the cursor in its place
    REMOVE = "remove"  # take it out, and go on at the end
    TO_END = "to_end"
    SHIFT = "shift"
    BACKSPACE = "backspace"
    DELETE_WORD = "delete_word"
    ASK_TO_CLEAR = "ask_to_clear"
    CLEAR = "clear"
    UNDO = "undo"  # first passing over the ``at`` selections that led to this key
    SPEAK = "speak"
    PAUSE = "pause"
    ASK_TO_CALL = "ask_to_call"
    CALL = "call"
    CANCEL_CALL = "cancel_call"
    NOTHING = "nothing"


_PLAIN = {
    *(Action.TYPE, Action.ITEM, Action.SPACE, Action.SAY, Action.GROUP, Action.NOTHING),
    *(Action.SIGN, Action.CLOSING_SIGN, Action.SPACED_SIGN),
    *(Action.REPLY, Action.INSERT, Action.REPLACE, Action.REMOVE),
}
_SUGGESTIONS = {
    *(Action.WORD, Action.STEM, Action.PHRASE, Action.PICK, Action.RESTORE, Action.COMPLETE)
}
#: The most characters of a message that a key shows.
LONGEST_LABEL = 40


@dataclass(frozen=True)
class Key:
    """One key at one moment.

    A recording stores the keys of every trial. They hold all that is needed to repeat their
    effect, so a replay depends neither on the layout nor on the language model of its release.

    Attributes
    ----------
    label
        What the key shows; it may have several lines.
    action
        One of `Action`.
    text
        What the action writes, or the page that it turns to.
    page
        The page to show afterwards. None leaves that to the action.
    at
        A number that some actions need, such as a place in the text.
    aloud
        Whether the text is also spoken at once.
    """

    label: str
    action: str
    text: str = ""
    page: str | None = None
    at: int = 0
    aloud: bool = False

    @property
    def style(self) -> str:
        """How the display draws it: "plain", "suggestion", "command" or "alert"."""
        if self.action in (Action.ASK_TO_CALL, Action.CALL):
            return "alert"
        is_syllable = self.action == Action.PAGE and self.label.split() == self.text.split()
        if self.action in _PLAIN or is_syllable or self.aloud or not self.label:
            return "plain"
        return "suggestion" if self.action in _SUGGESTIONS else "command"


@dataclass(frozen=True)
class Effect:
    """What a selection asks of the rest of the speller.

    Attributes
    ----------
    erased
        Trials whose selections were taken back, which the decoder should count as errors.
    speak
        Text to read aloud.
    pause
        Whether the user asks for a pause.
    call
        Whether the user has confirmed a call for help.
    sentence
        Whether ``speak`` is text that the user declared finished, by the speak key, and not a
        reply or a phrase that is spoken as it is written.
    restored
        Whether the key brought back the text of an earlier run.
    """

    erased: tuple[int, ...] = ()
    speak: str | None = None
    pause: bool = False
    call: bool = False
    sentence: bool = field(default=False, compare=False)
    restored: bool = False


BLANK = Key("", Action.NOTHING)


def brief(text: str, most: int = LONGEST_LABEL) -> str:
    """As much of a message as a key has room for."""
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"
