"""The code of each target, and what follows from the codes alone."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from decoding.checks import check_number
from decoding.errors import DecodingError

MAX_TARGETS = 4096
#: A refresh rate within this share of a multiple of the frame rate shows each frame whole.
_WHOLE_FRAMES = 0.01
#: The band in Hz that holds most of the response to a sequence.
_BROADBAND = 6.0, 30.0
#: Codes that differ only in phase are taken to be at least this alike, since onsets jitter.
_PHASE_ALIKE = 0.3
#: Codes whose frequencies lie this many Hz apart still say something about each other's strength.
_NEIGHBOURHOOD = 0.5
#: The band in Hz where a person's own alpha rhythm usually lies.
_ALPHA = 9.0, 11.5


class Relations(NamedTuple):
    """How each code stands to each other one, as matrices (codes, codes)."""

    #: How alike their responses are, from 0 to 1.
    alike: np.ndarray
    #: Whether one rhythm of the person's own could pass for both.
    same_rhythm: np.ndarray
    #: How far their light adds up (1) or cancels (-1) across the screen.
    in_phase: np.ndarray


class Codes(NamedTuple):
    """One frequency (Hz) and phase (radians) per target, in any order and maybe repeated.

    `Sequences` are the other kind of code. Its properties and methods serve both kinds, so only
    a decoder that needs frequencies has reason to read ``freqs``.
    """

    freqs: np.ndarray
    phases: np.ndarray

    @property
    def usual_decoder(self) -> str:
        """The decoder that writes with such codes with no cue, and needs no calibration."""
        return "likelihood"

    @property
    def size(self) -> int:
        """The number of codes."""
        return len(self.freqs)

    @property
    def fields(self) -> dict[str, Any]:
        """The arguments that give these codes to `create`, `Epochs` or `Model`."""
        return {"freqs": self.freqs, "phases": self.phases, "sequences": None}

    @property
    def names(self) -> list[str]:
        """What to call each code. Codes that differ only in phase have the same name."""
        return [f"{freq:g} Hz" for freq in self.freqs]

    @property
    def positions(self) -> np.ndarray:
        """Where each code lies on an axis along which the response changes gradually."""
        return self.freqs

    @property
    def axis(self) -> str:
        """What `positions` measures, as the label of a chart's axis."""
        return "Frequency (Hz)"

    @property
    def band(self) -> tuple[float, float]:
        """The lowest and the highest frequency in Hz that the codes are made of."""
        return float(self.freqs.min()), float(self.freqs.max())

    def describe(self) -> str:
        """A few words for a message."""
        return "{} targets from {:g} to {:g} Hz".format(self.size, *self.band)

    def listed(self, codes: Sequence[int]) -> str:
        """Name some codes in a sentence."""
        return f"{_listed(self.positions[list(codes)])} Hz"

    def detail(self, code: int) -> str:
        """What sets a code apart from the others."""
        return f"{self.freqs[code]:g} Hz, {round(self.phases[code] / np.pi, 6) % 2:g} π"

    def columns(self, code: int) -> dict[str, Any]:
        """What a table says about a code, by heading."""
        return {"frequency": float(self.freqs[code]), "phase": float(self.phases[code])}

    def spread(self, count: int | None) -> np.ndarray:
        """So many targets that stand for all in a short calibration. None: all of them."""
        return spread_targets(self.positions, count or self.size)

    def luminance(self, refresh: float, seconds: float) -> tuple[np.ndarray, float]:
        """The frames (codes, frames) that start within so many seconds, and their rate in Hz."""
        times = np.arange(int(seconds * refresh) + 1) / refresh
        angles = 2 * np.pi * np.outer(self.freqs, times) + self.phases[:, None]
        return (1 + np.sin(angles)) / 2, refresh

    def relations(self, seconds: float) -> Relations:
        """How the codes compare in a flicker of so many seconds."""
        apart, turn = self.freqs[:, None] - self.freqs, self.phases[:, None] - self.phases
        same = np.abs(apart) < 1e-3
        locked = np.maximum(np.cos(turn + np.pi * apart * seconds), _PHASE_ALIKE)
        return Relations(np.abs(np.sinc(apart * seconds)) * locked, same, same * np.cos(turn))

    def kinship(self) -> np.ndarray:
        """(codes, codes): how much the strength of the response to one says about another's."""
        return np.exp(-0.5 * ((self.freqs[:, None] - self.freqs) / _NEIGHBOURHOOD) ** 2)

    def ranks(self) -> np.ndarray:
        """Each code's turn to be tried on an unknown person, as far as can be from those before."""
        freqs = self.freqs
        appeal = np.where((_ALPHA[0] <= freqs) & (freqs <= _ALPHA[1]), 0.5, 1.0)
        room, order = np.ptp(freqs) + 1 - np.abs(freqs - np.median(freqs)) / 100, []
        for _ in freqs:
            order.append(code := int(np.argmax(room * appeal)))
            room = np.minimum(room, np.abs(freqs - freqs[code]))
            room[code] = -1
        return np.argsort(order)

    def same_as(self, others: "Codes") -> np.ndarray:
        """Which of these codes (rows) are which of the others (columns)."""
        turn = np.exp(1j * self.phases)[:, None] - np.exp(1j * others.phases)
        return (np.abs(self.freqs[:, None] - others.freqs) < 1e-3) & (np.abs(turn) < 1e-2)

    def matches(self, others: "Codes") -> bool:
        """Whether the others are exactly these codes, in this order."""
        return self.size == others.size and bool(self.same_as(others).diagonal().all())

    def joined_with(self, others: "Codes") -> tuple["Codes", np.ndarray]:
        """These codes followed by the others that are new, and where each other one is in that."""
        places = match_codes(others, self)
        new = places < 0
        places[new] = self.size + np.arange(new.sum())
        if not new.any():
            return self, places
        if type(others) is not type(self):
            raise _unrelated(self, others)
        return self._followed_by(others, new), places

    def to_arrays(self, prefix: str = "") -> dict[str, Any]:
        """The codes, named as in a file."""
        return {prefix + "freqs": self.freqs, prefix + "phases": self.phases}

    def _followed_by(self, others: Any, new: np.ndarray) -> "Codes":
        freqs = np.append(self.freqs, others.freqs[new])
        return Codes(freqs, np.append(self.phases, others.phases[new]))


