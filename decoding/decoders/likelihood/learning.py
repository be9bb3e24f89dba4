"""Learning from trials by incremental expectation-maximisation (Neal and Hinton 1998).

A new trial joins one fold of the tail, that fold is labelled again, and the oldest trial goes to
the sums.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from decoding.decoders.likelihood import noise
from decoding.decoders.likelihood.labelling import first_labels, label_anew, revise
from decoding.decoders.likelihood.state import FOLDS, Fold, State, Totals, Trial
from decoding.decoders.streaming import NO_KEY

#: The nats at which a trial is plainly attended.
_PLAIN = 4.0
#: The fewest trials that make a fresh start.
_FRESH = 5
#: The latest trials that decide on the notch.
_HUM_TRIALS = 6


class Lesson(NamedTuple):
    """A raw epoch (channels, samples) with its cue or selection, or `NO_KEY`."""

    epoch: np.ndarray
    target: int
    #: Whether the target is known. A selection is only a hint, and no key is none at all.
    cued: bool = False


def learn(state: State, lessons: Sequence[Lesson]) -> State:
    """The state after some trials of a run. The work for one does not grow with the run."""
    c = state.rig.constants
    places = [(state.count + index) % FOLDS for index in range(len(lessons))]
    state = admit(state, lessons, places)
    revised = list(dict.fromkeys(places) if state.begun else range(FOLDS))
    state = reduce(_whiten_again, revised, state)
    state = reduce(revise, revised, state) if state.begun else label_anew(state)
    for trial in state.tail[-len(lessons) :]:
        idle = expit(np.log(state.idle_prior / (1 - state.idle_prior)) - trial.attended)
        state = replace(state, idle=float(state.idle + (idle - state.idle) / c.idle_memory))
    state = _fresh_start(state) or state
    return _commit(state) if state.begun else _await_beginning(state)


def admit(state: State, lessons: Sequence[Lesson], places: Sequence[int]) -> State:
    """The state with more trials in its backgrounds, and in the folds that ``places`` name."""
    rig, hum = state.rig, state.hum
    for seen, lesson in enumerate(lessons[-2 * _HUM_TRIALS :], start=state.count + 1):
        hum = hum + (rig.hum_in(lesson.epoch) - hum) / min(seen, _HUM_TRIALS)
    signals = rig.filter(hum, state.size).apply_each([lesson.epoch for lesson in lessons])
    size = state.size or float(np.median([np.median(signal.std(axis=0)) for signal in signals]))
    filtered = [one._replace(epoch=x) for one, x in zip(lessons, signals, strict=True)]
    return _admit_filtered(replace(state, hum=hum, size=size), filtered, places)


def _admit_filtered(state: State, lessons: Sequence[Lesson], places: Sequence[int]) -> State:
    stimulus, backgrounds = state.rig.stimulus, state.backgrounds
    # The response is known in units of a background, which a long rest must not wear away.
    resting = state.begun and state.idle > 0.8
    for lesson in lessons:
        followed = noise.follow(stimulus, backgrounds, lesson.epoch)
        if not (resting and followed[-1].trials > stimulus.constants.young):
            backgrounds = followed
    changed = state.count if state.begun and backgrounds[-1].trials <= 1 else state.changed
    state = replace(state, backgrounds=backgrounds, changed=changed)
    for (signal, target, cued), place in zip(lessons, places, strict=True):
        white = noise.whiten(stimulus, backgrounds, signal)
        labels = first_labels(state, target)
        trial = Trial(state.count, target, cued, signal, white, labels, 0 * state.belief)
        state = state.with_fold(place, [*state.folds[place].trials, trial])
        selections = state.selections + (target != NO_KEY)
        state = replace(state, count=state.count + 1, selections=selections)
    return state


def _whiten_again(state: State, index: int) -> State:
    """The state with one fold in units of the background as it is known now."""
    stimulus, backgrounds = state.rig.stimulus, state.backgrounds
    trials = [
        replace(one, white=noise.whiten(stimulus, backgrounds, one.filtered))
        for one in state.folds[index].trials
    ]
    return state.with_fold(index, trials)


def _fresh_start(state: State) -> State | None:
    """A start from the latest trials alone, if that explains them far better than all else does.

    What came before may only mislead: the rest before a person began, or swapped electrodes.
    """
    rig, c = state.rig, state.rig.constants
    since, proven = state.count - state.changed, state.calibration or state.selections > c.tail
    if proven:
        count = min(since, c.young) if state.changed and since < c.tail else 0
    else:
        count = _FRESH if len(state.tail) > 1.5 * _FRESH else 0
    latest, freqs = state.tail[-count:], rig.stimulus.codes.freqs[: rig.n_targets]
    # A fresh start could not tell apart the phases of keys that share a frequency.
    blind = len(set(freqs)) < len(freqs)
    if count < _FRESH or blind or sum(one.attended > _PLAIN for one in latest) >= 3:
        return None

    fresh = replace(State.blank(rig, state.channels), hum=state.hum, size=state.size)
    lessons = [Lesson(one.filtered, NO_KEY) for one in latest]
    fresh = label_anew(_admit_filtered(fresh, lessons, [n % FOLDS for n in range(len(lessons))]))
    theirs, ours = (
        np.clip([one.attended for one in tail], 0, 1.5 * _PLAIN).sum()
        for tail in (fresh.tail, latest)
    )
    seen = {freqs[one.labels.keys.argmax()] for one in fresh.tail if one.attended > _PLAIN / 2}
    if proven:  # there is much to lose, and a resting person's alpha can pass for keys
        seen = {freq for freq in seen if abs(freq - 10) > 2}
    if theirs - ours <= c.change or len(seen) < 2:
        return None
    return replace(fresh, begun=True, selections=state.selections) if proven else fresh


def _commit(state: State) -> State:
    """Move the oldest trials of a full tail to the sums."""
    rig, c = state.rig, state.rig.constants
    if not (leaving := state.tail[: -c.tail]):
        return state
    totals = Totals.of([Fold(rig, state.channels, tuple(leaving))])
    if old := state.committed:
        # The response fades by attended trials only, so that a long rest does not erode it.
        fading = float(np.exp(-totals.lines.trials / c.memory))
        spectrum = old.spectrum * float(np.exp(-len(leaving) / c.memory))
        totals += Totals(spectrum, old.lines * fading, old.waveforms * fading)
    anchor = rig.timing.smooth(state.anchor, np.array([one.timing for one in leaving]))[-1]
    return replace(state.without(leaving), committed=totals, anchor=rig.timing.predict(anchor))


def _await_beginning(state: State) -> State:
    """Keep no sums until the person is writing, or their resting rhythms would be among them."""
    c = state.rig.constants
    selected = [one.target for one in state.tail if one.target != NO_KEY]
    if len(selected) >= c.young and len(set(selected)) >= min(state.rig.n_targets, 3):
        return replace(state, begun=True)
    return state.without(state.tail[: -c.tail])
