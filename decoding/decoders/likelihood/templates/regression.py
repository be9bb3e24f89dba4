"""Bayesian regression of whitened EEG on the response's terms.

Each term has its own prior covariance over the scalp, which is learned from the same data by
maximising the evidence. A harmonic that this person or amplifier lacks shrinks to nothing.
"""

from itertools import pairwise

import numpy as np

from decoding.decoders.likelihood.templates.terms import Term, Weights
from decoding.linalg import divide, gram

_SWEEPS = 3
_ROUNDS = 4
#: The noise variance assumed, where the whitening claims 1. That was fitted on the same samples
#: and flatters them, and a trial's own departure from its target's response is noise too.
_NOISE = 2.0


class Regression:
    """The part of the work that depends on how often each sample was seen, but not on the EEG.

    ``counts`` is (targets, samples).
    """

    def __init__(self, terms: list[Term], counts: np.ndarray) -> None:
        self._n_targets = len(counts)
        self._seen = np.flatnonzero(counts.any(axis=1))
        self._root = np.sqrt(counts[self._seen, :, None]).astype(np.float32)
        shared = [term.shared_columns(self._seen) for term in terms]
        own = [term.own_columns(self._seen) for term in terms]
        self._shared, self._own = np.concatenate(shared, axis=2), np.concatenate(own, axis=2)
        self._shared *= self._root
        self._own *= self._root
        self._shared_spans, self._own_spans = _spans(shared), _spans(own)

        # Coefficients are laid out as all shared ones, then each target's own.
        targets, _, width = self._shared.shape
        flat = self._shared.reshape(-1, width)
        places = width + np.arange(targets * self._own.shape[2]).reshape(targets, -1)
        products = np.zeros((width + places.size,) * 2)
        products[:width, :width] = flat.T @ flat
        products[width:, :width] = (self._own.mT @ self._shared).reshape(-1, width)
        products[:width, width:] = products[width:, :width].T
        products[places[:, :, None], places[:, None]] = self._own.mT @ self._own
        self._blocks = [
            _Block(products, np.concatenate([np.arange(width)[mine], places[:, ours].ravel()]))
            for mine, ours in zip(self._shared_spans, self._own_spans, strict=True)
        ]

    def solve(self, sums: np.ndarray) -> tuple[list[Weights], np.ndarray]:
        """Each term's weights and the response they give, for sums (targets, samples, axes)."""
        targets, _, width = self._shared.shape
        axes = sums.shape[2]
        data = divide(sums[self._seen], self._root).astype(np.float32)
        flat = self._shared.reshape(-1, width)
        moments = np.vstack([flat.T @ data.reshape(-1, axes), *(self._own.mT @ data)])
        coefficients = np.zeros(moments.shape)
        overall = np.zeros((axes, axes))
        for _ in range(_SWEEPS):  # the terms are nearly orthogonal, so each is fitted in turn
            fitted = [block.update(coefficients, moments, overall) for block in self._blocks]
            overall = gram(np.concatenate(fitted).T)

        shared, own = coefficients[:width], np.zeros((self._n_targets, self._own.shape[2], axes))
        own[self._seen] = coefficients[width:].reshape(targets, -1, axes)
        response = np.zeros(sums.shape)
        scaled = self._shared @ shared.astype(np.float32) + self._own @ own[self._seen]
        response[self._seen] = divide(scaled, self._root)
        spans = zip(self._shared_spans, self._own_spans, strict=True)
        return [Weights(shared[mine], own[:, ours]) for mine, ours in spans], response


class _Block:
    """One term, in the basis in which its columns are orthonormal."""

    def __init__(self, products: np.ndarray, places: np.ndarray) -> None:
        self._places, self._products = places, products[places]
        power, axes = np.linalg.eigh(self._products[:, places])
        kept = power > 1e-4 * power[-1]
        self._axes, self._norms = axes[:, kept], np.sqrt(power[kept, None])
        self._prior = divide(power[kept, None], power[kept].sum() / max(kept.sum(), 1))

    def update(
        self, coefficients: np.ndarray, moments: np.ndarray, overall: np.ndarray
    ) -> np.ndarray:
        """Refit this term's coefficients in place, and return them in the orthonormal basis.

        ``overall`` is the spatial covariance of the whole response. A weak term cannot find its
        own principal axes, so they lean on that.
        """
        unexplained = moments[self._places] - self._products @ coefficients
        current = self._norms * (self._axes.T @ coefficients[self._places])
        seen = self._axes.T @ unexplained / self._norms + current
        # Directions that the prior favours show the topography best, up to a point.
        spatial = (seen * self._prior / (1 + 3 * self._prior)).T @ seen
        pooled = divide(spatial, spatial.trace()) + divide(overall, overall.trace())
        _, scalp = np.linalg.eigh(pooled)
        seen = seen @ scalp
        power = seen**2 / _NOISE
        variance = np.maximum(power.sum(axis=0) / max(len(power), 1) - 1, 0.1)
        for _ in range(_ROUNDS):  # MacKay's fixed point
            gain = 1 - 1 / (1 + self._prior * variance)
            variance = divide((gain**2 * power / self._prior).sum(axis=0), gain.sum(axis=0))
        fitted = (seen - seen / (1 + self._prior * variance)) @ scalp.T
        coefficients[self._places] = self._axes @ (fitted / self._norms)
        return fitted


def _spans(parts: list[np.ndarray]) -> list[slice]:
    edges = np.cumsum([0, *(part.shape[2] for part in parts)])
    return [slice(*pair) for pair in pairwise(edges)]
