"""A model in live use."""

from dataclasses import replace

import numpy as np
import pytest

import decoding
from decoding import DecodingError, Selection, Selector, estimate_accuracy


def select(selector, epoch, **options):
    selector.start(**options)
    checks = (selector.check(epoch[:, :samples]) for samples in selector.checkpoints)
    return next(selection for selection in checks if selection)


def spell(selector, X):
    made = []
    for trial, epoch in enumerate(X):
        made.append(select(selector, epoch))
        selector.learn(trial, epoch[:, : made[-1].samples], made[-1])
    return made


@pytest.fixture(scope="module")
def person(simulated):
    """Three blocks to calibrate on, and two to spell with."""
    epochs = simulated(blocks=5, seconds=1.2, noise=2.0)
    return epochs.select(epochs.block < 3), epochs.select(epochs.block >= 3)


@pytest.mark.parametrize("stop", [None, 0.95])
@pytest.mark.parametrize("name", decoding.NAMES)
def test_every_decoder_selects_and_learns(person, model_of, name, stop):
    calibration, test = person
    selector = Selector(model_of(name, calibration, sources=(calibration,), window=1.0), stop=stop)
    assert selector.checkpoints[-1] == 35 + 250
    assert stop or len(selector.checkpoints) == 1
    assert selector.detects_rest == (name in ("likelihood", "rcca"))
    made = spell(selector, test.X[:6])
    assert np.mean([one.target for one in made] == test.y[:6]) > 0.8
    assert len(selector.model.adapted) == 6 * decoding.decoder_class(name).adaptive


def test_live_checks_equal_the_offline_decision(person, model_of):
    calibration, test = person
    model = model_of("likelihood", calibration)
    live = spell(Selector(model, stop=0.95, adapt=False), test.X)
    targets, samples = decoding.Stopping(model.fit()).decide(test.X[..., : model.samples])
    assert [(one.target, one.samples) for one in live] == list(zip(targets, samples, strict=True))
    assert samples.mean() < model.samples


@pytest.mark.parametrize("calibrated", [True, False])
def test_the_saved_model_goes_on_where_the_run_ended(person, model_of, tmp_path, calibrated):
    calibration, test = person
    model = model_of("likelihood", calibration, window=1.0)
    selector = Selector(model if calibrated else replace(model, calibration=None), stop=0.95)
    spell(selector, test.X)
    selector.unlearn(3)
    selector.unlearn(3)
    selector.model.save(tmp_path / "model.npz")
    reopened = Selector(decoding.load_model(tmp_path / "model.npz"), stop=0.95)
    assert len(reopened.model.adapted) == 11
    for epoch in calibration.X[:3]:
        assert select(reopened, epoch) == select(selector, epoch)


def test_rest_is_kept_with_no_key(person, model_of):
    selector = Selector(model_of("likelihood", person[0]), stop=0.95)
    noise = np.random.default_rng(0).normal(0, 2, (6, 185))
    selection = select(selector, noise, rest=True)
    assert (selection.target, selection.samples) == (None, 185)
    selector.learn(0, noise, selection)
    assert [target for _, target in selector.model.adapted] == [-1]
    replace(selector.model, decoder="ms-lst-oa").fit()  # which has no use for it


def test_a_trial_ends_early_once_the_idle_state_is_clear(person, model_of):
    selector = Selector(model_of("likelihood", person[0], window=3.0), stop=0.95)
    noise = np.random.default_rng(0).normal(0, 2, (10, 6, 785))
    made = [select(selector, epoch, rest=True) for epoch in noise]
    assert {one.target for one in made} == {None}
    assert 35 + 200 <= np.median([one.samples for one in made]) < 400


@pytest.mark.parametrize("name", ["ms-lst-oa", "oacca"])
def test_other_decoders_go_on_as_their_saved_model_does(person, model_of, monkeypatch, name):
    monkeypatch.setattr("decoding.online.selector.MEMORY_TRIALS", 5)
    calibration, test = person
    live = Selector(model_of(name, calibration), stop=0.95)
    spell(live, test.X)
    assert len(live.model.adapted) == 5
    loaded = Selector(live.model, stop=0.95)
    for epoch in calibration.X[:3]:
        assert select(loaded, epoch).confidence == pytest.approx(select(live, epoch).confidence)


def test_a_window_longer_than_the_calibration(simulated, model_of):
    selector = Selector(model_of("likelihood", simulated(seconds=0.6), window=5.0))
    test = simulated(seconds=5.2, blocks=1, noise=4.0)
    assert [one.target for one in spell(selector, test.X)] == list(test.y)


def test_a_dead_channel_keeps_what_was_learned(person, model_of):
    calibration, test = person
    selector = Selector(model_of("likelihood", calibration))
    spell(selector, test.X[:4])
    rest = selector.without(["po3"])
    rest.unlearn(1)
    assert rest.model.channels == calibration.channels[1:]
    assert [target for _, target in rest.model.adapted] == [0, 2, 3]
    assert rest.check(test.X[5, 1:]) == Selection(5, pytest.approx(1, abs=0.01), 185)
    with pytest.raises(DecodingError, match=r"must be \(5, samples\)"):
        rest.check(test.X[5])
    with pytest.raises(DecodingError, match="No channel is left"):
        rest.without(rest.model.channels)


def test_the_estimate_grows_with_the_calibration_and_errs_low(real_j, model_of):
    epochs = replace(real_j, X=real_j.cut(1.0, 0.14))
    others, estimates = epochs.select(epochs.block > 0), []
    for keys in (2, 8, 40):
        shown = (epochs.block == 0) & np.isin(epochs.y, decoding.spread_targets(epochs.freqs, keys))
        model = model_of("likelihood", epochs.select(shown), window=0.7)
        estimates.append(estimate_accuracy(model))
        assert estimates[-1] <= model.fit().score(others.cut(0.7, 0.14), others.y)
    assert estimates[0] < estimates[1] < 0.9 < estimates[2]


def test_the_estimate_for_other_decoders_needs_blocks(person, model_of):
    calibration, _ = person
    assert estimate_accuracy(model_of("etrca", calibration)) > 0.8
    with pytest.raises(DecodingError, match="at least 2 blocks"):
        estimate_accuracy(model_of("ecca", calibration.select(calibration.block == 0)))
    with pytest.raises(DecodingError, match="no calibration"):
        estimate_accuracy(model_of("likelihood", calibration, calibration=None))


@pytest.mark.parametrize("name", ["likelihood", "etrca", "fbcca"])
def test_bad_channels_are_left_out_and_taken_back_with_no_refit(real_j, model_of, name):
    epochs = replace(real_j, X=real_j.cut(1.0, 0.14))
    selector = Selector(model_of(name, epochs.select(epochs.block < 2), window=1.0), adapt=False)
    test = epochs.select(epochs.block == 2)
    clean, broken = spell(selector, test.X), test.X.copy()
    broken[:, 7] = np.random.default_rng(0).normal(0, 1e4, broken[:, 7].shape)
    broken[:, 3, 100:] = np.nan
    selector.leave_out(["oz"])
    refitted = spell(selector.without(["Oz", "POz"]), np.delete(test.X, [3, 7], axis=1))
    right = [
        np.mean([one.target for one in made] == test.y)
        for made in (spell(selector, broken), refitted)
    ]
    assert right[0] >= right[1] - 0.05 > 0.5
    selector.leave_out([])
    assert spell(selector, test.X) == clean
