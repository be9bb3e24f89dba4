"""A user's own pages from an Open Board Format file, with the speller's commands beside them."""

from dataclasses import replace
from math import ceil
from pathlib import Path

from app.errors import UsageError
from app.text.editor import State
from app.text.keys import BLANK, Action, Key
from app.text.layouts.board import Board, Layout, Setup
from app.text.locales import language_codes
from app.text.obf import Button, Page, read_boards

_COMMANDS = {":space": "space", ":backspace": "backspace", ":clear": "clear", ":speak": "speak"}


class OpenBoard(Layout):
    """Each page keeps its grid. The commands take the first codes, and the buttons the next."""

    help_key, undo_key = 0, 1
    spells = False

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        path = Path(str(setup.settings.board)).expanduser()
        found = read_boards(path, self.language.code)
        self._say = Action.SAY if setup.settings.speech else Action.PHRASE
        self._not_understood: list[str] = []
        if not _buttons(found.pages[""]):
            raise UsageError(f"{path} has no button on its first page. Add one.")

        commands = [self.commands["help"], self.commands["undo"]]
        if len(found.pages) > 1:
            commands.append(Key(self.language.labels["home"], Action.PAGE, ""))
        codes = len(setup.labels)
        fullest = max(found.pages.values(), key=lambda page: len(_buttons(page)))
        if (needed := len(_buttons(fullest)) + len(commands)) > codes:
            raise UsageError(
                f"{path} needs {needed} keys: {needed - len(commands)} on the page "
                f"{fullest.name!r}, and {len(commands)} for "
                f"{', '.join(key.label for key in commands)}. The keyboard has only {codes} codes. "
                "Extend a preset with more, such as words40 or words120, or remove buttons."
            )
        optional = [self.commands[name] for name in ("speak", "pause")]
        commands += [key for key in optional if key != BLANK][: codes - needed]

        self._boards = {
            name: self._arrange(name, page, commands, codes) for name, page in found.pages.items()
        }
        keys = [key for board in self._boards.values() for key in board.keys]
        self.lettering = "".join({character for key in keys for character in key.label})
        self.has_space = any(key.action in (self._say, Action.SPACE) for key in keys)
        self.warnings += found.warnings
        if self._not_understood:
            self.warnings.append(
                f"{path.name}: {len(self._not_understood)} button(s), such as "
                f"{self._not_understood[0]!r}, have actions that the speller leaves out."
            )
        if not setup.settings.language and found.locale in set(language_codes()) - {"en"}:
            self.warnings.append(
                f"{path.name} says that its language is {found.locale}. If so, set text.language "
                f"to {found.locale}, for the voice and the speller's own keys."
            )

    def board(self, state: State) -> Board:
        """The page of ``state``."""
        return self.confirm_clear(self._boards[state.page], state)

    def may_lead_to(self, key: Key, state: State, rest: str) -> bool:
        """Page turns may, and so may the keys that mend an automatic space."""
        return key.action in (Action.PAGE, Action.SPACE, Action.BACKSPACE)

    def _arrange(self, here: str, page: Page, commands: list[Key], codes: int) -> Board:
        """The commands fill columns on the right, from help in the bottom corner upwards."""
        buttons = _buttons(page)
        keys = [*commands, *(self._key(button, here) for button in buttons)]
        numbers = iter(range(len(commands), codes))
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
        spare = codes - len(keys)
        pictures = (*[None] * len(commands), *(b.picture for b in buttons), *[None] * spare)
        return Board((*keys, *[BLANK] * spare), grid=tuple(grid), pictures=pictures)

    def _key(self, button: Button, here: str) -> Key:
        """One key can write or command once, and then turn the page."""
        target = "" if ":home" in button.actions else button.link
        page = here if target is None else target
        actions = [action for action in button.actions if action != ":home"]
        if not actions:
            if target is not None:
                return Key(button.label, Action.PAGE, target)
            return Key(
                button.label, self._say if button.says else Action.NOTHING, button.says, page
            )
        spelled = [" " if a == ":space" else a[1:] for a in actions if a[0] == "+" or a == ":space"]
        if len(spelled) == len(actions) and (text := "".join(spelled)).strip():
            return Key(button.label or text, Action.TYPE, text, page)
        if len(actions) > 1 or actions[0] not in _COMMANDS:
            self._not_understood.append(button.label)
        command = self.commands.get(_COMMANDS.get(actions[0], ""), BLANK)
        page = here if command.action == Action.ASK_TO_CLEAR else page
        return replace(command, label=button.label or command.label, page=page)


def _buttons(page: Page) -> list[Button]:
    return [button for row in page.rows for button in row if button]
