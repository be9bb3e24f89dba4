"""Simulated and real EEG for the decoders' tests."""

import numpy as np
import pytest

import decoding

FREQS = np.array([11.0, 8.0, 14.0, 9.5, 12.5, 15.5])
PHASES = np.pi / 2 * np.array([2, 0, 0, 1, 3, 1])
CHANNELS = ("PO3", "POz", "PO4", "O1", "Oz", "O2")


def _simulate(*, person=0, blocks=3, sfreq=250.0, seconds=0.8, noise=1.0, codes=(FREQS, PHASES)):
    """Two harmonics that lag the flicker by 0.14 s, in noise as strong per Hz at any rate."""
    random = np.random.default_rng(person)
    freqs, phases = map(np.asarray, codes)
    times = np.arange(round(seconds * sfreq)) / sfreq - 0.14
    angles = 2 * np.pi * np.outer(freqs, times) + phases[:, None]
    harmonics = np.stack([np.sin(h * angles + random.uniform(0, 6)) / h for h in (1, 2)], axis=1)
    responses = random.normal(size=(len(CHANNELS), 2)) @ (harmonics * (times > 0))
    block, y = np.indices((blocks, len(freqs))).reshape(2, -1)
    X = responses[y]
    X += noise * np.sqrt(sfreq / 250) * random.normal(size=X.shape)
    return decoding.Epochs(X, y, block, sfreq, freqs, phases, CHANNELS)


def _model(name, epochs, **changes):
    fields = {
        "decoder": name,
        "options": {},
        "refresh": 60.0,
        "latency": 0.14,
        "mains": "auto",
        "window": 0.6,
        "calibration": epochs,
    }
    fields |= {key: getattr(epochs, key) for key in ("freqs", "phases", "channels", "sfreq")}
    return decoding.Model(**fields | changes)


def _create(name, epochs, **options):
    codes = {"freqs": epochs.freqs, "phases": epochs.phases}
    return decoding.create(name, sfreq=epochs.sfreq, **codes, **options)


@pytest.fixture(scope="session")
def simulated():
    """Makes one simulated person's epochs."""
    return _simulate


@pytest.fixture(scope="session")
def model_of():
    """Makes the model of a named decoder that is calibrated on some epochs."""
    return _model


@pytest.fixture(scope="session")
def decoder_for():
    """Makes a named decoder for some epochs' rate and codes."""
    return _create


@pytest.fixture(scope="session")
def real_j(data):
    return decoding.load_epochs(data / "epochs" / "jfpm40.npz")


@pytest.fixture(scope="session")
def real_u(data):
    return [decoding.load_epochs(path) for path in sorted((data / "epochs").glob("ucsd12-*.npz"))]
