"""CCA that learns its filters from the trials it decodes."""

from typing import NamedTuple

import numpy as np

from decoding.decoders.banded import BandedDecoder
from decoding.decoders.base import Calibration
from decoding.errors import DecodingError
from decoding.linalg import (
    apply,
    cca,
    divide,
    gram,
    principal_axis,
    project,
    unit,
    whitener,
)


class _Knowledge(NamedTuple):
    """Running sums per band, and the filters that follow from them."""

    winners: np.ndarray
    xx: np.ndarray
    xy: np.ndarray
    prototype: np.ndarray
    u: np.ndarray
    v: np.ndarray


class _Step(NamedTuple):
    epoch: np.ndarray
    target: int
    after: _Knowledge


class OACCA(BandedDecoder):
    """Online adaptive CCA (Wong et al. 2022). It needs no calibration, and starts as fbcca.

    Each band adds three correlations: plain CCA; CCA behind a prototype filter, the principal
    axis of past winners' filters; and corr(u'X, v'Y_k), with (u, v) from running sums of XX' and
    XY'. The prototype learns when plain CCA agrees with the given target. The sums take their
    label from the first two terms, so that (u, v) cannot confirm their own mistakes.
    """

    name = "oacca"
    needs_calibration = False
    min_trials = 0
    adaptive = True

    def _learn(self, calibration: Calibration) -> None:
        self.history_: list[_Step] = []

    def _prepare(self, samples: int) -> tuple[np.ndarray, np.ndarray]:
        return self._bases(samples), self._references(samples)

    def _score(self, trial: np.ndarray, prepared: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        bases, references = prepared
        known = self._knowledge(trial)
        score = _plain_cca(trial, bases)[0] + _behind(known.prototype, trial, bases)
        expected = unit(apply(known.v[:, None], references))
        return score + np.vecdot(expected, unit(apply(known.u, trial))[:, None])

    def _knowledge(self, trial: np.ndarray) -> _Knowledge:
        if self.history_:
            return self.history_[-1].after
        bands, channels, _ = trial.shape
        rows = 2 * self.n_harmonics
        shapes = [(channels, channels)] * 2 + [(channels, rows), (channels,), (channels,), (rows,)]
        return _Knowledge(*(np.zeros((bands, *shape)) for shape in shapes))

    def _update(self, X: np.ndarray, y: np.ndarray, sign: int) -> None:
        for epoch, target in zip(X, y, strict=True):
            (self._add if sign > 0 else self._remove)(epoch, target)
        self.n_channels_ = X.shape[1] if self.history_ else None

    def _add(self, epoch: np.ndarray, target: int) -> None:
        trial = self.preprocessor_.filter(epoch[None])[:, 0]
        bases, references = self._prepared_for(trial.shape[-1])
        known = self._knowledge(trial)
        plain, filters = _plain_cca(trial, bases)
        winners = known.winners
        if (self._weights() @ plain).argmax() == target:
            winners = winners + gram(unit(filters[:, target])[..., None])
        label = (self._weights() @ (plain + _behind(known.prototype, trial, bases))).argmax()
        xx, xy = known.xx + gram(trial), known.xy + trial @ references[label].T
        u, v = cca(xx, xy, np.eye(xy.shape[-1]))
        after = _Knowledge(winners, xx, xy, principal_axis(winners), u, v)
        self.history_.append(_Step(epoch.copy(), target, after))

    def _remove(self, epoch: np.ndarray, target: int) -> None:
        """Later trials' labels depended on this one, so they are learned again without it."""
        for index, step in reversed(list(enumerate(self.history_))):
            if step.target == target and np.array_equal(step.epoch, epoch):
                self.history_, later = self.history_[:index], self.history_[index + 1 :]
                for kept in later:
                    self._add(kept.epoch, kept.target)
                return
        raise DecodingError(f"Cannot unlearn a trial that was not learned as target {target}.")


def _plain_cca(trial: np.ndarray, bases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each band's and target's top canonical correlation, and its spatial filter."""
    white = whitener(gram(trial))
    cross = project(white @ trial, bases)
    axes = principal_axis(gram(cross.mT))
    return np.linalg.norm(apply(axes, cross.mT), axis=-1), axes @ white


def _behind(filters: np.ndarray, trial: np.ndarray, bases: np.ndarray) -> np.ndarray:
    """The canonical correlation of one filtered signal per band with each reference."""
    signal = filters[:, None] @ trial
    explained = np.linalg.norm(project(signal, bases)[..., 0], axis=-1)
    return divide(explained, np.linalg.norm(signal, axis=-1))
