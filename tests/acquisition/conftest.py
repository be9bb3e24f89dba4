"""Ways to make packets and to play them into a timeline."""

import threading
from contextlib import contextmanager

import numpy as np
import pytest
from scipy.io import savemat

from acquisition import EegSettings, Timeline, open_recording
from acquisition.lsl.outlets import Gaze
from acquisition.simulator.live import simulate
from acquisition.simulator.offline import simulate_packets
from acquisition.simulator.stand_in import Simulation
from acquisition.streams import Chunk, Header


@pytest.fixture(scope="session")
def play():
    """Feed packets, whose first is the EEG's header, to a timeline that forgets nothing."""

    def play(packets, *, eeg=None, **settings):
        packets = list(packets)
        timeline = Timeline(eeg or packets[0].info, EegSettings(**settings), history=1e4)
        for packet in packets:
            timeline.add(packet)
        timeline.finish()
        return timeline

    return play


@pytest.fixture(scope="session")
def run():
    """The packets of a simulated run with a trial of each code, and the true onset times."""

    def run(codes=(1, 2, 2, 200, 250), **simulation):
        times = 2 + 1.0137 * np.arange(len(codes))
        gazes = [Gaze("calibration", 10.0, 0.0, code) for code in codes]
        trials = [(time, 0.5, gaze) for time, gaze in zip(times, gazes, strict=True)]
        return list(simulate_packets(Simulation(**simulation), trials)), times

    return run


@pytest.fixture(scope="session")
def stream():
    """A stream's header and its samples in one chunk."""

    def stream(info, stamps, values):
        values = np.array(values, object if info.format == "string" else float)
        values = values.reshape(len(stamps), len(info.channels))
        return [Header(info), Chunk(info.id, np.array(stamps, float), values)]

    return stream


@pytest.fixture(scope="session")
def simulator(lsl):
    """Run the simulator on real LSL streams, in a thread."""

    @contextmanager
    def simulator(**simulation):
        stop, ready = threading.Event(), threading.Event()
        options = {"until": stop.is_set, "on_ready": ready.set}
        thread = threading.Thread(target=simulate, args=[Simulation(**simulation)], kwargs=options)
        thread.start()
        try:
            assert ready.wait(30)
            yield
        finally:
            stop.set()
            thread.join()

    return simulator


@pytest.fixture(scope="session")
def replay(play):
    """The timeline of a whole file."""

    def replay(path, **settings):
        recording = open_recording(path, EegSettings(**settings))
        return play(recording.packets(), eeg=recording.eeg, **settings)

    return replay


@pytest.fixture(scope="session")
def save_eeglab():
    def save_eeglab(raw, path):
        sfreq = raw.info["sfreq"]
        events = [(str(n["description"]), n["onset"] * sfreq + 1, 0.0) for n in raw.annotations]
        fields = {
            "data": raw.get_data() * 1e6,
            "srate": sfreq,
            "nbchan": 2,
            "pnts": raw.n_times,
            "trials": 1,
            "chanlocs": np.array([(name,) for name in raw.ch_names], [("labels", "O")]),
            "event": np.array(events, [("type", "O"), ("latency", "O"), ("duration", "O")]),
        }
        savemat(path, {"EEG": fields}, appendmat=False)

    return save_eeglab
