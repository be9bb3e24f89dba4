"""Word frequencies, for the languages that have no model of word order here."""

import re
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import islice

import numpy as np

from app.text.editor import letters_of
from app.text.language.cache import Arrays, cached, pack, unpack
from app.text.language.offensive import is_offensive
from app.text.locales import Language

_WORDS = 100_000
#: Hardly any noun is more frequent than this.
_FUNCTION_WORD = 2e-4


class Unigrams:
    """A `WordModel` that gives each word its frequency, whatever came before."""

    def __init__(self, arrays: Arrays) -> None:
        self.spellings = unpack(arrays["spellings"])
        self.letters = unpack(arrays["letters"])
        self.index = {word.lower(): i for i, word in enumerate(self.spellings)}
        self._frequency = arrays["frequency"]

    def is_rare(self, index: int) -> bool:
        """Whether a word is used no more often than a common first name."""
        return bool(self._frequency[index] < 3e-4)

    def probabilities(self, history: Sequence[str]) -> np.ndarray:
        """One per word."""
        return self._frequency


@cache
def load_unigrams(language: Language) -> Unigrams:
    """The model of a language, prepared on first use and whenever its file has changed."""
    packages = ["wordfreq", *["simplemma"] * language.capital_nouns]
    name = f"{language.code}-{zlib.crc32(repr(language).encode()):08x}"
    return Unigrams(cached(name, packages, partial(_build, language)))


def _build(language: Language) -> Arrays:
    from wordfreq import get_frequency_dict

    letter = f"[a-z{language.letters}]"
    is_word = re.compile(f"{letter}{{2,}}(?:'{letter}+)?").fullmatch
    is_rude = re.compile(language.offensive, re.VERBOSE).fullmatch
    rules = [(re.compile(pattern), new) for pattern, new in language.respell.items()]
    frequency: defaultdict[str, float] = defaultdict(float)
    for word, share in islice(get_frequency_dict(language.code).items(), _WORDS):
        for pattern, new in rules:
            word = pattern.sub(new, word)
        # Every list has English in it, but the English patterns fit common words here too.
        if is_rude(word) or (share < 1e-5 and word.isascii() and is_offensive(word)):
            continue
        if word + "'" in language.elisions:
            frequency[word + "'"] += share
        elif is_word(word) or word in list(language.one_letter_words):
            frequency[word] += share

    words = sorted(frequency, key=lambda word: (letters_of(word), word))
    weights = np.array([frequency[word] for word in words], dtype=np.float32)
    spellings = _with_capitals(words, frequency, language) if language.capital_nouns else words
    return {
        "spellings": pack(spellings),
        "letters": pack(map(letters_of, words)),
        "frequency": weights / weights.sum(),
    }


def _with_capitals(
    words: list[str], frequency: Mapping[str, float], language: Language
) -> Iterable[str]:
    """Capitalise the words that are mostly nouns or names, and those that the language lists."""
    from simplemma.strategies import DefaultDictionaryFactory

    lemmas = DefaultDictionaryFactory().get_dictionary(language.code)
    listed = set(language.nouns.split())
    for word in words:
        noun = lemmas.get(word.capitalize()) or word
        other = lemmas.get(word) or noun
        # "Käse" is also a form of the verb "käsen", which hardly anyone uses.
        outweighs = 10 * frequency.get(other, 0) < frequency[word] < _FUNCTION_WORD
        is_noun = word in listed or other[0].isupper() or (noun[0].isupper() and outweighs)
        yield word.capitalize() if is_noun else word
