"""Which words to offer, and which letter is likely next."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import repeat
from string import ascii_lowercase

import numpy as np

from app.text.editor import TAIL, EditorState, last_sentence, letters_of, open_word, starts_sentence
from app.text.language.own_words import OwnWords, tokens
from app.text.language.trigrams import SENTENCE_START, load_trigrams
from app.text.language.unigrams import load_unigrams
from app.text.language.vocabulary import ExtendedModel, WordModel
from app.text.locales import Language

_AFTER_ALL_LETTERS = "\U0010ffff"
#: An elided word, such as French's l', stands only before these.
_AFTER_ELISION = "aehiouy"

# The writer's own counts take up to this share of the probability, and half of that share once
# there are this many. A name is then offered after a letter or two, from its first use on.
_OWN_WORDS = (0.15, 200)
_OWN_PAIRS = (0.6, 8)

_Vocabulary = tuple[np.ndarray, np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Candidates:
    """The words that may stand where one is being written, sorted by `letters_of`."""

    letters: np.ndarray
    spellings: np.ndarray
    #: Each word's probability. The caller may change it.
    p: np.ndarray
    #: What has been typed of the word.
    typed: str
    #: The elided word before it, which a suggestion must repeat since no space sets it off.
    elision: str

    def starting(self, prefix: str) -> slice:
        """The words whose letters begin with ``prefix``."""
        return slice(*(bisect_left(self.letters, prefix + end) for end in ("", _AFTER_ALL_LETTERS)))

    def exactly(self, letters: str) -> range:
        """The words that have just these letters."""
        return range(*(bisect_left(self.letters, letters + end) for end in ("", "\0")))

    def narrow(self, typed: str) -> slice:
        """The words that ``typed`` finds. An accent or apostrophe rules out those without it."""
        matches = self.starting(letters_of(typed))
        if (start := typed.lower()) != letters_of(typed):
            fits = [word.lower().startswith(start) for word in self.spellings[matches]]
            if any(fits) or start.endswith("'"):
                self.p[matches] *= fits
        return matches


@dataclass(frozen=True)
class Prediction:
    """Probabilities of what the writer wants next. Together they come to at most one."""

    #: The words to offer, the likeliest first.
    words: dict[str, float]
    #: The next letter of a word that is not on offer.
    letters: dict[str, float]
    #: That the word is complete as it stands.
    end: float


class Predictor:
    """Predicts words from the model of ``language`` and, if given, the writer's ``own`` words."""

    def __init__(self, language: Language, own: OwnWords | None) -> None:
        self._own = own
        self._elisions = language.elisions
        self._model: WordModel = (
            load_trigrams() if language.code == "en" else load_unigrams(language)
        )
        #: How often each word stands in the writer's file, and all of them together.
        self._stored, self._total_stored = np.zeros(len(self._model.letters)), 0
        if own and own.stored:
            self._model = extended = ExtendedModel(self._model, own.stored)
            self._stored, self._total_stored = extended.counts, own.stored.total()
        self._spellings = np.array(self._model.spellings, dtype=object)
        self._letters = np.array(self._model.letters, dtype=object)
        self._extended = lru_cache(maxsize=2)(self._extend)

    def candidates(self, state: EditorState) -> Candidates:
        """Every word, with its probability after the text before the word being written."""
        typed = open_word(state.text)
        head, apostrophe, rest = typed.partition("'")
        elision = head + apostrophe if (head + apostrophe).lower() in self._elisions else ""
        vocabulary = self._vocabulary(state, state.text.removesuffix(typed))
        found = Candidates(*vocabulary, rest if elision else typed, elision)
        if elision:
            for letter in set(ascii_lowercase) - set(_AFTER_ELISION):
                found.p[found.starting(letter)] *= 1e-3
        return found

    def predict(self, state: EditorState, room: Callable[[int], int]) -> Prediction:
        """Offer words for the one being written.

        ``room`` gives the number of keys for them, now and so many letters ago.
        """
        found = self.candidates(state)
        typed, spellings, p = found.typed, found.spellings, found.p
        # Offers are replayed letter by letter, because a writer who went on typing did not want
        # them. Such words return only when nothing else is left.
        for length in range(len(typed) + 1):
            prefix = letters_of(typed[:length])
            matches = found.narrow(typed[:length])
            end = 0.0
            for i in found.exactly(prefix):
                if spellings[i] == typed[:length].lower():
                    end, p[i] = float(p[i]), 0  # the space key writes this one
            best = matches.start + largest(p[matches], room(len(typed) - length))
            offers = {found.elision + spellings[i]: float(p[i]) for i in best}
            p[best] *= 1e-9

        following = {c: float(p[found.starting(prefix + c)].sum()) for c in ascii_lowercase}
        total = end + sum(offers.values()) + sum(following.values()) or 1.0
        return Prediction(
            {word: chance / total for word, chance in offers.items()},
            {letter: chance / total for letter, chance in following.items()},
            end / total,
        )

    def _vocabulary(self, state: EditorState, before: str) -> _Vocabulary:
        """Every word's letters, spelling and probability after ``before``, sorted by letters."""
        words = [] if starts_sentence(before) else tokens(last_sentence(before[-TAIL:]).lower())
        p = self._model.probabilities([SENTENCE_START, *words]).astype(float)
        if self._own is None:
            return self._letters, self._spellings, p
        self._own.follow(state)
        return self._blend(p, self._own.fresh, self._own.after(words[-1]) if words else Counter())

    def _blend(self, p: np.ndarray, fresh: Counter[str], following: Counter[str]) -> _Vocabulary:
        """Give the writer's own counts their shares of ``p``, and add the words that it lacks."""
        uses, pairs = self._total_stored + fresh.total(), following.total()
        per_use, per_pair = (
            share / (total + half)
            for total, (share, half) in ((uses, _OWN_WORDS), (pairs, _OWN_PAIRS))
        )
        p *= (1 - per_use * uses) * (1 - per_pair * pairs)
        own = self._stored * per_use
        # Most of a writer's words are in the model just as they are spelled. The rest are few.
        index, unusual = self._model.index, defaultdict[str, float](float)
        for counts, each in ((fresh, per_use), (following, per_pair)):
            spelled = list(counts)
            places = np.fromiter(map(index.get, spelled, repeat(-1)), int, len(spelled))
            gains = np.fromiter(counts.values(), float, len(spelled)) * each
            own[places[places >= 0]] += gains[places >= 0]
            for place in np.flatnonzero(places < 0).tolist():
                unusual[spelled[place]] += gains[place]

        new: dict[str, tuple[str, float]] = {}
        respelled = {}
        for gain, word in sorted((gain, word) for word, gain in unusual.items()):  # commonest last
            lower = word.lower()
            if (i := index.get(lower)) is None:
                new[lower] = word, gain + new.get(lower, ("", 0))[1]
                continue
            # "Anna" keeps her capital, but one "The Hague" must not change every "the".
            if gain >= own[i] and word != self._spellings[i] and self._model.is_rare(i):
                respelled[i] = word
            p[i] += gain
        p += own
        added = sorted(new.values(), key=lambda entry: (letters_of(entry[0]), entry[0]))
        letters, spellings, gaps = self._extended(
            tuple(word for word, _ in added), frozenset(respelled.items())
        )
        return letters, spellings, np.insert(p, gaps, [gain for _, gain in added])

    def _extend(
        self, added: tuple[str, ...], respelled: frozenset[tuple[int, str]]
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The letters and spellings with the writer's own among them, and where those went in."""
        spellings = self._spellings.copy()
        for i, word in respelled:
            spellings[i] = word
        letters = [letters_of(word) for word in added]
        gaps = np.array([bisect_left(self._letters, word) for word in letters], dtype=int)
        return np.insert(self._letters, gaps, letters), np.insert(spellings, gaps, added), gaps


def largest(values: np.ndarray, count: int) -> np.ndarray:
    """The indices of up to ``count`` positive values, the largest first."""
    best = (
        np.argpartition(-values, count)[:count] if count < len(values) else np.arange(len(values))
    )
    best = best[values[best] > 0]
    return best[np.lexsort((best, -values[best]))]
