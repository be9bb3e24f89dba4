"""The advice on which board would write fastest."""

import numpy as np
import pytest

from app.config import load_config
from app.engine.events import Decision
from app.engine.trials import Trial
from app.runs.advice import advice_after_calibration
from app.runs.results import score
from app.text import Key, advise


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


def trial(number, key=None, *, cued=None, selected=0):
    return Trial(number, cued, selected, 1.0, Decision(trial=number), key=key)


def scored(trials, preset):
    return score(trials, load_config(preset), goal=None, folder=None, simulated=False, warnings=[])


def test_in_free_writing_what_was_taken_back_counts_as_wrong():
    letter, undo, backspace = Key("a", "type", "a"), Key("", "undo"), Key("", "backspace")
    flawless = [trial(number, letter) for number in range(60)]
    mended = [trial(n, key) for n, key in enumerate([letter, undo, letter, backspace, letter] * 12)]
    assert scored(flawless, "words40").advice.startswith("words40 should write fastest")
    assert scored(mended, "words40").advice.startswith("words12 should write fastest")
    assert scored(mended, "words40").advice in scored(mended, "words40").summary
    assert scored(flawless, "jfpm40").advice is scored(flawless, "pinyin120").advice is None


def test_cued_trials_and_a_calibration_give_the_same_advice():
    trials = [trial(number, cued=int(number % 3 == 0)) for number in range(60)]
    calibrated = advice_after_calibration(load_config("jfpm40"), 2 / 3, 60)
    assert scored(trials, "jfpm40").advice.split(":")[0] == calibrated.split(":")[0]
    assert "calibrate on it" in calibrated


def test_a_restored_text_does_not_count_towards_the_rate():
    keys = [Key("continue", "restore", "Much was said. "), Key("So", "word", "So")]
    result = scored([trial(number, key) for number, key in enumerate(keys)], "words40")
    assert (result.text, result.characters_per_minute) == ("Much was said. So ", 2 / (4 / 60))


def test_a_writing_preset_is_cross_validated_on_its_shorter_calibration(studio, speller):
    config = load_config("words4")
    assert config.timing.calibration_window < config.timing.flicker
    folder = studio.calibration(config, blocks=2).path
    assert speller("train", folder, "--model", "m.npz", "--json")[0]["accuracy"] > 0.7
    [row] = speller("evaluate", folder, "--config", "words4", "--train-blocks", 1, "--json")[0]
    assert row["window"] == config.timing.calibration_window
