"""Keyboards: a grid of keys, each with a label and a code of its own."""

from dataclasses import dataclass

import numpy as np

from stimuli.codebook import MAX_CODES, Waves
from stimuli.errors import StimulusError


@dataclass(frozen=True)
class Keyboard:
    """A grid of keys in reading order, each flickering with a code of its own.

    The last row may be short. A grid of one row and one column with several codes is a single
    square that shows one code at a time.
    """

    #: Rows of keys. The last may be short.
    rows: int = 1
    #: Columns of keys. One row and one column is a single square that shows one code at a time.
    columns: int = 1
    #: Each target's flicker frequency in Hz, in reading order. There are at most 249 targets.
    freqs: tuple[float, ...] = (10.0,)
    #: Each target's phase at onset, in multiples of pi. No two targets share frequency and phase.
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
        self.codebook.check("keyboard", "key")
        self._check_counts()
        self._check_sizes()
        if not self.labels:
            object.__setattr__(self, "labels", tuple(str(k + 1) for k in range(self.n_targets)))

    @property
    def codebook(self) -> Waves:
        """The keys' own codes."""
        return Waves(self.freqs, self.phases)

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
        return self.codebook.radians

    def _check_counts(self) -> None:
        count = self.n_targets
        if self.labels and len(self.labels) != count:
            raise StimulusError(
                f"keyboard.labels has {len(self.labels)} values but keyboard.freqs has {count}; "
                "give one of each for every key."
            )
        if not (1 <= self.rows <= MAX_CODES and 1 <= self.columns <= MAX_CODES):
            raise StimulusError(
                f"keyboard.rows and keyboard.columns must each be 1 to {MAX_CODES}, "
                f"got {self.rows} and {self.columns}."
            )
        places = self.rows * self.columns
        if places > 1 and not places - self.columns < count <= places:
            raise StimulusError(
                f"A keyboard of {self.rows} rows and {self.columns} columns holds "
                f"{places - self.columns + 1} to {places} keys, but keyboard.freqs has {count} "
                "values; change the rows and columns, or the codes."
            )

    def _check_sizes(self) -> None:
        for name, least in (("key_size", 1), ("gap", 0), ("screen", 1)):
            pixels = getattr(self, name)
            if pixels is not None and not all(least <= side <= 100_000 for side in pixels):
                raise StimulusError(
                    f"keyboard.{name} must be two numbers of pixels from {least} to 100000, "
                    f"got {list(pixels)}."
                )
