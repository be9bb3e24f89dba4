"""The codes that keys flicker with, and the luminance that shows a code."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stimuli.errors import StimulusError

#: Code k is announced by the trigger k + 1, and the trigger 250 means that nothing was cued.
MAX_CODES = 249


@dataclass(frozen=True)
class Codebook:
    """The flickers that a decoder tells apart. Which key shows which is decided elsewhere."""

    #: Each code's frequency in Hz.
    freqs: tuple[float, ...]
    #: Each code's phase at onset, in multiples of pi.
    phases: tuple[float, ...]

    def __len__(self) -> int:
        return len(self.freqs)

    @property
    def radians(self) -> np.ndarray:
        """The phases in radians, with shape (codes,)."""
        return np.pi * np.array(self.phases, dtype=float)

    def check(self, section: str, noun: str) -> None:
        """Refuse codes that cannot be shown or told apart.

        The message names the configuration's ``section``, and calls each entry a ``noun``.
        """
        if not 1 <= len(self) <= MAX_CODES:
            raise StimulusError(
                f"{section}.freqs has {len(self)} values; give 1 to {MAX_CODES}. "
                f"(Target k is sent as trigger code k + 1, and {MAX_CODES + 1} is reserved.)"
            )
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
