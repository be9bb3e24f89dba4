"""The frame of the published decoders: score each sub-band, then add the scores up."""

from dataclasses import replace
from typing import Any

import numpy as np

from decoding.data.codes import Codes, references
from decoding.data.sources import Source
from decoding.decoders.base import Calibration, Decoder
from decoding.linalg import mean_by_target, sum_by_target, whiten

_BATCH = 48  # trials filtered at a time, which fit in the processor's cache
_LENGTHS = 64  # window lengths kept prepared; early stopping visits a few dozen


class _Cache(dict[int, Any]):
    """Derived data, which a copy of the decoder does not carry."""

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return type(self), ()


def _batches(X: np.ndarray) -> list[np.ndarray]:
    return [X[first : first + _BATCH] for first in range(0, len(X), _BATCH)]


class BandedDecoder(Decoder):
    """A decoder on a filter bank, whose band m weighs m^-1.25 + 0.25.

    A subclass implements three steps. ``_learn`` sees the calibration. ``_prepare`` works out
    all that depends on the window's length but not on the trial, once per length. ``_score``
    does the rest, and alone runs for every decision.
    """

    def _learn(self, calibration: Calibration) -> None:
        """Set the learned attributes."""

    def _prepare(self, samples: int) -> Any:
        raise NotImplementedError

    def _score(self, trial: np.ndarray, prepared: Any) -> np.ndarray:
        """Scores (bands, targets) of one trial (bands, channels, samples)."""
        raise NotImplementedError

    def _band_weights(self, order: np.ndarray) -> np.ndarray:
        return order**-1.25 + 0.25

    def _fit(self, calibration: Calibration) -> None:
        self._prepared = _Cache()
        self._learn(calibration)
        if self.n_samples_ is not None:
            self._prepared_for(self.preprocessor_.window_length(self.n_samples_))

    def _scores(self, X: np.ndarray) -> np.ndarray:
        prepared = self._prepared_for(self.preprocessor_.window_length(X.shape[-1]))
        weights = self._weights()
        return np.array(
            [
                weights @ self._score(trial, prepared)
                for batch in _batches(X)
                for trial in self.preprocessor_.filter(batch).swapaxes(0, 1)
            ]
        )

    def _prepared_for(self, samples: int) -> Any:
        if samples not in self._prepared:
            if len(self._prepared) == _LENGTHS:
                self._prepared.clear()
            self._prepared[samples] = self._prepare(samples)
        return self._prepared[samples]

    def _weights(self) -> np.ndarray:
        return self._band_weights(np.arange(1.0, len(self.preprocessor_.bands) + 1))

    def _means(self, X: np.ndarray, y: np.ndarray, count: int = 0) -> np.ndarray:
        """M, (bands, targets, channels, samples), for ``count`` targets or the keyboard's."""
        cleaned = self.preprocessor_.clean(X)[None]
        return self.preprocessor_.split(mean_by_target(cleaned, y, count or self._n_targets)[0])

    def _sums(self, X: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each target's sum of X_i and of X_i X_i', without all filtered trials in memory."""
        samples = self.preprocessor_.skip + self.preprocessor_.window_length(X.shape[-1])
        sums, covariances = np.zeros((self._n_targets, X.shape[1], samples)), []
        for batch, targets in zip(_batches(X), _batches(y), strict=True):
            cleaned = self.preprocessor_.clean(batch)
            covariances.append(self.preprocessor_.covariances(cleaned))
            for epoch, target in zip(cleaned, targets, strict=True):
                sums[target] += epoch
        total = sum_by_target(np.hstack(covariances), y, self._n_targets)
        return self.preprocessor_.split(sums), total

    def _source_trials(self, X: np.ndarray) -> np.ndarray:
        """Filtered trials of a source, who may have been recorded on another grid."""
        return (
            replace(self.preprocessor_, mains="auto" if self.mains else None).tuned_to(X).filter(X)
        )

    def _source_means(self, source: Source) -> np.ndarray:
        return self._source_trials(mean_by_target(source.X[None], source.y, self._n_targets)[0])

    @property
    def _n_targets(self) -> int:
        return len(self.codes_.freqs)

    def _references(self, samples: int, codes: Codes | None = None) -> np.ndarray:
        """Y over the window: (targets, 2 * harmonics, samples).

        Time counts from the start of the window. That takes the latency out of the response's
        phase, and what is left differs little between frequencies, so they can be pooled.
        """
        rate = self.preprocessor_.rate
        times = np.arange(samples) / rate
        return references(codes or self.codes_, times, harmonics=self.n_harmonics, rate=rate)

    def _bases(self, samples: int) -> np.ndarray:
        """Y with orthonormal rows B, so that its projector is B'B."""
        return whiten(self._references(samples))
