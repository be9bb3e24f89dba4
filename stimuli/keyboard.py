"""Keyboards, their frequency and phase codes, and the luminance that shows a code."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stimuli.errors import StimulusError

#: Target k is announced by trigger code k + 1, and code 250 means that nothing was cued.
MAX_TARGETS = 249


@dataclass(frozen=True)
class Keyboard:
    """A grid of keys in reading order, each flickering with a code of its own.

    The last row may be short. A grid of one row and one column with several codes is a single
    square that shows one code at a time.
    """

    #: Rows of keys.
    rows: int = 1
    #: Columns of keys.
    columns: int = 1
    #: Each target's flicker frequency in Hz, in reading order.
    freqs: tuple[float, ...] = (10.0,)
    #: Each target's phase at onset, in multiples of pi.
    phases: tuple[float, ...] = (0.0,)
    #: Each target's label. Without labels, the targets are numbered from 1.
    labels: tuple[str, ...] = ()
    #: A key's width and height in pixels. None: as large as suits the screen.
    key_size: tuple[int, int] | None = None
    #: Pixels between columns and between rows. None: in proportion to the keys.
    gap: tuple[int, int] | None = None
    #: Width and height of the screen that those pixels are meant for; others get them scaled.
    screen: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        self._check_counts()
        self._check_codes()
        self._check_sizes()
        if not self.labels:
            object.__setattr__(self, "labels", tuple(str(k + 1) for k in range(self.n_targets)))

    @property
    def n_targets(self) -> int:
        """The number of codes."""
        return len(self.freqs)

    @property
    def n_keys(self) -> int:
        """The number of squares on the screen."""
        return min(self.n_targets, self.rows * self.columns)

    @property
    def radians(self) -> np.ndarray:
        """The phases in radians, with shape (targets,)."""
        return np.pi * np.array(self.phases, dtype=float)

    def _check_counts(self) -> None:
        count = self.n_targets
        if not 1 <= count <= MAX_TARGETS:
            raise StimulusError(
                f"keyboard.freqs has {count} values; give 1 to {MAX_TARGETS}. "
                f"(Target k is sent as trigger code k + 1, and {MAX_TARGETS + 1} is reserved.)"
            )
        for name, values in (("phases", self.phases), ("labels", self.labels or self.freqs)):
            if len(values) != count:
                raise StimulusError(
                    f"keyboard.{name} has {len(values)} values but keyboard.freqs has {count}; "
                    "give one of each for every key."
                )
        if not (1 <= self.rows <= MAX_TARGETS and 1 <= self.columns <= MAX_TARGETS):
            raise StimulusError(
                f"keyboard.rows and keyboard.columns must each be 1 to {MAX_TARGETS}, "
                f"got {self.rows} and {self.columns}."
            )
        places = self.rows * self.columns
        if places > 1 and not places - self.columns < count <= places:
            raise StimulusError(
                f"A keyboard of {self.rows} rows and {self.columns} columns holds "
                f"{places - self.columns + 1} to {places} keys, but keyboard.freqs has {count} "
                "values; change the rows and columns, or the codes."
            )

    def _check_codes(self) -> None:
        first_with: dict[tuple[float, float], int] = {}
        for key, (freq, phase) in enumerate(zip(self.freqs, self.phases, strict=True), start=1):
            if not 0 < freq < math.inf:
                raise StimulusError(f"keyboard.freqs must be above 0 Hz, but key {key} has {freq}.")
            if not math.isfinite(phase):
                raise StimulusError(f"keyboard.phases must be numbers, but key {key} has {phase}.")
            first = first_with.setdefault((round(freq, 6), round(phase % 2, 6) % 2), key)
            if first != key:
                raise StimulusError(
                    f"Keys {first} and {key} both flicker at {freq:g} Hz with phase "
                    f"{phase % 2:g} pi, so they cannot be told apart; give one of them another "
                    "frequency or phase."
                )

    def _check_sizes(self) -> None:
        for name, least in (("key_size", 1), ("gap", 0), ("screen", 1)):
            pixels = getattr(self, name)
            if pixels is not None and not all(least <= side <= 100_000 for side in pixels):
                raise StimulusError(
                    f"keyboard.{name} must be two numbers of pixels from {least} to 100000, "
                    f"got {list(pixels)}."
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
            f"more than {2 * freqs.max():g} Hz, or use a keyboard with lower frequencies."
        )
    seconds = np.arange(frames)[:, np.newaxis] / refresh
    return (1 + np.sin(2 * np.pi * freqs * seconds + np.asarray(phases, dtype=float))) / 2
