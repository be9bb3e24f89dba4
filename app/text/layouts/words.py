"""The word boards with a key for every letter, ``words40`` and ``words120``."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import ClassVar

from app.text.completion import CHANCE
from app.text.editor import EditorState
from app.text.keys import BLANK, Action, Key
from app.text.language.prediction import Prediction, Predictor
from app.text.layouts.alphabetic import Alphabetic, suggestion
from app.text.layouts.board import Board, Setup

_DETOURS = {Action.PAGE, Action.SPACE, Action.BACKSPACE}


class Words(Alphabetic):
    """Letters, signs, commands, the user's phrases and suggested words, on fixed pages."""

    #: Each page's keys in reading order. W is a suggested word, P one of the user's phrases, N one
    #: of the language's near signs, and X a character that has no place of its own. Keys that
    #: several pages share keep their place.
    pages: ClassVar[Mapping[str, str]]

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        settings, labels = setup.settings, self.language.labels
        self._pages = {name: page.split() for name, page in self.pages.items()}
        first = self._pages[""]
        self.help_key, self.undo_key = first.index("help"), first.index("undo")
        # Where shift is a page away, a copy leaves the capitals to the board.
        self.copies_case = "shift" in first
        self._offers = first.count("W") if settings.suggestions else 0
        predicts = settings.suggestions or settings.prior
        self._predictor = Predictor(self.language, setup.own) if predicts else None

        near = iter(self.language.near_signs)
        for page in self._pages.values():
            page[:] = [next(near, "X") if name == "N" else name for name in page]
        placed = {name for page in self._pages.values() for name in page}
        spare = (sign for sign in self.signs if sign not in placed)
        for page in self._pages.values():
            page[:] = [next(spare, "blank") if name == "X" else name for name in page]
        # The last page takes only so many, and the rarest foreign letters are listed last.
        self._characters -= {case for sign in spare for case in (sign, sign.upper())}
        extras = [name for name in self._pages["extras"] if len(name) == 1]
        self.commands |= {
            "blank": BLANK,
            "digits": Key("123 ?", Action.PAGE, "digits"),
            "signs": Key(labels["more"], Action.PAGE, "signs"),
            "extras": Key(" ".join(extras[:3]), Action.PAGE, "extras"),
            "letters": Key("abc", Action.PAGE, ""),
        }

    def may_lead_to(self, key: Key, state: EditorState, rest: str) -> bool:
        """Page turns may, and so may the keys that mend an automatic space or capital."""
        return key.action in _DETOURS or (key.action == Action.SHIFT and self.copies_case)

    def board(self, state: EditorState) -> Board:
        """The page of ``state``, with the suggestions for its text."""
        prediction = Prediction({}, {}, 0.0)
        if self._predictor and not state.page:
            prediction = self._predictor.predict(
                state, lambda ago: self._offers - len(self._wholes(state, ago))
            )
        offers = {suggestion(word, state): chance for word, chance in prediction.words.items()}
        wholes = self.numbers(state, self._offers) if state.page else self._wholes(state)
        offers |= dict.fromkeys(wholes, CHANCE)
        chances = {self.character(c, state): chance for c, chance in prediction.letters.items()}
        if chances:
            chances[self.commands["space"]] = prediction.end

        slots: dict[str, Iterator[Key]] = {
            "W": iter(offers),
            "P": self.talk.replies(state),
            "speak": iter([self.speak_key(state)]),
        }
        keys = [
            next(slots[name], BLANK)
            if name in slots
            else self.commands.get(name) or self.character(name, state)
            for name in self._pages[state.page]
        ]
        self.guard_clear(keys, state)
        return Board(tuple(keys), chances=chances | offers)

    def _wholes(self, state: EditorState, ago: int = 0) -> list[Key]:
        """The messages and names that take the last words' places, now or so many letters ago."""
        earlier = replace(state, text=state.text[:-ago]) if ago else state
        return self.completions(earlier, self._offers // 3)


class Words40(Words):
    """The alphabet and six suggestions, with all else on further pages."""

    back_key = 38
    pages: ClassVar = {
        "": """
            W W W W W W backspace undo
            a b c d e f g h
            i j k l m n o p
            q r s t u v w x
            y z space . help speak talk digits
        """,
        "digits": """
            W W W W W W backspace undo
            1 2 3 4 5 6 7 8
            9 0 ? ! ' - : "
            ( ) / N N ; shift delete
            extras , space . help clear signs letters
        """,
        "signs": r"""
            P P P P P P backspace undo
            P P P P P P P P
            + = * # _ < > ~
            [ ] { } \ | ^ `
            £ € space ° help speak talk letters
        """,
        "extras": """
            X X X X X X backspace undo
            X X X X X X X X
            X X X X X X X X
            X X X X X X X X
            X X space X help X X letters
        """,
    }


class Words120(Words):
    """A whole keyboard, with a row of suggestions and a row of phrases."""

    pages: ClassVar = {
        "": r"""
            W W W W W           W W W W W W W W W W      W W W W W
            P P P P P           P P P P P P P P P P      P P P P talk
            ` ~ # $ %           1 2 3 4 5 6 7 8 9 0      backspace undo delete + =
            ^ & * < >           q w e r t y u i o p      ( ) / \ help
            [ ] { } _           a s d f g h j k l '      " : ; @ speak
            X X X extras shift  z x c v b n m space , .  ? ! - clear pause
        """,
        "extras": " ".join(
            {56: "undo", 79: "help", 103: "letters"}.get(place, "X" if place >= 80 else "blank")
            for place in range(120)
        ),
    }
