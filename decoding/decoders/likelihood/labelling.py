"""Which key each trial of the tail was of, if any, and when its response came.

A fold is labelled by a fit to all else. So no trial confirms itself, and an early mistake is undone
once the others know better.
"""

from dataclasses import replace
from functools import reduce

import numpy as np

from decoding.decoders.likelihood.evidence import mix
from decoding.decoders.likelihood.rhythms import KINDS
from decoding.decoders.likelihood.spectra import Labels
from decoding.decoders.likelihood.state import FOLDS, State, Trial
from decoding.decoders.streaming import NO_KEY

#: The rounds in which first labels settle.
_ROUNDS = 3


def first_labels(state: State, target: int) -> Labels:
    """Those of a trial that is taken at its word: the cue or selection, or else idle."""
    stimulus = state.rig.stimulus
    return Labels(
        keys=np.array([np.arange(stimulus.codes.size) == target], float),
        shifts=state.belief[None, :-1].argmax(axis=1),
        locked=np.ones(1),
        rhythms=np.zeros((1, len(KINDS), len(stimulus.grid)), np.float32),
    )


def label_anew(state: State) -> State:
    """Label the whole tail from its selections alone.

    The first labels of a weak response are wrong together, and would go on confirming each other.
    """
    start = replace(state, belief=state.rig.timing.first, usual=state.rig.timing.on_time)
    for index, fold in enumerate(state.folds):
        trials = [
            replace(one, labels=first_labels(start, one.target), timing=np.log(start.belief))
            for one in fold.trials
        ]
        start = start.with_fold(index, trials)
    newest_last = [(state.count + step) % FOLDS for step in range(FOLDS)]
    return reduce(revise, newest_last * _ROUNDS, start)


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
    # Trials that were labelled by each other agree in phase a little too well. Idle ones do not.
    colluding = (joint.sum(axis=2) / evidence).max(axis=1) * ~cued
    timing = rig.timing.leaning(np.log(evidence), -c.collusion * colluding[:, None])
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
