"""Text entry: layouts, what their keys write, word prediction and the call for help."""

from app.text.advice import Advice, advise
from app.text.copying import Copy
from app.text.keys import Effect, Key
from app.text.keystrokes import Keystrokes, count_keystrokes
from app.text.layouts.board import Board
from app.text.locales import Language, language_codes, load_language
from app.text.scoring import correct_characters
from app.text.settings import TextSettings
from app.text.speech import Speaker
from app.text.standby import Standby
from app.text.transcript import Transcript
from app.text.writer import Writer, open_writer

__all__ = [
    "Advice",
    "Board",
    "Copy",
    "Effect",
    "Key",
    "Keystrokes",
    "Language",
    "Speaker",
    "Standby",
    "TextSettings",
    "Transcript",
    "Writer",
    "advise",
    "correct_characters",
    "count_keystrokes",
    "language_codes",
    "load_language",
    "open_writer",
]
