"""Causal filtering, so that a sample once filtered never changes.

The other decoders filter each epoch as a whole, which cannot be continued chunk by chunk.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import signal

from decoding.preprocessing.pipeline import Preprocessor

_HIGH_PASS = 4.0  # Hz, or lower for a slow flicker
_NOTCH = 2.0  # Hz to each side
_HUM_HARMONICS = 5
_SETTLING = 0.12  # seconds
_OTHER_UNIT = 300.0  # times larger or smaller than in the calibration: more than any artefact


@dataclass(frozen=True, eq=False)
class Frontend:
    """Removes drift and hum, and decimates.

    An epoch has no past, and a filter started at rest would ring with the offset and the hum for
    longer than a trial lasts. So it starts in the state that makes its first outputs smallest.
    """

    sections: np.ndarray
    #: (samples, states): from the first outputs of the filter at rest to that state.
    settle: np.ndarray
    step: int
    #: The calibration's typical output, by which EEG in another unit is recognised.
    size: float | None = None

    @classmethod
    def design(cls, preprocessor: Preprocessor, X: np.ndarray, lowest: float) -> Self:
        """The filter for epochs like X, and flicker from ``lowest`` Hz up."""
        sfreq, step = preprocessor.sfreq, preprocessor.step
        # A causal filter cannot decide on hum epoch by epoch, so even a few must settle it.
        mains = preprocessor.tuned_to(X if len(X) >= 4 else np.tile(X, (4, 1, 1))).mains
        options = {"fs": sfreq, "output": "sos"}
        parts = [signal.butter(2, min(_HIGH_PASS, lowest / 2, sfreq / 8), "highpass", **options)]
        for order in range(1, _HUM_HARMONICS + 1):
            if isinstance(mains, int | float) and order * mains + _NOTCH < sfreq / 2:
                edges = order * mains - _NOTCH, order * mains + _NOTCH
                parts.append(signal.butter(2 if order == 1 else 1, edges, "bandstop", **options))
        if step > 1:
            parts.append(signal.butter(6, 0.42 * sfreq / step, **options))
        sections = np.concatenate(parts)
        states = np.eye(2 * len(sections)).reshape(-1, len(sections), 2).swapaxes(0, 1)
        silence = np.zeros((2 * len(sections), round(_SETTLING * sfreq)))
        ringing, _ = signal.sosfilt(sections, silence, zi=states)
        frontend = cls(sections, -np.linalg.pinv(ringing, rtol=1e-8), step)
        sizes = _sizes(frontend.apply(X[..., : silence.shape[1]]).mT)
        return replace(frontend, size=float(np.median(sizes)) or None)

    def to_unit(self, start: np.ndarray) -> np.ndarray:
        """Each trial's power of 1000 that undoes a change of unit, from its first outputs."""
        sizes = _sizes(start)
        ratios = np.where(sizes > 0, sizes / self.size, 1.0) if self.size else np.ones(len(start))
        decades = np.log10(ratios)[:, None, None]
        return np.where(np.abs(decades) > np.log10(_OTHER_UNIT), 1e-3 ** (decades / 3).round(), 1.0)

    def apply(self, X: np.ndarray) -> np.ndarray:
        """Whole epochs (trials, channels, samples) as (trials, decimated samples, channels)."""
        return Filtering(self).push(X)


class Filtering:
    """A `Frontend` part of the way through some epochs."""

    def __init__(self, frontend: Frontend) -> None:
        self._frontend = frontend
        self._waiting: list[np.ndarray] = []
        self._state: np.ndarray | None = None
        self._gain: np.ndarray | None = None
        self._done = 0

    def push(self, chunk: np.ndarray) -> np.ndarray:
        """The output that these further samples complete; none until the filter has settled."""
        sections, settle, step = self._frontend.sections, self._frontend.settle, self._frontend.step
        if self._state is None:
            self._waiting.append(np.array(chunk, dtype=float))
            chunk = np.concatenate(self._waiting, axis=-1)
            if chunk.shape[-1] < len(settle):
                return chunk[..., :0].mT
            self._offset = chunk[..., :1]  # taken off first, a flat channel is exactly zero
            state = signal.sosfilt(sections, chunk[..., : len(settle)] - self._offset) @ settle
            self._state = np.moveaxis(state.reshape(*chunk.shape[:2], -1, 2), 2, 0)
        output, self._state = signal.sosfilt(sections, chunk - self._offset, zi=self._state)
        if self._gain is None:
            self._gain = self._frontend.to_unit(output[..., : len(settle) : step])
        first = -self._done % step
        self._done += chunk.shape[-1]
        return np.ascontiguousarray((self._gain * output[..., first::step]).mT)


def _sizes(filtered: np.ndarray) -> np.ndarray:
    """The amplitude of each trial's median channel, from (trials, channels, samples)."""
    return np.median(filtered.std(axis=2), axis=1)
