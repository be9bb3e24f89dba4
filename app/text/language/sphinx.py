"""Reads the English trigram model that ships with CMU PocketSphinx.

The package's own interface scores one word per call, which is far too slow for ranking the whole
vocabulary. The file is a trie that leads from a word back through the words before it. Nodes are
packed bit by bit, and their weights are 16-bit indices into tables of logarithms.
"""

from dataclasses import dataclass
from importlib.metadata import distribution
from pathlib import Path

import numpy as np

from app.errors import UsageError

_MODEL = "pocketsphinx/model/en-us/en-us.lm.bin"
_MAGIC = b"Trie Language Model\x03"  # the last byte is the model's order
_INDEX_BITS = 16
_LOG_BASE = 1.0001


@dataclass(frozen=True)
class Ngrams:
    """All n-grams of one length."""

    #: (n-grams, n): indices into the vocabulary, in the order of writing.
    words: np.ndarray
    #: Of the last word, given the others.
    probability: np.ndarray
    #: Scales the shorter model's probability of the words never seen after this n-gram.
    backoff: np.ndarray


def read_trigram_model() -> tuple[list[str], Ngrams, Ngrams, Ngrams]:
    """The vocabulary, and the unigrams, bigrams and trigrams."""
    file = Path(str(distribution("pocketsphinx").locate_file(_MODEL)))
    data = file.read_bytes() if file.exists() else b""
    if not data.startswith(_MAGIC):
        raise UsageError(f"{file} is missing or damaged. Reinstall the pocketsphinx package.")
    n1, n2, n3, _ = np.frombuffer(data, "<u4", 4, len(_MAGIC)).tolist()
    at = len(_MAGIC) + 16
    tables = np.frombuffer(data, "<f4", 3 << _INDEX_BITS, at).reshape(3, -1)
    at += tables.nbytes
    probability2, backoff2, probability3 = _linear(tables)
    roots = np.frombuffer(data, [("p", "<f4"), ("backoff", "<f4"), ("child", "<u4")], n1 + 1, at)
    at += roots.nbytes
    unigrams = Ngrams(
        np.arange(n1, dtype=np.int32)[:, None],
        _linear(roots["p"][:-1]),
        _linear(roots["backoff"][:-1]),
    )

    widths = [n1.bit_length(), _INDEX_BITS, _INDEX_BITS, n3.bit_length()]
    (before, backoff, p, child), at = _read_nodes(data, at, n2 + 1, widths)
    used = int(roots["child"][-1])  # a few nodes fewer than the header counts
    bigrams = Ngrams(
        _extend(unigrams, roots["child"], before), probability2[p[:used]], backoff2[backoff[:used]]
    )

    (before, p), at = _read_nodes(data, at, n3 + 1, widths[:2])
    words = _extend(bigrams, child[: used + 1], before)
    trigrams = Ngrams(words, probability3[p[: len(words)]], np.ones(len(words), np.float32))
    return data[at + 4 :].decode().split("\0")[:-1], unigrams, bigrams, trigrams


def _linear(logarithms: np.ndarray) -> np.ndarray:
    return (_LOG_BASE ** logarithms.astype(float)).astype(np.float32)


def _read_nodes(
    data: bytes, start: int, count: int, widths: list[int]
) -> tuple[list[np.ndarray], int]:
    """Each bit field of ``count`` nodes, and the offset of what follows them."""
    size = (count * sum(widths) + 7) // 8
    eight_bytes_from = np.ndarray((size,), "<i8", data, start, strides=(1,))
    bit = np.arange(count, dtype=np.int64) * sum(widths)
    fields = []
    for width in widths:
        field = (eight_bytes_from[bit >> 3] >> (bit & 7)) & ((1 << width) - 1)
        fields.append(field.astype(np.int32))
        bit += width
    return fields, start + size + 8


def _extend(parents: Ngrams, first_child: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Put each child's word in front of its parent's."""
    endings = np.repeat(parents.words, np.diff(first_child), axis=0)
    return np.column_stack([before[: len(endings)], endings])
