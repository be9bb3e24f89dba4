"""The probability of every English word, given the two before it."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from app.text.editor import letters_of
from app.text.language.cache import Arrays, cached, pack, unpack
from app.text.language.offensive import is_offensive
from app.text.language.sphinx import read_trigram_model

SENTENCE_START = "<s>"

#: The trigrams lean towards speech. Word frequencies from writing fill in what they lack.
_WRITTEN_SHARE = 0.1
_WRITTEN_WORDS = 70_000
_WORD = re.compile(r"[ai]|[a-z]{2,}|[a-z]+'[a-z]+")
_HESITATIONS = {"uh", "um", "er", "ah", "eh", "mm", "hm", "mhm", "huh"}
_CAPITALISED = (
    "I I'm I'll I've I'd Monday Tuesday Wednesday Thursday Friday Saturday Sunday January February "
    "April June July August September October November December Christmas English OK TV"
)


class Trigrams:
    """A back-off model over `words`, which are in lower case and sorted by `letters_of`."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays
        self.words = unpack(arrays["words"])
        self.index = {word: i for i, word in enumerate(self.words)}
        self.letters = [word.replace("'", "") for word in self.words]
        self.spellings = list(self.words)
        for word in _CAPITALISED.split():
            self.spellings[self.index[word.lower()]] = word

    def is_rare(self, index: int) -> bool:
        """Whether a word is used no more often than a common first name."""
        return bool(self._arrays["written"][index] < 3e-4)

    def probabilities(self, history: Sequence[str]) -> np.ndarray:
        """One per word, after the lower-case words of ``history``."""
        arrays = self._arrays
        spoken = arrays["spoken"].copy()
        context = 0
        for length, word in enumerate(reversed(history[-2:]), start=1):
            if word not in self.index:
                break
            context = context * len(self.words) + self.index[word]
            contexts = arrays[f"contexts{length}"]
            row = int(np.searchsorted(contexts, context))
            if row == len(contexts) or contexts[row] != context:
                break
            seen = slice(*arrays[f"starts{length}"][row : row + 2])
            spoken *= arrays[f"backoff{length}"][row]
            spoken[arrays[f"next{length}"][seen]] = arrays[f"probability{length}"][seen]
        spoken[self.index[SENTENCE_START]] = 0
        return spoken * ((1 - _WRITTEN_SHARE) / spoken.sum()) + _WRITTEN_SHARE * arrays["written"]


@cache
def load_trigrams() -> Trigrams:
    """The English model, prepared on first use."""
    return Trigrams(cached("english", ["pocketsphinx", "wordfreq"], _build))


def _build() -> Arrays:
    from wordfreq import get_frequency_dict

    spoken, *ngrams = read_trigram_model()
    frequency = get_frequency_dict("en")
    known = {letters_of(word) for word in spoken}  # keeps out "dont" and "thats"
    written = [word for word in list(frequency)[:_WRITTEN_WORDS] if letters_of(word) not in known]
    fit = [word for word in spoken + written if _WORD.fullmatch(word) and not is_offensive(word)]
    words = sorted({SENTENCE_START, *fit} - _HESITATIONS, key=lambda word: (letters_of(word), word))

    index = {word: i for i, word in enumerate(words)}
    renumber = np.array([index.get(word, -1) for word in spoken], dtype=np.int32)
    weights = np.array([frequency.get(word, 0) for word in words], dtype=np.float32)
    arrays = {"words": pack(words), "written": weights / weights.sum()}
    arrays["spoken"] = np.zeros_like(weights)
    arrays["spoken"][renumber[renumber >= 0]] = ngrams[0].probability[renumber >= 0]

    def number(contexts: np.ndarray) -> np.ndarray:
        """A context's words as the digits of one number, the latest word first."""
        return contexts @ len(words) ** np.arange(contexts.shape[1], dtype=np.int64)

    for length in (1, 2):
        shorter, longer = ngrams[length - 1], ngrams[length]
        grams = renumber[longer.words]
        kept = np.flatnonzero((grams >= 0).all(axis=1))
        numbers = number(grams[kept, :-1])
        order = np.argsort(numbers, kind="stable")
        contexts, starts = np.unique(numbers[order], return_index=True)

        heads = renumber[shorter.words]
        head_numbers = np.where((heads >= 0).all(axis=1), number(heads), -1)
        used = np.isin(head_numbers, contexts)
        backoff = np.ones(len(contexts), dtype=np.float32)
        backoff[np.searchsorted(contexts, head_numbers[used])] = shorter.backoff[used]
        arrays |= {
            f"contexts{length}": contexts,
            f"starts{length}": np.append(starts, len(kept)),
            f"backoff{length}": backoff,
            f"next{length}": grams[kept[order], -1],
            f"probability{length}": longer.probability[kept[order]],
        }
    return arrays
