"""Which Chinese characters and words a syllable stands for, and how likely each is."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice

import numpy as np

from app.text.editor import HAN, EditorState
from app.text.language.cache import Arrays, cached, pack, unpack
from app.text.language.offensive import is_offensive
from app.text.language.own_words import OwnWords
from app.text.language.syllables import SYLLABLES

_CHARACTERS = ["\u3007", *map(chr, range(0x4E00, 0x9FA6))]  # the Han characters of GBK
_WORDS = 60_000
_WORD = re.compile("[\u4e00-\u9fa5]{2,4}")
_CONTEXT = re.compile(rf"[{HAN}]{{1,3}}\Z")
_SYLLABLE_INDEX = {syllable: i for i, syllable in enumerate(SYLLABLES)}

#: Readings that are common for a character on its own, though few longer words show them.
_ALONE = {"地": "de", "得": "dei", "谁": "shei", "这": "zhei", "那": "nei", "嗯": "en", "嗲": "dia"}
#: How likely the text's last characters are to go on as a longer word of the list.
_CONTINUATION = 0.3
#: As in English: the largest share of the writer's own counts, and the count that gets half of it.
_OWN_CHARACTERS = (0.15, 200)
_OWN_PAIRS = (0.6, 8)


class Lexicon:
    """Words and characters in sorted order. A character has an entry for each of its readings."""

    def __init__(self, arrays: Arrays) -> None:
        self.words = unpack(arrays["words"])
        #: (entries, 4): indices into SYLLABLES, padded with -1.
        self.syllables = arrays["syllables"]
        self.probability = arrays["probability"]

    def entries(self, character: str) -> range:
        """The entries of ``character``, one for each way to say it."""
        return range(*(bisect_left(self.words, character + end) for end in ("", "\0")))

    def readings(self, character: str) -> dict[str, float]:
        """The share of each way to say ``character``; empty if it is unknown."""
        entries = self.entries(character)
        total = sum(self.probability[i] for i in entries)
        return {SYLLABLES[self.syllables[i, 0]]: self.probability[i] / total for i in entries}

    def longer_than(self, start: str) -> range:
        """The entries that begin with ``start`` and go on."""
        return range(*(bisect_left(self.words, start + end) for end in ("\0", "\uffff")))


@cache
def load_lexicon() -> Lexicon:
    """The Chinese word list, prepared on first use."""
    return Lexicon(cached("chinese", ["pypinyin", "wordfreq"], _build))


class Chinese:
    """Ranks by frequency, by the characters just written and, if given, by the writer's own."""

    def __init__(self, own: OwnWords | None) -> None:
        self._own = own
        self.lexicon = load_lexicon()
        self.readings = cache(self.lexicon.readings)
        self._first = self.lexicon.syllables[:, 0]
        #: How often the writer's file has each entry. It is worked out once, however long that is.
        self._stored = np.zeros(len(self._first))
        for character, count in own.stored.items() if own else ():
            if len(character) == 1 and (entries := self.lexicon.entries(character)):
                shares = self.lexicon.probability[entries]
                self._stored[entries] = count * shares / shares.sum()
        self._total_stored = own.stored.total() if own else 0
        self._totals, self._stored_totals = (
            np.bincount(self._first, weights, len(SYLLABLES))
            for weights in (self.lexicon.probability, self._stored)
        )

    def syllable_chances(self, state: EditorState) -> dict[str, float]:
        """How likely the next character is to have each syllable."""
        totals = self._totals + self._per_use(state) * self._stored_totals
        chances = dict(zip(SYLLABLES, totals.tolist(), strict=True))
        for _, syllable, chance in self._in_context(state):
            chances[syllable] += chance
        return chances

    def candidates(self, state: EditorState, syllables: Sequence[str]) -> dict[str, float]:
        """The characters and words that begin with one of ``syllables``, and their weights."""
        chances: defaultdict[str, float] = defaultdict(float)
        entries = np.flatnonzero(np.isin(self._first, [_SYLLABLE_INDEX[s] for s in syllables]))
        weights = self.lexicon.probability[entries] + self._per_use(state) * self._stored[entries]
        for i, chance in zip(entries, weights.tolist(), strict=True):
            chances[self.lexicon.words[i]] += chance
        for text, syllable, chance in self._in_context(state):
            if syllable in syllables:
                chances[text] += chance
        return chances

    def _per_use(self, state: EditorState) -> float:
        """The weight that a character gains each time that the writer uses it."""
        if self._own is None:
            return 0.0
        self._own.follow(state)
        share, half = _OWN_CHARACTERS
        return share / (self._total_stored + self._own.fresh.total() + half)

    def _in_context(self, state: EditorState) -> Iterator[tuple[str, str, float]]:
        """Text that is likelier here than elsewhere, its first syllable and the weight it gains."""
        lexicon = self.lexicon
        match = _CONTEXT.search(state.text[-3:])
        tail = match.group() if match else ""
        for length in range(1, len(tail) + 1):
            entries = lexicon.longer_than(tail[-length:])
            chances = lexicon.probability[entries]
            # The constant keeps a lone rare word from taking the whole share.
            chances = chances * (_CONTINUATION / (chances.sum() + 1e-5))
            for i, chance in zip(entries, chances.tolist(), strict=True):
                yield lexicon.words[i][length:], SYLLABLES[lexicon.syllables[i, length]], chance
        if self._own is None:
            return
        sources = [(self._own.fresh, self._per_use(state))]
        if tail:
            following, (share, half) = self._own.after(tail[-1]), _OWN_PAIRS
            sources.append((following, share / (following.total() + half)))
        for counts, weight in sources:
            for character, count in sorted(counts.items()):
                for syllable, part in self.readings(character).items():
                    yield character, syllable, weight * count * part


