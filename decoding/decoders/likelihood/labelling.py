"""Soft labels for past trials, revised by expectation-maximisation.

Each trial is judged by a model that was fitted without it, so no trial confirms itself and an
early mistake is undone once the others know better.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from decoding.decoders.likelihood import timing
from decoding.decoders.likelihood.spectral.lines import Lines, Spectra
from decoding.decoders.likelihood.spectral.model import Ratios, SpectralModel
from decoding.decoders.likelihood.spectral.moments import Labels, Moments
from decoding.decoders.likelihood.spectral.training import fit_spectral
from decoding.decoders.likelihood.steps import Steps
from decoding.decoders.streaming import NO_KEY

_FOLDS = 5
#: The prior of the idle state while labelling. It is low, or a weak response would be written off
#: as rest before it is learned. Idle trials then spread over the keys and cancel.
_IDLE = 0.25
#: The prior of a key that was selected and not erased.
_SELECTED = 0.1
#: The prior of a stray response, relative to that of a key.
_STRAY = 0.05
#: What a trial teaches about the phase at least, so that locking can be found in the first place.
_LEAST_LOCKED = 0.25
_HANDICAP = 60.0  # nats at most, which single precision can hold
_FEW_TRIALS, _FEW_HINTS = 60, 4  # below either, the labels need more rounds to settle


class Labelling(NamedTuple):
    """The outcome: a model of all the trials, and what is believed of each."""

    model: SpectralModel
    labels: Labels
    #: (trials, timing states)
    states: np.ndarray
    #: (trials, codes): held-out log-likelihoods, whatever the timing.
    ratios: np.ndarray

    def explained(self, count: int) -> float:
        """The held-out log-likelihood of the newest trials, each as likely idle as not."""
        ratios = self.ratios[-count:]
        return float(np.logaddexp(0, logsumexp(ratios, axis=1) - np.log(ratios.shape[1])).sum())


def label(
    lines: Lines,
    spectra: Spectra,
    targets: np.ndarray,
    *,
    cued: int,
    keys: int,
    weights: np.ndarray,
    sources: np.ndarray,
) -> Steps[Labelling]:
    """Label trials, pausing between steps. The first ``cued`` targets are known.

    The other targets are what was selected, or `NO_KEY`. The first ``keys`` codes are the
    keyboard's.
    """
    count, codes = len(targets), lines.freqs.shape[1]
    prior = log_prior(targets, cued=cued, keys=keys, codes=codes)
    jumps = np.where(np.arange(count) == cued - 1, timing.JUMP_AFTER_CALIBRATION, timing.JUMP)
    folds = [slice(first, None, _FOLDS) for first in range(min(_FOLDS, count))]
    parts = [spectra.select(fold) for fold in folds]
    chosen = targets[:, None] == np.arange(codes)
    labels = Labels(chosen.astype(float), np.zeros(count), weights, np.ones(count))
    ratios = np.empty((count, timing.UNLOCKED + 1, codes), np.float32)
    handicap = np.empty((count, codes), np.float32)
    for round_ in range(rounds(targets)):
        moments = []
        for fold, part in zip(folds, parts, strict=True):
            moments.append(Moments.of(lines, part, labels.select(fold)))
            yield
        total = reduce(Moments.plus, moments)
        for fold, part, own in zip(folds, parts, moments, strict=True):
            model = fit_spectral(lines, total.plus(own, -1), sources)
            ratios[fold], handicap[fold] = model.log_ratios(part, codes)
            yield
        evidence, posterior = weigh(Ratios(ratios, handicap), prior)
        states = timing.smooth(evidence, jumps)
        belief = np.einsum("ns,nsk->nk", states, posterior)
        states = timing.settled(states, cued)
        if round_ == 0:  # an unselected trial first gets the benefit of the doubt
            belief /= np.maximum(belief.sum(axis=1, keepdims=True), 1 - _IDLE)
        locked = 1 - (1 - _LEAST_LOCKED) * states[:, timing.UNLOCKED]
        labels = Labels(belief, _shifts(states), weights, locked)
        yield
    model = fit_spectral(lines, Moments.of(lines, spectra, labels), sources)
    overall = logsumexp(ratios, b=states[..., None], axis=1)
    return Labelling(model, labels, states, overall)


def neighbouring_labels(found: Labelling, freqs: np.ndarray, step: int) -> np.ndarray:
    """Every sure label moved to the next frequency up (1) or down (-1), and else `NO_KEY`.

    Where the phase advances evenly from key to key, a response that comes earlier looks much like
    the next key's. Other people's timing can thus put all labels one key off, and they then
    confirm each other.
    """
    order = np.argsort(freqs, kind="stable")
    places = order.argsort()[found.labels.keys.argmax(axis=1)] + step
    kept = (found.labels.keys.max(axis=1) >= 0.5) & (places >= 0) & (places < len(order))
    return np.where(kept, order.take(places, mode="clip"), NO_KEY)


def rounds(targets: np.ndarray) -> int:
    """The rounds of expectation-maximisation for trials with these cues and selections."""
    few = len(targets) < _FEW_TRIALS or np.count_nonzero(targets != NO_KEY) < _FEW_HINTS
    return 4 if few else 2


def log_prior(targets: np.ndarray, *, cued: int, keys: int, codes: int) -> np.ndarray:
    """(trials, codes + 1): the log prior of each code, and last of the idle state."""
    anything = np.concatenate([np.full(keys, (1 - _IDLE) / keys), np.zeros(codes - keys), [_IDLE]])
    trust = np.where(np.arange(len(targets)) < cued, 1, _SELECTED * (targets != NO_KEY))[:, None]
    prior = trust * (targets[:, None] == np.arange(codes + 1)) + (1 - trust) * anything
    with np.errstate(divide="ignore"):
        return np.log(prior, dtype=np.float32)


def weigh(ratios: Ratios, prior: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The evidence for each timing state (trials, states), and each code's probability in it."""
    joint = ratios.keys + prior[:, None, :-1]
    # Where the response is locked, one that is not may come from alpha or from another light.
    stray = logsumexp(joint[:, timing.UNLOCKED], axis=1, keepdims=True) + np.log(_STRAY)
    idle = np.repeat(np.logaddexp(prior[:, -1:], stray), joint.shape[1], axis=1)
    idle[:, timing.UNLOCKED] = prior[:, -1]
    top = np.maximum(joint.max(axis=2), idle)
    odds, idle_odds = np.exp(joint - top[..., None]), np.exp(idle - top)
    total = odds.sum(axis=2) + idle_odds
    fair = (odds @ np.exp(-ratios.handicap.clip(-_HANDICAP, _HANDICAP))[..., None])[
        ..., 0
    ] + idle_odds
    fair[:, timing.UNLOCKED] = total[:, timing.UNLOCKED]
    return (top + np.log(fair)).astype(float), odds / total[..., None]


def _shifts(states: np.ndarray) -> np.ndarray:
    """Each trial's likeliest shift. One that is not clearly locked is left as it is."""
    likeliest = timing.SHIFTS[states[:, : timing.UNLOCKED].argmax(axis=1)]
    return np.where(states[:, timing.UNLOCKED] < 0.5, likeliest, 0.0)
