"""Square waves, generated sequences, tables of frames, and the flicker's colours."""

import hashlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stimuli import DisplaySettings, Keyboard, StimulusError
from stimuli.code_settings import CodeSettings, write_row
from stimuli.sequences import modulated_gold_codes, shifted_m_sequences
from stimuli.stimulation import Stage


def keyboard(keys):
    return Keyboard(4, keys // 4, tuple(8 + 0.05 * k for k in range(keys)), (0.0,) * keys)


def table(settings, refresh, seconds=1.0, keys=4):
    board = keyboard(keys)
    stage = Stage(board, settings.codebook(board))
    return stage.stimulation(range(keys), refresh=refresh, seconds=seconds).table


def correlations(codes):
    """(codes, codes, lags), circular, of codes as +1 and -1."""
    spectra = np.fft.fft(2.0 * codes - 1)
    return np.fft.ifft(spectra[:, None] * spectra.conj()).real.round()


@pytest.mark.parametrize("bits", [5, 6, 7])
def test_m_sequences_are_maximal_and_shifted(bits):
    found = correlations(shifted_m_sequences(bits, 4, 3))[:, 0]
    assert found.argmax(axis=1).tolist() == [0, 3, 6, 9]
    assert set(found.ravel()) == {-1, 2**bits - 1}


@pytest.mark.parametrize(("bits", "bound"), [(5, 9), (6, 17), (7, 17)])
def test_gold_codes_keep_golds_bound_and_flash_for_one_frame_or_two(bits, bound):
    codes = modulated_gold_codes(bits, 2**bits - 1)
    between = correlations(codes[:, ::2])[~np.eye(len(codes), dtype=bool)]
    assert set(between.ravel()) == {-bound, -1, bound - 2}
    assert set((codes + np.roll(codes, 1, axis=1) + np.roll(codes, 2, axis=1)).ravel()) == {1, 2}


def test_generated_codes_never_change_since_recordings_name_them():
    made = [modulated_gold_codes(bits, 31).tolist() for bits in (5, 6, 7)]
    made += [CodeSettings(sequences="m-sequence").codebook(keyboard(n)).frames for n in (16, 40)]
    assert hashlib.sha256(str(made).encode()).hexdigest()[:12] == "31e32a8fc8f7"


@pytest.mark.parametrize(
    ("settings", "keys", "count"),
    [
        ({"sequences": "gold"}, 40, 40),
        ({"sequences": "gold"}, 120, 63),
        ({"sequences": "gold", "bits": 7}, 120, 120),
        ({"sequences": "m-sequence"}, 40, 31),
        ({"sequences": "m-sequence", "count": 32}, 40, 32),
        ({"sequences": "m-sequence", "shift": 4, "count": 16}, 16, 16),
    ],
)
def test_each_key_gets_a_code_of_its_own_if_there_are_so_many(settings, keys, count):
    codebook = CodeSettings(**settings).codebook(keyboard(keys))
    assert len(set(codebook.frames)) == len(codebook) == count


def test_a_square_wave_is_light_for_the_first_half_of_each_cycle():
    square = CodeSettings(waveform="square")
    board = Keyboard(1, 3, (10, 15, 11), (0, 1, 0.5))
    shown = Stage(board, square.codebook(board)).stimulation([0, 1, 2], refresh=60, seconds=1).table
    assert shown[:, 0].tolist() == [1, 1, 1, 0, 0, 0] * 10
    assert shown[:, 1].tolist() == [0, 0, 1, 1] * 15
    assert np.abs(np.fft.rfft(shown[:, 2] - 0.5)).argmax() == 11


@pytest.mark.parametrize(("refresh", "repeats"), [(60, 1), (59.94, 1), (119.88, 2), (240, 4)])
def test_a_sequence_repeats_and_each_frame_lasts_whole_refreshes(refresh, repeats):
    shown = table(CodeSettings(sequences="gold"), refresh, seconds=5)
    expected = np.tile(modulated_gold_codes(6, 4), 3).T.repeat(repeats, axis=0)
    assert np.array_equal(shown, expected[: len(shown)])


@pytest.mark.parametrize("refresh", [30, 59, 75, 144, 165])
def test_a_screen_that_cannot_show_a_sequence_is_refused(refresh):
    with pytest.raises(StimulusError, match=f"runs at {refresh}.* 60 frames a second.* multiple"):
        table(CodeSettings(sequences="gold"), refresh)


@given(st.lists(st.sampled_from([0, 1, 0.25, 0.001]), min_size=3, max_size=30))
def test_a_row_is_read_as_it_was_written(levels):
    rows = [[0, 1, *levels], [1, 0, *levels], [0.5, 1, *levels]]
    settings = CodeSettings(sequences=tuple(map(write_row, rows)))
    assert settings.codebook(keyboard(4)).frames == tuple(map(tuple, rows))


@pytest.mark.parametrize("red", ["red", "#f00", "darkred", "crimson", "#ff4040", "orangered"])
def test_saturated_red_is_refused_in_either_place(red):
    for colours in ((red, "white"), ("black", red)):
        with pytest.raises(StimulusError, match="saturated red"):
            DisplaySettings(colours=colours)


@pytest.mark.parametrize(
    ("colours", "message"), [(("black", "gren"), "no colour"), (("lime", "#0f0"), "the same")]
)
def test_other_bad_colours(colours, message):
    with pytest.raises(StimulusError, match=message):
        DisplaySettings(colours=colours)
