"""Real EEG that loses packets or a channel: block 1 of the 40-key recording, trial after trial."""

import time
import uuid

import numpy as np
import pytest

from acquisition import EegSettings, Recorder, StreamInfo, local_clock
from acquisition.files import XdfWriter
from acquisition.lsl.outlets import open_outlet
from acquisition.streams import Chunk, Header
from app import replay
from app.config import load_config
from app.engine.engine import Engine, Plan
from app.training.cutting import read_epochs
from app.training.models import new_model
from decoding import load_epochs

TRIAL, PACKET = 400, 10  # samples
CLEAN = 0.925


@pytest.fixture(scope="module")
def config():
    return load_config("jfpm40").changed(timing={"flicker": 1.0}, decoder={"name": "fbcca"})


@pytest.fixture
def block(data):
    """A stream, and its values (samples, channels) with the trigger last."""
    epochs = load_epochs(data / "epochs/jfpm40.npz")
    first = epochs.block == 0
    values = np.zeros((42, TRIAL, 10), np.float32)
    values[1:-1, :, :9] = epochs.X[first, :, epochs.onset : epochs.onset + TRIAL].transpose(0, 2, 1)
    values[[0, -1]] = values[1]
    values[1:-1, :3, 9] = epochs.y[first, None] + 1
    name, channels = uuid.uuid4().hex, (*epochs.channels, "Trigger")
    return StreamInfo(name, "EEG", name, sfreq=250, channels=channels, id=1), values.reshape(-1, 10)


def lose_packets(values):
    packets = values.reshape(-1, PACKET, 10)
    lost = np.random.default_rng(0).choice(len(packets), round(0.02 * len(packets)), replace=False)
    packets[lost, :, :9] = np.nan


def written(path, info, values):
    with XdfWriter(path) as writer:
        writer.write([Header(info), Chunk(1, np.arange(len(values)) / 250, values)])
    return path


def test_a_file_with_2_percent_nan_stays_within_5_points(block, config, tmp_path):
    assert replay(written(tmp_path / "clean.xdf", *block), config=config).accuracy == CLEAN
    lose_packets(block[1])
    result = replay(written(tmp_path / "lossy.xdf", *block), config=config)
    assert len([trial for trial in result.trials if trial.counts]) == 40
    assert result.accuracy >= CLEAN - 0.05


def test_so_does_a_live_stream_which_warns_of_the_loss(block, config, lsl):
    info, values = block
    lose_packets(values)
    model = new_model(config, channels=info.channels[:9], sfreq=250, refresh=60)
    outlet, decisions, warnings = open_outlet(info), [], []
    with Recorder(EegSettings(name=info.name), source=None) as recorder:
        engine = Engine(recorder.connect(30), Plan(config, "spelling", model))
        stamps, deadline = local_clock() + np.arange(len(values)) / 250, time.monotonic() + 100
        starts = iter(range(0, len(values), 250))
        while len(decisions) < 40 and time.monotonic() < deadline:
            if (start := next(starts, None)) is not None:
                outlet.push_chunk(values[start : start + 250], stamps[start : start + 250].tolist())
            for packet in recorder.poll(1.0):
                decisions += [outcome.decision for outcome in engine.feed(packet)]
            warnings += engine.new_warnings()
    assert sum(d.selected == d.code - 1 for d in decisions) / 40 >= CLEAN - 0.05
    assert len(engine.alive) == 9
    assert [text.split(":")[0] for text in warnings] == ["Packets are being lost"]


def test_a_calibration_keeps_a_channel_that_was_dead_for_a_while(block, config, tmp_path):
    info, values = block
    values[3000:6000, 2] = np.nan
    values[2000:, 4] = 0
    epochs = read_epochs(written(tmp_path / "a.xdf", info, values), config)
    assert epochs.channels == info.channels[:4] + info.channels[5:9]
    assert len(epochs.y) == 40
    assert np.isfinite(epochs.X).all()


def test_hum_reveals_a_wrong_rate_that_the_stamps_agree_with(block, config, tmp_path):
    info, values = block
    values[:, :9] += 5 * np.sin(2 * np.pi * 60 * np.arange(len(values)) / 256)[:, None]
    path = written(tmp_path / "a.xdf", info, values)
    (warning,) = replay(path, config=config).warnings
    assert "58.6 Hz" in warning
    assert "eeg.sfreq: 256" in warning
