"""The frequency and phase of each target, and what follows from them alone."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from decoding.errors import DecodingError

MAX_TARGETS = 4096


class Codes(NamedTuple):
    """One frequency (Hz) and phase (radians) per target, in any order and maybe repeated."""

    freqs: np.ndarray
    phases: np.ndarray

    def joined_with(self, others: "Codes") -> tuple["Codes", np.ndarray]:
        """These codes followed by the others that are new, and where each other one is in that."""
        places = match_codes(others, self)
        new = places < 0
        places[new] = len(self.freqs) + np.arange(new.sum())
        freqs = np.append(self.freqs, others.freqs[new])
        return Codes(freqs, np.append(self.phases, others.phases[new])), places


def as_codes(freqs: ArrayLike, phases: ArrayLike | None) -> Codes:
    """Check and convert codes. Without phases, all are zero."""
    try:
        hertz = np.array(freqs, dtype=float)
        radians = np.zeros_like(hertz) if phases is None else np.array(phases, dtype=float)
    except (TypeError, ValueError) as error:
        raise DecodingError(f"freqs and phases must be lists of numbers: {error}") from error
    if hertz.ndim != 1 or not 1 <= hertz.size <= MAX_TARGETS or radians.shape != hertz.shape:
        raise DecodingError(
            f"freqs and phases need one number for each of 1 to {MAX_TARGETS} targets, "
            f"got shapes {hertz.shape} and {radians.shape}."
        )
    if not (np.isfinite([hertz, radians]).all() and hertz.min() > 0):
        raise DecodingError("freqs must be positive and phases finite.")
    return Codes(hertz, radians)


def match_codes(wanted: Codes, offered: Codes) -> np.ndarray:
    """For each wanted code, the index of the same one among those offered, or -1."""
    turn = np.exp(1j * wanted.phases)[:, None] - np.exp(1j * offered.phases)
    same = (np.abs(wanted.freqs[:, None] - offered.freqs) < 1e-3) & (np.abs(turn) < 1e-2)
    if same.shape[0] == same.shape[1] and same.diagonal().all():
        return np.arange(len(same))  # keeps repeated codes apart
    return np.where(same.any(axis=1), same.argmax(axis=1), -1)


def spread_targets(freqs: ArrayLike, count: int) -> np.ndarray:
    """The ``count`` targets whose frequencies are spread evenly (Li 2024), lowest first."""
    order = np.argsort(np.asarray(freqs), kind="stable")
    if not 1 <= count <= len(order):
        raise DecodingError(f"targets must be between 1 and {len(order)}, got {count}.")
    return order[len(order) * (2 * np.arange(count) + 1) // (2 * count)]


def neighbours(codes: Codes, span: int) -> np.ndarray:
    """A (targets, targets) matrix whose row k marks the ``span`` frequencies around target k."""
    total = len(codes.freqs)
    span = min(span, total)
    rank = np.lexsort((codes.phases, codes.freqs)).argsort()
    first = np.clip(rank - span // 2, 0, total - span)[:, None]
    return ((first <= rank) & (rank < first + span)).astype(float)


def references(codes: Codes, times: np.ndarray, *, harmonics: int, rate: float) -> np.ndarray:
    """Y, (targets, 2 * harmonics, samples): the cosines, then the sines, of each harmonic.

    Rows are centred, and zero from the Nyquist frequency up.
    """
    order = np.arange(1, harmonics + 1)[:, None]
    freqs, phases = codes.freqs[:, None, None], codes.phases[:, None, None]
    waves = np.exp(1j * order * (2 * np.pi * freqs * times + phases)) * (order * freqs < rate / 2)
    waves -= waves.mean(axis=-1, keepdims=True)
    return np.concatenate([waves.real, waves.imag], axis=1)
