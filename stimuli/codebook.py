"""The codes that keys flicker with, and the luminance that shows a code."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stimuli.errors import StimulusError

#: Code k is announced by the trigger k + 1, and the trigger 250 means that nothing was cued.
MAX_CODES = 249
#: A screen within this share of a multiple of the frame rate shows each frame whole: 59.94 Hz
#: passes for 60 Hz. Decoders are told the measured rate.
WHOLE_FRAMES = 0.005


class Objection(NamedTuple):
    """Why a screen cannot show some codes."""

    #: What follows "The screen runs at 75 Hz, ".
    cause: str
    remedy: str


class Codebook(ABC):
    """The flickers that a decoder tells apart. Which key shows which is decided elsewhere."""

    #: What writes with such codes with no cue and no calibration. Naming it here spares a command
    #: from importing the decoders to find out.
    usual_decoder: ClassVar[str]

    @abstractmethod
    def __len__(self) -> int: ...

    @property
    @abstractmethod
    def band(self) -> tuple[float, float]:
        """The lowest and the highest frequency of the light, in Hz, harmonics aside."""

    @property
    @abstractmethod
    def summary(self) -> str:
        """The codes in a few words."""

    @abstractmethod
    def check(self, section: str, noun: str) -> None:
        """Refuse codes that cannot be shown or told apart.

        The message names the configuration's ``section``, and calls each entry a ``noun``.
        """

    @abstractmethod
    def objection(self, refresh: float) -> Objection | None:
        """What keeps a screen at so many Hz from showing the codes, if anything does."""

    @abstractmethod
    def table(
        self, codes: np.ndarray, delays: np.ndarray, *, refresh: float, frames: int
    ) -> np.ndarray:
        """The luminance (frames, keys) of keys that show these codes and are drawn so late."""

    @abstractmethod
    def light(self, code: int, delay: float) -> dict[str, Any]:
        """What is sent to a key that is drawn so late, by the names that the simulator knows."""

    @abstractmethod
    def to_arrays(self) -> dict[str, Any]:
        """The codes as an epoch file holds them."""


@dataclass(frozen=True)
class Waves(Codebook):
    """Sinusoids or square waves, which are sampled at whatever rate the screen has."""

    usual_decoder = "likelihood"

    #: Each code's frequency in Hz.
    freqs: tuple[float, ...]
    #: Each code's phase at onset, in multiples of pi.
    phases: tuple[float, ...]
    #: A square wave is light while its sinusoid is above the mean (Nakanishi et al. 2014).
    waveform: Literal["sine", "square"] = "sine"

    def __len__(self) -> int:
        return len(self.freqs)

    @property
    def band(self) -> tuple[float, float]:
        return min(self.freqs), max(self.freqs)

    @property
    def summary(self) -> str:
        return "{} code{} from {:g} to {:g} Hz".format(len(self), "s" * (len(self) > 1), *self.band)

    @property
    def radians(self) -> np.ndarray:
        """The phases in radians, with shape (codes,)."""
        return np.pi * np.array(self.phases, dtype=float)

    def check(self, section: str, noun: str) -> None:
        _check_count(len(self), f"{section}.freqs", "values")
        if len(self.phases) != len(self):
            raise StimulusError(
                f"{section}.phases has {len(self.phases)} values but {section}.freqs has "
                f"{len(self)}; give one of each for every {noun}."
            )
        first_with: dict[tuple[float, float], int] = {}
        for number, (freq, phase) in enumerate(zip(self.freqs, self.phases, strict=True), start=1):
            if not 0 < freq < math.inf:
                raise StimulusError(
                    f"{section}.freqs must be above 0 Hz, but {noun} {number} has {freq}."
                )
            if not math.isfinite(phase):
                raise StimulusError(
                    f"{section}.phases must be numbers, but {noun} {number} has {phase}."
                )
            first = first_with.setdefault((round(freq, 6), round(phase % 2, 6) % 2), number)
            if first != number:
                raise StimulusError(
                    f"{noun.capitalize()}s {first} and {number} both flicker at {freq:g} Hz with "
                    f"phase {phase % 2:g} pi, so they cannot be told apart; give one of them "
                    "another frequency or phase."
                )

    def objection(self, refresh: float) -> Objection | None:
        if refresh > 2 * (fastest := max(self.freqs)):
            return None
        return Objection(
            f"too slow for flicker at {fastest:g} Hz",
            f"Set it above {2 * fastest:g} Hz, or use lower frequencies.",
        )

    def table(
        self, codes: np.ndarray, delays: np.ndarray, *, refresh: float, frames: int
    ) -> np.ndarray:
        freqs = np.array(self.freqs, float)[codes]
        # A key that is drawn late is sent ahead in phase. A hair more settles a square wave's
        # edges that fall exactly on a frame.
        phases = self.radians[codes] + 2 * np.pi * freqs * delays
        if self.waveform == "sine":
            return luminance(freqs, phases, refresh=refresh, frames=frames)
        return luminance(freqs, phases + 1e-6, refresh=refresh, frames=frames).round()

    def light(self, code: int, delay: float) -> dict[str, Any]:
        freq = self.freqs[code]
        return {"freq": freq, "phase": math.pi * (self.phases[code] + 2 * freq * delay)}

    def to_arrays(self) -> dict[str, Any]:
        return {"freqs": np.array(self.freqs), "phases": self.radians}


@dataclass(frozen=True)
class FrameTable(Codebook):
    """Any sequences of frames, each of which repeats. They are shown exactly or not at all."""

    usual_decoder = "rcca"

    #: One cycle of each code's luminance, from 0 to 1.
    frames: tuple[tuple[float, ...], ...]
    #: Frames a second.
    frame_rate: float

    def __len__(self) -> int:
        return len(self.frames)

    @property
    def band(self) -> tuple[float, float]:
        return self.frame_rate / len(self.frames[0]), self.frame_rate / 2

    @property
    def summary(self) -> str:
        return f"{len(self)} sequences of {len(self.frames[0])} frames at {self.frame_rate:g} Hz"

    def check(self, section: str, noun: str) -> None:
        _check_count(len(self), f"{section}.sequences", "rows")
        if not 1 <= self.frame_rate <= 1000:
            raise StimulusError(
                f"{section}.frame_rate must be 1 to 1000 Hz, got {self.frame_rate:g}."
            )
        first_with: dict[tuple[float, ...], int] = {}
        for number, row in enumerate(self.frames, start=1):
            name = f"Row {number} of {section}.sequences"
            if len(row) != len(self.frames[0]):
                raise StimulusError(
                    f"{name} has {len(row)} frames, and the first has {len(self.frames[0])}. "
                    "Give all the same length."
                )
            if wrong := [level for level in row if not 0 <= level <= 1]:
                raise StimulusError(
                    f"{name} has the luminance {wrong[0]:g}. Use 0 for dark to 1 for light."
                )
            if len(set(row)) < 2:
                raise StimulusError(f"{name} never changes, so it would not flicker. Remove it.")
            if (first := first_with.setdefault(row, number)) != number:
                raise StimulusError(
                    f"{name} is the same as row {first}, so they cannot be told apart. A table "
                    f"has one {noun} a row: is it transposed?"
                )

    def objection(self, refresh: float) -> Objection | None:
        rate = self.frame_rate
        if abs(refresh / (self._repeats(refresh) * rate) - 1) <= WHOLE_FRAMES:
            return None
        return Objection(
            f"so it cannot show sequences of {rate:g} frames a second: each frame must last a "
            "whole number of refreshes",
            f"Set it to {rate:g} Hz or a multiple, or change codes.frame_rate and calibrate anew.",
        )

    def table(
        self, codes: np.ndarray, delays: np.ndarray, *, refresh: float, frames: int
    ) -> np.ndarray:
        # A sequence cannot be sent ahead by part of a frame, so the decoder allows for the delays.
        if objection := self.objection(refresh):
            cause, remedy = objection
            raise StimulusError(f"The screen runs at {refresh:.2f} Hz, {cause}. {remedy}")
        shown = np.arange(frames) // self._repeats(refresh) % self._levels.shape[1]
        return self._levels[codes].T[shown]

    def light(self, code: int, delay: float) -> dict[str, Any]:
        return {"freq": None, "phase": 0.0, "frames": self.frames[code], "rate": self.frame_rate}

    def to_arrays(self) -> dict[str, Any]:
        return {"codes": self._levels, "frame_rate": self.frame_rate}

    @cached_property
    def _levels(self) -> np.ndarray:
        return np.array(self.frames, float)

    def _repeats(self, refresh: float) -> int:
        return max(1, round(refresh / self.frame_rate))


def _check_count(count: int, key: str, unit: str) -> None:
    if not 1 <= count <= MAX_CODES:
        raise StimulusError(
            f"{key} has {count} {unit}; give 1 to {MAX_CODES}. "
            f"(Target k is sent as trigger code k + 1, and {MAX_CODES + 1} is reserved.)"
        )


def luminance(freqs: ArrayLike, phases: ArrayLike, *, refresh: float, frames: int) -> np.ndarray:
    """Sample each target's sinusoid at the screen's frames (sampled sinusoidal stimulation).

    Frame i shows ``(1 + sin(2 pi f i / refresh + phase)) / 2``.

    Parameters
    ----------
    freqs
        The frequencies in Hz, with shape (targets,).
    phases
        The phases at onset in radians, with shape (targets,), such as `Keyboard.radians`.
    refresh
        The screen's measured refresh rate in Hz.
    frames
        How many frames the trial lasts.

    Returns
    -------
    numpy.ndarray
        The luminance from 0 to 1, with shape (frames, targets).

    Raises
    ------
    StimulusError
        If the refresh rate is not above twice the highest frequency.
    """
    freqs = np.atleast_1d(np.asarray(freqs, dtype=float))
    if refresh <= 2 * freqs.max():
        raise StimulusError(
            f"A screen at {refresh:.4g} Hz cannot show flicker at {freqs.max():g} Hz; set it to "
            f"more than {2 * freqs.max():g} Hz, or use lower frequencies."
        )
    seconds = np.arange(frames)[:, np.newaxis] / refresh
    return (1 + np.sin(2 * np.pi * freqs * seconds + np.asarray(phases, dtype=float))) / 2
