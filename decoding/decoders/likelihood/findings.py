"""What the decoder can tell the operator about a calibration and about a run."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from decoding.decoders.likelihood import timing
from decoding.decoders.likelihood.state import Fitted
from decoding.decoders.likelihood.templates.validation import Validation
from decoding.decoders.likelihood.training import Fit, Setup

_SILENT_TRIALS = 6
_TRYING = 3.0  # nats: 20 to 1


@dataclass(frozen=True, eq=False)
class CalibrationFindings:
    """What held-out calibration trials showed. The default is for having none."""

    templates: Validation = field(default_factory=Validation)
    #: The share of the trials that are phase-locked, and the accuracy on the others.
    locked: float = 1.0
    unlocked_accuracy: float = 0.0
    #: Seconds by which each trial came later than most; NaN if it is not phase-locked.
    shifts: np.ndarray = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def of(cls, setup: Setup, found: Fit, usable: np.ndarray) -> Self:
        """``usable`` marks, among all the calibration's trials, those that were fitted."""
        labelling, y = found.labelling, np.array([trial.target for trial in setup.calibration])
        unlocked = labelling.states[:, timing.UNLOCKED] >= 0.5
        right = labelling.ratios[unlocked].argmax(axis=1) == y[unlocked]
        usual = timing.SHIFTS[found.state.belief[: timing.UNLOCKED].argmax()]
        shifts = np.zeros(len(usable))
        shifts[usable] = np.where(unlocked, np.nan, labelling.labels.shifts - usual)
        return cls(setup.validation, 1 - unlocked.mean(), right.sum() / (len(right) + 1), shifts)

    def accuracy(self, window: float) -> float:
        """The expected share of right answers in a forced choice."""
        locked = self.templates.accuracy(window)
        return float(self.locked * locked + (1 - self.locked) * self.unlocked_accuracy)


def explain_silence(state: Fitted) -> str | None:
    """Why many trials in a row selected nothing, if the EEG suggests that the user tried."""
    attention = state.attention
    if attention.silent < _SILENT_TRIALS or attention.trying < _TRYING:
        return None
    start = "Trial after trial selects nothing, although the EEG responds to the flicker."
    if state.belief[timing.UNLOCKED] > 0.5:
        return (
            f"{start} The response is not phase-locked to the onsets, so it is decoded by "
            "frequency alone, which takes longer. Lengthen timing.flicker, and test the triggers "
            "with 'speller check'."
        )
    return (
        f"{start} The response is too weak to tell the keys apart in the time allowed. Check the "
        "occipital electrodes, lengthen timing.flicker, or use a board with fewer keys."
    )
