"""Causal filtering, so that a sample once filtered never changes.

The filter bank treats each epoch as a whole, which cannot be continued chunk by chunk.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from scipy import signal

from decoding.preprocessing.mains import MAINS
from decoding.preprocessing.pipeline import Preprocessor

_HIGH_PASS = 4.0  # Hz, or lower for a slow flicker
_NOTCH = 2.0  # Hz to each side
_HUM_HARMONICS = 5
_SETTLING = 0.12  # seconds
_OTHER_UNIT = 300.0  # times larger or smaller than in the calibration: more than any artefact
#: A notch is needed if it cuts a trial's power so many times: in all channels, or in one.
_HUM_OVERALL, _HUM_IN_ONE = 2.5, 8.0
_BATCH = 64  # trials filtered at a time


class _Cascade(NamedTuple):
    """Second-order sections, and what they make of an epoch's first samples."""

    sections: np.ndarray
    #: (samples, states): from those samples to the state in which the filter starts.
    settle: np.ndarray
    #: (samples, outputs): from those samples to the steps between the decimated outputs.
    slopes: np.ndarray


@dataclass(frozen=True, eq=False)
class CausalFilter:
    """Removes drift and hum, and decimates.

    An epoch has no past, and a filter started at rest would ring with the offset and the hum for
    longer than a trial lasts. So it starts in the state that makes its first outputs smallest.
    """

    #: The usual one, then those for a trial that starts with hum that was not there before.
    cascades: tuple[_Cascade, ...]
    step: int
    #: The typical output, by which EEG in another unit is recognised.
    size: float | None = None

    @classmethod
    def design(cls, preprocessor: Preprocessor, X: np.ndarray | None, lowest: float) -> Self:
        """The filter for epochs like X, if there are any yet, and flicker from ``lowest`` Hz up."""
        if X is not None:
            preprocessor = preprocessor.tuned_to(X if len(X) >= 4 else np.tile(X, (4, 1, 1)))
        sfreq, step, mains = preprocessor.sfreq, preprocessor.step, preprocessor.mains
        notches = (None, *MAINS) if mains == "auto" else (mains,)
        edge = min(_HIGH_PASS, lowest / 2, sfreq / 8)
        blank = cls(tuple(_cascade(sfreq, step, edge, notch) for notch in notches), step)
        if X is None:
            return blank
        sizes = _sizes(blank.apply(X[..., : blank.settling]).mT)
        return replace(blank, size=float(np.median(sizes)) or None)

    @property
    def settling(self) -> int:
        """The samples that must have arrived before there is any output."""
        return len(self.cascades[0].settle)

    def choose(self, start: np.ndarray) -> np.ndarray:
        """Each trial's cascade, from its first (trials, channels, `settling`) samples."""
        power = np.stack([np.square(start @ one.slopes).sum(axis=2) for one in self.cascades])
        overall = power.sum(axis=2)
        hum = (overall[0] > _HUM_OVERALL * overall) | (power[0] > _HUM_IN_ONE * power).any(axis=2)
        return np.where(hum.any(axis=0), np.where(hum, overall, np.inf).argmin(axis=0), 0)

    def to_unit(self, start: np.ndarray) -> np.ndarray:
        """Each trial's power of 1000 that undoes a change of unit, from its first outputs."""
        sizes = _sizes(start)
        ratios = np.where(sizes > 0, sizes / self.size, 1.0) if self.size else np.ones(len(start))
        decades = np.log10(ratios)[:, None, None]
        return np.where(np.abs(decades) > np.log10(_OTHER_UNIT), 1e-3 ** (decades / 3).round(), 1.0)

    def apply(self, X: np.ndarray) -> np.ndarray:
        """Whole epochs (trials, channels, samples) as (trials, decimated samples, channels)."""
        return Filtering(self).push(X)

    def apply_each(self, epochs: Sequence[np.ndarray]) -> list[np.ndarray]:
        """The same for (channels, samples) epochs that differ in length."""
        filtered = {
            index: output[: -(-epochs[index].shape[1] // self.step)].astype(np.float32)
            for indices, padded in padded_batches([epoch.T for epoch in epochs])
            for index, output in zip(indices, self.apply(padded.mT), strict=True)
        }
        return [filtered[index] for index in range(len(epochs))]


class Filtering:
    """A `CausalFilter` part of the way through some epochs."""

    def __init__(self, design: CausalFilter) -> None:
        self._design = design
        self._waiting: list[np.ndarray] = []
        self._states: dict[int, np.ndarray] = {}  # by cascade
        self._gain: np.ndarray | None = None
        self._done = 0

    def push(self, chunk: np.ndarray) -> np.ndarray:
        """The output that these further samples complete; none until the filter has settled."""
        design = self._design
        if not self._states:
            self._waiting.append(np.array(chunk, dtype=float))
            chunk = np.concatenate(self._waiting, axis=-1)
            if chunk.shape[-1] < design.settling:
                return chunk[..., :0].mT
            self._settle(chunk[..., : design.settling])
        output = chunk - self._offset
        for choice, state in self._states.items():
            rows, sections = self._choices == choice, design.cascades[choice].sections
            output[rows], self._states[choice] = signal.sosfilt(sections, output[rows], zi=state)
        if self._gain is None:
            self._gain = design.to_unit(output[..., : design.settling : design.step])
        first = -self._done % design.step
        self._done += chunk.shape[-1]
        return np.ascontiguousarray((self._gain * output[..., first :: design.step]).mT)

    def _settle(self, start: np.ndarray) -> None:
        self._offset = start[..., :1]  # taken off first, a flat channel is exactly zero
        start = start - self._offset
        self._choices = self._design.choose(start)
        for choice in np.unique(self._choices).tolist():
            state = start[self._choices == choice] @ self._design.cascades[choice].settle
            self._states[choice] = np.moveaxis(state.reshape(*state.shape[:2], -1, 2), 2, 0)


def padded_batches(signals: Sequence[np.ndarray]) -> Iterator[tuple[list[int], np.ndarray]]:
    """Signals (samples, channels) of about one length: their indices, and them padded alike."""
    order = sorted(range(len(signals)), key=lambda index: len(signals[index]))
    for first in range(0, len(order), _BATCH):
        indices = order[first : first + _BATCH]
        padded = np.empty((len(indices), *signals[indices[-1]].shape))
        for row, index in zip(padded, indices, strict=True):
            length = len(signals[index])
            row[:length], row[length:] = signals[index], signals[index][-1]
        yield indices, padded


@lru_cache(maxsize=16)
def _cascade(sfreq: float, step: int, edge: float, mains: float | None) -> _Cascade:
    options = {"fs": sfreq, "output": "sos"}
    parts = [signal.butter(2, edge, "highpass", **options)]
    for order in range(1, _HUM_HARMONICS + 1):
        if mains and order * mains + _NOTCH < sfreq / 2:
            edges = order * mains - _NOTCH, order * mains + _NOTCH
            parts.append(signal.butter(2 if order == 1 else 1, edges, "bandstop", **options))
    if step > 1:
        parts.append(signal.butter(6, 0.42 * sfreq / step, **options))
    sections, samples = np.concatenate(parts), round(_SETTLING * sfreq)
    states = np.eye(2 * len(sections)).reshape(-1, len(sections), 2).swapaxes(0, 1)
    ringing, _ = signal.sosfilt(sections, np.zeros((2 * len(sections), samples)), zi=states)
    at_rest = signal.sosfilt(sections, np.eye(samples))
    settle = -at_rest @ np.linalg.pinv(ringing, rtol=1e-8)
    return _Cascade(sections, settle, np.diff((at_rest + settle @ ringing)[:, ::step]))


def _sizes(filtered: np.ndarray) -> np.ndarray:
    """The amplitude of each trial's median channel, from (trials, channels, samples)."""
    return np.median(filtered.std(axis=2), axis=1)
