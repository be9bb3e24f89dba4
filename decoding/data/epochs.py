"""Labelled trials of one person."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from decoding.checks import as_indices, as_targets, as_trials, check_number, some
from decoding.data.codes import Codes, Sequences, as_codes, read_codes
from decoding.errors import DecodingError


@dataclass(frozen=True, eq=False)
class Epochs:
    """Unfiltered trials with their targets. The visual latency is not removed."""

    #: (trials, channels, samples)
    X: np.ndarray
    #: Each trial's target, counted from 0.
    y: np.ndarray
    #: Each trial's block.
    block: np.ndarray
    sfreq: float
    #: Each target's frequency in Hz. With ``sequences`` it is NaN, whatever is given.
    freqs: np.ndarray
    #: Each target's phase in radians.
    phases: np.ndarray
    channels: tuple[str, ...]
    #: The sample at which flicker starts.
    onset: int = 0
    #: The screen's refresh rate in Hz.
    refresh: float = 60.0
    #: (trials, channels, samples): trials in which the person looked at no key, if there are any.
    rest: np.ndarray | None = None
    #: Who was recorded, in which session and under which condition of a study, if that is known.
    participant: str | None = None
    session: str | None = None
    condition: str | None = None
    #: The targets' codes, if they are tables of frames.
    sequences: Sequences | None = None

    def __post_init__(self) -> None:
        X, codes = as_trials(self.X), as_codes(self.freqs, self.phases, self.sequences)
        if len(self.channels) != X.shape[1]:
            raise DecodingError(
                f"There are {len(self.channels)} channel labels, but X is {X.shape}. "
                "It must be (trials, channels, samples): is it transposed?"
            )
        if self.rest is not None:
            vars(self).update(rest=_as_rest(self.rest, X.shape[1]))
        check_number("sfreq", self.sfreq, 10, 1e5)
        check_number("refresh", self.refresh, 1, 1e4)
        check_number("onset", self.onset, 0, X.shape[-1] - 1, whole=True)
        vars(self).update(
            X=X,
            y=as_targets(self.y, len(X), codes.size),
            block=as_indices("block", self.block, len(X)),
            sfreq=float(self.sfreq),
            channels=tuple(str(label) for label in self.channels),
            **codes.fields,
        )

    @property
    def codes(self) -> Codes:
        """The targets' codes."""
        return self.sequences or Codes(self.freqs, self.phases)

    @property
    def duration(self) -> float:
        """Seconds from flicker onset to the end of a trial."""
        return (self.X.shape[-1] - self.onset) / self.sfreq

    def cut(self, window: float, latency: float) -> np.ndarray:
        """X from onset to the end of the window, as decoders take it."""
        check_number("window", window, 0.01, 600)
        check_number("latency", latency, 0, 2)
        end = self.onset + round(latency * self.sfreq) + round(window * self.sfreq)
        if end > self.X.shape[-1]:
            raise DecodingError(
                f"A window of {window:g} s after a latency of {latency:g} s is longer than the "
                f"trials, which last {self.duration:.3g} s from onset. Shorten the window."
            )
        return self.X[..., self.onset : end]

    def select(self, trials: np.ndarray) -> Self:
        """The trials that an index array or a mask names."""
        return replace(self, X=self.X[trials], y=self.y[trials], block=self.block[trials])

    def pick(self, channels: Sequence[str]) -> Self:
        """These channels in this order. Labels match in any case."""
        if tuple(channels) == self.channels:
            return self
        rows = channel_rows(channels, self.channels)
        rest = None if self.rest is None else self.rest[:, rows]
        return replace(self, X=self.X[:, rows], channels=tuple(channels), rest=rest)

    def shared_with(self, channels: Sequence[str]) -> Self:
        """Those of a user's channels that this source has too."""
        own = {label.casefold() for label in self.channels}
        shared = [label for label in channels if label.casefold() in own]
        if not shared:
            raise DecodingError(
                f"A source has the channels {some(self.channels)}, and none of {some(channels)}. "
                "Sources are matched by channel label: rename them or leave that source out."
            )
        return self.pick(shared)

    def to_arrays(self, prefix: str = "") -> dict[str, Any]:
        """The fields, named as in a file."""
        names = [field.name for field in fields(self) if field.name not in self.codes.fields]
        values = {prefix + name: getattr(self, name) for name in names}
        given = {name: value for name, value in values.items() if value is not None}
        return given | self.codes.to_arrays(prefix)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], prefix: str = "") -> Self:
        """The inverse of `to_arrays`."""
        values: dict[str, Any] = {name: arrays[prefix + name] for name in ("X", "y", "block")}
        values |= read_codes(arrays, prefix).fields
        values["sfreq"] = arrays[prefix + "sfreq"].item()
        values["channels"] = tuple(arrays[prefix + "channels"].astype(str))
        if sequences := values["sequences"]:
            values["refresh"] = sequences.frame_rate
        for name, kind in (("onset", int), ("refresh", float)):
            if prefix + name in arrays:
                values[name] = kind(arrays[prefix + name].item())
        for name in ("participant", "session", "condition"):
            # Other software may keep a value for each trial under such a name.
            if (label := arrays.get(prefix + name)) is not None and label.size == 1:
                values[name] = label.astype(str).item()
        epochs = cls(**values)
        try:
            return replace(epochs, rest=arrays.get(prefix + "rest"))
        except DecodingError as error:  # such a file opened before ``rest`` had a meaning
            warnings.warn(f"{error} It is left out.", stacklevel=2)
            return epochs


def _as_rest(rest: np.ndarray, channels: int) -> np.ndarray | None:
    trials = np.asarray(rest)
    if not trials.size:
        return None
    numbers = trials.dtype.kind in "fiu" and np.isfinite(trials).all()
    if not (numbers and trials.ndim == 3 and trials.shape[1] == channels):
        raise DecodingError(
            f"rest must be finite numbers of shape (trials, {channels}, samples), "
            f"got {trials.shape}."
        )
    return trials


def channel_rows(wanted: Sequence[str], labels: Sequence[str]) -> list[int]:
    """Where each wanted channel is among ``labels``, in any case."""
    rows = {label.casefold(): row for row, label in reversed(list(enumerate(labels)))}
    missing = [label for label in wanted if label.casefold() not in rows]
    if missing or not wanted:
        raise DecodingError(
            f"There is no channel {some(missing) or 'left'}. Choose among {some(labels, 64)}."
        )
    return [rows[label.casefold()] for label in wanted]
