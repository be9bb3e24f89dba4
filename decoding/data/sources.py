"""Other people's data, brought to the user's targets, rate and window."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import resample_poly

from decoding.checks import as_targets, as_trials, some
from decoding.data.codes import Codes, match_codes
from decoding.data.epochs import Epochs, channel_rows
from decoding.data.response import Response
from decoding.errors import DecodingError

SourceLike = Epochs | Response | tuple[ArrayLike, ArrayLike]

_SLACK = 0.01  # seconds that rounding at two rates can make a source fall short


class Source(NamedTuple):
    """One person's raw trials of every target, as long as the user's and at the same rate."""

    X: np.ndarray
    y: np.ndarray


class Trials(NamedTuple):
    """One person's labelled trials on their own rig. They may differ in length."""

    #: Each is (channels, samples) from onset.
    X: Sequence[np.ndarray]
    y: np.ndarray
    codes: Codes
    sfreq: float
    refresh: float
    channels: tuple[str, ...]

    @classmethod
    def of(cls, epochs: Epochs) -> Self:
        """The trials of an epoch file."""
        X = list(epochs.X[..., epochs.onset :])
        return cls(X, epochs.y, epochs.codes, epochs.sfreq, epochs.refresh, epochs.channels)

    def on(self, channels: Sequence[str]) -> Self:
        """Those of a user's channels that this person has too, which may be none."""
        own = {label.casefold() for label in self.channels}
        shared = tuple(label for label in channels if label.casefold() in own)
        rows = channel_rows(shared, self.channels) if shared else []
        return self._replace(X=[trial[rows] for trial in self.X], channels=shared)


def as_source_trials(source: SourceLike, codes: Codes, sfreq: float, refresh: float) -> Trials:
    """A source as it is. An (X, y) pair is taken to come from the user's rig."""
    if isinstance(source, Epochs):
        return Trials.of(source)
    X, y, _, _ = _unpack(source, codes, sfreq)
    return Trials(list(X), y, codes, sfreq, refresh, tuple(map(str, range(X.shape[1]))))


def align_source(
    source: SourceLike, number: int, codes: Codes, sfreq: float, samples: int
) -> Source:
    """Keep the trials with the keyboard's codes, as ``samples`` samples at ``sfreq``."""
    try:
        X, y, own_codes, own_rate = _unpack(source, codes, sfreq)
        trials = [np.flatnonzero(y == match) for match in match_codes(codes, own_codes)]
        counts = np.array([len(found) for found in trials])
        if not counts.all():
            raise DecodingError(
                f"It has no trial with the code of target "
                f"{some(np.flatnonzero(counts == 0))}. Use data from the same keyboard."
            )
        X = _resample(X, own_rate, sfreq, samples)[np.concatenate(trials)]
    except DecodingError as error:
        raise DecodingError(f"Source {number} cannot be used. {error}") from error
    return Source(X, np.repeat(np.arange(len(counts)), counts))


def _unpack(
    source: SourceLike, codes: Codes, sfreq: float
) -> tuple[np.ndarray, np.ndarray, Codes, float]:
    if isinstance(source, Epochs):
        return source.X[..., source.onset :], source.y, source.codes, source.sfreq
    if not isinstance(source, tuple | list) or len(source) != 2:
        raise DecodingError("sources must be a list of Epochs or of (X, y) pairs.")
    X = as_trials(source[0])
    return X, as_targets(source[1], len(X), codes.size), codes, sfreq


def _resample(X: np.ndarray, old: float, new: float, samples: int) -> np.ndarray:
    if X.shape[-1] / old < samples / new - _SLACK:
        raise DecodingError(
            f"Its trials last {X.shape[-1] / old:.2f} s, but {samples / new:.2f} s are needed. "
            "Shorten the window."
        )
    ratio = Fraction(new / old).limit_denominator(2000)
    if ratio != 1:
        X = X[..., : int((samples / new + 0.1) * old)].astype(float)  # 0.1 s keeps the edge away
        X = resample_poly(X - X[..., :1], *ratio.as_integer_ratio(), axis=-1, padtype="reflect")
    missing = max(0, samples - X.shape[-1])
    return np.pad(X[..., :samples], ((0, 0), (0, 0), (0, missing)), mode="edge")
