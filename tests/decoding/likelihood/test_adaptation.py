"""Learning from the decoder's own selections, and taking them back."""

from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from decoding import DecodingError
from decoding.decoders.likelihood import adaptation
from decoding.decoders.likelihood.training import LabelledEpoch


def run(decoder, X):
    """Predict each trial, then learn from that prediction."""
    predicted = []
    for trial in X[:, None]:
        predicted.extend(decoder.predict(trial))
        decoder.adapt(trial, predicted[-1:])
    return np.array(predicted)


@pytest.mark.slow
def test_later_blocks_gain_even_with_noise_among_the_trials(real_u, decoder_for):
    random, frozen, adapting = np.random.default_rng(0), [], []
    for epochs in real_u[:3]:
        X, first = epochs.cut(0.5, 0.14), epochs.block == 0
        decoder = decoder_for("likelihood", epochs).fit(X[first], epochs.y[first])
        X, y = X[~first], epochs.y[~first]
        noise = np.arange(48) % 5 == 0
        X[noise] = random.normal(0, X.std(), X[noise].shape)
        scored = ~noise & (np.arange(48) >= 24)
        frozen.extend((decoder.predict(X) == y)[scored])
        adapting.extend((run(decoder, X) == y)[scored])
    assert np.mean(adapting) > np.mean(frozen)


def test_it_starts_from_no_calibration(real_j, decoder_for):
    decoder = decoder_for("likelihood", real_j).fit()
    assert np.mean(run(decoder, real_j.cut(1.0, 0.14)[:40]) == real_j.y[:40]) > 0.85
    # At this window fbcca is near chance.
    assert decoder.score(real_j.cut(0.3, 0.14)[40:], real_j.y[40:]) > 0.7


def test_flicker_that_is_not_locked_to_the_onsets_is_decoded_by_frequency(real_j, decoder_for):
    starts = np.random.default_rng(0).integers(100, 500, size=30)
    X = np.stack([real_j.X[n, :, start : start + 535] for n, start in enumerate(starts)])
    assert np.mean(run(decoder_for("likelihood", real_j).fit(), X) == real_j.y[:30]) > 0.9


@pytest.mark.parametrize("calibrated", [6, 0])
@pytest.mark.parametrize("erased", [0, 11])
def test_unlearning_leaves_no_trace(simulated, decoder_for, calibrated, erased):
    epochs = simulated(seconds=1.4)
    start = (epochs.X[:6], epochs.y[:6]) if calibrated else ()
    repentant, spotless = (decoder_for("likelihood", epochs).fit(*start) for _ in range(2))
    lessons = [(epochs.X[None, 6 + n, :, : 350 - 5 * n], epochs.y[None, 6 + n]) for n in range(12)]
    for number, lesson in enumerate(lessons):
        repentant.adapt(*lesson)
        if number != erased:
            spotless.adapt(*lesson)
    expected = spotless.decision_function(epochs.X)
    assert not np.allclose(repentant.decision_function(epochs.X), expected)
    repentant.unlearn(*lessons[erased])
    np.testing.assert_allclose(repentant.decision_function(epochs.X), expected, rtol=1e-9)


def test_a_label_that_the_eeg_contradicts_is_revised(simulated, decoder_for):
    epochs = simulated(blocks=5)
    decoder = decoder_for("likelihood", epochs).fit(epochs.X[:6], epochs.y[:6])
    decoder.adapt(epochs.X[6:24], (epochs.y[6:24] + 1) % 6)
    assert decoder.predict_proba(epochs.X[24:])[range(6), epochs.y[24:]].min() > 0.99
    with pytest.raises(DecodingError, match="given to adapt"):
        decoder.unlearn(epochs.X[6:7], epochs.y[6:7])


def test_trials_that_selected_nothing_teach_it_too(real_j, decoder_for):
    X = real_j.cut(1.0, 0.14)
    decoder = decoder_for("likelihood", real_j).fit()
    before = decoder.score(X[80:, :, :135], real_j.y[80:])
    decoder.adapt(X[:80], np.full(80, -1))
    assert before < 0.6 < 0.85 < decoder.score(X[80:, :, :135], real_j.y[80:])


class Fits:
    """Stands in for the models: a state is the trials fitted, and those that followed."""

    def __init__(self, fitted=(), followed=()):
        self.fitted, self.followed = fitted, followed

    def follow(self, epoch, target):
        return Fits(self.fitted, (*self.followed, epoch[0, 0]))


def recording_fit(setup, trials):
    yield
    return SimpleNamespace(state=Fits(tuple(trial.epoch[0, 0] for trial in trials)))


def schedule(keys):
    setup = SimpleNamespace(calibration=(), n_targets=keys, is_usable=lambda epoch: True)
    return adaptation.Adaptation(setup, Fits())


@settings(max_examples=12)
@given(keys=st.sampled_from([4, 40, 120]), seed=st.integers(0, 99), idle=st.floats(0, 1))
def test_the_kept_trials_restore_the_state_at_any_length_of_run(keys, seed, idle):
    random, live = np.random.default_rng(seed), schedule(keys)
    with patch.object(adaptation, "fit", recording_fit):
        for number in range(random.integers(1, 900)):
            live.add(LabelledEpoch(np.full((9, 1), number), -int(random.random() < idle)))
            if random.random() < 0.1:
                live.remove(live.trials[-random.integers(min(len(live.trials), 9)) - 1])
            elif random.random() < 0.2:
                live.work()
        loaded = schedule(keys)
        for trial in live.trials:
            loaded.add(trial)
        assert loaded.trials == live.trials
        assert len(live.trials) < 500
        if live.trials:
            assert vars(loaded.state()) == vars(live.state())


def test_a_night_of_rest_does_not_displace_what_was_written():
    memory = schedule(40)
    for number in range(5000):
        memory.add(LabelledEpoch(np.full((9, 1), number), 0 if number < 300 else -1))
    assert sum(trial.target == 0 for trial in memory.trials) == 300
    assert memory.trials[-1].epoch[0, 0] == 4999
