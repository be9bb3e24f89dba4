"""Starting with no calibration: the codes under which one response explains the trials best.

This is the zero-training idea of Thielen et al. (2021), with the labels of earlier trials left
open until they agree.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from decoding.decoders.rcca.design import Design
from decoding.decoders.rcca.regression import USUAL_VARIANCE, FilteredTrial, add_up, fit_background
from decoding.decoders.rcca.signals import ORDER, with_past

#: The search starts from each trial's likeliest codes, and takes so many steps from each.
_STARTS, _STEPS = 3, 8
#: The probability from which a trial's code counts as found.
_SURE = 0.7
#: The factor on the evidence of a lone trial, and the nats by which no code is favoured over any.
_TRUST, _CAUTION = 0.5, 2.0
#: Codes that are alike at a shift of up to so many seconds cannot be told from a later response.
_AMBIGUOUS_SECONDS, _ALIKE = 0.12, 0.8


def lone_evidence(signal: np.ndarray, design: Design) -> np.ndarray:
    """Each code's log-likelihood against background EEG, from this one trial and the prior."""
    trial = FilteredTrial(signal, design.blank, design)
    if not trial.power:
        return np.zeros(design.blank)
    fits = _strongest(_products([trial], design)[0])[0] / 2
    # Most codes were not watched, so they show what chance alone gives.
    ratios = _TRUST * (fits - np.median(fits)) - _CAUTION
    # Half of all people show nothing in one trial, so that is little sign that they rest.
    return np.logaddexp(ratios, 0) - np.log(2)


def find_codes(trials: Sequence[FilteredTrial], design: Design) -> list[int]:
    """Each trial's code, or the blank one where that stays open or no code was watched."""
    products = _products(trials, design)
    count, codes = products.shape[:2]
    likeliest = np.argsort(-_strongest(products)[0], axis=1)[:, :_STARTS]
    beliefs = np.zeros((likeliest.size, count, codes))
    beliefs[
        np.arange(likeliest.size), np.indices(likeliest.shape)[0].ravel(), likeliest.ravel()
    ] = 1
    for _ in range(_STEPS):
        _, filters = _strongest(np.tensordot(beliefs, products, 2))
        waves = np.moveaxis(products @ filters.T, -1, 0)
        own = np.einsum("snk,snkj->snj", beliefs, waves)
        # A trial is judged by the others' response, or it would always confirm its own label.
        others = own.sum(axis=1, keepdims=True) - own
        gains = np.einsum("snkj,snj->snk", waves, others) + np.square(waves).sum(axis=-1) / 2
        beliefs = (beliefs + softmax(gains, axis=-1)) / 2
    best = beliefs[_strongest(np.tensordot(beliefs, products, 2))[0].argmax()]
    return [int(row.argmax()) if row.max() >= _SURE else design.blank for row in best]


def are_shifts(design: Design, refresh: float) -> bool:
    """Whether some code is another one a little later, as with a shifted m-sequence."""
    levels, rate = design.codes.luminance(refresh, 4.0)
    levels = levels - levels.mean(axis=1, keepdims=True)
    levels /= np.linalg.norm(levels, axis=1, keepdims=True) + 1e-12
    others = ~np.eye(len(levels), dtype=bool)
    lags = range(1, int(_AMBIGUOUS_SECONDS * rate) + 1)
    return any(((levels[:, lag:] @ levels[:, :-lag].T)[others] > _ALIKE).any() for lag in lags)


def _products(trials: Sequence[FilteredTrial], design: Design) -> np.ndarray:
    """(trials, codes, regressors, channels), scaled so that a sum's square is what it explains."""
    sums = add_up(trials)
    whitening = fit_background(sums.ZZ, sums.samples)
    longest = max(len(trial.signal) for trial in trials)
    regressors = design.regressors(slice(design.blank), ORDER, longest)
    # What all codes share, such as the response to the onset, says nothing about any.
    regressors = regressors - regressors.mean(axis=0)
    products = np.array(
        [
            regressors[:, : len(trial.weights)].mT
            @ (trial.weights[:, None] * with_past(trial.signal) @ whitening).astype(np.float32)
            for trial in trials
        ]
    )
    rows = regressors.reshape(-1, design.size)
    scales, axes = np.linalg.eigh(rows.T @ rows * (sums.samples / len(rows)))
    return (axes / np.sqrt(np.maximum(scales, 0) + 1 / USUAL_VARIANCE)).T @ products


def _strongest(products: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The most that one spatial filter explains of (..., regressors, channels), and that filter."""
    power, filters = np.linalg.eigh(products.mT @ products)
    return power[..., -1], filters[..., -1]
