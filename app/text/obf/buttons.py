"""What a button does to the text, as the program that exported it meant.

Cboard and CoughDrop mark an ending or a letter with an action such as ``+ing``. AsTeRICS Grid
exports labels alone, so there a keyboard and an ending must be told from what they look like.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace

from app.text.editor import TAIL, EditorState, is_unspaced
from app.text.keys import BLANK, Action, Key
from app.text.locales import Language
from app.text.obf.inflection import INFLECTIONS, inflect
from app.text.obf.pages import Button

_COMMANDS = {
    **{f":{name}": name for name in ("space", "backspace", "clear", "speak", "shift")},
    ":vocalize": "speak",
}
#: A page is a keyboard if it has so many letters, and they are a third of its buttons.
_FEWEST_LETTERS = 5
_SPACES = {"space", "␣", "⎵", "_", "leertaste", "leerzeichen", "espace", "espacio"}

_ENDING = re.compile(r"[-+~–…] ?([^\W\d]\w*)|(['’](?:s|m|d|re|ve|ll)|n['’]t)")
_CLOSING = re.compile(r"[.,?!:;…)\]%،؟।]+")
_OPENING = "([¿¡„"
#: The signs whose spaces depend on what stands before them, or that have none.
_SORTED_OUT = ".,:-/@'\"。，？！、"
#: The last word, and the space that it brought with it.
_LAST_WORD = re.compile(r"(\S+) \Z")
#: What the next word joins with no space: an elided word, an opening sign or a hyphen.
_UNFINISHED = re.compile(rf"\S*['’{re.escape(_OPENING)}-]\Z")


def is_keyboard(buttons: Sequence[Button]) -> bool:
    """Whether a page's buttons are for spelling."""
    texts = (_spelling(button) or button.says for button in buttons if button.link is None)
    letters = {text for text in texts if _is_letter(text)}
    return len(letters) >= max(_FEWEST_LETTERS, len(buttons) / 3)


class Buttons:
    """Makes a key of a button. What it writes may depend on the word before.

    Parameters
    ----------
    commands
        The layout's own keys by their names.
    speech
        Whether a word is spoken as it is written.
    """

    def __init__(self, language: Language, commands: Mapping[str, Key], *, speech: bool) -> None:
        self._language, self._commands, self._speech = language, commands, speech

    def understands(self, button: Button) -> bool:
        """Whether the key does all that the button's actions ask for."""
        actions = _actions(button)
        if not actions or _spelling(button):
            return True
        is_english = self._language.code == "en"
        known = actions[0] in _COMMANDS or (actions[0] in INFLECTIONS and is_english)
        return known and len(actions) == 1 and not button.vocalizes

    def key(self, button: Button, state: EditorState, *, keyboard: bool) -> Key:
        """One key can write or command once, and then turn the page."""
        target = "" if ":home" in button.actions else button.link
        if target is not None and not (_actions(button) or button.vocalizes):
            return Key(button.label, Action.PAGE, target)
        key = self._effect(button, state, keyboard=keyboard)
        stays = target is None or key.action == Action.ASK_TO_CLEAR
        return replace(key, label=button.label or key.label, page=state.page if stays else target)

    def _effect(self, button: Button, state: EditorState, *, keyboard: bool) -> Key:
        actions, text = _actions(button), _spelling(button)
        if text.strip():
            return self._sign(text) or (self._letters if keyboard else self._ending)(text, state)
        if text or (keyboard and not actions and button.says.lower() in _SPACES):
            return self._commands["space"]
        if actions and not button.vocalizes:
            if actions[0] in INFLECTIONS and self.understands(button):
                return self._inflection(actions[0], state)
            return self._commands.get(_COMMANDS.get(actions[0], ""), BLANK)
        if not (text := button.says):
            return BLANK
        if sign := self._sign(text):
            return sign
        if keyboard and len(text) == 1:  # the capitals on a keyboard are only its look
            return self._letters(text.lower(), state)
        if ending := _ENDING.fullmatch(text):
            return self._ending(ending[1] or ending[2], state)
        return self._word(text, state)

    def _sign(self, text: str) -> Key | None:
        """Punctuation closes up as it does on the word boards. It is not spoken."""
        if text in self._language.spaced_signs and len(text) == 1:
            return Key(text, Action.SPACED_SIGN, text)
        if len(text) == 1 and text in _OPENING:
            return Key(text, Action.ITEM, text)
        if len(text) == 1 and text in _SORTED_OUT:
            return Key(text, Action.SIGN, text)
        if _CLOSING.fullmatch(text) or (len(text) == 1 and text in self._language.closing_signs):
            return Key(text, Action.CLOSING_SIGN, text)
        return None

    def _letters(self, text: str, state: EditorState) -> Key:
        return Key(text, Action.TYPE, text[:1].upper() + text[1:] if state.shift else text)

    def _ending(self, text: str, state: EditorState) -> Key:
        word = _LAST_WORD.search(state.text[-TAIL:])
        if not (word and state.soft_space and word[1][-1].isalnum()):
            return self._letters(text, state)
        return self._replacing(word[0], word[1] + text.rstrip())

    def _inflection(self, action: str, state: EditorState) -> Key:
        word = re.search(r"([^\W\d_]+) ?\Z", state.text[-TAIL:])
        return self._replacing(word[0], inflect(word[1], action)) if word else BLANK

    def _word(self, text: str, state: EditorState) -> Key:
        if is_unspaced(text[-1]):
            return Key(text, Action.PICK, text, aloud=self._speech)
        is_possessive = self._language.code == "en" and text[-2:-1] == "s"
        if text[-1] in "'’" and " " not in text and not is_possessive:
            return Key(text, Action.ITEM, text)  # it is spoken with the word that follows
        if before := _UNFINISHED.search(state.text[-TAIL:]):
            return self._replacing(before[0], before[0] + text)
        return Key(text, Action.SAY if self._speech else Action.PHRASE, text)

    def _replacing(self, old: str, new: str) -> Key:
        return Key(new, Action.COMPLETE, new, at=len(old), aloud=self._speech)


def _actions(button: Button) -> list[str]:
    return [action for action in button.actions if action != ":home"]


def _spelling(button: Button) -> str:
    """What a button's actions write, if writing is all that they do."""
    actions = _actions(button)
    parts = [" " if a == ":space" else a[1:] for a in actions if a[0] == "+" or a == ":space"]
    return "".join(parts) if len(parts) == len(actions) else ""


def _is_letter(text: str) -> bool:
    """A Chinese character or a Korean syllable may be a whole word."""
    name = unicodedata.name(text, "") if len(text) == 1 else ""
    return text.isalpha() and "LETTER" in name
