"""Early stopping, the prior and rest."""

import numpy as np
import pytest

import decoding
from decoding import DecodingError, Stopping


@pytest.fixture(scope="module")
def trained(real_j, decoder_for):
    """Stopping around likelihood from five of J's blocks, and the sixth's trials and targets."""
    X = real_j.cut(1.0, 0.14)
    stopping = Stopping(decoder_for("likelihood", real_j)).fit(X[:200], real_j.y[:200])
    return stopping, X[200:], real_j.y[200:]


def test_likelihood_stops_early_and_is_right(trained):
    stopping, X, y = trained
    targets, samples = stopping.decide(X)
    assert set(samples) <= set(stopping.checkpoints(X.shape[-1]))
    assert np.mean(targets == y) >= 0.93
    assert decoding.itr(40, np.mean(targets == y), samples.mean() / 250 + 0.5) > 320


def test_nothing_after_the_stop_is_read(trained):
    stopping, X, _ = trained
    made, changed = stopping.select(X), X.copy()
    for trial, selection in zip(changed, made, strict=True):
        trial[:, selection.samples :] = 1e3
    assert stopping.select(changed) == made


def test_a_correlation_decoder_stops_through_calibrated_scores(real_j, decoder_for):
    X = real_j.cut(1.0, 0.14)
    stopping = Stopping(decoder_for("etrca", real_j)).fit(X[:160], real_j.y[:160])
    targets, samples = stopping.decide(X[160:])
    assert np.mean(targets == real_j.y[160:]) >= 0.93
    assert samples.mean() / 250 < 0.6


def test_scores_that_nothing_calibrated_wait_longer(real_j, decoder_for):
    X = real_j.cut(3.0, 0.14)[:20]
    targets, samples = Stopping(decoder_for("fbcca", real_j)).fit().decide(X)
    np.testing.assert_array_equal(targets, real_j.y[:20])
    assert 35 + 500 <= samples.min() <= np.median(samples) < X.shape[-1]


def test_a_good_prior_saves_time_and_a_wrong_one_is_overruled(trained):
    stopping, X, y = trained

    def with_prior(favourites):
        pairs = zip(X, 1 + 7 * np.eye(40)[favourites], strict=True)
        return np.hstack([stopping.decide(trial[None], prior=prior) for trial, prior in pairs])

    assert with_prior(y)[1].mean() < stopping.decide(X)[1].mean()
    assert np.mean(with_prior((y + 4) % 40)[0] == y) >= 0.9


@pytest.mark.parametrize("keys", [2, 6])
def test_a_prior_alone_never_stops_a_trial(simulated, decoder_for, keys):
    epochs = simulated(codes=(8 + 1.5 * np.arange(keys), np.zeros(keys)))
    stopping = Stopping(decoder_for("likelihood", epochs)).fit(epochs.X, epochs.y)
    useless = np.random.default_rng(0).normal(0, 100 * epochs.X.std(), (20, *epochs.X.shape[1:]))
    _, samples = stopping.decide(useless, prior=np.eye(keys)[0])
    assert (samples == useless.shape[-1]).all()


def test_rest_selects_nothing_unless_the_choice_is_forced(real_j):
    X, keys = real_j.cut(1.0, 0.14), np.flatnonzero(np.arange(40) % 10 != 3)
    decoder = decoding.create(
        "likelihood", sfreq=250, freqs=real_j.freqs[keys], phases=real_j.phases[keys]
    )
    attended = np.isin(real_j.y, keys)
    train = attended & (real_j.block < 5)
    stopping = Stopping(decoder).fit(X[train], keys.searchsorted(real_j.y[train]))

    def selecting(trials, rest=True):
        return np.mean([one.target is not None for one in stopping.select(trials, rest=rest)])

    assert selecting(X[~attended]) <= 0.05
    assert selecting(X[attended & ~train]) >= 0.9
    assert selecting(X[~attended], rest=False) == 1


@pytest.mark.parametrize("prior", [[1, 2], np.zeros(40), np.full(40, np.nan), np.arange(40) - 1])
def test_a_bad_prior_is_refused(trained, prior):
    stopping, X, _ = trained
    with pytest.raises(DecodingError, match="each of the 40 keys"):
        stopping.decide(X, prior=prior)


def test_a_confidence_in_percent_is_refused(trained):
    with pytest.raises(DecodingError, match="from 0 to 1, got 95"):
        Stopping(trained[0].decoder, confidence=95)
