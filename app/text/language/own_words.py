"""The words that one person writes, and the text file that keeps them between runs."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from os.path import commonprefix
from pathlib import Path
from typing import TypeVar

from app.text.editor import ABBREVIATION, HAN, LETTER, WORD, EditorState, finished, sentences
from app.text.language.wholes import Index, runs, spelled
from app.text.lists import ListFile, encode, entry_of, flaw

#: In place of the word before: counts a word wherever it stands.
ANYWHERE = ""
#: In the same place: counts a name, address or number, which is offered whole.
WHOLE = " "

_TOKEN = rf"[{HAN}]|{LETTER}+(?:'{LETTER}+)*"
_TOKENS = re.compile(_TOKEN)
_WORDS_AND_COMMAS = re.compile(rf"\b{ABBREVIATION}(?!\w)|{WORD}|,")
#: Before a space, a number is a count only if a word or a pair follows, and not a street's name.
_COUNT = re.compile(
    rf"\s*([1-9]\d{{0,8}})(?:\s*\t\s*(?=\S)| +(?=(?:(?![A-ZÀ-Þ])(?:{_TOKEN}) )?(?:{_TOKEN})\s*\Z))"
)
_PLAIN_SIGNS = str.maketrans("’‘ʼ´`‐‑", "'''''--")
#: Characters. Anything longer is no word or no address, and would not fit a key.
_LONGEST_WORD, _LONGEST_WHOLE = 45, 120

#: What stands before, such as `ANYWHERE` or a word, and what is counted.
_Entry = tuple[str, str]
_K = TypeVar("_K")


def tokens(text: str) -> list[str]:
    """The words of ``text``. In Chinese, each character counts as one."""
    return _TOKENS.findall(text)


class OwnWords:
    """Counts of words, word pairs and whole names: those in the file, plus those in the text.

    Counting what the text holds, not what was selected, means that whatever is undone or deleted
    was never learned. The work for a selection grows with this run's text alone.

    Parameters
    ----------
    path
        The file.
    streets
        The language's words for a street.

    Attributes
    ----------
    stored, fresh
        How often each word stands anywhere in the file, and in this run's text.
    wholes
        The names, addresses and numbers.
    """

    def __init__(self, path: Path | None = None, streets: Collection[str] = ()) -> None:
        self._file, self._streets = ListFile(path, "words"), streets
        self._counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._text = ""
        self._sentences: list[str] = []
        self._learned: Counter[_Entry] = Counter()
        self._changed = False

        entries, others = self._read()
        for (before, word), count in entries.items():
            self._counts[before][word] += count
        self._as_read = encode([*others, *_lines(entries)])
        self.warnings = self._file.warnings
        self.stored = Counter(self._counts[ANYWHERE])
        self.fresh: Counter[str] = Counter()
        self.wholes = Index(spelled, self._counts[WHOLE])

    def follow(self, state: EditorState) -> None:
        """Count the finished words of ``state`` in place of those of the state before."""
        if len(state.text) not in state.spoken:
            state = replace(state, text=finished(state.text))
        texts = [*state.cleared, state.whole[state.restored :]]
        if (text := "\n".join(texts)) == self._text:
            return
        new = [sentence for each in texts for sentence in sentences(each)]
        same = len(commonprefix([self._sentences, new]))  # noqa: RUF071 (these are no paths)
        changes = Counter(entry for each in new[same:] for entry in self._entries(each))
        changes.subtract(entry for each in self._sentences[same:] for entry in self._entries(each))
        self._text, self._sentences = text, new
        for (before, word), change in changes.items():
            if change:
                self._count(before, word, change)

    def after(self, before: str) -> Counter[str]:
        """How often each word followed the lower-case word ``before``, or stood `ANYWHERE`."""
        return self._counts.get(before, Counter())

    def save(self) -> None:
        """Called after every selection. This run's lines follow the others, and add to them."""
        if self._changed:
            self._file.write(self._as_read, encode(_lines(self._learned)))
            self._changed = False

    def _count(self, before: str, word: str, change: int) -> None:
        self._changed = True
        _add(self._learned, (before, word), change)
        _add(self._counts[before], word, change)
        if before == ANYWHERE:
            _add(self.fresh, word, change)
        elif before == WHOLE:
            self.wholes.rank(word, self._counts[WHOLE].get(word))

    def _entries(self, sentence: str) -> Iterator[_Entry]:
        """What is counted for one sentence."""
        sentence = sentence.translate(_PLAIN_SIGNS)
        matches = list(_WORDS_AND_COMMAS.finditer(sentence))
        words = [match.group() for match in matches]
        wholes = [
            sentence[matches[first].start() : matches[last].end()]
            for first, last in runs(words, self._streets)
        ]
        for before, word in pairwise(["", *(word for word in words if word != ",")]):
            is_code = "@" not in word and any(map(str.isdigit, word))
            if not before and word == word.capitalize() and not is_code:
                word = _lower(word)  # a sentence's capital is no part of the spelling
            if not _is_word(word):
                # A short number is no quicker to pick than to write, nor is a run's part wanted.
                if len(word) > 2 and word[-1] != "." and not any(word in run for run in wholes):
                    wholes.append(word)
                continue
            yield ANYWHERE, word
            if _is_word(before):
                yield _lower(before), word
        for whole in map(entry_of, wholes):
            if not _flaw(whole):
                yield WHOLE, whole

    def _read(self) -> tuple[Counter[_Entry], list[str]]:
        """The file's entries, and its comments and skipped lines."""
        entries: Counter[_Entry] = Counter()
        others = []
        for number, line in self._file.lines:
            plain = line.translate(_PLAIN_SIGNS)
            counted = _COUNT.match(plain)
            text = entry_of(plain[counted.end() :] if counted else plain)
            count = int(counted[1]) if counted else 1
            if text.startswith("#"):
                others.append(line.strip())
            elif _is_word(text):
                entries[ANYWHERE, text] += count
            elif counted and _is_pair(text):
                before, word = text.split()
                entries[before, word] += count
            elif text and (cause := _flaw(text)):
                others.append(line.strip())
                self._file.skip(number, cause)
            elif text:
                entries[WHOLE, text] += count
        return entries, others


def _lines(entries: Mapping[_Entry, int]) -> list[str]:
    """Words first, then pairs, then wholes, each by their counts."""
    rows = sorted(
        (before == WHOLE, bool(before), -count, f"{before} {word}".lstrip())
        for (before, word), count in entries.items()
    )
    # With a count before it, a whole of two plain words would be read back as a pair.
    return [
        text if whole and _is_pair(text) else f"{-count}\t{text}" for whole, _, count, text in rows
    ]


def _add(counts: Counter[_K], key: _K, change: int) -> None:
    counts[key] += change
    if not counts[key]:
        del counts[key]


def _flaw(text: str) -> str | None:
    """Why ``text`` is neither a word nor a name, address or number, if it is not."""
    if cause := flaw(text, _LONGEST_WHOLE):
        return cause
    return None if spelled(text) else "they have no letter or digit"


def _is_word(text: str) -> bool:
    return len(text) <= _LONGEST_WORD and _TOKENS.fullmatch(text) is not None


def _is_pair(text: str) -> bool:
    """Whether ``text`` has the form in which a pair is written: its first word has no capital."""
    first, _, second = text.partition(" ")
    return _is_word(first) and _is_word(second) and first == _lower(first)


def _lower(word: str) -> str:
    return word.replace("İ", "i").lower()  # Python would add a combining dot, which is no letter
