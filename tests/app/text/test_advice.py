"""The advice on which board would write fastest."""

import numpy as np
import pytest

from app.text import advise


@pytest.mark.parametrize(
    ("keys", "right", "wrong", "board"),
    [
        (40, 118, 2, "words40"),
        (120, 236, 4, "words120"),
        (32, 60, 40, "words12"),
        (32, 35, 65, "words4"),
        (4, 80, 0, "words12"),
        (4, 18, 6, "words4"),
        (12, 4, 44, None),
    ],
)
def test_weaker_responses_get_fewer_keys(keys, right, wrong, board):
    advice = advise(keys=keys, right=right, wrong=wrong, seconds=2)
    assert advice.board == board
    assert (board or "no board") in advice.summary


def test_accuracy_is_carried_to_fewer_keys_as_in_a_simulated_detector():
    scores = np.random.default_rng(0).normal(size=(20_000, 40))
    scores[:, 0] += 2.5
    right, among_four = ((scores[:, :keys].argmax(axis=1) == 0).sum() for keys in (40, 4))
    advice = advise(keys=40, right=right, wrong=20_000 - right, missed=20_000, seconds=3)
    assert advice.rates["words4"] == pytest.approx((among_four / 10_000 - 1) * 10 / 1.2, rel=0.02)


def test_a_few_trials_give_no_advice():
    assert advise(keys=4, right=8, wrong=0, seconds=2) is None
