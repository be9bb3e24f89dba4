"""The English boards, ``words40`` and ``words120``."""

from collections.abc import Iterator, Mapping

from app.text.editor import State, open_word, starts_sentence
from app.text.keys import BLANK, Action, Key
from app.text.language.english import English, Prediction
from app.text.language.own_words import OwnWords
from app.text.layouts.board import Board, guard_clear
from app.text.settings import TextSettings

# W is a suggested word and P one of the user's phrases. Keys that several pages share keep their
# place.
PAGES_40 = {
    "": """
        W W W W W W backspace undo
        a b c d e f g h
        i j k l m n o p
        q r s t u v w x
        y z space . , speak pause digits
    """,
    "digits": """
        P P P P P P backspace undo
        1 2 3 4 5 6 7 8
        9 0 ? ! ' - : "
        ( ) / @ % ; shift delete
        & $ space . , clear signs letters
    """,
    "signs": r"""
        P P P P P P backspace undo
        P P P P P P P P
        + = * # _ < > ~
        [ ] { } \ | ^ `
        £ € space ° é speak pause letters
    """,
}
PAGES_120 = {
    "": r"""
        W W W W W      W W W W W W W W W W      W W W W W
        P P P P P      P P P P P P P P P P      P P P P P
        ` ~ # $ %      1 2 3 4 5 6 7 8 9 0      backspace undo delete + =
        ^ & * < >      q w e r t y u i o p      ( ) / \ |
        [ ] { } _      a s d f g h j k l '      " : ; @ speak
        £ € ° é shift  z x c v b n m space , .  ? ! - clear pause
    """
}

_COMMANDS = {
    "space": Key("space", Action.SPACE),
    "backspace": Key("←", Action.BACKSPACE),
    "undo": Key("undo", Action.UNDO),
    "delete": Key("delete\nword", Action.DELETE_WORD),
    "clear": Key("clear", Action.ASK_TO_CLEAR),
    "shift": Key("shift", Action.SHIFT),
    "speak": Key("speak", Action.SPEAK),
    "pause": Key("pause", Action.PAUSE),
    "digits": Key("123 ?", Action.PAGE, "digits"),
    "signs": Key("more", Action.PAGE, "signs"),
    "letters": Key("abc", Action.PAGE, ""),
}
_PHRASES = (
    "yes",
    "no",
    "thank you",
    "I need help",
    "please wait",
    "I am in pain",
    "I am thirsty",
    "I am tired",
    "I need the toilet",
    "please move me",
    "I am cold",
    "I am too warm",
    "say that again",
    "I don't know",
)
_DETOURS = {Action.PAGE, Action.SPACE, Action.BACKSPACE}


class Words:
    """Letters, signs, commands, the user's phrases and suggested words."""

    def __init__(
        self, pages: Mapping[str, str], settings: TextSettings, own: OwnWords | None
    ) -> None:
        self._pages = {name: page.split() for name, page in pages.items()}
        first = self._pages[""]
        # Where shift is a page away, a copy leaves the capitals to the board.
        self.copies_case = "shift" in first
        self._offers = first.count("W") if settings.suggestions else 0
        self._english = English(own) if settings.suggestions or settings.prior else None
        self._commands = _COMMANDS if settings.speech else _COMMANDS | {"speak": BLANK}

        phrases = iter(_PHRASES if settings.phrases is None else settings.phrases)
        self._phrases = {
            name: [next(phrases, "").strip() for _ in range(page.count("P"))]
            for name, page in self._pages.items()
        }
        names = {name for page in self._pages.values() for name in page if len(name) == 1}
        self._characters = {" ", *names, *(name.upper() for name in names)}

    def can_write(self, character: str) -> bool:
        return character in self._characters

    def may_lead_to(self, key: Key, character: str) -> bool:
        return key.action in _DETOURS or (key.action == Action.SHIFT and self.copies_case)

    def board(self, state: State) -> Board:
        prediction = Prediction({}, {}, 0.0)
        if self._english and not state.page:
            prediction = self._english.predict(state, self._offers)
        capital = starts_sentence(state.text) != state.shift
        typed = open_word(state.text)

        chances = {_COMMANDS["space"]: prediction.end} if prediction.letters else {}
        offers = []
        for word, chance in prediction.words.items():
            word = _match_case(word, typed) if typed else _capitalise(word, capital)
            offers.append(Key(word, Action.WORD, word))
            chances[offers[-1]] = chance
        for letter, chance in prediction.letters.items():
            chances[_character(letter, capital)] = chance

        phrases = (_capitalise(phrase, capital) for phrase in self._phrases[state.page])
        slots: dict[str, Iterator[Key]] = {
            "W": iter(offers),
            "P": (Key(phrase, Action.PHRASE, phrase) for phrase in phrases if phrase),
        }
        keys = [
            next(slots[name], BLANK)
            if name in slots
            else self._commands.get(name) or _character(name, capital)
            for name in self._pages[state.page]
        ]
        guard_clear(keys, state, confirm="yes,\nclear", cancel="keep\ntext")
        return Board(tuple(keys), chances=chances)


def _character(name: str, capital: bool) -> Key:
    name = _capitalise(name, capital)
    return Key(name, Action.TYPE if name.isalnum() else Action.SIGN, name)


def _capitalise(text: str, capital: bool) -> str:
    return text[:1].upper() + text[1:] if capital else text


def _match_case(word: str, typed: str) -> str:
    """Keep the capitals that the writer has already typed."""
    if len(letters := typed.replace("'", "")) > 1 and letters.isupper():
        return word.upper()
    return _capitalise(word, typed[0].isupper())
