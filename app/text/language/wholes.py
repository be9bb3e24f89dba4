"""Text that is offered whole, not word by word: messages, names, addresses and numbers."""

import re
from bisect import bisect_left, insort
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from heapq import nlargest

from app.text.editor import letters_of

_SEPARATORS = re.compile(r"[\W_]+")
_INSIDE_NUMBER = re.compile(r"(?<=\d) (?=\d|\Z)")
_AFTER_ALL = "\U0010ffff"

# A sentence's words as letters: D has a digit or a sign, C a capital, S is a word for a street, and
# w any other. So "12 high street" is DwS, "3 rue de la paix" DSwww and "calle mayor 12" SwD.
_PART = r"(?:Dw{1,2}S|D,?S(?:w{0,3}C|w{1,3})?|Sw{1,3},?D|SC?w{0,2}C|CS|[DC])"
_RUN = re.compile(rf"{_PART}(?:,?{_PART})*")


def spelled(text: str) -> str:
    """What finds ``text``: no case, accents or signs, and no spaces within a number."""
    return _INSIDE_NUMBER.sub("", _SEPARATORS.sub(" ", letters_of(text))).lstrip()


def initials(text: str) -> str:
    """The first letter of each word; nothing if there is only one."""
    words = spelled(text).split()
    return "".join(word[0] for word in words) if len(words) > 1 else ""


def runs(words: Sequence[str], streets: Collection[str]) -> Iterator[tuple[int, int]]:
    """The first and last of each run of a sentence's ``words`` that is a name, address or number.

    Commas count as words here.
    """

    def kind(place: int, word: str) -> str:
        if word == ",":
            return word
        if word.lower() in streets:
            return "S"
        if any(character.isdigit() for character in word):
            return "D"
        # The capital of a sentence or of English's "I" says nothing.
        return "C" if place and word[0].isupper() and word.partition("'")[0] != "I" else "w"

    for run in _RUN.finditer("".join(map(kind, range(len(words)), words))):
        if len(run.group()) > 1:
            yield run.start(), run.end() - 1


class Index:
    """Texts in the order of what finds them, each with a rank.

    Parameters
    ----------
    key
        `spelled` or `initials`.
    ranks
        The texts to begin with. Of those that are found, the highest come first.
    """

    def __init__(self, key: Callable[[str], str], ranks: Mapping[str, float]) -> None:
        self._key, self._ranks = key, dict(ranks)
        self._entries = sorted((key(text), text) for text in ranks)

    def rank(self, text: str, rank: float | None) -> None:
        """Add a text or change its rank. None takes it out."""
        entry = self._key(text), text
        if rank is not None:
            if text not in self._ranks:
                insort(self._entries, entry)
            self._ranks[text] = rank
        elif self._ranks.pop(text, None) is not None:
            del self._entries[bisect_left(self._entries, entry)]

    def find(self, typed: str, ahead: Sequence[str], count: int) -> list[str]:
        """The best texts that begin with ``typed``, and go on with one of each of ``ahead``."""
        starts = [typed]
        for letters in ahead:
            starts = [s + c for s in starts for c in letters if self._span(s + c)]
        found = (self._entries[i][1] for start in starts for i in self._span(start))
        return nlargest(count, found, key=self._ranks.__getitem__)

    def _span(self, start: str) -> range:
        return range(*(bisect_left(self._entries, (start + end,)) for end in ("", _AFTER_ALL)))
