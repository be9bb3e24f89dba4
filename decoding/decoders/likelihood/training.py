"""Fitting all of the decoder to a calibration and the trials since. It depends on nothing else."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from decoding.decoders.likelihood import timing
from decoding.decoders.likelihood.changes import harmonise
from decoding.decoders.likelihood.labelling import Labelling, label, neighbouring_labels
from decoding.decoders.likelihood.noise import Background
from decoding.decoders.likelihood.spectral.lines import Lines, measure
from decoding.decoders.likelihood.state import Attention, Fitted, Templates
from decoding.decoders.likelihood.steps import Steps, finish
from decoding.decoders.likelihood.templates.model import FilteredTrial
from decoding.decoders.likelihood.templates.training import fit_templates
from decoding.decoders.likelihood.templates.validation import Validation, experience
from decoding.decoders.streaming import NO_KEY
from decoding.preprocessing import Preprocessor
from decoding.preprocessing.causal import CausalFilter

#: Seconds from onset that make a trial.
SHORTEST = 0.15

_RECENT = 16  # trials that decide on the notch
_BACKGROUND = 12, 60  # the fewest and the most trials for the noise model
_SURE = 0.5  # the least probability of a label from which templates are made
#: The counts of trials at which a head start is questioned, and the nats a fresh start must gain.
_FRESH, _FRESH_LEAD = range(6, 60), 10.0


@dataclass(frozen=True, eq=False)
class LabelledEpoch:
    """A raw epoch (channels, samples) with its cue or selection, or `NO_KEY`."""

    epoch: np.ndarray
    target: int


@dataclass(frozen=True, eq=False)
class Setup:
    """What stays the same while the decoder adapts."""

    preprocessor: Preprocessor
    lines: Lines
    #: The keyboard's codes come first among those of ``lines``.
    n_targets: int
    calibration: tuple[LabelledEpoch, ...] = ()
    #: Each source's (lines, codes, channels).
    sources: tuple[np.ndarray, ...] = ()
    validation: Validation = field(default_factory=Validation)

    def is_usable(self, epoch: np.ndarray) -> bool:
        """Whether an epoch (channels, samples) is long enough, and not flat."""
        stimulus, preprocessor = self.lines.stimulus, self.preprocessor
        start = (stimulus.start + 2) * preprocessor.step
        enough = epoch.shape[1] >= max(SHORTEST * preprocessor.sfreq, start + 1)
        return enough and bool(np.ptp(epoch[:, start:], axis=1).any())

    def sources_on(self, channels: int) -> np.ndarray:
        """(people, lines, codes, channels) of those with this many channels and any response."""
        useful = [one for one in self.sources if one.shape[2] == channels and one.any()]
        return np.reshape(useful, (len(useful), *self.lines.freqs.shape, channels))

    def filter_for(self, epochs: Sequence[np.ndarray]) -> CausalFilter:
        """The filter that suits epochs like these."""
        shortest = min((epoch.shape[1] for epoch in epochs), default=0)
        X = np.stack([epoch[:, :shortest] for epoch in epochs]) if shortest else None
        return CausalFilter.design(self.preprocessor, X, self.lines.stimulus.codes.freqs.min())


class Fit(NamedTuple):
    """A fitted state, with what was found on the way."""

    state: Fitted
    labelling: Labelling
    #: The trials from which the templates were made, aligned in time.
    aligned: list[FilteredTrial]


def fit(setup: Setup, online: Sequence[LabelledEpoch]) -> Steps[Fit]:
    """Fit to the calibration and these online trials, of which there must be one at least."""
    lines, cued, trials = setup.lines, len(setup.calibration), [*setup.calibration, *online]
    epochs = [trial.epoch for trial in trials]
    front = setup.filter_for(epochs[-_RECENT:] if online else epochs)
    signals = front.apply_each(epochs)
    yield
    signals, changed = harmonise(signals)
    # What was learned before a change fades as the trials after it add up.
    since = min(len(online), int(np.argmax(changed[::-1])))
    weights = np.where(changed, 1 / (1 + 3 * since / max(20, 2 * setup.n_targets)), 1.0)
    newest = np.clip(np.count_nonzero(~changed), *_BACKGROUND)
    recent = np.argsort(~changed, kind="stable")[-newest:]
    background = Background.fit(lines.stimulus, [signals[index] for index in recent])
    yield
    spectra = measure(lines, background, signals)
    yield
    targets = np.array([trial.target for trial in trials])
    sources = setup.sources_on(len(epochs[0]))
    label_from = partial(
        label, lines, spectra, cued=cued, keys=setup.n_targets, weights=weights, sources=sources
    )
    found = yield from label_from(targets)
    yield
    if len(sources) and not cued and len(online) in _FRESH:
        rivals = [found]
        for step in (-1, 1):
            moved = neighbouring_labels(found, lines.stimulus.codes.freqs, step)
            rivals.append((yield from label_from(moved)))
        found = max(rivals, key=lambda one: one.explained(len(online)))
    if since in _FRESH:
        # After such a change as swapped electrodes, what came before may only mislead.
        fresh = yield from fit(replace(setup, calibration=()), online[-since:])
        if fresh.labelling.explained(since) > found.explained(since) + _FRESH_LEAD:
            return fresh

    if online:
        belief = timing.predict(timing.jittered(found.states[-1]))
    else:  # the timing of most of the calibration is likelier than that of its end
        belief = timing.predict(_usual(found.states), timing.JUMP_AFTER_CALIBRATION)
    state = int(belief[: timing.UNLOCKED].argmax())
    aligned = _aligned(signals, found, timing.SHIFTS[state], lines.stimulus.rate)
    templates = None
    if aligned:
        model = yield from fit_templates(lines.stimulus, aligned)
        worth = sum(trial.weight for trial in aligned)
        temperature, validated = setup.validation.temperature, not changed[:cued].all()
        templates = Templates(model, state, temperature, experience(worth), validated)
    attention = Attention()
    for ratios, target in zip(found.ratios[cued:], targets[cued:], strict=True):
        attention = attention.after(ratios[: setup.n_targets], selected=target != NO_KEY)
    fitted = Fitted(front, background, found.model, templates, setup.n_targets, belief, attention)
    return Fit(fitted, found, aligned)


def calibrate(setup: Setup, trials: tuple[LabelledEpoch, ...]) -> tuple[Setup, Fit]:
    """Fit the calibration alone, and cross-validate it."""
    setup = replace(setup, calibration=trials)
    found = finish(fit(setup, ()))
    validation = Validation.run(setup.lines.stimulus, found.aligned, setup.n_targets)
    templates = found.state.templates
    state = replace(
        found.state, templates=templates and templates._replace(temperature=validation.temperature)
    )
    return replace(setup, validation=validation), found._replace(state=state)


def _usual(states: np.ndarray) -> np.ndarray:
    shares = states.mean(axis=0) ** 2
    return shares / shares.sum()


def _aligned(
    signals: Sequence[np.ndarray], found: Labelling, shift: float, rate: float
) -> list[FilteredTrial]:
    """The trials whose key is known and whose response is locked, moved to the present timing."""
    labels, trials = found.labels, []
    sure = labels.keys.max(axis=1) * (1 - found.states[:, timing.UNLOCKED])
    for index in np.flatnonzero(sure >= _SURE).tolist():
        signal, late = signals[index], round((labels.shifts[index] - shift) * rate)
        moved = np.pad(signal, ((max(-late, 0), max(late, 0)), (0, 0)), mode="edge")
        moved = moved[max(late, 0) :][: len(signal)]
        weight = sure[index] * labels.weights[index]
        trials.append(FilteredTrial(moved, int(labels.keys[index].argmax()), float(weight)))
    return trials
