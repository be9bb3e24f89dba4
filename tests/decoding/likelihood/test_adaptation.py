"""Learning from the decoder's own selections, and taking them back."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from decoding import DecodingError
from decoding.decoders.likelihood.history import UNDO_DEPTH, History


def run(decoder, X):
    """Predict each trial, then learn from that prediction."""
    predicted = []
    for trial in X[:, None]:
        predicted.extend(decoder.predict(trial))
        decoder.adapt(trial, predicted[-1:])
    return np.array(predicted)


def test_later_blocks_gain_even_with_noise_among_the_trials(real_u, decoder_for):
    random, frozen, adapting = np.random.default_rng(0), [], []
    for epochs in real_u:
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
    # At this window fbcca, which labelled the first trials, is near chance.
    assert decoder.score(real_j.cut(0.3, 0.14)[40:], real_j.y[40:]) > 0.7


def test_fbcca_stays_in_charge_if_the_flicker_is_not_locked_to_the_onsets(real_j, decoder_for):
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


def test_a_label_that_the_eeg_contradicts_is_not_learned(simulated, decoder_for):
    epochs = simulated()
    decoder = decoder_for("likelihood", epochs).fit(epochs.X[:6], epochs.y[:6])
    before = decoder.decision_function(epochs.X)
    decoder.adapt(epochs.X[6:], (epochs.y[6:] + 1) % 6)
    np.testing.assert_array_equal(decoder.decision_function(epochs.X), before)
    with pytest.raises(DecodingError, match="given to adapt"):
        decoder.unlearn(epochs.X[6:7], epochs.y[6:7])


@dataclass(frozen=True)
class Targets:
    """A state that remembers what it was taught, in order."""

    seen: tuple[int, ...] = ()

    def learn(self, lesson):
        return Targets((*self.seen, lesson[1]))


@given(st.lists(st.none() | st.integers(0, 200), max_size=150))
def test_history_equals_learning_what_is_left(steps):
    history, kept = History(Targets()), []
    for number, erase in enumerate(steps):
        if erase is None or erase > 100 or not kept:
            kept.append(number)
            history.add([(np.zeros(1), number)])
        else:
            history.remove([(np.zeros(1), kept.pop(erase % len(kept)))])
        assert history.state.seen == tuple(kept)


def test_history_forgets_only_the_distant_past():
    history, total = History(Targets()), 3 * UNDO_DEPTH
    history.add((np.zeros(1), number) for number in range(total))
    history.remove([(np.zeros(1), total - UNDO_DEPTH)])
    assert history.state.seen == tuple(n for n in range(total) if n != total - UNDO_DEPTH)
    with pytest.raises(DecodingError, match="last 400"):
        history.remove([(np.zeros(1), 0)])
