"""The fitted state in a model file serves exactly as long as its recipe is the same."""

from dataclasses import replace

import numpy as np
import pytest

import decoding
from decoding.decoders.likelihood import Likelihood, memory


@pytest.fixture(scope="module")
def live(simulated, model_of, tmp_path_factory):
    """A decoder whose run outlasted its tail, its saved model, and further trials."""
    epochs = replace(simulated(blocks=4, seconds=0.74), refresh=60)
    model = model_of(
        "likelihood",
        epochs.select(epochs.block == 0),
        options={"constants": {"tail": 4}},
        sources=(simulated(person=1),),
    ).condensed()
    decoder = model.fit().adapt(epochs.X[6:18], epochs.y[6:18])
    model.learned(decoder).save(path := tmp_path_factory.mktemp("state") / "model.npz")
    return decoder, decoding.load_model(path), epochs.select(epochs.block == 3)


@pytest.fixture
def lessons(monkeypatch):
    """The trials that are learned, as they are."""
    learned, learn = [], memory.learn
    monkeypatch.setattr(memory, "learn", lambda s, new: learned.extend(new) or learn(s, new))
    return learned


def test_a_loaded_model_learns_nothing_again_and_goes_on_alike(live, lessons):
    decoder, model, later = live
    loaded = replace(model, depth=0.5).fit()
    assert np.array_equal(loaded.decision_function(later.X), decoder.decision_function(later.X))
    assert not lessons
    for one in (loaded, decoder):
        one.adapt(later.X[:2], later.y[:2])
    assert np.array_equal(loaded.decision_function(later.X), decoder.decision_function(later.X))


@pytest.mark.parametrize("change", ["version", "window", "channels", "trials", "option", "damage"])
def test_any_other_recipe_is_fitted_again(live, lessons, monkeypatch, change):
    _, model, _ = live
    if change == "version":
        monkeypatch.setattr(Likelihood, "state_version", Likelihood.state_version + 1)
    model = {
        "version": model,
        "window": replace(model, window=0.5),
        "channels": model.pick(model.channels[::-1]),
        "trials": replace(model, adapted=model.adapted[1:]),
        "option": replace(model, latency=0.13),
        "damage": replace(model, fitted={**model.fitted, "outline": np.array(b'["State", 1')}),
    }[change]
    model.fit().catch_up()
    assert len(lessons) == len(model.adapted)
