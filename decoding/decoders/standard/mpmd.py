"""Spatial filters for maximal phase locking and minimal distance."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from scipy.signal import hilbert

from decoding.decoders.banded import BandedDecoder
from decoding.decoders.base import Calibration
from decoding.decoders.standard.templates import Waveforms
from decoding.errors import DecodingError
from decoding.linalg import apply, cca, centre, divide, gram, inverse, signed_square, unit

Filters = Literal["md2+mp", "md1+mp", "md2", "md1", "mp"]

_ASCENT_STEPS = 10  # more gain nothing on test trials


@dataclass(kw_only=True, eq=False, repr=False)
class MPMD(BandedDecoder):
    """MP and MD filter banks (Lin et al. 2019), with band m weighing m^-1/2.

    Both start from w0, the CCA filter of a target's trials against its reference. MD regresses
    each trial on w0'M and averages the filters (MD1 scales each to unit output first, MD2 does
    not); it scores corr(w'X, w'M). MP climbs from w0 to the filter whose output locks best to
    the band's harmonic; it scores the phase locking of w'X and w'M.

    The paper squares the modulus of the locking value, which discards the phase code. Here its
    real part is squared, keeping the sign, and so is the correlation.
    """

    name = "mp-md"

    n_bands: int = 4
    #: Which halves to use.
    filters: Filters = "md2+mp"

    def check_options(self) -> None:
        super().check_options()
        if self.filters not in get_args(Filters):
            allowed = ", ".join(get_args(Filters))
            raise DecodingError(f"filters must be one of {allowed}, got {self.filters!r}.")

    def _band_weights(self, order: np.ndarray) -> np.ndarray:
        return order**-0.5

    def _learn(self, calibration: Calibration) -> None:
        filtered = self.preprocessor_.filter(calibration.X)
        bands, _, channels, samples = filtered.shape
        times = np.arange(samples) / self.preprocessor_.rate
        self.templates_ = np.empty((bands, self._n_targets, channels, samples))
        self.md_filters_, self.mp_filters_ = np.zeros((2, bands, self._n_targets, channels))
        for target, basis in enumerate(self._bases(samples)):
            trials = filtered[:, calibration.y == target]
            trials = divide(trials, trials.std(axis=(2, 3), keepdims=True))
            mean = self.templates_[:, target] = trials.mean(axis=1)
            start = cca(gram(trials).mean(axis=1), mean @ basis.T, gram(basis))[0]
            if "md" in self.filters:
                self.md_filters_[:, target] = self._minimal_distance(trials, apply(start, mean))
            if "mp" in self.filters:
                freqs = self.codes_.freqs[target] * np.arange(1, bands + 1)
                carriers = np.exp(-2j * np.pi * np.outer(freqs, times))
                demodulated = hilbert(trials) * carriers[:, None, None]
                self.mp_filters_[:, target] = _maximal_locking(demodulated, start)

    def _minimal_distance(self, trials: np.ndarray, reference: np.ndarray) -> np.ndarray:
        filters = apply(apply(reference[:, None], trials.mT), inverse(gram(trials)))
        if "md1" in self.filters:
            filters = divide(filters, np.linalg.norm(apply(filters, trials), axis=-1)[..., None])
        return filters.mean(axis=1)

    def _prepare(self, samples: int) -> tuple[Waveforms, np.ndarray]:
        means = centre(self.templates_[..., :samples])
        distance = Waveforms.cut(self.md_filters_, apply(self.md_filters_, means), samples)
        return distance, _phasors(hilbert(apply(self.mp_filters_, means)))

    def _score(self, trial: np.ndarray, prepared: tuple[Waveforms, np.ndarray]) -> np.ndarray:
        distance, phasors = prepared
        score = signed_square(distance.correlation(trial))
        if "mp" in self.filters:
            locking = np.vecdot(phasors, _phasors(self.mp_filters_ @ hilbert(trial)))
            score += signed_square(locking.real / trial.shape[-1])
        return score


def _phasors(values: np.ndarray) -> np.ndarray:
    return values * divide(np.ones(1), np.abs(values))


def _maximal_locking(trials: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Gradient ascent for all bands at once. A step doubles if it gains, and shrinks if not."""
    filters = unit(start)
    locking, gradient = _locking(trials, filters)
    step = np.full((len(filters), 1), 0.01)
    for _ in range(_ASCENT_STEPS):
        candidate = unit(filters + step * unit(gradient))
        new_locking, new_gradient = _locking(trials, candidate)
        better = new_locking > locking
        filters = np.where(better, candidate, filters)
        locking = np.where(better, new_locking, locking)
        gradient = np.where(better, new_gradient, gradient)
        step *= np.where(better, 2, 0.25)
    return filters


def _locking(trials: np.ndarray, filters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The phase-locking value summed over demodulated analytic trials, and its gradient."""
    output = apply(filters[:, None], trials)
    scale = divide(np.ones(1), np.abs(output))
    phasors = output * scale
    mean = phasors.mean(axis=-1, keepdims=True)
    lead = (phasors * _phasors(mean).conj()).imag
    gradient = -apply(lead * scale * phasors.conj(), trials.mT).imag
    return np.abs(mean).sum(axis=1), gradient.sum(axis=1)
