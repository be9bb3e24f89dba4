"""Writing with no cue on real EEG from several labs: new people, new days and other rigs."""

from dataclasses import replace

import numpy as np
import pytest

import decoding
from decoding import Selector
from decoding.evaluation.free import FreeScore, free_model, write_freely
from decoding.online import mistimed_blocks


@pytest.fixture(scope="module")
def lab(data):
    return lambda name: decoding.load_epochs(data / "other-labs" / f"{name}.npz")


def first(epochs, trials, rests=0):
    some = epochs.select(np.random.default_rng(0).permutation(len(epochs.y))[:trials])
    return replace(some, rest=epochs.rest[:rests] if rests else None)


def score(model, epochs, *, after=0):
    return FreeScore.of(write_freely(model, epochs, stop=0.95, seed=0)[after:], 0.5)


def cold(epochs, window=1.0, **options):
    return free_model(epochs, "likelihood", window=window, **options)[0]


def test_a_new_person_with_strong_alpha_writes_and_rests(lab):
    epochs = first(lab("web12-s01"), 72, rests=99)
    found = score(cold(epochs), epochs)
    assert found.right > 0.85
    assert found.at_rest <= 0.05 * found.rests


def test_rest_before_the_first_attended_trial_does_no_harm(lab):
    epochs = first(lab("web12-s01"), 16, rests=48)
    selector, right = Selector(cold(epochs), stop=0.95), []
    for number, (trial, key) in enumerate(
        [*((one, None) for one in epochs.rest), *zip(epochs.X, epochs.y, strict=True)]
    ):
        selector.start(rest=True)
        signal = trial[:, epochs.onset : epochs.onset + selector.checkpoints[-1]]
        selector.learn(number, signal, selection := selector.check(signal))
        right.append(selection.target == key)
    assert np.mean(right[-10:]) >= 0.8


def test_first_labels_that_are_wrong_together_do_not_last(real_u):
    """With its first labels kept, this weak response had no right selection in this order."""
    epochs = real_u[0].select(np.random.default_rng(8).permutation(60)[:36])
    found = FreeScore.of(write_freely(cold(epochs), epochs, stop=0.95, seed=8), 0.5)
    assert found.right > 0.3
    assert found.wrong < 0.1


def test_fewer_bursts_pass_for_a_light_that_is_not_phase_locked(lab):
    epochs = first(lab("lights4-s01"), 50, rests=40)
    usual, unwary = (
        score(cold(epochs, options={"constants": constants}), epochs)
        for constants in ({}, {"mimicry": 1e-9})
    )
    assert usual.at_rest < unwary.at_rest


def test_leds_that_are_not_phase_locked(lab):
    epochs = first(lab("exo3-s12"), 30, rests=10)
    found = score(cold(epochs, 3.0), epochs)
    assert found.right > 0.85
    assert found.at_rest <= 2


def test_yesterdays_calibration_is_a_head_start(lab):
    epochs = first(lab("game4-s01-day2"), 32)
    found = score(replace(cold(epochs), calibration=lab("game4-s01-day1a")), epochs)
    assert found.right > 0.7
    assert found.wrong < 0.07


def test_other_people_are_a_head_start_and_take_little_room(real_u, tmp_path):
    alone, helped = [], []
    for user in real_u[:3]:
        model = cold(user, sources=[other for other in real_u if other is not user])
        alone.append(score(cold(user), first(user, 12)).right)
        helped.append(score(model, first(user, 12)).right)
    assert np.mean(helped) > np.mean(alone) + 0.05
    replace(model, sources=4 * tuple(real_u[1:])).save(tmp_path / "model.npz")
    assert (tmp_path / "model.npz").stat().st_size < 200_000


def test_sources_from_other_rigs_do_no_harm(lab, real_j, real_u):
    epochs = first(real_j, 24)
    strangers = [*real_u[:2], lab("muse2-s01"), lab("openvep32-s01-day1")]
    assert (
        score(cold(epochs, sources=strangers), epochs).right
        >= score(cold(epochs), epochs).right - 0.05
    )


@pytest.mark.parametrize("change", ["gain", "timing", "electrodes", "hum"])
def test_a_change_since_the_calibration_is_followed(real_j, change):
    model, later = free_model(
        replace(real_j, X=real_j.X[..., :320]), "likelihood", window=1, blocks=1
    )
    later = first(later, 20)
    random = np.random.default_rng(0)
    hum = np.sin(2 * np.pi * (50.1 * np.arange(320) / 250 + random.random((20, 1, 1))))
    X = {
        "gain": 24 * later.X,
        "timing": np.pad(later.X, ((0, 0), (0, 0), (10, 0)), mode="edge"),
        "electrodes": later.X[:, ::-1] * random.uniform(0.4, 2, (9, 1)),
        "hum": later.X + random.normal(0, 100, (9, 1)) * hum,
    }[change]
    # With scrambled electrodes the calibration is of no use, and a start from nothing takes over.
    found = score(model, replace(later, X=X), after=9 if change == "electrodes" else 6)
    assert found.right > 0.85
    assert found.seconds < 0.95


def test_mistimed_blocks_are_named_and_spoil_nothing(real_j, model_of):
    X = real_j.X[:160, :, :300].copy()
    X[40:80] = np.pad(X[40:80], ((0, 0), (0, 0), (8, 0)), mode="edge")[..., :300]
    calibration = replace(real_j.select(real_j.block < 4), X=X)
    decoder = model_of("likelihood", calibration, window=1.0).fit()
    assert mistimed_blocks(decoder, calibration.block) == [(1, pytest.approx(0.032, abs=0.005))]
    assert decoder.score(real_j.cut(0.4, 0.14)[160:], real_j.y[160:]) > 0.93


@pytest.mark.parametrize("trying", [True, False])
def test_the_operator_is_told_why_nothing_is_selected(simulated, model_of, trying):
    """Two keys flicker alike, so the response is plain and the key is not."""
    epochs = simulated(codes=([9, 9, 12], [0, 0, 0]), blocks=12)
    selector = Selector(model_of("likelihood", epochs.select(epochs.block < 3)), stop=0.95)
    X = (
        epochs.X[9:][epochs.y[9:] == 0]
        if trying
        else np.random.default_rng(1).normal(size=(9, 6, 200))
    )
    for trial, epoch in enumerate(X):
        selector.learn(trial, epoch, decoding.Selection(None, 0.5, 185))
    assert ("too weak to tell the keys apart" in (selector.advice or "")) == trying
