"""Smaller keyboards, made of some of a file's frequencies."""

import re
from dataclasses import replace

import numpy as np

from decoding.checks import some
from decoding.data.epochs import Epochs
from decoding.errors import DecodingError

#: The value of a setting that leaves nothing out.
ALL = "all"

_TOLERANCE = 0.006  # Hz, so that 6.67 finds 6.666
_ITEM = re.compile(r"(\d+\.?\d*)(?:-(\d+\.?\d*))?")


def target_sets(freqs: np.ndarray, wanted: str, step: float | None) -> list[np.ndarray]:
    """The targets of each keyboard that is to be tested.

    ``wanted`` lists frequencies and ranges in Hz, such as ``8,10-12``, or is `ALL`. A ``step`` in
    Hz splits those into interleaved keyboards with that spacing (Chen et al. 2022).
    """
    if np.isnan(freqs).any() and (wanted != ALL or step):
        raise DecodingError("These codes are sequences, so there are no frequencies to choose.")
    targets = np.flatnonzero(_listed(freqs, wanted))
    if wanted != ALL and len(targets) < 2:
        raise DecodingError(f"The frequencies {wanted} leave one target. Name at least two.")
    if step is None:
        return [targets]
    steps = (freqs[targets] - freqs[targets].min()) / step
    offsets = np.round(steps - np.floor(steps + 1e-3), 2)
    sets = [targets[offsets == offset] for offset in np.unique(offsets)]
    for each in sets:
        gaps = np.diff(np.unique(freqs[each]))
        if not gaps.size or abs(gaps.min() - step) > _TOLERANCE:
            raise DecodingError(
                f"The frequencies ({some(np.unique(freqs[targets]).round(3))} Hz) cannot be split "
                f"into keyboards with steps of {step:g} Hz. Choose a small multiple of their step."
            )
    return sets


def with_targets(epochs: Epochs, targets: np.ndarray) -> Epochs:
    """The trials of some targets, which are numbered anew. ``targets`` ascend."""
    if len(targets) == epochs.codes.size:
        return epochs
    if not (kept := np.isin(epochs.y, targets)).any():
        raise DecodingError(f"There is no trial at {some(epochs.freqs[targets])} Hz.")
    trials = epochs.select(kept)
    y = np.searchsorted(targets, trials.y)
    return replace(trials, y=y, freqs=epochs.freqs[targets], phases=epochs.phases[targets])


def _listed(freqs: np.ndarray, wanted: str) -> np.ndarray:
    chosen = np.full(len(freqs), wanted == ALL)
    for item in [] if wanted == ALL else wanted.replace(" ", "").split(","):
        if not (found := _ITEM.fullmatch(item)):
            raise DecodingError(
                f"{wanted!r} is no set of frequencies. Write it as 8,9,10 or 8-12 or {ALL}."
            )
        low, high = float(found[1]), float(found[2] or found[1])
        if not (within := (freqs > low - _TOLERANCE) & (freqs < high + _TOLERANCE)).any():
            raise DecodingError(
                f"No target flickers at {item} Hz. Choose among {some(np.unique(freqs), 40)}."
            )
        chosen |= within
    return chosen
