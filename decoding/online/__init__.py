"""A decoder in use: when to stop, when to stay quiet and what to learn from."""

from decoding.online.estimate import estimate_accuracy, mistimed_blocks
from decoding.online.imputation import band_covariance, impute
from decoding.online.selector import Selector
from decoding.online.stopping import Selection, Stopping

__all__ = [
    "Selection",
    "Selector",
    "Stopping",
    "band_covariance",
    "estimate_accuracy",
    "impute",
    "mistimed_blocks",
]
