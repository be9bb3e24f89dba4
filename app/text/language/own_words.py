"""The words that one person writes, and the text file that keeps them between runs."""

import codecs
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from app.errors import UsageError
from app.text.editor import HAN, LETTER, State, open_word
from app.textfiles import replacing

VERSION = 1
MAX_BYTES = 20_000_000
#: In place of the word before: counts a word wherever it stands.
ANYWHERE = ""

_TOKEN = rf"[{HAN}]|{LETTER}+(?:'{LETTER}+)*"
_TOKENS = re.compile(_TOKEN)
_STOPS = ".?!。？！"
_TOKENS_AND_STOPS = re.compile(f"{_TOKEN}|[{_STOPS}]")
_HEADER = re.compile(r"# ssvep-speller words, version (\d{1,9})")
_ENTRY = re.compile(rf"(?:([1-9]\d{{0,8}})\s+)?(?:({_TOKEN}) )?({_TOKEN})")
_LONGEST = 45  # letters; anything longer is no word, and would not fit a key

_Counts = defaultdict[str, Counter[str]]


def tokens(text: str) -> list[str]:
    """The words of ``text``. In Chinese, each character counts as one."""
    return _TOKENS.findall(text)


class OwnWords:
    """Counts of words and word pairs: those in the file, plus those in the present text.

    Counting what the text holds, not what was selected, means that whatever is undone or deleted
    was never learned.
    """

    def __init__(self, path: Path | None = None) -> None:
        self._path = path
        self._counts: _Counts = defaultdict(Counter)
        self._text = ""
        self._pairs: Counter[tuple[str, str]] = Counter()
        self._saved_pairs = self._pairs
        self._other_lines: list[str] = []
        self.warnings: list[str] = []
        if path:
            self._read(path)

    def follow(self, state: State) -> None:
        """Count the finished words of ``state`` in place of those of the state before."""
        finished = state.text.removesuffix(open_word(state.text))[state.restored :]
        text = ".".join(["", *state.cleared, finished])
        if text == self._text:
            return
        pairs = Counter(pairwise(_TOKENS_AND_STOPS.findall(text)))
        for pair in {pair for pair, _ in pairs.items() ^ self._pairs.items()}:
            for before, word in _entries(*pair):
                self._counts[before][word] += pairs[pair] - self._pairs[pair]
                if not self._counts[before][word]:
                    del self._counts[before][word]
        self._text, self._pairs = text, pairs

    def after(self, before: str) -> Counter[str]:
        """How often each word followed the lower-case word ``before``, or stood `ANYWHERE`."""
        return self._counts.get(before, Counter())

    def save(self) -> None:
        """Called after every selection, most of which finish no word."""
        if self._path and self._pairs.items() != self._saved_pairs.items():
            with replacing(self._path) as file:
                file.write(self._content())
            self._saved_pairs = self._pairs

    def _content(self) -> bytes:
        entries = sorted(
            (bool(before), -count, f"{before} {word}".lstrip())
            for before, words in self._counts.items()
            for word, count in words.items()
        )
        lines = [f"# ssvep-speller words, version {VERSION}", *self._other_lines]
        lines += [f"{-count}\t{words}" for _, count, words in entries]
        return "\n".join([*lines, ""]).encode(errors="surrogateescape")

    def _read(self, path: Path) -> None:
        damaged = []
        for number, line in enumerate(_read_lines(path), start=1):
            if header := _HEADER.fullmatch(line):
                if int(header[1]) > VERSION:
                    raise UsageError(
                        f"{path} has format version {header[1]}, but this speller knows only "
                        f"{VERSION}. Update the speller, or set text.learn to false."
                    )
            elif len(line) < 3 * _LONGEST and (entry := _ENTRY.fullmatch(line)):
                count, before, word = entry.groups()
                self._counts[_lower(before or ANYWHERE)][word] += int(count or 1)
            elif line:
                self._other_lines.append(line)
                if not line.startswith("#"):
                    damaged.append(number)
        if damaged:
            self.warnings.append(
                f"{len(damaged)} line(s) of {path} cannot be read, first line {damaged[0]}. They "
                "stay in the file, unused. A line holds a count and one or two words."
            )


def _read_lines(path: Path) -> list[str]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        return []
    except OSError as error:
        raise UsageError(
            f"Cannot read {path} ({error.strerror}). Mend that, or set text.learn to false."
        ) from error
    if len(data) > MAX_BYTES:
        raise UsageError(f"{path} is too large for a list of words. Shorten it or move it away.")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise UsageError(f"{path} is in UTF-16. Save it as UTF-8.")
    # Bytes that are not UTF-8 survive this way, to be written back as they were.
    return [line.strip() for line in data.decode("utf-8-sig", "surrogateescape").split("\n")]


def _entries(before: str, word: str) -> Iterator[tuple[str, str]]:
    """What is counted for a word that follows another word or a sentence's end."""
    if word in _STOPS or len(word) > _LONGEST:
        return
    if before in _STOPS:
        # A sentence's capital is no part of the spelling.
        yield ANYWHERE, _lower(word) if word == word.capitalize() else word
        return
    yield ANYWHERE, word
    if len(before) <= _LONGEST:
        yield _lower(before), word


def _lower(word: str) -> str:
    return word.replace("İ", "i").lower()  # Python would add a combining dot, which is no letter
