"""What every decoder promises."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_val_score

import decoding
from decoding import DecodingError

pytestmark = pytest.mark.parametrize("name", decoding.NAMES)


@pytest.fixture(scope="module")
def person(simulated):
    return simulated(blocks=5)


@pytest.fixture(scope="module")
def sources(simulated):
    return [simulated(person=number) for number in (1, 2)]


@pytest.fixture
def fit(name, decoder_for, sources):
    """Fits on the first three blocks, and returns the decoder and the remaining trials."""

    def fit(epochs):
        train, test = epochs.select(epochs.block < 3), epochs.select(epochs.block >= 3)
        return decoder_for(name, epochs).fit(train.X, train.y, sources=sources), test

    return fit


def test_the_public_contract(name):
    decoding.check_decoder(name)


def test_shapes_and_short_windows(fit, person):
    decoder, test = fit(person)
    assert decoder.decision_function(test.X).shape == (12, 6)
    assert np.array_equal(decoder.predict(test.X), test.y)
    assert decoder.score(test.X[..., :160], test.y) > 0.9
    assert np.isfinite(decoder.decision_function(test.X[..., :45])).all()


def test_the_options_that_it_ignores_are_declared(name, person, sources, decoder_for):
    def scores(**options):
        decoder = decoder_for(name, person, **options)
        decoder.fit(person.X[:18], person.y[:18], sources=sources)
        return decoder.decision_function(person.X[-2:])

    usual = scores()
    for option in ("n_bands", "n_harmonics"):
        same = np.array_equal(scores(**{option: 2}), usual)
        declared = option in decoding.decoder_class(name).ignores
        # With more than one block, etrca-one needs no reference.
        assert same == declared or (name, option) == ("etrca-one", "n_harmonics")


def test_the_order_of_targets_does_not_matter(fit, person):
    order = np.array([3, 5, 0, 2, 1, 4])
    codes = {"freqs": person.freqs[order], "phases": person.phases[order]}
    decoder, test = fit(person)
    shuffled, _ = fit(replace(person, y=np.argsort(order)[person.y], **codes))
    expected = decoder.decision_function(test.X)[:, order]
    assert np.allclose(shuffled.decision_function(test.X), expected, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize(("scale", "offset"), [(1e-6, 0.02), (1e4, -3e7)])
def test_unit_and_offset_do_not_matter(fit, person, scale, offset):
    decoder, test = fit(person)
    scaled, scaled_test = fit(replace(person, X=scale * person.X + offset))
    expected = decoder.decision_function(test.X)
    assert np.allclose(scaled.decision_function(scaled_test.X), expected, rtol=1e-3, atol=1e-3)


def test_the_unit_may_change_after_calibration(fit, person):
    decoder, test = fit(person)
    assert np.array_equal(decoder.predict(1e-6 * test.X), decoder.predict(test.X))


@pytest.mark.parametrize("sfreq", [128, 500, 1200])
def test_other_rates_with_heavy_mains(fit, simulated, sfreq):
    epochs = simulated(blocks=5, sfreq=sfreq)
    random = np.random.default_rng(0)
    angles = 2 * np.pi * 50.08 * np.arange(epochs.X.shape[-1]) / sfreq
    hum = 300 * random.uniform(size=(6, 1)) * np.sin(angles + random.uniform(0, 6, (30, 6, 1)))
    decoder, test = fit(replace(epochs, X=epochs.X + hum))
    assert decoder.score(test.X, test.y) > 0.9


def test_singular_covariances(fit, person):
    X = person.X - person.X.mean(axis=1, keepdims=True)
    X = np.concatenate([X, np.full_like(X[:, :1], 0.1)], axis=1)
    decoder, test = fit(replace(person, X=X, channels=(*person.channels, "flat")))
    assert decoder.score(test.X, test.y) > 0.9
    assert np.isfinite(decoder.decision_function(np.zeros_like(test.X[:1]))).all()


def test_chance_accuracy_on_shuffled_labels(fit, simulated):
    epochs, random = simulated(blocks=23), np.random.default_rng(1)
    y = np.concatenate([random.permutation(6) for _ in range(23)])
    decoder, test = fit(replace(epochs, y=y))
    assert decoder.score(test.X, test.y) < 0.3  # chance is 0.17, with a standard error of 0.034


def test_targets_may_share_a_frequency(name, simulated, decoder_for):
    codes = [10, 10, 13], [0, np.pi, 0]
    epochs, source = simulated(codes=codes), simulated(person=1, codes=codes)
    decoder = decoder_for(name, epochs).fit(epochs.X[:6], epochs.y[:6], sources=[source])
    selected = decoder.predict(epochs.X[6:])
    assert np.array_equal(epochs.freqs[selected], [10, 10, 13])
    if decoder.needs_calibration:
        assert np.array_equal(selected, [0, 1, 2])


def test_scikit_learn_tools(name, person, sources, decoder_for):
    decoder, extra = decoder_for(name, person), {"sources": sources}
    assert clone(decoder).get_params().keys() == decoder.get_params().keys()
    assert cross_val_score(decoder, person.X, person.y, cv=2, params=extra).mean() > 0.9
    search = GridSearchCV(decoder, {"latency": [0.1, 0.14]}, cv=2, error_score="raise")
    assert search.fit(person.X, person.y, **extra).best_score_ > 0.9


def test_bad_trials_are_named(fit, person):
    decoder, test = fit(person)
    broken = test.X.copy()
    broken[2, 4, 7] = np.nan
    with pytest.raises(DecodingError, match=r"NaN .* trial 2, channel 4"):
        decoder.predict(broken)
    with pytest.raises(DecodingError, match="transposed"):
        decoder.predict(test.X.mT)
    with pytest.raises(DecodingError, match=r"X\[None\]"):
        decoder.predict(test.X[0])


def test_unlearning_undoes_adapting(fit, person):
    decoder, test = fit(person)
    if not decoder.adaptive:
        with pytest.raises(DecodingError, match="does not adapt"):
            decoder.adapt(test.X, test.y)
        return
    other, _ = fit(person)
    start = decoder.decision_function(test.X)
    erased = test.X[:1, :, :150], test.y[:1]
    decoder.adapt(*erased).adapt(test.X[1:4], test.y[1:4]).unlearn(*erased)
    expected = other.adapt(test.X[1:4], test.y[1:4]).decision_function(test.X)
    assert not np.allclose(expected, start)
    assert np.allclose(decoder.decision_function(test.X), expected)