def _build() -> Arrays:
    from pypinyin import Style, lazy_pinyin, pinyin
    from wordfreq import get_frequency_dict

    frequency = get_frequency_dict("zh")
    entries = []
    in_words: defaultdict[str, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    for word in islice(filter(_WORD.fullmatch, frequency), _WORDS):
        syllables = lazy_pinyin(word, v_to_u=True)
        if is_offensive(word) or not all(s in _SYLLABLE_INDEX for s in syllables):
            continue
        entries.append((word, syllables, frequency[word]))
        for character, syllable in zip(word, syllables, strict=True):
            in_words[character][syllable] += frequency[word]

    for character in _CHARACTERS:
        listed = pinyin(character, style=Style.NORMAL, heteronym=True, v_to_u=True)[0]
        alone = [*listed[:1], *_ALONE.get(character, "").split()]
        uses = in_words[character]
        all_uses = sum(uses.values()) or 1
        # Rare simplified characters come before traditional and archaic ones.
        floor = 1e-8 if character.encode("gb2312", "ignore") else 1e-10
        own = (0 if is_offensive(character) else frequency.get(character, 0)) + floor
        for syllable in dict.fromkeys([*alone, *listed, *uses]):
            if syllable in _SYLLABLE_INDEX:
                # Dictionaries list ancient readings too. Those that no word uses count for little.
                share = 0.5 * (syllable in alone) + 0.5 * uses[syllable] / all_uses
                # A character is also the way into every word that the list lacks.
                chance = own * share + 0.1 * uses[syllable] + 0.1 * floor
                entries.append((character, [syllable], chance))

    entries.sort()
    table = [
        [_SYLLABLE_INDEX[s] for s in entry[1]] + [-1] * (4 - len(entry[1])) for entry in entries
    ]
    weights = np.array([entry[2] for entry in entries])
    return {
        "words": pack(entry[0] for entry in entries),
        "syllables": np.array(table, dtype=np.int16),
        "probability": weights / weights.sum(),
    }
