"""Task-discriminant component analysis."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from decoding.checks import check_number
from decoding.decoders.banded import BandedDecoder
from decoding.decoders.base import Calibration
from decoding.linalg import centre, eigenfilters, gram, mean_by_target, normalise, project


class _Components(NamedTuple):
    bases: np.ndarray
    #: The filtered means T_k, as T_k + T_k P_k, flattened.
    templates: np.ndarray
    power: np.ndarray


@dataclass(kw_only=True, eq=False, repr=False)
class TDCA(BandedDecoder):
    """TDCA (Liu et al. 2021).

    A trial is stacked with copies advanced by a few samples, and its projection on target k's
    reference, X P_k, is appended in time. Fisher's discriminant then gives spatio-temporal filters
    that all targets share, and the score is the correlation with each target's filtered mean.

    The copies are nearly dependent in band-limited EEG, so the scatter gets a ridge.
    """

    name = "tdca"

    #: Advanced copies of each channel.
    n_delays: int = 5
    #: Discriminant filters.
    n_components: int = 8
    #: Added to the scatter's diagonal, as a share of its mean.
    ridge: float = 3e-4

    def check_options(self) -> None:
        super().check_options()
        check_number("n_delays", self.n_delays, 0, 20, whole=True)
        check_number("n_components", self.n_components, 1, np.inf, whole=True)
        check_number("ridge", self.ridge, 0, 1)

    def _learn(self, calibration: Calibration) -> None:
        trials, y = self.preprocessor_.filter(calibration.X), calibration.y
        self.templates_ = mean_by_target(trials, y, self._n_targets)
        between, total = np.zeros((2, len(trials), *[trials.shape[2] * (self.n_delays + 1)] * 2))
        grand_sum: np.ndarray | float = 0.0
        for target, basis in enumerate(self._bases(trials.shape[-1])):
            stacked = self._stack(trials[:, y == target])
            augmented = np.concatenate([stacked, stacked @ basis.T @ basis], axis=-1)
            mean = augmented.mean(axis=1)
            between += gram(mean)
            total += gram(augmented).mean(axis=1)
            grand_sum = grand_sum + mean
        shared = gram(np.asarray(grand_sum)) / self._n_targets
        between -= shared
        total -= shared
        level = np.einsum("bii->b", total)[:, None, None] / total.shape[-1]
        total += self.ridge * level * np.eye(total.shape[-1])
        # Against the total scatter the filters are those against the scatter within targets,
        # which a single block would leave at zero.
        self.filters_ = eigenfilters(between, total, self.n_components)

    def _stack(self, signals: np.ndarray) -> np.ndarray:
        *leading, channels, samples = signals.shape
        stacked = np.zeros((*leading, self.n_delays + 1, channels, samples))
        for delay in range(min(self.n_delays + 1, samples)):
            stacked[..., delay, :, : samples - delay] = signals[..., delay:]
        return centre(stacked.reshape(*leading, -1, samples))

    def _prepare(self, samples: int) -> _Components:
        bases = self._bases(samples)
        means = np.array(
            [
                filters @ self._stack(centre(band[..., :samples]))
                for filters, band in zip(self.filters_, self.templates_, strict=True)
            ]
        )
        templates = means + means @ bases.mT @ bases
        power = np.sum(templates * means, axis=(2, 3))
        return _Components(bases, templates.reshape(*power.shape, -1), power)

    def _score(self, trial: np.ndarray, prepared: _Components) -> np.ndarray:
        components = self.filters_ @ self._stack(trial)
        flat = components.reshape(len(trial), 1, -1)
        projected = np.square(project(components, prepared.bases)).sum(axis=(2, 3))
        product = (prepared.templates @ flat.mT)[..., 0]
        return normalise(product, np.vecdot(flat, flat) + projected, prepared.power)
