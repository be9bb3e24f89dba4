"""The likelihood decoder's probabilities, incremental form and tolerance of real amplifiers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import decoding
from decoding import DecodingError
from decoding.decoders.confidence import fit_temperature, surprise


@pytest.fixture(scope="module")
def one_block(real_j, decoder_for):
    """A decoder from J's first block, and the other blocks' 1 s trials and targets."""
    X, first = real_j.cut(1.0, 0.14), real_j.block == 0
    decoder = decoder_for("likelihood", real_j).fit(X[first], real_j.y[first])
    return decoder, X[~first], real_j.y[~first]


@pytest.fixture(scope="module")
def fast_amplifier(simulated, decoder_for):
    epochs = simulated(sfreq=1000.0, noise=3.0)
    return decoder_for("likelihood", epochs, mains=50).fit(epochs.X, epochs.y), epochs.X[:2]


def test_one_block_decodes_a_short_window_and_knows_how_sure_it_is(one_block):
    decoder, X, y = one_block
    assert np.mean(decoder.predict(X[..., : 35 + 75]) == y) > 0.83
    probabilities = decoder.predict_proba(X[..., : 35 + 50])
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    correct, confidence = probabilities.argmax(axis=1) == y, probabilities.max(axis=1)
    # With one block, cross-validation leaves out whole targets, which makes it cautious.
    assert correct.mean() - 0.2 < confidence.mean() <= correct.mean()
    assert correct[confidence > 0.9].mean() > 0.9 > correct[confidence < 0.5].mean()


def test_held_out_evidence_comes_from_a_single_block(one_block, real_j):
    y, evidence = one_block[0].held_out_evidence(35 + 100)
    assert np.array_equal(y, real_j.y[real_j.block == 0])
    assert 0.7 < np.mean(evidence.logits.argmax(axis=1) == y) < 1
    assert np.median(evidence.logits[range(40), y] - evidence.idle) > 0


def test_eight_keys_calibrate_all_forty(real_j, decoder_for):
    few = (real_j.block == 0) & np.isin(real_j.y, decoding.spread_targets(real_j.freqs, 8))
    decoder = decoder_for("likelihood", real_j).fit(real_j.cut(1.0, 0.14)[few], real_j.y[few])
    others = real_j.select(real_j.block > 0)
    assert decoder.score(others.cut(0.7, 0.14), others.y) > 0.89
    assert decoder.score(others.cut(4.8, 0.14)[:40], others.y[:40]) > 0.89


def test_calibration_on_codes_that_the_keyboard_lacks(simulated, decoder_for):
    shown = simulated(codes=(np.arange(7.75, 16, 0.5), np.full(17, np.pi / 2)), blocks=1)
    keyboard = simulated()
    decoder = decoder_for("likelihood", keyboard).fit(shown.X, shown.y, codes=shown.codes)
    assert decoder.predict_proba(keyboard.X).shape == (18, 6)
    assert decoder.score(keyboard.X, keyboard.y) == 1


@given(cuts=st.sets(st.integers(1, 799), max_size=12))
def test_any_chunking_gives_the_batch_result(fast_amplifier, cuts):
    decoder, X = fast_amplifier
    X = X.copy()
    X[0, :, 400:450] *= 20  # so that the weighting of artefacts takes part
    stream = decoder.stream()
    for chunk in np.split(X, sorted(cuts), axis=-1):
        logits = stream.update(chunk).logits
    np.testing.assert_allclose(logits, decoder.decision_function(X), rtol=1e-4, atol=1e-4)


def test_a_stream_refuses_a_chunk_of_another_shape(fast_amplifier):
    decoder, X = fast_amplifier
    stream = decoder.stream()
    stream.update(X[..., :50])
    with pytest.raises(DecodingError, match=r"shape \(2, 6, samples\)"):
        stream.update(X[:, :3, 50:])


@pytest.mark.parametrize(("sfreq", "mains", "unit"), [(250, 60, 1e-6), (2400, 50, 40)])
def test_offset_drift_hum_reference_and_a_flat_channel(real_j, sfreq, mains, unit):
    epochs, random = real_j.select(real_j.block < 2), np.random.default_rng(0)
    X = signal.resample_poly(epochs.cut(0.7, 0.14), sfreq, 250, axis=-1, padtype="line")
    times = np.arange(X.shape[-1]) / sfreq
    angles = 2 * np.pi * ((mains + 0.05) * times + random.random((80, 1, 1)))
    X = X + random.normal(0, 500, (9, 1)) * np.sin(angles)
    X += random.normal(0, 3e4, (9, 1)) + random.normal(0, 200, (80, 9, 1)) * times
    X -= X.mean(axis=1, keepdims=True)
    X = unit * np.concatenate([X, np.full_like(X[:, :1], 7.0)], axis=1)
    decoder = decoding.create("likelihood", sfreq=sfreq, freqs=epochs.freqs, phases=epochs.phases)
    assert decoder.fit(X[:40], epochs.y[:40]).score(X[40:], epochs.y[40:]) > 0.9


@pytest.mark.parametrize("artefact", ["blink", "burst", "dropout"])
def test_artefacts_lower_confidence_and_cause_no_sure_mistakes(one_block, artefact):
    decoder, X, y = one_block
    X, random = X[..., : 35 + 75], np.random.default_rng(0)
    since = np.arange(X.shape[-1]) / 250 - 0.25
    spoiled = {
        "blink": X + random.uniform(100, 300, (9, 1)) * np.exp(-((since / 0.05) ** 2) / 2),
        "burst": X + random.normal(0, 40, X.shape) * (np.abs(since) < 0.12),
        "dropout": X * (since < -0.1),
    }[artefact]
    probabilities = decoder.predict_proba(spoiled)
    confidence = probabilities.max(axis=1)
    assert confidence.mean() < decoder.predict_proba(X).max(axis=1).mean() - 0.15
    assert np.mean((confidence > 0.95) & (probabilities.argmax(axis=1) != y)) <= 0.01


def test_artefacts_and_silent_trials_in_the_calibration(real_j, decoder_for):
    X, y = real_j.cut(0.5, 0.14).copy(), real_j.y
    X[:40:4, :, 60:100] += np.random.default_rng(0).normal(0, 200, (10, 9, 40))
    X[1] = 0
    assert decoder_for("likelihood", real_j).fit(X[:40], y[:40]).score(X[40:], y[40:]) > 0.88


@pytest.mark.parametrize("trials", [1, 2, 3])
def test_a_handful_of_trials_fits_and_makes_no_sure_mistakes(simulated, decoder_for, trials):
    epochs = simulated()
    decoder = decoder_for("likelihood", epochs).fit(epochs.X[:trials], epochs.y[:trials])
    probabilities = decoder.predict_proba(epochs.X)
    assert probabilities[np.eye(6)[epochs.y] == 0].max() < 0.95


def test_trials_too_short_to_filter_are_refused(simulated, decoder_for):
    epochs = simulated()
    with pytest.raises(DecodingError, match=r"at least 0\.15 s"):
        decoder_for("likelihood", epochs, latency=0).fit(epochs.X[..., :20], epochs.y)


def test_the_temperature_undoes_a_known_scale():
    random = np.random.default_rng(0)
    y = random.integers(10, size=4000)
    logits = 2 * (2 * np.eye(10)[y] + random.normal(size=(4000, 10)))
    assert fit_temperature(50 * logits, y) == pytest.approx(1 / 50, rel=0.05)


def test_scores_of_noise_are_rarely_surprising():
    scores = np.random.default_rng(0).normal(3, 7, size=(2000, 12))
    assert np.mean(surprise(scores) > -np.log(0.05)) == pytest.approx(0.05, abs=0.005)
