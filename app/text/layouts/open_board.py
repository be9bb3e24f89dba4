"""A user's own pages from an Open Board Format file, with the speller's commands beside them."""

from math import ceil
from pathlib import Path

from app.errors import UsageError
from app.text.editor import EditorState
from app.text.keys import BLANK, Action, Key
from app.text.layouts.board import Board, Layout, Setup
from app.text.locales import Language, load_language
from app.text.obf import Button, Buttons, Page, is_keyboard, read_boards, read_locale
from app.text.settings import TextSettings

#: A menu for a conversation needs undo, help, the way back and two keys to choose between.
_FEWEST_FOR_MENUS = 5
#: While the user edits, the first of these keys gives its place to the way back to the end.
_GIVING_WAY = (Action.SPEAK, Action.PAUSE, Action.MENU)


class OpenBoard(Layout):
    """Each page keeps its grid. The commands take the first keys, and the buttons the next."""

    help_key, undo_key = 0, 1
    spells = False

    @classmethod
    def language_for(cls, settings: TextSettings) -> Language:
        """That of ``text.language``, or else the one that the file claims."""
        return load_language(settings.language or read_locale(_path(settings)) or "en")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        path = _path(setup.settings)
        found = read_boards(path, self.language.code)
        self._buttons = Buttons(self.language, self.commands, speech=setup.settings.speech)
        if not _buttons(found.pages[""]):
            raise UsageError(f"{path} has no button on its first page. Add one.")

        commands = [self.commands["help"], self.commands["undo"]]
        if len(found.pages) > 1:
            commands.append(Key(self.language.labels["home"], Action.PAGE, ""))
        room = len(setup.labels)
        fullest = max(found.pages.values(), key=lambda page: len(_buttons(page)))
        if (needed := len(_buttons(fullest)) + len(commands)) > room:
            raise UsageError(
                f"{path} needs {needed} keys: {needed - len(commands)} on the page "
                f"{fullest.name!r}, and {len(commands)} for "
                f"{', '.join(key.label for key in commands)}. The keyboard has only {room} keys. "
                "Extend a preset with more, such as words40 or words120, or remove buttons."
            )
        # Where keys are short, the key for a conversation goes last: it leads to the other two.
        optional = [self.commands[name] for name in ("speak", "pause", "talk")]
        optional = [key for key in optional[: 2 + (room >= _FEWEST_FOR_MENUS)] if key != BLANK]
        while len(optional) > room - needed:
            optional.pop(max(0, len(optional) - 2) if room >= _FEWEST_FOR_MENUS else -1)
        self._commands = commands + optional

        self._pages = found.pages
        self._keyboards = {
            name for name, page in found.pages.items() if is_keyboard(_buttons(page))
        }
        keys = [key for name in found.pages for key in self.board(EditorState(page=name)).keys]
        self.lettering = "".join({character for key in keys for character in key.label})
        self.has_space = any(
            key.action in (Action.SAY, Action.PHRASE, Action.SPACE) for key in keys
        )
        self.warnings += found.warnings
        buttons = [button for page in found.pages.values() for button in _buttons(page)]
        if unknown := [button.label for button in buttons if not self._buttons.understands(button)]:
            self.warnings.append(
                f"{path.name}: {len(unknown)} button(s), such as {unknown[0]!r}, have actions that "
                "the speller leaves out."
            )
        if not setup.settings.language and self.language.code == "en" and _is_foreign(buttons):
            self.warnings.append(
                f"{path.name} does not seem to be in English, but names no other language, so the "
                "English voice speaks. Set text.language to its code, such as de or uk."
            )

    def board(self, state: EditorState) -> Board:
        """The page of ``state``."""
        page, keyboard = self._pages[state.page], state.page in self._keyboards
        commands = list(self._commands)
        if state.after:
            places = [i for i, key in enumerate(commands) if key.action in _GIVING_WAY]
            commands[places[0]] = self.commands["to_end"]
        keys = [self._buttons.key(button, state, keyboard=keyboard) for button in _buttons(page)]
        return self.confirm_clear(self._arrange(page, commands, keys), state)

    def may_lead_to(self, key: Key, state: EditorState, rest: str) -> bool:
        """Page turns may, and so may the keys that mend an automatic space."""
        return key.action in (Action.PAGE, Action.SPACE, Action.BACKSPACE)

    def _arrange(self, page: Page, commands: list[Key], own: list[Key]) -> Board:
        """The commands fill columns on the right, from help in the bottom corner upwards."""
        buttons, keys = _buttons(page), [*commands, *own]
        numbers = iter(range(len(commands), self.size))
        height = len(page.rows)
        grid = []
        for row, cells in enumerate(page.rows):
            columns = reversed(range(ceil(len(commands) / height)))
            beside = (column * height + height - 1 - row for column in columns)
            grid.append(
                (
                    *(next(numbers) if button else None for button in cells),
                    *(number if number < len(commands) else None for number in beside),
                )
            )
        spare = self.size - len(keys)
        pictures = (*[None] * len(commands), *(b.picture for b in buttons), *[None] * spare)
        return Board((*keys, *[BLANK] * spare), grid=tuple(grid), pictures=pictures)


def _path(settings: TextSettings) -> Path:
    return Path(str(settings.board)).expanduser()


def _is_foreign(buttons: list[Button]) -> bool:
    """Whether more labels have letters beyond a to z than loan words would account for."""
    foreign = [any(c.isalpha() and not c.isascii() for c in each.says) for each in buttons]
    return sum(foreign) > len(buttons) / 25


def _buttons(page: Page) -> list[Button]:
    return [button for row in page.rows for button in row if button]
