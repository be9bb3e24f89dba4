"""Epochs, stimulus codes and other people's data, with the files that hold them."""

from decoding.data.codes import Codes, Sequences, as_codes, match_codes
from decoding.data.epochs import Epochs, channel_rows
from decoding.data.folds import Fold, block_folds
from decoding.data.response import Response
from decoding.data.sources import Trials

__all__ = [
    "Codes",
    "Epochs",
    "Fold",
    "Response",
    "Sequences",
    "Trials",
    "as_codes",
    "block_folds",
    "channel_rows",
    "match_codes",
]
