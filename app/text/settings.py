"""The ``text`` section of the configuration."""

from dataclasses import dataclass, field

from app.errors import UsageError
from app.text.lists import flaw, tidy
from app.text.locales import Language, language_codes, language_tag, load_language
from app.text.registry import LAYOUTS, OWN_BOARD

MAX_PHRASE_LENGTH = 500


@dataclass(frozen=True)
class TextSettings:
    """What the keys write, and how much the speller helps."""

    #: plain writes the keyboard's own labels. yesno, words4, words12, words40, words120 and
    #: pinyin120 bring keys for real writing.
    layout: str = "plain"
    #: Offer whole words and messages. Without, pinyin120 offers single characters.
    suggestions: bool = True
    #: Tell dynamic stopping which keys are likely.
    prior: bool = True
    #: Use and update the participant's own words and the history of their messages.
    learn: bool = True
    #: Phrases that one key speaks at once. None: a few everyday ones in the board's language.
    phrases: tuple[str, ...] | None = None
    #: Have a key that reads the text aloud.
    speech: bool = True
    #: The language of the words, labels, messages and voice, such as de. None: en, or zh on
    #: pinyin120.
    language: str | None = None
    #: The path of an Open Board Format file (.obf or .obz), shown in place of the layout.
    board: str | None = None
    #: More phrases, by the name of their group.
    phrase_groups: dict[str, tuple[str, ...]] = field(default_factory=dict, hash=False)

    @property
    def resolved_language(self) -> Language:
        """The language that ``language`` names, or else the layout's own."""
        entry = OWN_BOARD if self.board else LAYOUTS[self.layout]
        return load_language(self.language or entry.language)

    def __post_init__(self) -> None:
        if self.layout not in LAYOUTS:
            raise UsageError(
                f"text.layout must be one of {', '.join(LAYOUTS)}, but is {self.layout[:40]!r}."
            )
        language = "en" if self.language is None else self.language
        if language not in language_codes() and not (self.board and language_tag(language)):
            raise UsageError(
                f"text.language must be one of {', '.join(language_codes())}, but is "
                f"{language[:40]!r}. With text.board it may be any code, such as uk or pt-BR."
            )
        lists = {"phrases": self.phrases or (), "phrase_groups": tuple(self.phrase_groups)}
        lists |= {f"phrase_groups.{name}": group for name, group in self.phrase_groups.items()}
        for name, phrases in lists.items():
            for phrase in phrases:
                if "\n" in phrase.strip() or not tidy(phrase) or flaw(phrase, MAX_PHRASE_LENGTH):
                    raise UsageError(
                        f"Each of text.{name} must be one line of 1 to {MAX_PHRASE_LENGTH} "
                        f"characters, got {phrase[:40]!r}."
                    )
