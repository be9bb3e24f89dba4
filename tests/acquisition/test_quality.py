import numpy as np
import pytest

from acquisition import AcquisitionError
from acquisition.quality import assess, dead_channels

TIMES = np.arange(1000) / 500


@pytest.fixture
def eeg():
    return np.random.default_rng(0).normal(0, 10, (12, len(TIMES)))


@pytest.mark.parametrize("unit", [1e-6, 1.0, 33.5])
@pytest.mark.parametrize("mains", [50, 60])
def test_each_fault_is_named_in_any_unit(eeg, unit, mains):
    eeg[0] = 0
    eeg[1] = 187_500
    eeg[2] = np.minimum(eeg[2], -3)
    eeg[3, 500] = np.nan
    eeg[4] += 300 * np.sin(2 * np.pi * mains * TIMES)
    eeg[5] *= 20
    eeg[6] += 20_000
    qualities = assess(eeg * unit, 500, list("abcdefghijkl"))

    faults = ["flat", "railed", "railed", "nan", "mains", "noisy"]
    assert [quality.status for quality in qualities] == faults + ["good"] * 6
    assert dead_channels(eeg * unit) == [0, 1, 2, 3]


def test_average_reference_mains_and_coarse_counts_kill_no_channel(eeg):
    assert dead_channels(eeg - eeg.mean(axis=0)) == []
    assert dead_channels(np.rint(eeg / 5)) == []
    assert dead_channels(np.rint(eeg + 5000 * np.sin(2 * np.pi * 50 * TIMES))) == []


def test_real_eeg_is_good(data):
    trials = np.load(data / "epochs/jfpm40.npz")["X"]
    assert not any(dead_channels(trial[:, :85]) for trial in trials)
    assert {q.status for trial in trials[::20] for q in assess(trial, 250, "123456789")} == {"good"}


def test_a_transposed_array_is_refused(eeg):
    with pytest.raises(AcquisitionError, match=r"\(channels, samples\)"):
        assess(eeg.T, 500, list("abcdefghijkl"))
