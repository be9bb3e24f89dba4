"""Evidence about trials that arrive in chunks."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from decoding.checks import as_trials
from decoding.decoders.base import MIN_WINDOW, Decoder
from decoding.decoders.likelihood.confidence import RELIABLE_WINDOW, Evidence, surprise
from decoding.decoders.likelihood.eeg.matching import Matching
from decoding.decoders.likelihood.eeg.model import EegModel
from decoding.errors import DecodingError
from decoding.preprocessing.causal import Filtering, Frontend

# Alpha, or a flicker that is not on the keyboard, can resemble a key's response for a while, but
# it explains only part of it. The shorter the window, the larger that part can be.
_LEAST_SHARE = 0.58
_RESEMBLANCE = 0.15  # seconds
_PRESENT_MARGIN, _CLEAR_MARGIN = 0.75, 3.0  # nats


class Stream(Protocol):
    """Some trials in progress, all from their onset."""

    def update(self, chunk: ArrayLike) -> Evidence:
        """Take the next samples (trials, channels, samples), and weigh all that has come."""


class ModelStream:
    """An update costs the same however much came before it."""

    def __init__(
        self, frontend: Frontend, model: EegModel, *, n_targets: int, temperature: float
    ) -> None:
        self._model, self._n_targets, self._temperature = model, n_targets, temperature
        self._filtering = Filtering(frontend)
        self._matching: Matching | None = None

    def update(self, chunk: ArrayLike) -> Evidence:
        chunk = as_trials(chunk)
        if self._matching is None:
            self._matching = Matching(self._model, self._n_targets, len(chunk))
        _check_shape(chunk, self._matching.shape)
        match = self._matching.push(self._filtering.push(chunk))
        logits = self._temperature * match.log_ratio()
        surplus = match.fit + match.timing - _LEAST_SHARE * match.energy
        # The best of many keys fits noise better than the best of a few.
        present = (surplus > 0) & (logits > np.log(self._n_targets) + _PRESENT_MARGIN)
        window = max(self._matching.window, 0.01)
        lasting = self._temperature * (surplus - match.energy * _RESEMBLANCE / window)
        return Evidence(logits, present, present & (lasting > _CLEAR_MARGIN))


class StandInStream:
    """Before there is a model, the scores of a decoder that needs no calibration."""

    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self._X: np.ndarray | None = None

    def update(self, chunk: ArrayLike) -> Evidence:
        X, decoder = np.array(as_trials(chunk)), self._decoder
        if self._X is not None:
            _check_shape(X, self._X.shape[:2])
            X = np.concatenate([self._X, X], axis=-1)
        self._X = X
        samples = decoder.preprocessor_.window_length(X.shape[-1])
        logits = np.zeros((len(X), len(decoder.classes_)))
        window = samples / decoder.preprocessor_.rate
        if samples >= MIN_WINDOW:
            logits = min(1.0, window) * surprise(decoder.decision_function(X))
        belief = softmax(logits, axis=1)
        if window < RELIABLE_WINDOW:
            belief = 0.88 * belief + 0.12 / belief.shape[1]  # enough to learn from, not to stop on
        logits = np.log(np.maximum(belief * belief.shape[1], 1e-300))
        return Evidence(logits, belief > 0.5, belief > 0.99)


def _check_shape(chunk: np.ndarray, shape: tuple[int, ...]) -> None:
    if chunk.shape[:2] != shape:
        raise DecodingError(
            f"This stream takes chunks of shape ({shape[0]}, {shape[1]}, samples), "
            f"got {chunk.shape}."
        )
