"""CCA extended with the user's own templates."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from decoding.checks import check_number
from decoding.data.codes import neighbours
from decoding.decoders.banded import BandedDecoder
from decoding.decoders.base import Calibration
from decoding.decoders.standard.templates import MeanTrials, Waveforms
from decoding.linalg import (
    RANK_TOLERANCE,
    apply,
    cca,
    gram,
    normalise,
    pool,
    principal_axis,
    project,
    quadratic,
    signed_square,
    whitener,
)


class EccaTemplates(NamedTuple):
    """What extended CCA needs of each target, for one window length."""

    bases: np.ndarray
    templates: MeanTrials
    whiteners: np.ndarray
    filters: np.ndarray


class ECCA(BandedDecoder):
    """Extended CCA (Chen et al. 2015).

    With the trial X, target k's mean M_k and its reference Y_k, the score adds the signed squares
    of CCA(X, Y_k) and of corr(u'X, u'M_k) for three filters u: those of CCA(X, M_k), CCA(X, Y_k)
    and CCA(M_k, Y_k).
    """

    name = "ecca"
    _template_tolerance: ClassVar[float] = RANK_TOLERANCE

    def _learn(self, calibration: Calibration) -> None:
        self.templates_ = self._means(calibration.X, calibration.y)

    def _templates(self, samples: int) -> MeanTrials:
        return MeanTrials.cut(self.templates_, samples)

    def _fixed_filters(self, templates: MeanTrials, bases: np.ndarray) -> np.ndarray:
        return cca(templates.covariances, templates.means @ bases.mT, gram(bases))[0]

    def _prepare(self, samples: int) -> EccaTemplates:
        bases, templates = self._bases(samples), self._templates(samples)
        whiteners = whitener(templates.covariances, tolerance=self._template_tolerance)
        return EccaTemplates(bases, templates, whiteners, self._fixed_filters(templates, bases))

    def _score(self, trial: np.ndarray, prepared: EccaTemplates) -> np.ndarray:
        covariance = gram(trial)
        white = whitener(covariance)
        with_reference = project(white @ trial, prepared.bases)
        with_template = project(trial, prepared.templates.means)
        both_white = prepared.whiteners @ with_template @ white.mT[:, None]

        reference_axis = principal_axis(gram(with_reference.mT))
        template_axis = principal_axis(gram(both_white.mT))
        score = np.square(apply(reference_axis, with_reference.mT)).sum(axis=-1)
        for filters in (template_axis @ white, reference_axis @ white, prepared.filters):
            score += signed_square(
                normalise(
                    quadratic(filters, with_template),
                    np.vecdot(filters @ covariance, filters),
                    quadratic(filters, prepared.templates.covariances),
                )
            )
        return score


class TwoWaveforms(BandedDecoder):
    """Scores sq(corr(u'X, v'Y_k)) + sq(corr(u'X, template k)), where sq keeps the sign."""

    #: u, (bands, targets, channels)
    filters_: np.ndarray
    #: v'Y_k, (bands, targets, samples)
    references_: np.ndarray
    #: (bands, targets, samples)
    templates_: np.ndarray

    def _prepare(self, samples: int) -> list[Waveforms]:
        waves = (self.references_, self.templates_)
        return [Waveforms.cut(self.filters_, wave, samples) for wave in waves]

    def _score(self, trial: np.ndarray, prepared: list[Waveforms]) -> np.ndarray:
        return np.sum([signed_square(waves.correlation(trial)) for waves in prepared], axis=0)


def multi_stimulus_cca(
    means: np.ndarray, references: np.ndarray, groups: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """(u, v) from CCA of the concatenated means and references that each row of groups marks."""
    covariances = (gram(means), means @ references.mT, gram(references)[None])
    return cca(*(pool(groups, covariance) for covariance in covariances))


@dataclass(kw_only=True, eq=False, repr=False)
class MsECCA(TwoWaveforms):
    """Multi-stimulus extended CCA (Wong et al. 2020).

    Nearby frequencies share their spatial pattern and their phase lag, so each target's filters
    (u, v) are learned from its neighbours' means too. The template is u'M_k.
    """

    name = "ms-ecca"

    #: Targets that share in each filter, the target itself included.
    n_neighbours: int = 12

    def check_options(self) -> None:
        super().check_options()
        check_number("n_neighbours", self.n_neighbours, 1, np.inf, whole=True)

    def _learn(self, calibration: Calibration) -> None:
        means = self._means(calibration.X, calibration.y)
        references = self._references(means.shape[-1])
        near = neighbours(self.codes_, self.n_neighbours)
        self.filters_, weights = multi_stimulus_cca(means, references, near)
        self.references_ = apply(weights, references)
        self.templates_ = apply(self.filters_, means)
