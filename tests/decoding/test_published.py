"""The matrix forms against their textbook definitions, and accuracy on real EEG."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import eigh, orth

import decoding
from decoding import DecodingError
from decoding.linalg import eigenfilter, gram, principal_axis

BAND_WEIGHTS = np.arange(1, 6) ** -1.25 + 0.25


def corr(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]


def textbook_cca(a, b):
    """The top correlation and a's filter."""
    basis = orth(b.T)
    values, vectors = eigh(gram(a @ basis), gram(a))
    return np.sqrt(values[-1]), vectors[:, -1]


def reference(freq, samples):
    angles = 2 * np.pi * freq * np.outer(np.arange(1, 6), np.arange(samples) / 250)
    waves = np.concatenate([np.sin(angles), np.cos(angles)])
    return waves - waves.mean(axis=1, keepdims=True)


def textbook_etrca(trial, train, y, freqs):
    filters = []
    for k in range(len(freqs)):
        own = train[y == k]
        between = sum(a @ b.T for i, a in enumerate(own) for j, b in enumerate(own) if i != j)
        filters.append(eigh(between, gram(own).sum(axis=0))[1][:, -1])
    w = np.array(filters)
    return [corr(w @ trial, w @ train[y == k].mean(axis=0)) for k in range(len(freqs))]


def textbook_fbcca(trial, train, y, freqs):
    return [textbook_cca(trial, reference(freq, trial.shape[1]))[0] for freq in freqs]


def textbook_ecca(trial, train, y, freqs):
    scores = []
    for k, freq in enumerate(freqs):
        mean, waves = train[y == k].mean(axis=0), reference(freq, trial.shape[1])
        filters = [
            textbook_cca(*pair)[1] for pair in ((trial, mean), (trial, waves), (mean, waves))
        ]
        r = np.array([textbook_cca(trial, waves)[0], *(corr(u @ trial, u @ mean) for u in filters)])
        scores.append(r @ np.abs(r))
    return scores


@pytest.mark.parametrize(
    ("name", "textbook", "tolerance"),
    [
        ("fbcca", textbook_fbcca, 1e-9),
        ("etrca", textbook_etrca, 1e-5),
        ("ecca", textbook_ecca, 0.01),
    ],
)
def test_scores_equal_the_textbook(simulated, decoder_for, name, textbook, tolerance):
    epochs = simulated(blocks=4, noise=2)
    decoder = decoder_for(name, epochs).fit(epochs.X[:18], epochs.y[:18])
    bands = decoder.preprocessor_.filter(epochs.X)
    scores = [textbook(band[20], band[:18], epochs.y[:18], epochs.freqs) for band in bands]
    ours = decoder.decision_function(epochs.X[20:21])[0]
    assert np.allclose(ours, BAND_WEIGHTS @ scores, rtol=0, atol=tolerance)


def test_principal_axis_matches_lapack():
    matrices = gram(np.random.default_rng(0).normal(size=(200, 9, 10))) * 1e-30
    axes = principal_axis(matrices)
    reached = np.einsum("ki,kij,kj->k", axes, matrices, axes)
    assert np.allclose(reached / np.linalg.eigvalsh(matrices)[:, -1], 1, atol=1e-3)


def test_a_filter_never_lies_in_the_null_space():
    best = eigenfilter(np.diag([-2.0, -1.0, 0.0]), np.diag([1.0, 1.0, 0.0]))
    assert np.allclose(np.abs(best), [0, 1, 0])


def test_online_updates_equal_a_batch_refit(simulated, decoder_for):
    epochs = simulated(blocks=4, noise=3)
    online = decoder_for("ms-lst-oa", epochs).fit(epochs.X[:6], epochs.y[:6])
    online.predict(epochs.X[:1, :, :120])  # what is prepared for this length must follow too
    for trial in range(6, 15):
        online.adapt(epochs.X[trial : trial + 1], epochs.y[trial : trial + 1])
    batch = decoder_for("ms-lst-oa", epochs).fit(epochs.X[:15], epochs.y[:15])
    for X in (epochs.X[15:], epochs.X[15:, :, :120]):
        assert np.allclose(online.decision_function(X), batch.decision_function(X), atol=1e-10)


