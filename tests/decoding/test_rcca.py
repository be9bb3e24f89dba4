"""Sequences as codes, and the decoders that read them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

import decoding
from decoding import NO_KEY, DecodingError, Epochs, Model, Selector, Sequences
from stimuli.sequences import modulated_gold_codes, shifted_m_sequences

STORED = Path(__file__).parents[1] / "app" / "stored"
GOLD = Sequences(modulated_gold_codes(6, 20), 60)
TEMPLATES = {"etrca", "trca", "ms-etrca", "sscor"}


def simulate(codes=GOLD, *, blocks=2, seconds=2.0, sfreq=250, size=1.0, rate=60, delays=0, seed=0):
    """Simulated: a wave at 100 ms after each rise of the light, in drifting noise."""
    random = np.random.default_rng(seed)
    block, y = np.indices((blocks, codes.size)).reshape(2, -1)
    frames = np.arange(int(seconds * rate) + 1)
    rises = np.diff(codes.frames[:, frames % codes.frames.shape[1]], prepend=0.5).clip(0)
    X = lfilter([1], [1, -0.9], random.normal(size=(len(y), 4, round(seconds * sfreq))))
    for trial, code, delay in zip(X, y, np.broadcast_to(delays, len(y)), strict=True):
        since = (np.arange(X.shape[-1])[:, None] / sfreq - frames / rate - 0.1 - delay) / 0.012
        trial += size * np.outer(
            [2, 1, 0.5, 0], (1 - since**2) * np.exp(-(since**2) / 2) @ rises[code]
        )
    return Epochs(X, y, block, sfreq, channels=("Oz", "O1", "O2", "Fz"), **codes.fields)


def create(epochs, name="rcca", **options):
    return decoding.create(name, sfreq=epochs.sfreq, latency=0, **epochs.codes.fields | options)


@pytest.fixture(scope="module")
def person():
    return simulate(blocks=3)


@pytest.mark.parametrize("name", decoding.NAMES)
def test_a_decoder_reads_sequences_or_says_that_it_needs_frequencies(name, person):
    if name not in {*TEMPLATES, "rcca"}:
        with pytest.raises(DecodingError, match=f"{name} needs codes that have a freq.* Use rcca"):
            create(person, name)
        return
    decoder = create(person, name).fit(person.X[:40], person.y[:40])
    assert decoder.score(person.X[40:], person.y[40:]) > 0.8


@pytest.mark.parametrize("sfreq", [120, 125, 256, 1000])
def test_it_decodes_codes_and_lengths_that_it_has_never_seen(sfreq):
    epochs = simulate(blocks=1, sfreq=sfreq, size=2)
    decoder = create(epochs).fit(epochs.X[:4, :, :sfreq], epochs.y[:4])
    assert decoder.score(epochs.X[4:], epochs.y[4:]) == 1


def test_a_calibration_on_other_sequences_serves_but_not_one_on_frequencies(person):
    others = simulate(Sequences(modulated_gold_codes(6, 30)[20:], 60), blocks=1, seed=1)
    model = Model.of(create(person), others, 2.0)
    assert model.fit().score(person.X, person.y) > 0.95
    assert decoding.estimate_accuracy(model) > 0.8
    with pytest.raises(DecodingError, match="say nothing about 20 sequences"):
        create(person).fit(others.X, others.y, codes=(np.arange(8, 18), np.zeros(10)))


def test_it_follows_a_screen_that_is_a_little_slow():
    epochs = simulate(blocks=1, seconds=8, rate=59.75)
    told, misled = (
        create(epochs, refresh=rate).fit(epochs.X[:5, :, :250], epochs.y[:5])
        for rate in (119.5, 120)
    )
    own = np.arange(15), epochs.y[5:]
    assert (
        told.decision_function(epochs.X[5:])[own].mean()
        > 2 * misled.decision_function(epochs.X[5:])[own].mean()
    )


def test_it_allows_for_codes_that_move_from_row_to_row():
    delays = np.random.default_rng(0).uniform(-0.008, 0.008, 60)
    epochs = simulate(blocks=3, delays=delays)
    decoder = create(epochs).fit(epochs.X[:20], epochs.y[:20])
    own = decoder.decision_function(epochs.X[20:])[np.arange(40), epochs.y[20:]]
    far = np.abs(delays[20:]) > 0.005
    assert own[far].mean() > 0.7 * own[~far].mean()


def test_rest_and_blinks_hardly_ever_select_and_a_blink_does_not_hide_a_key(person):
    stopping = decoding.Stopping(create(person)).fit(person.X[:20], person.y[:20])
    blink = 80 * np.exp(-0.5 * ((np.arange(500) - 100) / 12) ** 2) * np.c_[[0.3, 0.3, 0.3, 1]]
    rest = simulate(size=0, seed=2).X
    for X in (rest, rest + blink, 5 * rest):
        assert sum(one.target is not None for one in stopping.select(X, rest=True)) <= 1
    selected = [one.target for one in stopping.select(person.X[20:] + blink, rest=True)]
    assert np.mean(selected == person.y[20:]) > 0.9


def test_with_no_calibration_it_learns_from_trials_that_selected_nothing(person):
    decoder = create(person).fit()
    decoder.adapt(simulate(size=0, blocks=1, seed=3).X, [NO_KEY] * 20)
    assert decoder.decision_function(simulate(size=0, blocks=1, seed=4).X).max() < 6
    decoder.adapt(person.X[:4], [NO_KEY] * 4)
    assert decoder.score(person.X[20:, :, :300], person.y[20:]) > 0.85


def test_with_no_calibration_one_short_selection_does_not_end_the_search(data):
    epochs = decoding.load_epochs(data / "cvep" / "thielen20-s03.npz").pick(
        ["O1", "POz", "Oz", "O2"]
    )
    decoder = create(epochs).fit().adapt(epochs.cut(1, 0)[:1], epochs.y[:1])
    decoder.adapt(epochs.cut(3, 0)[1:5], [NO_KEY] * 4)
    assert decoder.score(epochs.cut(3, 0)[20:], epochs.y[20:]) > 0.9


def test_with_no_calibration_wrong_labels_are_mended(person):
    decoder = create(person).fit().adapt(person.X[:6], [7, 7, 1, 0, 12, 3])
    assert decoder.score(person.X[20:], person.y[20:]) > 0.95


def test_shifted_sequences_need_a_calibration():
    epochs = simulate(Sequences(shifted_m_sequences(6, 16, 4), 60), blocks=1, size=2)
    with pytest.raises(DecodingError, match="shifts of each other"):
        create(epochs).fit()
    assert create(epochs).fit(epochs.X[:3], epochs.y[:3]).score(epochs.X[3:], epochs.y[3:]) == 1


@pytest.mark.parametrize("calibrated", [True, False])
def test_a_saved_model_decides_as_the_live_one_did(person, calibrated, tmp_path):
    model = Model.of(create(person), person.select(np.arange(5)), 2.0)
    selector = Selector(model if calibrated else replace(model, calibration=None), stop=0.95)
    for number, trial in enumerate(person.X[20:28]):
        selector.start(rest=True)
        selection = next(filter(None, (selector.check(trial[:, :n]) for n in selector.checkpoints)))
        selector.learn(number, trial[:, : selection.samples], selection)
    selector.model.save(tmp_path / "model.npz")
    again = Selector(decoding.load_model(tmp_path / "model.npz"), stop=0.95)
    selector.start()
    assert np.array_equal(again.weigh(person.X[-1]).logits, selector.weigh(person.X[-1]).logits)
    assert again.weigh(person.X[-1]).logits.argmax() == person.y[-1]


def test_an_evaluation_can_forbid_adaptation(person):
    settings = {"windows": [0.5], "train_blocks": [1], "targets": 1, "latencies": [0]}
    frozen, adapted = (
        decoding.evaluate([person], decoders=["rcca"], adapt=adapt, **settings)[0]
        for adapt in (False, True)
    )
    X, (only,) = person.cut(0.5, 0), person.codes.spread(1)
    fits = (create(person).fit(X[[20 * block + only]], [only]) for block in range(3))
    found = [
        fit.score(X[person.block != n], person.y[person.block != n]) for n, fit in enumerate(fits)
    ]
    assert frozen.accuracy == pytest.approx(np.mean(found))
    assert (frozen.adapt, adapted.adapt) == (False, True)
    assert adapted.accuracy != frozen.accuracy


def test_the_learned_response_is_the_simulated_one(person):
    times, (short, long) = create(person).fit(person.X, person.y).flash_responses()
    assert times[short[:, 0].argmax()] == pytest.approx(0.1, abs=0.01)
    assert np.ptp(long, axis=0) / np.ptp(long[:, 0]) == pytest.approx([1, 0.5, 0.25, 0], abs=0.25)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"codes": GOLD.frames * 2 - 1}, "from 0 .dark. to 1"),
        ({"codes": GOLD.frames[0]}, r"shape \(targets, frames\)"),
        ({"codes": GOLD.frames[:3]}, "y must hold targets from 0 to 2"),
        ({"frame_rate": 0}, "frame_rate must be"),
        ({"frame_rate": None}, "lacks 'frame_rate'"),
    ],
)
def test_a_bad_epoch_file_gets_one_message(person, arrays, message, tmp_path):
    arrays = {k: v for k, v in (person.to_arrays() | arrays).items() if v is not None}
    np.savez(tmp_path / "bad.npz", **arrays)
    with pytest.raises(DecodingError, match=message):
        decoding.load_epochs(tmp_path / "bad.npz")


def test_the_stored_epochs_of_version_2_and_their_model_of_version_3_open_whole():
    """They hold simulated EEG, and must never be regenerated."""
    epochs = decoding.load_epochs(STORED / "epochs-2" / "epochs.npz")
    assert epochs.codes.matches(Sequences(modulated_gold_codes(5, 4), 60))
    assert (epochs.X.shape, epochs.sfreq, epochs.refresh) == ((8, 4, 180), 120, 60)
    model = decoding.load_model(STORED / "epochs-2" / "model.npz")
    assert model.codes.matches(epochs.codes)
    assert (model.decoder, model.appearance) == ("rcca", "black and lime")
    assert [target for _, target in model.adapted] == [0, NO_KEY]
    assert model.fit().score(epochs.X[4:], epochs.y[4:]) == 1


@pytest.mark.parametrize(("trials", "least"), [(2, 0.55), (20, 0.8)])
def test_real_people_at_one_second(data, trials, least):
    found = []
    for path in sorted((data / "cvep").glob("thielen20-*.npz")):
        epochs = decoding.load_epochs(path)
        decoder = create(epochs).fit(epochs.cut(4.2, 0)[:trials], epochs.y[:trials])
        found.append(decoder.score(epochs.cut(1, 0)[20:], epochs.y[20:]))
    assert np.mean(found) > least


@pytest.mark.parametrize("name", ["dareplane32-s01", "cyton-gold-s01"])
def test_real_codes_that_were_not_trained_on(data, name):
    epochs = decoding.load_epochs(data / "cvep" / f"{name}.npz")
    training, test = epochs.select(epochs.block < 2), epochs.select(epochs.block >= 2)
    assert not set(training.y) & set(test.y)
    decoder = create(epochs).fit(training.cut(4.2, 0), training.y)
    assert decoder.score(test.cut(4.2, 0), test.y) > 0.8
