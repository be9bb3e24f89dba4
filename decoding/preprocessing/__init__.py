"""The one path from raw epochs to what decoders see, in training, live use and evaluation."""

from decoding.preprocessing.filterbank import Band, design_bands
from decoding.preprocessing.pipeline import Mains, Preprocessor, decimated_rate

__all__ = ["Band", "Mains", "Preprocessor", "decimated_rate", "design_bands"]
