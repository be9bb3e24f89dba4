"""Text entry: what the keys write, word prediction, Chinese input and speech."""

from app.text.copying import Copy
from app.text.editor import Transcript
from app.text.keys import Effect, Key
from app.text.keystrokes import Keystrokes, count_keystrokes
from app.text.scoring import correct_characters
from app.text.settings import TextSettings
from app.text.speech import Speaker
from app.text.writer import Writer, open_writer

__all__ = [
    "Copy",
    "Effect",
    "Key",
    "Keystrokes",
    "Speaker",
    "TextSettings",
    "Transcript",
    "Writer",
    "correct_characters",
    "count_keystrokes",
    "open_writer",
]
