"""What a model of words must offer, and such a model with a writer's stored words added."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from app.text.editor import letters_of


class WordModel(Protocol):
    """A language model over a vocabulary that is sorted by `letters_of`."""

    #: Each word as it is written.
    spellings: list[str]
    #: Each word as it is typed.
    letters: list[str]

    @property
    def index(self) -> Mapping[str, int]:
        """The place of each word, given in lower case."""

    def is_rare(self, index: int) -> bool:
        """Whether a word is used no more often than a common first name."""

    def probabilities(self, history: Sequence[str]) -> np.ndarray:
        """One per word, after the lower-case words of ``history``."""


class ExtendedModel:
    """A `WordModel` that also has the ``stored`` words of a writer, with no probability.

    They are sorted in once, so that their number hardly adds to the cost of a selection.

    Attributes
    ----------
    counts
        How often the writer has used each word, with shape (words,).
    """

    def __init__(self, model: WordModel, stored: Counter[str]) -> None:
        self._model = model
        uses: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for word, count in stored.items():
            uses[word.lower()][word] = count
        new = sorted((letters_of(word), word) for word in uses if word not in model.index)
        letters = np.array(model.letters, dtype=object)
        gaps = np.searchsorted(letters, np.array([each for each, _ in new], dtype=object))

        self._known = np.insert(np.ones(len(letters), dtype=bool), gaps, False)
        self._place_in_model = self._known.cumsum() - 1
        self.letters = np.insert(letters, gaps, [each for each, _ in new]).tolist()
        spellings = np.array(model.spellings, dtype=object)
        self.spellings = np.insert(spellings, gaps, [word for _, word in new]).tolist()
        self.index = {word.lower(): place for place, word in enumerate(self.spellings)}

        self.counts = np.zeros(len(self.letters))
        for lower, spellings_used in uses.items():
            place = self.index[lower]
            self.counts[place] = spellings_used.total()
            # "Anna" keeps her capital, but one "The Hague" must not change every "the".
            usual = max(spellings_used, key=lambda word: (spellings_used[word], word != lower))
            if usual != lower and self.is_rare(place):
                self.spellings[place] = usual

    def is_rare(self, index: int) -> bool:
        """Whether a word is used no more often than a common first name."""
        return not self._known[index] or self._model.is_rare(self._place_in_model[index])

    def probabilities(self, history: Sequence[str]) -> np.ndarray:
        """One per word, after the lower-case words of ``history``."""
        known = self._model.probabilities(history)
        p = np.zeros(len(self._known), dtype=known.dtype)
        p[self._known] = known
        return p
