"""A person's SSVEP in a few kilobytes, which is all that `likelihood` needs of a source."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from decoding.checks import check_number
from decoding.data.codes import Codes, as_codes
from decoding.errors import DecodingError

#: The spectral lines of a flicker at f Hz are at ORDERS * f - MIRRORED * refresh: four harmonics,
#: then the images of the first three about the screen's refresh rate. They are part of the format.
ORDERS = np.array([1, 2, 3, 4, 1, 2, 3])
MIRRORED = np.array([0, 0, 0, 0, 1, 1, 1])


@dataclass(frozen=True, eq=False)
class Response:
    """The steady-state response to each code, in units of that person's background EEG."""

    #: (lines, codes, channels), complex, with time counted from flicker onset. The channels are
    #: whitened in the way that changes them least, which makes people comparable.
    amplitudes: np.ndarray
    #: Each code's frequency in Hz, and its phase in radians.
    freqs: np.ndarray
    phases: np.ndarray
    channels: tuple[str, ...]
    #: The screen's refresh rate in Hz.
    refresh: float

    def __post_init__(self) -> None:
        check_number("refresh", self.refresh, 1, 1e4)
        shape = len(ORDERS), len(self.codes.freqs), len(self.channels)
        if self.amplitudes.shape != shape or not np.isfinite(self.amplitudes).all():
            raise DecodingError(f"A source's response must be finite and of shape {shape}.")

    @property
    def codes(self) -> Codes:
        """The frequencies and phases."""
        return as_codes(self.freqs, self.phases)

    def shared_with(self, channels: Sequence[str]) -> Self:
        """The response on a user's channels, and zero on those that this person lacks."""
        mine, theirs = (np.char.lower(np.array(one, str)) for one in (self.channels, channels))
        same = np.equal.outer(mine, theirs)
        first = same & (same.cumsum(axis=0) == 1)
        return replace(self, amplitudes=self.amplitudes @ first, channels=tuple(channels))

    def to_arrays(self, prefix: str) -> dict[str, Any]:
        """The fields, named as in a file."""
        return {prefix + field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], prefix: str) -> Self:
        """The inverse of `to_arrays`."""
        return cls(
            arrays[prefix + "amplitudes"].astype(np.complex64),
            *as_codes(arrays[prefix + "freqs"], arrays[prefix + "phases"]),
            tuple(arrays[prefix + "channels"].astype(str).tolist()),
            float(arrays[prefix + "refresh"].item()),
        )
