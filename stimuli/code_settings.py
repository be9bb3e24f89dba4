"""The ``codes`` section of a configuration, and the codebook that it describes."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from stimuli.codebook import MAX_CODES, Codebook, FrameTable, Waves
from stimuli.errors import StimulusError
from stimuli.keyboard import Keyboard
from stimuli.sequences import POLYNOMIALS, modulated_gold_codes, shifted_m_sequences

#: Keys that share codes need so many, or too much of the screen would flash in phase.
FEWEST_CODES = 3
GOLD, M_SEQUENCE = GENERATORS = "gold", "m-sequence"
#: A screen draws its last row a frame after its first, so codes must be further apart than that.
LEAST_SHIFT = 2


@dataclass(frozen=True)
class CodeSettings:
    """The ``codes`` section: what the keys flicker with, and whether a key keeps its code."""

    #: The codebook's frequencies in Hz. None: the keyboard's own codes.
    freqs: tuple[float, ...] | None = None
    #: Its phases at onset, in multiples of pi. None: all are 0.
    phases: tuple[float, ...] | None = None
    #: With square, a key is light while its sinusoid is above the mean, and else dark.
    waveform: Literal["sine", "square"] = "sine"
    #: In place of frequencies: gold, m-sequence, a file with a table of frames, or its rows.
    sequences: tuple[str, ...] | str | None = None
    #: The sequences' frames a second. The screen must refresh at a whole multiple of it. An
    #: ``.npz`` file brings its own.
    frame_rate: float = 60.0
    #: How many sequences are generated. None: one for each key, if there are so many.
    count: int | None = None
    #: The length of the generator's shift register: 5, 6 or 7.
    bits: int = 6
    #: The frames from one shifted m-sequence to the next. None: evenly spread, and at least 2.
    shift: int | None = None
    #: Key k shows code k in every flicker, so each key needs a code. Evidence still adds up.
    fixed: bool = False

    def __post_init__(self) -> None:
        if self.freqs is None and self.phases is not None:
            raise StimulusError("codes.phases needs codes.freqs beside it. Add those.")
        if self.sequences is not None and (self.freqs is not None or self.waveform != "sine"):
            raise StimulusError(
                "codes.sequences have no frequencies and no waveform. Leave out codes.freqs and "
                "codes.waveform, or set codes.sequences to null."
            )
        if self.bits not in POLYNOMIALS:
            raise StimulusError(f"codes.bits must be 5, 6 or 7, got {self.bits}.")
        if self.replaces_keyboard:
            codebook = _own_codebook(self, FEWEST_CODES)
            if len(codebook) < FEWEST_CODES:
                raise StimulusError(
                    f"A board needs at least {FEWEST_CODES} codes, and codes."
                    f"{'freqs' if self.sequences is None else 'sequences'} has {len(codebook)}. "
                    "Add more."
                )
            codebook.check("codes", "code")

    @property
    def replaces_keyboard(self) -> bool:
        """Whether there are other codes than the keyboard's own."""
        return self.freqs is not None or self.sequences is not None

    def codebook(self, keyboard: Keyboard) -> Codebook:
        """The codes that are shown on a keyboard."""
        if self.replaces_keyboard:
            return _own_codebook(self, max(keyboard.n_targets, FEWEST_CODES))
        return Waves(keyboard.freqs, keyboard.phases, self.waveform)


def write_row(levels: list[float]) -> str:
    """One code as a row of ``codes.sequences``."""
    return ("" if set(levels) <= {0, 1} else " ").join(f"{level:.4g}" for level in levels)


@lru_cache(maxsize=16)
def _own_codebook(settings: CodeSettings, keys: int) -> Codebook:
    if (freqs := settings.freqs) is not None:
        phases = (0.0,) * len(freqs) if settings.phases is None else settings.phases
        return Waves(freqs, phases, settings.waveform)
    if isinstance(settings.sequences, tuple):
        rows = [_read_row(row, number) for number, row in enumerate(settings.sequences, start=1)]
    else:
        rows = _generate(settings, keys)
    return FrameTable(tuple(map(tuple, rows)), settings.frame_rate)


def _generate(settings: CodeSettings, keys: int) -> list[list[float]]:
    name, bits, length = settings.sequences, settings.bits, 2**settings.bits - 1
    if name not in GENERATORS:
        raise StimulusError(
            f"codes.sequences must be {GOLD}, {M_SEQUENCE}, a file or a list of rows, got {name!r}."
        )
    least = LEAST_SHIFT if settings.shift is None else settings.shift
    if not 1 <= least <= length // FEWEST_CODES:
        raise StimulusError(
            f"codes.shift must be 1 to {length // FEWEST_CODES} frames, got {settings.shift}."
        )
    most = length if name == GOLD else -(-length // least)
    # Unless it is asked for, the last m-sequence is not left closer than that to the first.
    count = min(keys, most - (name != GOLD and length % least > 0), MAX_CODES)
    count = count if settings.count is None else settings.count
    if not FEWEST_CODES <= count <= most:
        raise StimulusError(
            f"codes.count must be {FEWEST_CODES} to {most} with {bits} bits, got {count}."
        )
    if name == GOLD:
        return modulated_gold_codes(bits, count).tolist()
    return shifted_m_sequences(bits, count, settings.shift or (length + 1) // count).tolist()


def _read_row(row: str, number: int) -> list[float]:
    cells = list(row) if re.fullmatch("[01]+", row) else re.split(r"[\s,;]+", row.strip(" \t,;"))
    try:
        return [float(cell) for cell in cells]
    except ValueError:
        raise StimulusError(
            f"Row {number} of codes.sequences must be digits such as 011010, or luminances such "
            f"as 0 0.5 1, but begins {row[:20]!r}. A table has one code a row, and no headings."
        ) from None
