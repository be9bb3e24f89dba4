import numpy as np
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st

import decoding
from decoding.linalg import gram
from decoding.preprocessing import Preprocessor, decimated_rate, design_bands, filterbank


def bands_for(freqs, *, count=5, margin=2.0, rate=250.0):
    return design_bands(np.array(freqs), count=count, step=None, margin=margin, rate=rate)


def test_the_published_band_edges():
    for freqs in ([8, 15.8], [9.25, 14.75]):
        assert [band[:2] for band in bands_for(freqs)] == [
            (4, 6), (10, 14), (16, 22), (24, 30), (32, 38)
        ]  # fmt: skip
    wide = bands_for([12, 23.9], count=4, margin=0)
    assert [(band.low, band.high) for band in wide] == [(12, 90), (24, 90), (36, 90), (48, 90)]


@given(sfreq=st.floats(100, 2500), lowest=st.floats(2, 40), latency=st.floats(0, 0.3))
def test_any_rate_and_keyboard_give_a_stable_filter_bank(sfreq, lowest, latency):
    bands = bands_for([lowest], rate=decimated_rate(sfreq))
    preprocessor = Preprocessor(sfreq, latency, "auto", bands)
    X = np.random.default_rng(0).normal(size=(1, 2, round(0.5 * sfreq)))
    filtered = preprocessor.filter(X)
    assert filtered.shape == (len(bands), 1, 2, preprocessor.window_length(X.shape[-1]))
    assert 0 < filtered.std() < 2


@pytest.mark.parametrize("sfreq", [250, 512, 1000, 1200, 5000])
def test_decimation_keeps_the_timing(sfreq):
    preprocessor = Preprocessor(sfreq, 0.137, None)
    cleaned = preprocessor.clean(np.sin(2 * np.pi * 20 * np.arange(sfreq) / sfreq)[None, None])
    times = preprocessor.times(cleaned.shape[-1])
    assert times[preprocessor.skip] == round(0.137 * sfreq) / sfreq
    assert np.allclose(cleaned[0, 0, 8:-8], np.sin(2 * np.pi * 20 * times[8:-8]), atol=0.01)


def test_matrices_recursion_and_covariances_agree(monkeypatch):
    preprocessor = Preprocessor(250, 0.14, None, bands_for([8]))
    X = preprocessor.clean(np.random.default_rng(0).normal(size=(2, 3, 200)))
    by_matrix, covariances = preprocessor.split(X), preprocessor.covariances(X)
    monkeypatch.setattr(filterbank, "MATRIX_SAMPLES", 0)
    assert np.allclose(preprocessor.split(X), by_matrix)
    assert np.allclose(covariances, gram(by_matrix), atol=1e-3)


@pytest.mark.parametrize("seconds", [0.35, 1, 5, 60])
@pytest.mark.parametrize(("sfreq", "hertz"), [(250, 49.85), (500, 60.1), (1200, 50.0)])
def test_heavy_mains_is_found_and_removed(sfreq, hertz, seconds):
    angles = 2 * np.pi * hertz * np.arange(round(seconds * sfreq)) / sfreq
    eeg = np.random.default_rng(0).normal(size=(1, 4, len(angles)))
    hum = 1000 * np.sin(angles + 1) + 20 * np.sin(2 * angles) + 1e6
    for mains in ("auto", round(hertz)):
        assert Preprocessor(sfreq, 0.14, mains).clean(eeg + hum).std() < 1.1


def test_calibration_reveals_weak_mains():
    random, auto = np.random.default_rng(0), Preprocessor(250, 0.14, "auto")
    eeg = random.normal(size=(40, 8, 160))
    hum = 0.45 * np.sin(2 * np.pi * 60 * np.arange(160) / 250 + random.uniform(0, 6, (40, 1, 1)))
    assert auto.tuned_to(eeg + hum).mains == 60
    assert auto.tuned_to(eeg).mains == "auto"


@pytest.mark.parametrize("size", [0.05, 0.15, 0.5, 100])
@pytest.mark.parametrize("hertz", [49.8, 60.05])
def test_hum_of_any_size_leaves_real_eeg_decodable(real_j, size, hertz):
    """Weak hum is the hard case: the channels hide it, and spatial filters bring it out."""
    random, X = np.random.default_rng(0), real_j.X[:120, :, :160]
    phases = random.uniform(0, 6, (120, 1, 1)) + random.normal(0, 0.5, (9, 1))
    hum = random.uniform(0.3, 1, (9, 1)) * np.sin(2 * np.pi * hertz * np.arange(160) / 250 + phases)
    X, y = X + size * X.std() * hum, real_j.y[:120]
    decoder = decoding.create("etrca", sfreq=250, freqs=real_j.freqs, phases=real_j.phases)
    assert decoder.fit(X[:80], y[:80]).score(X[80:], y[80:]) >= 0.85


def test_notched_data_is_not_notched_again(real_j):
    X = real_j.cut(1, 0.14)
    assert np.array_equal(*(Preprocessor(250, 0.14, mains).clean(X) for mains in ("auto", None)))


@pytest.mark.parametrize("file", ["six-targets-1.xdf", "six-targets-2.xdf"])
def test_real_mains_is_removed_without_training_data(data, file):
    streams, _ = pyxdf.load_xdf(data / "recordings" / file)
    eeg = max(streams, key=lambda stream: len(stream["time_stamps"]))
    flickers = [
        (float(marker.removesuffix("Hz")), np.searchsorted(eeg["time_stamps"], stamp))
        for stream in streams
        if stream["info"]["channel_format"] == ["string"]
        for (marker,), stamp in zip(stream["time_series"], stream["time_stamps"], strict=True)
        if marker.endswith("Hz")
    ]
    freqs = [freq for freq, _ in flickers]
    X = np.array([eeg["time_series"][start : start + 2320, -8:].T for _, start in flickers])
    assert decoding.create("fbcca", sfreq=500, freqs=freqs).score(X, range(6)) == 1
    assert decoding.create("fbcca", sfreq=500, freqs=freqs, mains=None).score(X, range(6)) < 0.7
