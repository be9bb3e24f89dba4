"""The plain layout: each key writes its label, as in the published spellers."""

import unicodedata

from app.text.editor import EditorState
from app.text.keys import BLANK, Action, Key
from app.text.layouts.board import Board, Layout, Setup, refuse_unwritable

_NAMED = {"space": Key("space", Action.TYPE, " "), "backspace": Key("←", Action.UNDO)}


class Plain(Layout):
    """Keys that never change. Labels longer than one character are written with spaces between."""

    spells = False

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        labels = setup.labels
        names = [" ".join(unicodedata.normalize("NFC", label).split()) for label in labels]
        names = [
            "space" if label == " " else name for label, name in zip(labels, names, strict=True)
        ]
        self.spaced = any(len(name) > 1 and name.lower() not in _NAMED for name in names)
        action = Action.ITEM if self.spaced else Action.TYPE
        self._board = Board(
            tuple(
                _NAMED.get(name.lower(), Key(label, action, name)) if name else BLANK
                for label, name in zip(labels, names, strict=True)
            ),
            paragraph=False,
        )
        actions = [key.action for key in self._board.keys]
        self.undo_key = actions.index(Action.UNDO) if Action.UNDO in actions else None
        if not self.spaced:
            names = [key.text for key in self._board.keys]
        # Case can be ignored unless it is all that tells two keys apart.
        self.copies_case = len({name.lower() for name in names}) < len(set(names))
        self._targets = {self._fold(name): i for i, name in reversed(list(enumerate(names)))}
        self.has_space = self.spaced or " " in self._targets

    def board(self, state: EditorState) -> Board:
        """The same keys in every state."""
        return self._board

    def targets(self, goal: str) -> list[int]:
        """The keys that write ``goal``, in order."""
        names = [self._fold(name) for name in (self._split(goal) if self.spaced else goal)]
        shown = " ".join(name for name in sorted(self._targets, key=self._targets.__getitem__))
        shown = " ".join(shown.split())
        refuse_unwritable(
            (name for name in names if name not in self._targets),
            f"Use only its labels{', with spaces between' if self.spaced else ''}: "
            f"{shown[:90]}{' ...' if len(shown) > 90 else ''}",
        )
        return [self._targets[name] for name in names]

    def _fold(self, name: str) -> str:
        return name if self.copies_case else name.lower()

    def _split(self, goal: str) -> list[str]:
        """Cut ``goal`` into labels, the longest first, since a label may have several words."""
        words = goal.split()
        most = max(name.count(" ") for name in self._targets) + 1
        names, start = [], 0
        while start < len(words):
            runs = (" ".join(words[start : start + n]) for n in range(most, 1, -1))
            name = next((run for run in runs if self._fold(run) in self._targets), words[start])
            names.append(name)
            start += name.count(" ") + 1
        return names
