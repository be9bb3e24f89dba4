"""Learning from the decoder's own selections, and taking them back."""

import numpy as np
import pytest

from decoding import DecodingError


def run(decoder, X):
    """Predict each trial, then learn from that prediction."""
    predicted = []
    for trial in X[:, None]:
        predicted.extend(decoder.predict(trial))
        decoder.adapt(trial, predicted[-1:])
    return np.array(predicted)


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


def test_a_night_of_rest_does_not_displace_what_was_written(simulated, decoder_for, monkeypatch):
    monkeypatch.setattr("decoding.decoders.likelihood.memory.MEMORY_TRIALS", 16)
    epochs = simulated(blocks=7)
    decoder = decoder_for("likelihood", epochs, constants={"memory": 60})
    decoder.fit(epochs.X[:24], epochs.y[:24]).adapt(epochs.X[24:36], epochs.y[24:36]).catch_up()
    for rest in np.random.default_rng(1).normal(size=(3, 40, 6, 200)):
        decoder.adapt(rest, np.full(40, -1)).catch_up()
    assert decoder.score(epochs.X[36:], epochs.y[36:]) == 1
    assert [target for _, target in decoder.memory()] == [*epochs.y[24:36], -1, -1, -1, -1]


def test_a_selection_of_long_ago_is_still_unlearned(simulated, decoder_for):
    epochs = simulated(blocks=4)
    repentant, spotless = (
        decoder_for("likelihood", epochs, constants={"tail": 4}).fit(epochs.X[:6], epochs.y[:6])
        for _ in range(2)
    )
    repentant.adapt(epochs.X[6:], epochs.y[6:]).catch_up()
    repentant.unlearn(epochs.X[8:9], epochs.y[8:9])
    spotless.adapt(np.delete(epochs.X, 8, axis=0)[6:], np.delete(epochs.y, 8)[6:])
    assert np.array_equal(*(one.decision_function(epochs.X[:2]) for one in (repentant, spotless)))
