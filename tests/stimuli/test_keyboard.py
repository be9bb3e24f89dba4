"""Keyboards, luminance and the ranges of settings."""

import math
import subprocess
import sys

import numpy as np
import pytest

from stimuli import DisplaySettings, Keyboard, StimulusError, TriggerSettings, luminance


def keyboard(count=6, **changes):
    codes = {"freqs": tuple(8 + 0.1 * k for k in range(count)), "phases": (0.5,) * count}
    return Keyboard(**{"rows": 2, "columns": 3, **codes, **changes})


def test_keys_without_labels_are_numbered_and_phases_are_multiples_of_pi():
    assert keyboard().labels == ("1", "2", "3", "4", "5", "6")
    assert keyboard().radians == pytest.approx([math.pi / 2] * 6)


def test_the_last_row_may_be_short():
    assert keyboard(4).n_keys == 4


def test_one_square_shows_many_codes():
    square = keyboard(16, rows=1, columns=1)
    assert (square.n_keys, square.n_targets) == (1, 16)


def test_the_largest_keyboard_leaves_code_250_free():
    assert keyboard(249, rows=10, columns=25).n_targets == 249
    with pytest.raises(StimulusError, match=r"250 values.*250 is reserved"):
        keyboard(250, rows=10, columns=25)


def test_keys_may_share_a_frequency_if_their_phases_differ():
    assert keyboard(2, rows=1, columns=2, freqs=(10, 10), phases=(0, 1)).n_targets == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"phases": (0, 0)}, "phases has 2 values but keyboard.freqs has 6"),
        ({"labels": ("A",)}, "labels has 1 values but keyboard.freqs has 6"),
        ({"count": 7}, "holds 4 to 6 keys, but keyboard.freqs has 7"),
        ({"count": 3}, "holds 4 to 6 keys, but keyboard.freqs has 3"),
        ({"count": 0}, "freqs has 0 values"),
        ({"rows": -2, "columns": -3}, "rows and keyboard.columns must each be 1 to"),
        ({"freqs": (8, 9, 10, 11, 12, 0)}, "above 0 Hz, but key 6"),
        ({"freqs": (8, math.nan, 10, 11, 12, 13)}, "above 0 Hz, but key 2"),
        ({"phases": (0, 0, math.inf, 0, 0, 0)}, "key 3 has inf"),
        (
            {"freqs": (8, 9, 10, 11, 9, 13), "phases": (0, 0.35, 0, 0, 4.35, 0)},
            "Keys 2 and 5 both flicker at 9 Hz with phase 0.35 pi",
        ),
        ({"key_size": (0, 100)}, "key_size must be"),
        ({"gap": (-1, 0)}, "gap must be"),
    ],
)
def test_a_faulty_keyboard_is_explained(changes, message):
    with pytest.raises(StimulusError, match=message):
        keyboard(**changes)


def test_luminance_is_the_sampled_sinusoid():
    table = luminance([15, 15], [0, math.pi / 2], refresh=60, frames=4)
    np.testing.assert_allclose(table.T, [[0.5, 1, 0.5, 0], [1, 0.5, 0, 0.5]], atol=1e-12)


def test_flicker_at_half_the_refresh_rate_is_refused():
    with pytest.raises(StimulusError, match="60 Hz cannot show flicker at 30 Hz"):
        luminance([10, 30], [0, 0], refresh=60, frames=10)


@pytest.mark.parametrize(
    ("section", "name", "value"),
    [
        (DisplaySettings, "screen", -1),
        (DisplaySettings, "size", (1920, 0)),
        (DisplaySettings, "refresh", 0),
        (DisplaySettings, "gamma", math.nan),
        (TriggerSettings, "box", "trigerbox"),
        (TriggerSettings, "baud", 0),
        (TriggerSettings, "pulse", 10),
    ],
)
def test_a_setting_out_of_range_is_named(section, name, value):
    with pytest.raises(StimulusError, match=rf"\.{name} .*got"):
        section(**{name: value})


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, stimuli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"psychopy", "pyglet", "PIL", "serial", "scipy", "matplotlib"} & set(loaded)
