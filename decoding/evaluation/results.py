"""What an evaluation gives: figures for each file and condition, and the predictions behind."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, Self

import numpy as np

from decoding.evaluation.frequencies import ALL


@dataclass(frozen=True)
class Result:
    """One file under one condition, averaged over the folds."""

    file: str
    decoder: str
    train_blocks: int
    window: float
    #: A fraction.
    accuracy: float
    #: Bits per minute.
    itr: float
    #: Flicker per selection: the window, or with early stopping the mean time to a decision.
    seconds: float
    latency: float
    n_bands: int
    #: Whose file it is, and its session and condition if it is part of a study.
    participant: str | None = None
    session: str | None = None
    condition: str | None = None
    #: The targets that were told apart, and how many were calibrated if not all.
    n_targets: int | None = None
    targets: int | None = None
    n_sources: int = 0
    #: Labels with commas between, or "all".
    channels: str = ALL
    freqs: str = ALL
    freq_step: float | None = None
    train_window: float | None = None
    stop: float | None = None
    gaze_shift: float = 0.5
    #: The decoder's other options, with their defaults.
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    #: The settings that were given and that this decoder does not use.
    ignored: tuple[str, ...] = ()
    #: Whether adaptive decoders were allowed to learn from the test trials.
    adapt: bool = True

    def row(self) -> dict[str, Any]:
        """The result with each option as a column of its own, as in JSON and CSV."""
        row = {each.name: getattr(self, each.name) for each in fields(self)}
        options, ignored = row.pop("options"), row.pop("ignored")
        for name, value in options.items():
            plain = value is None or isinstance(value, bool | int | float | str)
            row[f"option_{name}" if name in row else name] = value if plain else str(value)
        return row | {"ignored": ",".join(ignored)}


class Predictions(NamedTuple):
    """One entry for each time that a trial was tested. Trials and targets count as in the file."""

    fold: np.ndarray
    trial: np.ndarray
    block: np.ndarray
    cued: np.ndarray
    selected: np.ndarray
    #: The flicker that the selection took.
    seconds: np.ndarray
    #: The cued target's score, and the best of the others. NaN where trials stop early.
    score: np.ndarray
    rival: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """All entries of ``parts``, in order."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def own_and_rival(scores: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From scores (trials, targets), each trial's for its target and the best for any other."""
    is_cued = np.arange(scores.shape[1]) == y[:, None]
    return scores[is_cued], np.where(is_cued, -np.inf, scores).max(axis=1)
