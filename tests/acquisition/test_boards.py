"""BrainFlow's boards, live on LSL. Only its synthetic and playback boards are ever opened."""

import sys
import time

import numpy as np
import pytest
import pyxdf

from acquisition import AcquisitionError, EegSettings, Recorder, boards
from acquisition.channels import montage
from acquisition.lsl import publisher
from acquisition.streams import Chunk

pytest.importorskip("brainflow")


def playback(file, eeg):
    """Write EEG (channels, samples) at 250 Hz as BrainFlow does, and return what plays it."""
    board = boards.find_board("synthetic")
    rows = np.zeros((len(board.labels), eeg.shape[1]))
    rows[list(board.eeg[: len(eeg)])] = eeg
    rows[board.labels.index("Package Counter")] = np.arange(eeg.shape[1]) % 256
    rows[board.timestamp] = 1.7e9 + np.arange(eeg.shape[1]) / 250
    np.savetxt(new := file.with_suffix(".new"), rows.T, "%.17g", "\t")
    new.replace(file)
    return EegSettings(board="playback", master_board="synthetic", port=str(file))


def receive(recorder, until):
    """The EEG (samples, channels) that arrives until `until(count)` is true."""
    chunks, deadline = [np.empty((0, 30))], time.monotonic() + 60
    while not until(sum(map(len, chunks))):
        assert time.monotonic() < deadline
        chunks += [p.values for p in recorder.poll(0.05) if isinstance(p, Chunk)]
    return np.concatenate(chunks)


def test_real_eeg_is_recorded_sample_for_sample_across_a_drop_out(lsl, data, tmp_path):
    source = np.concatenate(np.load(data / "epochs" / "jfpm40.npz")["X"][:4], axis=1)[:, :800]
    file = tmp_path / "J's über EEG.csv"
    with Recorder(playback(file, source[:, :500]), source=None) as recorder:
        assert recorder.connect(30).simulated
        recorder.record(tmp_path / "run.xdf")
        receive(recorder, lambda count: count == 500)
        receive(recorder, lambda count: recorder.stalled)
        if sys.platform == "win32":
            pytest.skip("replaces a file that BrainFlow has open, which Windows refuses")
        playback(file, source[:, 500:])
        receive(recorder, lambda count: count == 300)
        assert not recorder.stalled
    (stream,), _ = pyxdf.load_xdf(tmp_path / "run.xdf")
    np.testing.assert_array_equal(stream["time_series"][:, :9], source.T)


def test_a_board_that_falls_silent_is_opened_again_until_it_answers(lsl, monkeypatch):
    sessions, refusals = [], ["switched off"]

    def open_session(settings):
        if sessions and refusals:
            raise AcquisitionError(refusals.pop())
        sessions.append(boards.open_session(settings))
        return sessions[-1]

    monkeypatch.setattr(publisher, "open_session", open_session)
    monkeypatch.setattr(publisher, "_SILENCE", 1.0)
    with Recorder(EegSettings(board="synthetic"), source=None) as recorder:
        recorder.connect(30)
        receive(recorder, lambda count: count > 50)
        sessions[0].stop_stream()
        receive(recorder, lambda count: recorder.stalled)
        receive(recorder, lambda count: count > 50)
    assert not refusals
    assert not any(session.is_prepared() for session in sessions)


def test_a_second_reader_shares_the_board_and_takes_it_over(lsl):
    settings = EegSettings(board="SYNTHETIC_BOARD")
    with Recorder(settings, source=None) as second:
        with Recorder(settings, source=None) as first:
            assert first.connect(30).channels == second.connect(30).channels
            receive(second, lambda count: count > 50)
        assert len(receive(second, lambda count: count > 500)) > 500


def test_every_boards_electrodes_and_nothing_else_are_decoded():
    for name in set(boards.board_names()) - {"playback"}:
        settings = EegSettings(board=name)
        stream, rows = boards.board_stream(settings)
        decoded = tuple(rows[i] for i in montage(stream, settings).decoded)
        assert decoded == boards.find_board(name).eeg


@pytest.mark.parametrize(("board", "microvolts"), [("cyton", 1), ("ant-neuro-ee-411", 1e6)])
def test_a_boards_stream_states_the_unit_that_brainflow_sends(board, microvolts):
    stream, _ = boards.board_stream(EegSettings(board=board))
    assert stream.microvolts(0) == microvolts


@pytest.mark.parametrize(
    ("board", "port", "parameters"),
    [
        ("unicorn", "UN-2019.05.51", {"serial_number": "UN-2019.05.51"}),
        ("unicorn", None, {}),
        ("muse-2", "00:55:DA:B0:12:34", {"mac_address": "00:55:DA:B0:12:34"}),
        ("cyton-wifi", "192.0.2.1:3000", {"ip_address": "192.0.2.1", "ip_port": 3000}),
        ("ganglion-wifi", "192.0.2.1", {"ip_address": "192.0.2.1", "ip_port": 6789}),
        ("cyton-daisy-wifi", None, {"ip_port": 6789}),
        ("galea", "192.0.2.1", {"ip_address": "192.0.2.1"}),
    ],
)
def test_the_ports_form_says_what_it_is(board, port, parameters):
    assert boards.connection(board, port) == parameters


@pytest.mark.parametrize(
    ("port", "said"), [(None, "The cyton needs a port"), ("COM987", "no serial port COM987")]
)
def test_a_wrong_port_is_named_with_those_that_exist(port, said):
    with pytest.raises(AcquisitionError, match=f"{said}.*This computer has"):
        boards.connection("cyton", port)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"board": "syntetic"}, "Did you mean 'synthetic'"),
        ({"board": "playback"}, "Set eeg.master_board"),
        ({"board": "playback", "master_board": "cyton", "port": "absent.csv"}, "cannot read"),
        ({"board": "playback", "master_board": "cyton", "port": __file__}, "a cyton writes 24"),
    ],
)
def test_a_mistake_names_its_setting(lsl, settings, said):
    with (
        Recorder(EegSettings(**settings), source=None) as recorder,
        pytest.raises(AcquisitionError, match=said),
    ):
        recorder.connect()


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow", None)
    with pytest.raises(AcquisitionError, match="install brainflow"):
        boards.library.__wrapped__()
