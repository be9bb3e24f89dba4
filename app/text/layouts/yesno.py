"""The board ``yesno``: two answers that are spoken at once, with help and undo below them."""

from app.text.editor import EditorState
from app.text.keys import Action, Key
from app.text.layouts.board import Board, Layout, Setup


class YesNo(Layout):
    """Yes and no in the user's language. Help and undo stand where ``words4`` has them."""

    help_key, undo_key = 2, 3
    spells = False

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        action = Action.SAY if setup.settings.speech else Action.PHRASE
        answers = (self.language.labels[name] for name in ("yes", "no"))
        keys = (Key(answer, action, answer) for answer in answers)
        self._board = Board((*keys, self.commands["help"], self.commands["undo"]))

    def board(self, state: EditorState) -> Board:
        """The same four keys in every state."""
        return self._board