def test_online_updates_with_sources_equal_training_on_the_transformed_trials(
    simulated, decoder_for
):
    epochs, source = simulated(noise=3), simulated(person=1)
    decoder = decoder_for("ms-lst-oa", epochs).fit(epochs.X[:6], epochs.y[:6], sources=[source])
    real = decoder.preprocessor_.filter(epochs.X)
    extra = decoder.sums_[:, 2] - real[:, 2]
    decoder.adapt(epochs.X[[8, 14]], [2, 2])
    for band, trials in enumerate(np.concatenate([real[:, 2::6], extra[:, None]], axis=1)):
        total = gram(trials).sum(axis=0)
        expected = eigh(gram(trials.sum(axis=0)) - total, total)[1][:, -1]
        assert abs(decoder.filters_[band, 2] @ expected) == pytest.approx(np.linalg.norm(expected))
        assert np.allclose(decoder.templates_[band, 2], trials.mean(axis=0))


@pytest.mark.parametrize("name", ["ms-lst-oa", "oacca"])
def test_only_what_was_learned_can_be_unlearned(simulated, decoder_for, name):
    epochs = simulated()
    decoder = decoder_for(name, epochs).fit(epochs.X[:6], epochs.y[:6]).adapt(epochs.X[6:7], [0])
    with pytest.raises(DecodingError, match="not learned"):
        decoder.unlearn(epochs.X[6:7], [1])


def test_sources_may_be_pairs_or_differ_in_rate_and_channels(simulated, decoder_for, model_of):
    epochs, source = simulated(), simulated(person=1)
    few = epochs.select(np.array([1, 2]))
    fitted = [
        decoder_for("ms-lst", epochs).fit(few.X, few.y, sources=[given])
        for given in (source, (source.X, source.y))
    ]
    assert np.array_equal(*(decoder.decision_function(epochs.X) for decoder in fitted))
    other = replace(simulated(person=1, sfreq=512), channels=("o2", "OZ", "o1", "poz", "C3", "C4"))
    decoder = model_of("ms-lst", few, sources=[other]).fit()
    assert decoder.score(epochs.X[6:], epochs.y[6:]) == 1


def test_one_square_calibrates_a_whole_keyboard(simulated, model_of):
    square = simulated(codes=(np.arange(8, 16, 0.5), np.full(16, np.pi / 2)), blocks=1, seconds=2)
    steps = np.arange(40)
    board = simulated(codes=(8 + steps / 5, steps * np.pi / 2), blocks=1)
    model = model_of("t-ecca", square, freqs=board.freqs, phases=board.phases, window=0.3)
    X = board.cut(0.3, 0.14)
    assert model.fit().score(X, board.y) > 0.95
    assert replace(model, decoder="fbcca").fit().score(X, board.y) < 0.5
    with pytest.raises(DecodingError, match=r"keyboard lacks.*t-ecca"):
        replace(model, decoder="ecca").fit()


@pytest.mark.parametrize("half", ["mp", "md1", "md2", "md1+mp"])
def test_each_half_of_mp_md_decodes(simulated, decoder_for, half):
    epochs = simulated()
    decoder = decoder_for("mp-md", epochs, filters=half).fit(epochs.X[:12], epochs.y[:12])
    assert decoder.score(epochs.X[12:], epochs.y[12:]) == 1
    assert decoder.mp_filters_.any() == ("mp" in half)
    assert decoder.md_filters_.any() == ("md" in half)


@pytest.mark.parametrize(
    ("name", "blocks", "peer"),
    [("fbcca", 0, 0.358), ("oacca", 0, 0.900), ("ms-ecca", 1, 0.914), ("etrca", 2, 0.938)],
)
def test_forty_targets_are_decoded_as_well_as_by_the_peer(real_j, name, blocks, peer):
    (result,) = decoding.evaluate([real_j], decoders=[name], windows=[0.5], train_blocks=[blocks])
    assert result.accuracy > peer - 0.02


@pytest.mark.parametrize(
    ("name", "blocks", "targets", "least"),
    [
        ("ecca", 1, None, 0.55),
        ("ms-lst-oa", 1, None, 0.83),
        ("ms-lst-oa", 1, 5, 0.75),
        ("cross-subject", 2, None, 0.726),
        ("t-ecca", 4, 6, 0.569),
    ],
)
def test_short_calibration_on_six_people(real_u, name, blocks, targets, least):
    results = decoding.evaluate(
        real_u, decoders=[name], windows=[0.5], train_blocks=[blocks], targets=targets
    )
    assert np.mean([result.accuracy for result in results]) >= least
