"""Splitting trials into those to train on and those to test on."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np


class Fold(NamedTuple):
    """Indices of trials. The two never overlap."""

    train: np.ndarray
    test: np.ndarray


def block_folds(block: np.ndarray, train_blocks: int | None = None) -> Iterator[Fold]:
    """For each block, train on it and the next ones (cyclic), and test on the others in order.

    ``block`` holds each trial's block. By default one block is left out at a time. With no
    training blocks there is a single fold.
    """
    blocks, order = np.unique(block), np.argsort(block, kind="stable")
    count = len(blocks) - 1 if train_blocks is None else train_blocks
    for first in range(len(blocks) if count else 1):
        training = np.isin(block[order], np.roll(blocks, -first)[:count])
        yield Fold(order[training], order[~training])
