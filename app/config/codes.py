"""Whether a codebook and a screen are those that a model or a recording was made with."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from decoding import Codes
from decoding.data import as_codes, match_codes
from stimuli import Codebook

#: Refresh rates this close are the same rate: 59.94 Hz passes for 60 Hz.
REFRESH_TOLERANCE = 0.01


def codes_of(codebook: Codebook) -> Codes:
    """Return a codebook's frequencies in Hz and its phases in radians."""
    return Codes(np.array(codebook.freqs), codebook.radians)


def has_codes(codebook: Codebook, freqs: ArrayLike, phases: ArrayLike) -> bool:
    """Whether a codebook has exactly these codes, in this order."""
    codes = as_codes(freqs, phases)
    return np.array_equal(match_codes(codes_of(codebook), codes), np.arange(len(codes.freqs)))


def describe_codes(freqs: Sequence[float] | np.ndarray) -> str:
    """Describe a set of frequencies in Hz for a message."""
    return f"{len(freqs)} targets from {min(freqs):g} to {max(freqs):g} Hz"


def same_refresh(one: float, other: float) -> bool:
    """Whether two refresh rates in Hz count as the same."""
    return abs(one - other) <= REFRESH_TOLERANCE * other
