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


def statuses(eeg, microvolts):
    return [quality.status for quality in assess(eeg, 500, "abcdefghijkl"[: len(eeg)], microvolts)]


@pytest.mark.parametrize("noisy", range(1, 9))
@pytest.mark.parametrize(
    ("unit", "stated", "gain"),
    [(1, 1, 30), (1, 1, 300), (1e6, 1e6, 300), (0.03, 0.03, 300), (1, None, 300)],
)
def test_verdicts_hold_however_many_are_noisy(eeg, noisy, unit, stated, gain):
    eeg[:noisy] *= gain * np.sqrt(2)  # as much in the band as white noise has at 250 Hz
    assert statuses(eeg[:8] / unit, stated) == ["noisy"] * noisy + ["good"] * (8 - noisy)


@pytest.mark.parametrize(
    ("unit", "gain"), [(1e6, 30), (1e6, 300), (1e3, 30), (1, 30), (1, 300), (0.03, 30), (0.03, 300)]
)
def test_a_quarter_of_good_channels_tells_an_unstated_unit(eeg, unit, gain):
    eeg[:6] *= gain
    samples = np.rint(eeg / unit) if unit < 1 else eeg / unit
    assert statuses(samples[:8], None) == ["noisy"] * 6 + ["good"] * 2


@pytest.mark.parametrize("flat", [5, 8])
def test_verdicts_hold_when_most_inputs_are_shorted(eeg, flat):
    eeg[:flat] *= 0.03
    assert statuses(eeg[:8], 1.0) == ["flat"] * flat + ["good"] * (8 - flat)


@pytest.mark.parametrize("stated", [None, 1.0])
def test_every_labs_cap_is_good(data, stated):
    """The exo3 files are not in microvolts, whatever is stated. One channel of game4 is dead."""
    files = [
        path for kind in ("epochs", "other-labs", "cvep") for path in data.glob(f"{kind}/*.npz")
    ]
    assert len(files) > 20
    for path in files:
        with np.load(path) as file:
            sfreq, X = float(file["sfreq"]), file["X"]
        seconds = X[:: len(X) // 20 + 1, :, : round(sfreq)]
        verdicts = [
            q for x in seconds for q in assess(x, sfreq, "x" * len(x), stated) if q.amplitude
        ]
        assert np.mean([q.status in ("flat", "noisy") for q in verdicts]) < 0.02, path.name


def test_real_eeg_is_good(data):
    trials = np.load(data / "epochs/jfpm40.npz")["X"]
    assert not any(dead_channels(trial[:, :85]) for trial in trials)
    assert {q.status for trial in trials[::20] for q in assess(trial, 250, "123456789")} == {"good"}


def test_a_transposed_array_is_refused(eeg):
    with pytest.raises(AcquisitionError, match=r"\(channels, samples\)"):
        assess(eeg.T, 500, list("abcdefghijkl"))
