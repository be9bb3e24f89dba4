"""How often the model is right and how far it can be believed, found by cross-validation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from decoding.decoders.confidence import fit_temperature
from decoding.decoders.likelihood.steps import finish
from decoding.decoders.likelihood.stimulus import Stimulus
from decoding.decoders.likelihood.templates.matching import Matching
from decoding.decoders.likelihood.templates.model import FilteredTrial
from decoding.decoders.likelihood.templates.training import fit_templates

_FOLDS = 5
_ENOUGH_TRIALS = 120  # held out; more would only slow the fit
_WINDOWS = np.array([0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0, 5.0])  # seconds
USUAL_TEMPERATURE = 0.6
_USUAL_WORTH = 8  # trials
# Most selections fall within these. In longer ones only freak trials are still wrong.
_STOPPING_WINDOWS = np.count_nonzero(_WINDOWS <= 1)


@dataclass(frozen=True)
class Validation:
    """What held-out calibration trials showed. The default is for having none."""

    #: The factor on the log-likelihoods, which alone are far too sure. `experience` scales it.
    temperature: float = USUAL_TEMPERATURE
    windows: tuple[float, ...] = (0.0,)
    accuracies: tuple[float, ...] = (0.0,)

    @classmethod
    def run(cls, stimulus: Stimulus, trials: Sequence[FilteredTrial], n_targets: int) -> Self:
        """Cross-validate trials of one length, for the first ``n_targets`` of the codes."""
        if len(trials) < 3:
            return cls()
        longest = len(trials[0].signal) / stimulus.rate - stimulus.latency
        windows = np.append(_WINDOWS[longest - 0.01 > _WINDOWS], longest)
        lengths = np.round((stimulus.latency + windows) * stimulus.rate).astype(int)
        y = np.array([trial.target for trial in trials])
        folds = assign_folds(y, stimulus.codes.freqs, n_targets)
        parts, tested = [], list[int]()
        for fold in np.unique(folds):
            rest, out = (
                np.flatnonzero(folds != fold).tolist(),
                np.flatnonzero(folds == fold).tolist(),
            )
            model = finish(fit_templates(stimulus, [trials[index] for index in rest]))
            matching = Matching(model, len(stimulus.codes.freqs), len(out))
            signals = np.stack([trials[index].signal for index in out])
            chunks = np.split(signals, lengths[:-1], axis=1)
            parts.append([matching.push(chunk).log_ratio() for chunk in chunks])
            tested.extend(out)
            if len(tested) >= _ENOUGH_TRIALS:
                break
        ratios, y = np.concatenate(parts, axis=1), y[tested]
        # One more trial counts as wrong, so that a few lucky ones promise little.
        accuracies = (ratios.argmax(axis=2) == y).sum(axis=1) / (len(y) + 1)
        return cls(
            _temperature(ratios[:_STOPPING_WINDOWS], y, len(trials)),
            tuple(windows),
            tuple(accuracies),
        )

    def accuracy(self, window: float) -> float:
        """The expected accuracy. Beyond the calibration's length, that at its end."""
        return float(np.interp(window, self.windows, self.accuracies))


def experience(trials: float) -> float:
    """How far a model of so few trials is believed: it errs in ways that they cannot show."""
    return trials / (trials + 3)


def assign_folds(y: np.ndarray, freqs: np.ndarray, n_targets: int) -> np.ndarray:
    """Deal out the trials by frequency. If keys lack calibration, so do the held-out targets."""
    order = np.lexsort((y, freqs[y]))
    places = np.arange(len(y))
    if len(set(y)) >= 3 and not np.isin(np.arange(n_targets), y).all():
        places = np.cumsum(np.diff(y[order], prepend=y[order[0]]) != 0)
    return places[order.argsort()] % _FOLDS


def _temperature(ratios: np.ndarray, y: np.ndarray, trials: int) -> float:
    """One factor for all lengths of ``ratios`` (lengths, trials, codes)."""
    found = fit_temperature(np.concatenate(ratios), np.tile(y, len(ratios))) / experience(trials)
    share = len(y) / (len(y) + _USUAL_WORTH)
    return float(np.clip(found, 0.02, 1.5) ** share * USUAL_TEMPERATURE ** (1 - share))