class Sequences(Codes):
    """Codes that are tables of frames (c-VEP). Their ``freqs`` and ``phases`` are NaN.

    Parameters
    ----------
    frames
        One cycle of each code's luminance, from 0 to 1, with shape (targets, frames).
    frame_rate
        Frames per second.
    """

    frames: np.ndarray
    frame_rate: float

    def __new__(cls, frames: ArrayLike, frame_rate: float) -> Self:
        """Check and convert the table."""
        check_number("frame_rate", frame_rate, 1, 1e4)
        try:
            table = np.array(frames, dtype=float)
        except (TypeError, ValueError) as error:
            raise DecodingError(f"The codes must be a table of numbers: {error}") from error
        if table.ndim != 2 or not 1 <= len(table) <= MAX_TARGETS or table.shape[1] < 2:
            raise DecodingError(
                f"The codes must have the shape (targets, frames), with 1 to {MAX_TARGETS} "
                f"targets and at least 2 frames, got {table.shape}."
            )
        if not ((table >= 0) & (table <= 1)).all():
            raise DecodingError("The codes must hold luminances from 0 (dark) to 1 (light).")
        self = super().__new__(cls, *np.full((2, len(table)), np.nan))
        self.frames, self.frame_rate = table, float(frame_rate)
        return self

    def __reduce__(self) -> tuple[type, tuple[np.ndarray, float]]:
        return type(self), (self.frames, self.frame_rate)

    def __repr__(self) -> str:
        return f"<{self.describe()}>"

    @property
    def usual_decoder(self) -> str:
        return "rcca"

    @property
    def fields(self) -> dict[str, Any]:
        return super().fields | {"sequences": self}

    @property
    def names(self) -> list[str]:
        return [f"code {number}" for number in self.positions]

    @property
    def positions(self) -> np.ndarray:
        return np.arange(1, self.size + 1)

    @property
    def axis(self) -> str:
        return "Code"

    @property
    def band(self) -> tuple[float, float]:
        return _BROADBAND

    def describe(self) -> str:
        return f"{self.size} sequences of {self.frames.shape[1]} frames at {self.frame_rate:g} Hz"

    def listed(self, codes: Sequence[int]) -> str:
        return f"code{'s' * (len(codes) > 1)} {_listed(self.positions[list(codes)])}"

    def detail(self, code: int) -> str:
        return " ".join(f"{level:.2g}" for level in self.frames[code, :16]) + " …"

    def columns(self, code: int) -> dict[str, Any]:
        return {}  # a sequence is too long for a cell

    def luminance(self, refresh: float, seconds: float) -> tuple[np.ndarray, float]:
        # A screen at 59.94 Hz shows a table for 60 Hz that much more slowly.
        rate = refresh / max(round(refresh / self.frame_rate), 1)
        if abs(rate / self.frame_rate - 1) > _WHOLE_FRAMES:
            rate = self.frame_rate
        return self.frames[:, np.arange(int(seconds * rate) + 1) % self.frames.shape[1]], rate

    def relations(self, seconds: float) -> Relations:
        levels, _ = self.luminance(self.frame_rate, seconds)
        # The EEG responds to the light and to its changes about equally.
        alike = (_correlations(levels) + _correlations(np.abs(np.diff(levels)))) / 2
        return Relations(alike.clip(0, 1), np.eye(self.size, dtype=bool), _correlations(levels))

    def kinship(self) -> np.ndarray:
        return np.ones((self.size, self.size))  # all are made of the same flashes

    def ranks(self) -> np.ndarray:
        return np.zeros(self.size, int)

    def same_as(self, others: Codes) -> np.ndarray:
        if not self._fits(others):
            return np.zeros((self.size, others.size), bool)
        assert isinstance(others, Sequences)
        return np.array([np.abs(others.frames - row).max(axis=1) < 1e-3 for row in self.frames])

    def to_arrays(self, prefix: str = "") -> dict[str, Any]:
        return {prefix + "codes": self.frames, prefix + "frame_rate": self.frame_rate}

    def _fits(self, others: Codes) -> bool:
        """Whether the others could be rows of the same table."""
        return (
            isinstance(others, Sequences)
            and others.frames.shape[1] == self.frames.shape[1]
            and abs(others.frame_rate / self.frame_rate - 1) < 1e-6
        )

    def _followed_by(self, others: Any, new: np.ndarray) -> Codes:
        if not self._fits(others):
            raise _unrelated(self, others)
        return Sequences(np.vstack([self.frames, others.frames[new]]), self.frame_rate)


