"""The ``text`` section of the configuration."""

from dataclasses import dataclass
from typing import Literal

from app.errors import UsageError

MAX_PHRASES = 20
MAX_PHRASE_LENGTH = 500


@dataclass(frozen=True)
class TextSettings:
    """What the keys write, and how much the speller helps."""

    #: "plain" writes the keyboard's own labels; the others bring keys for real writing.
    layout: Literal["plain", "words40", "words120", "pinyin120"] = "plain"
    #: Offer whole words.
    suggestions: bool = True
    #: Tell early stopping which keys are likely.
    prior: bool = True
    #: Learn the words that this subject writes, and offer them sooner.
    learn: bool = True
    #: Phrases that one key writes whole. None: a few everyday ones in the board's language.
    phrases: tuple[str, ...] | None = None
    #: Have a key that reads the sentence aloud.
    speech: bool = True

    def __post_init__(self) -> None:
        phrases = self.phrases or ()
        if len(phrases) > MAX_PHRASES:
            raise UsageError(
                f"text.phrases lists {len(phrases)} phrases, but a board has keys for "
                f"{MAX_PHRASES}. Remove some."
            )
        for phrase in phrases:
            if not (phrase.strip() and phrase.isprintable() and len(phrase) <= MAX_PHRASE_LENGTH):
                raise UsageError(
                    f"Each of text.phrases must be one line of 1 to {MAX_PHRASE_LENGTH} "
                    f"characters, got {phrase[:40]!r}."
                )
