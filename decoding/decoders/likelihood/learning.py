"""Learning from trials by incremental expectation-maximisation (Neal and Hinton 1998).

A new trial joins one fold of the tail, and that fold is labelled again by a fit to all else. So no
trial confirms itself, and an early mistake is undone once the others know better.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from decoding.decoders.likelihood import noise
from decoding.decoders.likelihood.evidence import mix
from decoding.decoders.likelihood.rhythms import KINDS
from decoding.decoders.likelihood.spectra import Labels, Spectra
from decoding.decoders.likelihood.state import FOLDS, Fold, State, Totals, Trial
from decoding.decoders.streaming import NO_KEY

#: The nats at which a trial is plainly attended.
_PLAIN = 4.0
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
    order = list(dict.fromkeys(places))
    if not state.begun or state.attended_trials < c.young:  # the first labels are wrong together
        order += [(places[-1] + step) % FOLDS for step in range(1, FOLDS + 1)]
    state = admit(state, lessons, places)
    for index in order:
        state = revise(state, index)
    for trial in state.tail[-len(lessons) :]:
        idle = expit(np.log(state.idle_prior / (1 - state.idle_prior)) - trial.attended)
        state = replace(state, idle=float(state.idle + (idle - state.idle) / c.idle_memory))
    return _challenge(_commit(state), lessons) if state.begun else _await_beginning(state)


def admit(state: State, lessons: Sequence[Lesson], places: Sequence[int]) -> State:
    """The state with more trials in its backgrounds, and in the folds that ``places`` name."""
    rig, stimulus, hum, backgrounds = state.rig, state.rig.stimulus, state.hum, state.backgrounds
    for seen, lesson in enumerate(lessons[-2 * _HUM_TRIALS :], start=state.count + 1):
        hum = hum + (rig.hum_in(lesson.epoch) - hum) / min(seen, _HUM_TRIALS)
    signals = rig.filter(hum, state.size).apply_each([lesson.epoch for lesson in lessons])
    size = state.size or float(np.median([np.median(signal.std(axis=0)) for signal in signals]))
    # The response is known in units of a background, which a long rest must not wear away.
    resting = state.begun and state.idle > 0.8
    for signal in signals:
        followed = noise.follow(stimulus, backgrounds, signal)
        if not (resting and followed[-1].trials > rig.constants.young):
            backgrounds = followed
    state = replace(state, hum=hum, size=size, backgrounds=backgrounds)
    for (_, target, cued), signal, place in zip(lessons, signals, places, strict=True):
        labels = Labels(
            keys=np.array([np.arange(stimulus.codes.size) == target], float),
            shifts=state.belief[None, :-1].argmax(axis=1),
            locked=np.ones(1),
            rhythms=np.zeros((1, len(KINDS), len(stimulus.grid)), np.float32),
        )
        white = noise.whiten(stimulus, backgrounds, signal)
        trial = Trial(state.count, target, cued, signal, white, labels, 0 * state.belief)
        state = state.with_fold(place, [*state.folds[place].trials, trial])
        state = replace(state, count=state.count + 1)
    return state


def revise(state: State, index: int) -> State:
    """The state with one fold labelled by a fit to all else."""
    rig, stimulus, trials = state.rig, state.rig.stimulus, state.folds[index].trials
    if not trials:
        return state
    white = [
        one.white if one.cued else noise.whiten(stimulus, state.backgrounds, one.filtered)
        for one in trials
    ]
    spectra = Spectra.of(stimulus, white, state.channels)
    model = state.with_fold(index, ()).spectral()
    bursts = model.rhythms.explain(spectra)
    ratios = model.log_ratios(spectra) - (bursts.codes + bursts.idle[:, None])[:, None]
    joint, evidence = _weigh(
        state, ratios * rig.constants.sharpness, np.array([_prior(state, one) for one in trials])
    )
    timed = [replace(one, timing=np.log(row)) for one, row in zip(trials, evidence, strict=True)]
    state = state.with_fold(index, timed)

    beliefs, numbers = state.beliefs(), [one.number for one in state.tail]
    places = np.searchsorted(numbers, [one.number for one in trials])
    keys = np.einsum("ns,nsk->nk", beliefs[places] / evidence, joint)
    usual = rig.timing.usual(beliefs, state.usual)
    beliefs, locked = rig.timing.settled(beliefs, usual), 1 - beliefs[places, -1]
    shifts = np.where(locked > 0.5, beliefs[places, :-1].argmax(axis=1), usual)
    labels = Labels(keys, shifts, locked, bursts.found)
    by_key = mix(state.belief @ rig.timing.offsets, ratios[..., : rig.n_targets])
    attended = mix(1 / rig.n_targets, by_key.T)
    revised = [
        replace(one, white=white[n], labels=labels.row(n), attended=attended[n])
        for n, one in enumerate(timed)
    ]
    belief = rig.timing.predict(beliefs[-1])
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


def _challenge(state: State, lessons: Sequence[Lesson]) -> State:
    """After a change of the background, let a fresh start learn alongside, and take over if better.

    What came before may only mislead, as when electrodes were swapped.
    """
    rig, challenger = state.rig, state.challenger
    freqs = rig.stimulus.codes.freqs[: rig.n_targets]
    # A fresh start could not tell apart the phases of keys that share a frequency.
    if state.backgrounds[-1].trials <= 1 and len(set(freqs)) == len(freqs):
        challenger, lessons = State.blank(rig, state.channels), lessons[-1:]
    if not challenger:
        return state
    challenger = learn(challenger, lessons)
    fresh = challenger.tail
    theirs, ours = (
        np.clip([one.attended for one in tail], 0, _PLAIN)
        for tail in (fresh, state.tail[-len(fresh) :])
    )
    # A resting person's alpha can pass for keys, so some must lie outside its band.
    seen = {freqs[one.labels.keys.argmax()] for one in fresh if one.attended > _PLAIN / 2}
    if theirs.sum() - ours.sum() > rig.constants.change and sum(abs(f - 10) > 2 for f in seen) > 1:
        return replace(challenger, begun=True)
    over = np.sum(ours == _PLAIN) >= 3 or challenger.count >= rig.constants.tail
    return replace(state, challenger=None if over else challenger)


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
    """Keep no sums and only a short memory of the background, until the person is writing.

    The rhythms of a resting person would otherwise become the response, or drown it.
    """
    c = state.rig.constants
    latest = [
        one for one in state.tail[-c.young :] if one.target != NO_KEY or one.attended > _PLAIN
    ]
    keys = {one.labels.keys.argmax() for one in latest}
    if len(latest) >= c.young / 2 and len(keys) >= min(state.rig.n_targets, 3):
        return replace(state, begun=True)
    backgrounds = [replace(one, trials=min(one.trials, c.young / 3)) for one in state.backgrounds]
    return replace(state.without(state.tail[: -c.tail]), backgrounds=tuple(backgrounds))