def as_codes(
    freqs: ArrayLike | None, phases: ArrayLike | None, sequences: Sequences | None = None
) -> Codes:
    """Check and convert codes. Without phases, all are zero."""
    if sequences is not None:
        if not isinstance(sequences, Sequences):
            raise DecodingError("sequences must be made by decoding.Sequences(frames, frame_rate).")
        return sequences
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
        hint = " Codes that have none go in sequences." if np.isnan(hertz).all() else ""
        raise DecodingError(f"freqs must be positive and phases finite.{hint}")
    return Codes(hertz, radians)


def given_codes(codes: tuple[ArrayLike, ArrayLike]) -> Codes:
    """Check codes that came as one value: `Sequences`, or a pair of frequencies and phases."""
    return codes if isinstance(codes, Sequences) else as_codes(*codes)


def read_codes(arrays: Mapping[str, Any], prefix: str = "") -> Codes:
    """The inverse of `Codes.to_arrays`."""
    if prefix + "freqs" not in arrays and prefix + "codes" in arrays:
        return Sequences(arrays[prefix + "codes"], np.array(arrays[prefix + "frame_rate"]).item())
    return as_codes(arrays[prefix + "freqs"], arrays[prefix + "phases"])


def match_codes(wanted: Codes, offered: Codes) -> np.ndarray:
    """For each wanted code, the index of the same one among those offered, or -1."""
    same = wanted.same_as(offered)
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
    """A (targets, targets) matrix whose row k marks the ``span`` codes around target k."""
    total = codes.size
    span = min(span, total)
    rank = np.lexsort((codes.phases, codes.positions)).argsort()
    first = np.clip(rank - span // 2, 0, total - span)[:, None]
    return ((first <= rank) & (rank < first + span)).astype(float)


def references(codes: Codes, times: np.ndarray, *, harmonics: int, rate: float) -> np.ndarray:
    """Y, (targets, 2 * harmonics, samples): the cosines, then the sines, of each harmonic.

    Rows are centred, and zero from the Nyquist frequency up.
    """
    if isinstance(codes, Sequences):
        raise DecodingError("These codes are sequences, which have no harmonics.")
    order = np.arange(1, harmonics + 1)[:, None]
    freqs, phases = codes.freqs[:, None, None], codes.phases[:, None, None]
    waves = np.exp(1j * order * (2 * np.pi * freqs * times + phases)) * (order * freqs < rate / 2)
    waves -= waves.mean(axis=-1, keepdims=True)
    return np.concatenate([waves.real, waves.imag], axis=1)


def _correlations(rows: np.ndarray) -> np.ndarray:
    rows = rows - rows.mean(axis=1, keepdims=True)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-12
    return rows @ rows.T


def _listed(numbers: np.ndarray) -> str:
    *others, last = (f"{number:g}" for number in np.unique(numbers))
    return f"{', '.join(others)} and {last}" if others else last


def _unrelated(one: Codes, other: Codes) -> DecodingError:
    return DecodingError(
        f"Trials of {other.describe()} say nothing about {one.describe()}. Calibrate with codes "
        "of the same kind, length and frame rate."
    )
