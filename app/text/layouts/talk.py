"""The menus for a conversation, which lie over any board: replies, the history and editing.

They list keys, and leave it to the layout where those stand.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from app.text.editor import ABBREVIATION, WORD, EditorState, is_unspaced
from app.text.keys import BLANK, Action, Key, brief
from app.text.layouts.places import Place
from app.text.locales import Language
from app.text.messages import Messages
from app.text.phrasebook import UNGROUPED, can_be_saved

#: The first menu.
TALK = "talk"

#: The menus that list the text's words. Each is named after what picking a word does.
_EDITS = (Action.REPLACE, Action.INSERT, Action.REMOVE)
#: How many items a menu lists at least before it leads on to more. Messages are long to read, and
#: the latest are wanted most, so fewer of them share a key.
_FEWEST_MESSAGES, _FEWEST_ITEMS = 5, 17
_WORDS = re.compile(rf"\b{ABBREVIATION}(?= )|{WORD}")


class Menu(NamedTuple):
    """The keys of one menu, and the line above them."""

    items: list[Key]
    prompt: str = ""
    #: What is shown in place of the text.
    message: str = ""

    @property
    def shown(self) -> tuple[str, str] | None:
        """That, as `Board.editing` takes it."""
        return (self.message, "") if self.message else None


class Talk:
    """Makes the menus. A place's notes are a number, such as that of the first item, and a name.

    Parameters
    ----------
    commands
        The layout's keys by their names.
    speech
        Whether there is a voice. Without one, a reply is written.
    """

    def __init__(
        self, language: Language, messages: Messages, commands: Mapping[str, Key], *, speech: bool
    ) -> None:
        self._language, self._messages, self._commands = language, messages, commands
        self._speech = speech
        #: The keys for yes and no.
        self.answers = [self.reply(language.labels[name]) for name in ("yes", "no")]

    def reply(self, text: str) -> Key:
        """The key that says ``text`` at once."""
        return Key(brief(text), Action.REPLY, text) if self._speech else _writing(brief(text), text)

    def replies(self, state: EditorState) -> Iterator[Key]:
        """The keys of the phrases that are in no group."""
        self._messages.follow(state)
        return map(self.reply, self._messages.phrasebook.groups.get(UNGROUPED, ()))

    def link(self, menu: str, label: str | None = None, number: int = 0, name: str = "") -> Key:
        """The key that opens a menu."""
        label = label or self._language.labels[menu]
        return Key(label, Action.MENU, Place(menu, notes=f"{number} {name}").page)

    def notice(self, state: EditorState) -> str:
        """What the last selection did, if the text does not show it."""
        if not state.just_done:
            return ""
        action, text = state.deeds[-1]
        return self._language.say(f"did_{action}", text=text)

    def menu(self, state: EditorState, slots: int) -> Menu:
        """The menu that is open, for a board that shows so many keys at a time."""
        self._messages.follow(state)
        place = Place.of(state.menu)
        digits, _, name = place.notes.partition(" ")
        number = int(digits or 0)
        match place.menu:
            case "history":
                return self._history(number, max(slots, _FEWEST_MESSAGES))
            case "message":
                return self._message(*self._messages.latest(1, skip=number))
            case "phrases":
                return Menu(self._phrases(name, number, max(slots, _FEWEST_ITEMS)), name)
            case edit if edit in _EDITS:
                return self._words(state.whole, edit, number, max(slots, _FEWEST_ITEMS))
        return Menu(self._first(slots))

    def _first(self, slots: int) -> list[Key]:
        """Yes and no, the commands, and as many phrases as there is room for."""
        items = [*self.answers, self._commands["speak"], self._commands["pause"]]
        items.append(self.link("history") if self._messages.keeps_history else BLANK)
        items.append(self.link(Action.REPLACE, self._language.labels["edit"]))
        items = [key for key in items if key != BLANK]
        if slots - len(items) >= _FEWEST_ITEMS:
            return items + self._phrases(UNGROUPED, 0, slots - len(items))
        return [*items, self.link("phrases")] if self._phrases(UNGROUPED, 0, 2) else items

    def _phrases(self, name: str, first: int, room: int) -> list[Key]:
        """A group's phrases. The groups themselves stand before the phrases that have none."""
        groups = self._messages.phrasebook.groups
        others = [] if name else [other for other in groups if other]
        answers = [] if name else [key.text for key in self.answers]
        entries = [*others, *(text for text in groups.get(name, ()) if text not in answers)]
        stop = len(entries) if len(entries) <= first + room else first + room - 1
        keys = [
            self.link("phrases", brief(text), name=text) if i < len(others) else self.reply(text)
            for i, text in enumerate(entries[first:stop], start=first)
        ]
        more = self.link("phrases", self._language.labels["more"], stop, name)
        return [*keys, more] if stop < len(entries) else keys

    def _history(self, first: int, room: int) -> Menu:
        texts = self._messages.latest(room + 1, skip=first)
        keys = [self.link("message", brief(text), first + i) for i, text in enumerate(texts)]
        if len(keys) > room:
            earlier = self._language.labels["earlier"]
            keys[room - 1 :] = [self.link("history", earlier, first + room - 1)]
        return Menu(keys, self._language.say("pick_message" if keys else "no_messages"))

    def _message(self, text: str) -> Menu:
        """What can be done with one message, which is shown whole before it is spoken again."""
        labels, phrasebook = self._language.labels, self._messages.phrasebook
        keys = [replace(self.reply(text), label=labels["say_again"])]
        keys.append(_writing(labels["reuse"], text))
        if text in phrasebook.own:
            keys.append(Key(labels["drop"], Action.DROP, text))
        elif text not in phrasebook and can_be_saved(text):
            keys.append(Key(labels["save"], Action.KEEP, text))
        return Menu([*keys, Key(labels["forget"], Action.FORGET, text)], message=text)

    def _words(self, text: str, edit: str, skip: int, room: int) -> Menu:
        """The text's words in their order, but for the ``skip`` last, and the other edits."""
        others = [self.link(other, number=skip) for other in _EDITS if other != edit]
        words = list(_WORDS.finditer(text))
        words, room = words[: len(words) - skip], room - len(others)
        earlier: Sequence[Key] = ()
        if len(words) > room:
            words = words[1 - room :]
            earlier = [self.link(edit, self._language.labels["earlier"], skip + len(words))]
        keys = [Key(brief(word[0]), edit, word[0], at=word.start()) for word in words]
        return Menu([*earlier, *keys, *others], self._language.say(f"pick_{edit}"))


def _writing(label: str, text: str) -> Key:
    """The key that puts ``text`` into the draft."""
    return Key(label, Action.PICK if is_unspaced(text[-1:]) else Action.PHRASE, text)
