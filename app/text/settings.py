"""The ``text`` section of the configuration."""

from dataclasses import dataclass

from app.errors import UsageError
from app.text.locales import Language, language_codes, load_language
from app.text.registry import LAYOUTS, OWN_BOARD

MAX_PHRASES = 20
MAX_PHRASE_LENGTH = 500


@dataclass(frozen=True)
class TextSettings:
    """What the keys write, and how much the speller helps."""

    #: "plain" writes the keyboard's own labels; the others bring keys for real writing.
    layout: str = "plain"
    #: Offer whole words.
    suggestions: bool = True
    #: Tell dynamic stopping which keys are likely.
    prior: bool = True
    #: Learn the words that this subject writes, and offer them sooner.
    learn: bool = True
    #: Phrases that one key writes whole. None: a few everyday ones in the board's language.
    phrases: tuple[str, ...] | None = None
    #: Have a key that reads the sentence aloud.
    speech: bool = True
    #: The language of the words, labels, messages and voice, such as "de". None: the layout's own.
    language: str | None = None
    #: The path of an Open Board Format file (.obf or .obz), shown in place of the layout.
    board: str | None = None

    @property
    def resolved_language(self) -> Language:
        """The language that ``language`` names, or else the layout's own."""
        entry = OWN_BOARD if self.board else LAYOUTS[self.layout]
        return load_language(self.language or entry.language)

    def __post_init__(self) -> None:
        for name, value, known in (
            ("layout", self.layout, list(LAYOUTS)),
            ("language", "en" if self.language is None else self.language, language_codes()),
        ):
            if value not in known:
                raise UsageError(
                    f"text.{name} must be one of {', '.join(known)}, but is {value[:40]!r}."
                )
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
