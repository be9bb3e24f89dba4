"""Each mechanism of the likelihood decoder must beat its own absence, on real EEG."""

from dataclasses import fields, replace

import numpy as np
import pytest
from scipy.special import log_softmax

import decoding
from decoding import DecodingError
from decoding.decoders.likelihood.constants import Constants
from decoding.evaluation.free import free_model


@pytest.fixture(scope="module")
def lab(data):
    return lambda name: decoding.load_epochs(next(data.glob(f"*/{name}.npz")))


def fitted(epochs, blocks, window, **constants):
    """A decoder from the first blocks, and the other trials."""
    epochs = replace(epochs, X=epochs.cut(window, 0.14), onset=0, rest=None)
    options = {"constants": constants}
    model, left = free_model(epochs, "likelihood", window=window, blocks=blocks, options=options)
    return model.fit(), left


def loss(decoder, X, y):
    return -log_softmax(decoder.decision_function(X), axis=1)[range(len(y)), y].mean()


def attention(decoder, X):
    """The log-likelihood of each trial's best key against the idle state."""
    evidence = decoder.stream().update(X)
    return evidence.logits.max(axis=1) - evidence.idle


@pytest.mark.parametrize(
    ("name", "blocks", "window", "off"),
    [
        ("jfpm40", 1, 0.3, {"template_share": 0}),
        ("jfpm40", 3, 0.3, {"own_waveform": 0}),
        ("jfpm40", 1, 0.3, {"gain_spread": 0, "jitter": 0}),
        ("jfpm40", 1, 0.3, {"own_share": 1}),
        ("jfpm40", 3, 0.3, {"past": 0}),
        ("ucsd12-s01", 1, 0.5, {"pooling": 0, "template_share": 0}),
        ("exo3-s12", 1, 1.0, {"unlocked": 1e-9, "jump": 1e-12}),
        ("game4-s01-day2", 2, 0.5, {"tails": 1e3}),
        ("openvep32-s01-redgreen", 3, 1.0, {"novelty": 1e9, "loud": 1e9, "covariance_worth": 1e9}),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else None,
)
def test_the_keys_are_told_apart_worse_without(lab, name, blocks, window, off):
    beside = {"template_share": 0} if "pooling" in off else {}
    (usual, left), (without, _) = (fitted(lab(name), blocks, window, **c) for c in (beside, off))
    assert loss(without, left.X[:120], left.y[:120]) > loss(usual, left.X[:120], left.y[:120])


def test_alpha_with_closed_eyes_is_no_key(lab):
    epochs = lab("dsi3-s01")
    rest = epochs.rest[..., :342]
    usual, without = (fitted(epochs, 1, 1.0, **c)[0] for c in ({}, {"rhythm": 0, "alpha": 0}))
    assert np.mean(attention(usual, rest) > 2) <= 0.1 < np.mean(attention(without, rest) > 2)


def test_the_calibrations_rest_teaches_the_idle_state(lab, model_of):
    epochs = lab("lights4-s01")
    cued = replace(epochs.select(epochs.block == 0), X=epochs.X[epochs.block == 0][..., :285])
    taught, untaught = (
        model_of("likelihood", replace(cued, rest=rest), window=1.0).fit()
        for rest in (epochs.rest[::3, :, :285], None)
    )
    later = epochs.rest[1::3, :, :285]
    assert attention(taught, later).max() < attention(untaught, later).max()


def test_a_response_at_another_time_counts_as_idle(real_j):
    usual, without = (fitted(real_j, 1, 1.0, **c)[0] for c in ({}, {"stray": 0}))
    late = real_j.X[40:60, :, 313:598]
    assert usual.stream().update(late).idle.mean() > without.stream().update(late).idle.mean() + 1


@pytest.mark.parametrize(("novelty", "recovers"), [(Constants.novelty, True), (1e9, False)])
def test_electrodes_that_are_put_back_work_at_once(real_j, novelty, recovers):
    decoder, left = fitted(real_j, 1, 0.6, novelty=novelty)
    loose = np.random.default_rng(0).normal(0, 20 * left.X.std(), left.X[:20].shape)
    decoder.adapt(loose, np.full(20, -1))
    assert decoder.explain_silence() is None
    assert (np.mean(attention(decoder, left.X[:20]) > 3) > 0.8) == recovers


def test_idle_trials_are_no_sign_that_phase_locking_is_lost(lab):
    decoder, left = fitted(lab("web12-s01"), 1, 1.0)
    idle = np.random.default_rng(0).normal(0, left.X.std() / 30, left.X[:20].shape)
    evidence = decoder.adapt(idle, np.full(20, -1)).stream().update(left.X[:1])
    assert evidence.stray < evidence.idle  # a burst competes only with what is not phase-locked


def test_a_selection_tells_apart_what_the_eeg_cannot(simulated, decoder_for):
    """With no calibration, only the hints say which phase of a frequency is which."""
    epochs = simulated(codes=([9, 9, 13, 13], [0, np.pi, 0, np.pi]), blocks=4)
    swapped = epochs.y ^ 1
    for y in (epochs.y, swapped):
        decoder = decoder_for("likelihood", epochs).fit().adapt(epochs.X[:12], y[:12])
        assert decoder.score(epochs.X[12:], y[12:]) == 1


@pytest.mark.parametrize(
    ("constants", "message"),
    [
        ({"tale": 3}, "no constant 'tale'"),
        ({"tail": 2.5}, "whole number"),
        ({"stray": 1}, "from 0 to 0.99"),
        ({"hint": "high"}, "hint must be"),
        ([1], "must map names"),
    ],
)
def test_a_bad_constant_is_named(constants, message):
    with pytest.raises(DecodingError, match=message):
        decoding.create("likelihood", sfreq=250, freqs=[9, 11], constants=constants)


@pytest.mark.parametrize("end", [0, 1])
def test_the_ends_of_every_range_give_finite_scores(simulated, decoder_for, end):
    epochs = simulated(blocks=2)
    constants = {one.name: one.metadata["range"][end] for one in fields(Constants)}
    decoder = decoder_for("likelihood", epochs, constants=constants)
    decoder.fit(epochs.X[:6], epochs.y[:6]).adapt(epochs.X[6:8], epochs.y[6:8])
    assert np.isfinite(decoder.decision_function(epochs.X[8:])).all()
