"""Learning from trials by incremental expectation-maximisation (Neal and Hinton 1998).

A new trial joins one fold of the tail, and that fold is labelled again by a fit to all else. So no
trial confirms itself, and an early mistake is undone once the others know better.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from decoding.decoders.likelihood import noise
from decoding.decoders.likelihood.evidence import mix
from decoding.decoders.likelihood.rhythms import KINDS
from decoding.decoders.likelihood.spectra import Labels
from decoding.decoders.likelihood.state import FOLDS, Fold, State, Totals, Trial
from decoding.decoders.streaming import NO_KEY

#: The nats at which a trial is plainly attended.
_PLAIN = 4.0
#: The fewest trials that make a fresh start, and the rounds in which first labels settle.
_FRESH, _ROUNDS = 5, 3
#: The latest trials that decide on the notch.
_HUM_TRIALS = 6


class Lesson(NamedTuple):
    """A raw epoch (channels, samples) with its cue or selection, or `NO_KEY`."""

    epoch: np.ndarray
    target: int
    #: Whether the target is known. A selection is only a hint, and no key is none at all.
    cued: bool = False


def learn(state: State, lessons: Sequence[Lesson]) -> State:
    """The state after some trials of a run. One trial always takes about the same work."""
    c = state.rig.constants
    places = [(state.count + index) % FOLDS for index in range(len(lessons))]
    state = admit(state, lessons, places)
    revised = list(dict.fromkeys(places) if state.begun else range(FOLDS))
    state = reduce(_whiten_again, revised, state)
    state = reduce(revise, revised, state) if state.begun else _label_anew(state)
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
        labels = _first_labels(state, target)
        trial = Trial(state.count, target, cued, signal, white, labels, 0 * state.belief)
        state = state.with_fold(place, [*state.folds[place].trials, trial])
        state = replace(
            state, count=state.count + 1, selections=state.selections + (target != NO_KEY)
        )
    return state


def _whiten_again(state: State, index: int) -> State:
    """The state with one fold in units of the background as it is known now."""
    stimulus, backgrounds = state.rig.stimulus, state.backgrounds
    trials = [
        replace(one, white=noise.whiten(stimulus, backgrounds, one.filtered))
        for one in state.folds[index].trials
    ]
    return state.with_fold(index, trials)


def _first_labels(state: State, target: int) -> Labels:
    stimulus = state.rig.stimulus
    return Labels(
        keys=np.array([np.arange(stimulus.codes.size) == target], float),
        shifts=state.belief[None, :-1].argmax(axis=1),
        locked=np.ones(1),
        rhythms=np.zeros((1, len(KINDS), len(stimulus.grid)), np.float32),
    )


def _label_anew(state: State) -> State:
    """Label the whole tail from its selections alone.

    The first labels of a weak response are wrong together, and would go on confirming each other.
    """
    start = replace(state, belief=state.rig.timing.first, usual=state.rig.timing.on_time)
    for index, fold in enumerate(state.folds):
        trials = [
            replace(one, labels=_first_labels(start, one.target), timing=np.log(start.belief))
            for one in fold.trials
        ]
        start = start.with_fold(index, trials)
    newest = state.count - 1
    return reduce(
        revise, [(newest + step) % FOLDS for step in range(1, _ROUNDS * FOLDS + 1)], start
    )


def revise(state: State, index: int) -> State:
    """The state with one fold labelled by a fit to all else."""
    rig, trials = state.rig, state.folds[index].trials
    if not trials:
        return state
    spectra = state.folds[index].spectra
    model = state.with_fold(index, ()).spectral()
    bursts = model.rhythms.explain(spectra)
    ratios = model.log_ratios(spectra) - (bursts.codes + bursts.idle[:, None])[:, None]
    # A weak response is only found by labels that take it for phase-locked before that is proven.
    c, cued = rig.constants, np.array([one.cued for one in trials])
    sharpness, lean = (c.sharpness, 0.0) if state.begun or cued.any() else (c.boldness, c.lean)
    priors = np.array([_prior(state, one) for one in trials])
    joint, evidence = _weigh(state, ratios * sharpness, priors)
    # Trials that were labelled by each other agree in phase a little too well.
    timing = rig.timing.leaning(np.log(evidence), -c.collusion * ~cued[:, None])
    timed = [replace(one, timing=row) for one, row in zip(trials, timing, strict=True)]
    state = state.with_fold(index, timed)

    beliefs, numbers = state.beliefs(lean), [one.number for one in state.tail]
    places = np.searchsorted(numbers, [one.number for one in trials])
    keys = np.einsum("ns,nsk->nk", beliefs[places] / evidence, joint)
    usual = rig.timing.usual(beliefs, state.usual)
    beliefs, locked = rig.timing.settled(beliefs, usual), 1 - beliefs[places, -1]
    shifts = np.where(locked > 0.5, beliefs[places, :-1].argmax(axis=1), usual)
    labels = Labels(keys, shifts, locked, bursts.found)
    by_key = mix(state.belief @ rig.timing.offsets, ratios[..., : rig.n_targets])
    attended = mix(1 / rig.n_targets, by_key.T)
    revised = [
        replace(one, labels=labels.row(n), attended=attended[n]) for n, one in enumerate(timed)
    ]
    belief = rig.timing.predict(rig.timing.settled(state.beliefs(), usual)[-1])
    return replace(state.with_fold(index, revised), belief=belief, usual=usual)


def _prior(state: State, trial: Trial) -> np.ndarray:
    """The prior of each code, and last of the idle state."""
    rig, idle = state.rig, state.rig.constants.idle
    codes = np.arange(rig.stimulus.codes.size + 1)
    anything = np.append((codes[:-1] < rig.n_targets) * (1 - idle) / rig.n_targets, idle)
    trust = 1 if trial.cued else rig.constants.hint * (trial.target != NO_KEY)
    return anything + trust * ((codes == codes[trial.target]) - anything)


def _weigh(state: State, ratios: np.ndarray, priors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The joint probability of each timing state and code, and its sum with the idle state's."""
    top = np.maximum(ratios.max(axis=(1, 2)), 0)[:, None]
    tiny = np.finfo(float).tiny ** 0.9
    likelihoods = state.rig.timing.offsets @ np.exp(ratios - top[..., None]) + tiny
    joint = likelihoods * priors[:, None, :-1]
    evidence = joint.sum(axis=2) + priors[:, -1:] * (np.exp(-top) + tiny)
    # Where the response is phase-locked, one that is not is a stray.
    stray = state.rig.constants.stray * priors[:, -1] * likelihoods[:, -1].mean(axis=1)
    evidence[:, :-1] += stray[:, None]
    return joint, evidence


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
    fresh = _label_anew(_admit_filtered(fresh, lessons, [n % FOLDS for n in range(len(lessons))]))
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
