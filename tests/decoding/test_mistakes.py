"""A caller's mistake gets a message that names its cause."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.exceptions import NotFittedError

import decoding
from decoding import DecodingError


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("e-trca", {}, "Did you mean 'etrca'"),
        ("etrca", {"nbands": 3}, "Did you mean 'n_bands'"),
        ("etrca", {"n_bands": 2.5}, "n_bands must be a whole number from 1 to 20, got 2.5"),
        ("etrca", {"latency": 140}, "latency must be a number from 0 to 2"),
        ("etrca", {"sfreq": float("nan")}, "sfreq"),
        ("etrca", {"mains": 55}, "mains must be"),
        ("etrca", {"phases": [0]}, "one number for each"),
        ("etrca", {"freqs": [8, -1]}, "positive"),
        ("mp-md", {"filters": "md3"}, r"one of md2\+mp"),
    ],
)
def test_options(name, options, message):
    with pytest.raises(DecodingError, match=message):
        decoding.create(name, **{"sfreq": 250, "freqs": [8, 9]} | options)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("etrca", lambda X, y: (X[:6], y[:6]), "at least 2 trials.*ms-lst-oa"),
        ("ecca", lambda X, y: (X[y != 4], y[y != 4]), "no trial of target 4"),
        ("ms-lst-oa", lambda X, y: (X[:3], y[:3]), "Without sources"),
        ("stcca", lambda X, y: (X, y), "other people's data"),
        ("etrca", lambda X, y: (X, y + 1), "targets from 0 to 5, got 1 to 6"),
        ("etrca", lambda X, y: (X, y / 2), "whole numbers"),
        ("etrca", lambda X, y: (X, None), "one entry for each"),
        ("etrca", lambda X, y: (X.mT, y), "transposed"),
        ("etrca", lambda X, y: (X.transpose(1, 0, 2), y), "transposed"),
        ("etrca", lambda X, y: (X * 0 + 5, y), "flat"),
        ("etrca", lambda X, y: ([X[0], X[1, :, :-1]], y[:2]), "differ in shape"),
        ("etrca", lambda X, y: (None, None), "needs calibration"),
    ],
)
def test_calibrations(simulated, decoder_for, name, change, message):
    epochs = simulated()
    decoder = decoder_for(name, epochs)
    with pytest.raises(DecodingError, match=message):
        decoder.fit(*change(epochs.X, epochs.y))
    with pytest.raises(NotFittedError):
        decoder.predict(epochs.X)


def test_trials_that_do_not_fit_the_calibration(simulated, decoder_for):
    epochs = simulated()
    decoder = decoder_for("etrca", epochs).fit(epochs.X[..., :150], epochs.y)
    with pytest.raises(DecodingError, match="longer than the calibration"):
        decoder.predict(epochs.X)
    with pytest.raises(DecodingError, match="fitted on 6 channels, got 5"):
        decoder.predict(epochs.X[:, :5, :150])


def test_sources_that_do_not_fit(simulated, model_of):
    epochs = simulated()
    for source, message in [
        (simulated(seconds=0.5), "Source 1 .* last 0.50 s"),
        (replace(epochs, phases=epochs.phases + 1), "Source 1 .* the code of target"),
        (replace(epochs, channels=tuple("abcdef")), "matched by channel label"),
    ]:
        with pytest.raises(DecodingError, match=message):
            model_of("ms-lst", epochs, sources=[source]).fit()


def test_flicker_too_fast_for_the_rate():
    with pytest.raises(DecodingError, match="70 Hz, too fast"):
        decoding.create("fbcca", sfreq=128, freqs=[70]).predict(np.ones((1, 1, 128)))
