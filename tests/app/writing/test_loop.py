"""The writing loop, driven by recorded trials."""

from dataclasses import replace

import numpy as np
import pytest

from app.analysis.evaluation.writing import (
    copy_lines,
    count_false_selections,
    empty_board,
    open_playback,
    read_lines,
)
from app.config import load_config
from app.text.keys import Action
from app.writing.copyist import wanted_key
from app.writing.loop import PAUSE_SECONDS
from app.writing.playback import UsedUp
from decoding import Epochs, load_epochs, save_epochs

FREQS = np.array([8.0, 10.0, 12.0, 15.0])
LINE = ["hello world"]


def simulated(blocks=10, size=1.0):
    """Sinusoids in white noise on three channels, with trials at rest."""
    random, times = np.random.default_rng(0), np.arange(330) / 250 - 0.14
    y = np.tile(np.arange(4), blocks)
    waves = size * np.sin(2 * np.pi * FREQS[y, None, None] * times) * (times > 0)
    X, rest = random.standard_normal((2, len(y), 3, len(times)))
    channels = ("O1", "Oz", "O2")
    return Epochs(X + waves, y, np.arange(len(y)) // 4, 250, FREQS, 0 * FREQS, channels, rest=rest)


def board(name="words40", **sections):
    return load_config(name).changed(timing={"flicker": 1.0}, **sections)


@pytest.fixture(scope="module")
def person():
    return open_playback(simulated(), board(), 4)


def watch(playback, loop, key, most=20):
    """The flickers until something is selected."""
    played = []
    while not (played and played[-1].trial.selected is not None):
        played.append(playback.flicker(loop, key))
        assert len(played) <= most
    return played


@pytest.mark.parametrize("name", ["words4", "words12", "words40", "words120"])
def test_one_calibration_of_four_codes_writes_on_every_board(name):
    rate, wrong, _ = copy_lines(open_playback(simulated(), board(name), 4), LINE)
    assert rate > 10
    assert wrong < 0.1


def test_the_likeliest_keys_show_their_progress_until_one_is_selected(person):
    loop = person.open(empty_board(person.config))
    key = [key.label.lower() for key in loop.board.keys].index("z")
    marks, waits = [], []
    while not loop.writer.text:
        marks.append(dict(loop.scene().likely))
        waits.append(person.flicker(loop, key).trial.wait)
    assert loop.writer.text == "Z"
    assert (marks[0], key in marks[-1], loop.scene().likely) == ({}, True, ())
    assert waits == [1.0] + [PAUSE_SECONDS] * (len(waits) - 1)


def test_a_key_that_was_undone_is_no_longer_expected(person):
    loop = person.open(empty_board(person.config))
    before = loop.turn(0).announced.prior
    likeliest = int(np.argmax(before))
    watch(person, loop, likeliest)
    watch(person, loop, loop.board.find(Action.UNDO))
    assert loop.writer.text == ""
    assert loop.turn(0).announced.prior[likeliest] < before[likeliest] / 10


def test_a_board_rests_without_its_user_and_wakes_without_typing(person):
    loop = person.open(empty_board(person.config))
    while not loop.standby:
        assert person.flicker(loop, None).trial.number < 10_000
    resting = person.flicker(loop, None).trial
    assert sum(code is not None for code in resting.codes) == 2
    assert resting.wait > 2
    watch(person, loop, loop.standby.way_out, most=4)
    assert (loop.standby, loop.writer.text) == (None, "")


@pytest.mark.parametrize("resting", [False, True])
def test_a_call_takes_two_flickers_of_different_frequencies(person, resting):
    loop = person.open(empty_board(person.config))
    if resting:
        loop.rest()
    watch(person, loop, loop.board.find(Action.ASK_TO_CALL))
    yes = loop.board.find(Action.CALL)
    played = watch(person, loop, yes)
    assert played[-1].outcome.effect.call
    assert played[-2].trial.codes[yes] != played[-1].trial.codes[yes]


def test_someone_with_a_faint_response_is_never_put_to_rest():
    faint = open_playback(simulated(blocks=30, size=0.1), board(), 10)
    loop = faint.open(writer := empty_board(faint.config))
    copy, flickers = writer.copy("hello world ", ignore_case=True), 0
    while (key := wanted_key(loop, copy)) is not None:
        faint.flicker(loop, key)
        flickers += 1
        assert not loop.standby
        assert flickers < 600
    assert flickers > 20


def test_fixed_codes_stay_on_their_keys():
    fixed = open_playback(simulated(), board("words4", codes={"fixed": True}), 4)
    loop = fixed.open(empty_board(fixed.config))
    assert {fixed.flicker(loop, 1).trial.codes for _ in range(5)} == {(0, 1, 2, 3)}


def test_a_person_who_is_learned_from_plays_no_trial_twice():
    learning = open_playback(simulated(blocks=6), board(), 4, learns=True)
    loop = learning.open(empty_board(learning.config))
    with pytest.raises(UsedUp):
        [learning.flicker(loop, 0) for _ in range(9)]


def test_evaluate_gives_the_rate_as_json(speller, tmp_path):
    save_epochs(simulated(), tmp_path / "S01.npz")
    (tmp_path / "phrases.txt").write_text("\nhello world\n")
    (tmp_path / "oz.yaml").write_text("extends: words12\neeg: {channels: [Oz]}\n")
    options = "--write", "phrases.txt", "--train-blocks", 4, "--window", 1, "--json"
    [row], _ = speller("evaluate", "S01.npz", *options)
    [weaker], _ = speller("evaluate", "S01.npz", *options, "--config", "oz.yaml")
    assert (row["file"], row["wrong"], row["false_per_hour"]) == ("S01.npz", 0, 0)
    assert row["flickers_per_selection"] > 1.5
    assert row["characters_per_minute"] > weaker["characters_per_minute"] > 0


@pytest.mark.parametrize(
    ("codes", "options", "message"),
    [
        (2, (), "at least 3 codes"),
        (4, ("--decoder", "etrca"), "each of the 40 keys needs a code of its own"),
        (4, ("--train-blocks", 10), "at least one must be left"),
        (4, ("--window", 3), "Shorten the window"),
    ],
)
def test_what_cannot_be_measured_gets_one_message(speller, tmp_path, codes, options, message):
    epochs = simulated()
    epochs = replace(epochs.select(epochs.y < codes), freqs=FREQS[:codes], phases=np.zeros(codes))
    save_epochs(epochs, tmp_path / "S01.npz")
    (tmp_path / "phrases.txt").write_text("hello\n")
    _, error = speller("evaluate", "S01.npz", "--write", "phrases.txt", *options, status=2)
    assert message in error


def real(data, name, blocks, change=lambda epochs: epochs):
    epochs = change(load_epochs(data / "other-labs" / f"{name}.npz"))
    return open_playback(epochs, board().changed(timing={"flicker": 1.3}), blocks)


def test_a_weak_responder_with_dry_electrodes_writes_and_rests(data):
    playback = real(data, "openvep32-s01-redgreen", 5)
    rate, wrong, _ = copy_lines(playback, read_lines(data / "phrases.txt")[:4])
    assert rate > 15
    assert wrong < 0.06
    assert count_false_selections(playback) <= 2


def test_with_the_test_trials_labels_shuffled_next_to_nothing_is_written(data):
    def shuffle(epochs):
        y, tested = epochs.y.copy(), epochs.block >= np.unique(epochs.block)[4]
        y[tested] = np.random.default_rng(0).permutation(y[tested])
        return replace(epochs, y=y)

    lines = read_lines(data / "phrases.txt")[:2]
    assert copy_lines(real(data, "openvep4-s03", 4), lines)[0] > 30
    assert copy_lines(real(data, "openvep4-s03", 4, shuffle), lines)[0] < 1
