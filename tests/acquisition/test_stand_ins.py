"""Each amplifier's stand-in, read without naming the preset."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition import EegSettings, Timeline, open_recording
from acquisition.amplifiers import AMPLIFIERS, connector, recognise
from acquisition.files.summary import describe
from acquisition.files.xdf_writer import XdfWriter
from acquisition.lsl.outlets import Gaze
from acquisition.simulator import Simulation, simulate_packets
from acquisition.streams import Chunk
from acquisition.timing.photodiode import measure_screen_delay

CODES = [1, 2, 2, 200, 250]
LATE = ["gusbamp-old", "ghiamp", "actichamp", "openbci"]
ONE_WIRE = ["gneedaccess", "liveamp-wire"]
WIRED = [name for name, amplifier in AMPLIFIERS.items() if amplifier.triggers]
FILTERED = "biosemi-resampled"


@pytest.mark.parametrize("preset", [name for name in WIRED if name not in (*LATE, FILTERED)])
def test_onsets_fall_on_the_first_sample_at_or_after_the_edge(run, play, preset):
    packets, times = run(amplifier=preset)
    timeline = play(packets)
    onsets = timeline.onsets()

    real_rate = AMPLIFIERS[preset].sfreq / 1.0001
    assert [onset.sample for onset in onsets] == np.ceil(times * real_rate).tolist()
    assert [onset.code for onset in onsets] == CODES
    one_line = preset in ONE_WIRE
    assert [onset.hardware_code for onset in onsets] == ([None] * 5 if one_line else CODES)
    assert all(onset.hardware and abs(onset.delay) < 0.005 for onset in onsets)
    assert timeline.trigger is not None
    assert len(timeline.channels) == 9


def test_a_filtered_trigger_channel_gives_one_edge_for_each_pulse(run, play):
    packets, times = run(CODES * 3, amplifier=FILTERED)
    onsets = play(packet for packet in packets if packet.stream != 4).onsets()
    delay = 8  # samples, by which the filter holds back the EEG as well
    assert [onset.sample for onset in onsets] == pytest.approx(times * 512 + delay, abs=1.5)


@pytest.mark.parametrize("preset", ONE_WIRE)
def test_one_wire_sees_only_odd_codes_unless_all_lines_are_raised(preset, play):
    trials = [(2.0 + i, 0.5, Gaze("spelling", 10.0, 0.0, 250)) for i in range(3)]
    for wire_code, seen in ((250, False), (255, True)):
        timeline = play(simulate_packets(Simulation(preset), trials, wire_code=wire_code))
        assert timeline.one_wire
        assert [(o.code, o.hardware) for o in timeline.onsets()] == [(250, seen)] * 3


@pytest.mark.parametrize(
    ("preset", "channels"),
    [("unicorn", ("Pz", "PO7", "Oz", "PO8")), ("emotiv", None), ("brainflow", None)],
)
def test_bookkeeping_channels_are_not_decoded(run, play, preset, channels):
    timeline = play(run(amplifier=preset)[0])
    assert timeline.channels == (channels or play(run()[0]).channels)
    assert [onset.code for onset in timeline.onsets()] == CODES


@pytest.mark.parametrize("preset", LATE)
def test_late_trigger_streams_confirm_the_code_but_markers_give_the_time(run, play, preset):
    packets, times = run(amplifier=preset)
    onsets = play(packets).onsets()

    assert [onset.hardware_code for onset in onsets] == CODES
    assert not any(onset.hardware for onset in onsets)
    samples = [onset.sample for onset in onsets]
    assert samples == pytest.approx(times * AMPLIFIERS[preset].sfreq, abs=1.5)


@pytest.mark.parametrize("preset", [name for name in WIRED if name not in (FILTERED, "openvibe")])
def test_triggers_alone_give_one_onset_per_pulse(run, play, preset):
    packets, _ = run(CODES * 3, amplifier=preset)
    onsets = play(packet for packet in packets if packet.stream != 4).onsets()
    assert [o.code for o in onsets] == ([None] * 15 if preset in ONE_WIRE else CODES * 3)


@pytest.mark.parametrize("preset", AMPLIFIERS)
def test_a_replay_equals_the_live_run(run, play, preset, tmp_path):
    packets, _ = run(amplifier=preset)
    with XdfWriter(tmp_path / "run.xdf") as writer:
        writer.write(packets)
    recording = open_recording(tmp_path / "run.xdf", EegSettings())
    live, replay = play(packets), play(recording.packets(), eeg=recording.eeg)

    assert recognise(recording.eeg) == connector(preset)
    assert replay.onsets() == live.onsets()
    np.testing.assert_array_equal(replay.cut(0, live.count), live.cut(0, live.count))
    assert all(not stream.gaps for stream in describe(tmp_path / "run.xdf").streams)


@settings(max_examples=20)
@given(st.sampled_from([None, "gusbamp", "liveamp", "openbci"]), st.integers(0, 2**32), st.data())
def test_chunking_and_interleaving_change_nothing(run, play, preset, seed, data):
    packets, _ = run(amplifier=preset)
    rng = np.random.default_rng(seed)
    timed = []
    for id in {packet.stream for packet in packets if isinstance(packet, Chunk)}:
        chunks = [p for p in packets if isinstance(p, Chunk) and p.stream == id]
        stamps = np.concatenate([chunk.stamps for chunk in chunks])
        values = np.concatenate([chunk.values for chunk in chunks])
        cuts = np.unique(rng.integers(1, max(len(stamps), 2), data.draw(st.integers(0, 300))))
        # Our markers may come at any time, and an amplifier's own at any time before its EEG.
        lag = {1: 0.0, 3: rng.uniform(-9, 0), 4: rng.uniform(-9, 9), 5: 0.0}[id]
        for rows in np.split(np.arange(len(stamps)), cuts[cuts < len(stamps)]):
            arrival = stamps[: rows[0] + 1].max() + lag
            timed.append((arrival, Chunk(id, stamps[rows], values[rows])))
    shuffled = [packet for packet in packets if not isinstance(packet, Chunk)]
    shuffled += [chunk for _, chunk in sorted(timed, key=lambda pair: pair[0])]

    assert play(shuffled).onsets() == play(packets).onsets()


@pytest.mark.parametrize("preset", [None, *AMPLIFIERS])
def test_onsets_settle_before_the_first_checkpoint(run, preset):
    packets, _ = run(amplifier=preset)
    timeline = Timeline(packets[0].info, EegSettings())
    waits = []
    for packet in packets:
        timeline.add(packet)
        waits += [(timeline.count - onset.sample) / timeline.sfreq for onset in timeline.onsets()]
    assert len(waits) == 5
    assert max(waits) < 0.2


def test_without_a_cable_markers_still_give_the_onsets(run, play):
    packets, times = run(amplifier="synamps2")
    for packet in packets:
        if isinstance(packet, Chunk) and packet.stream == 1:
            packet.values[:, -1] = 65535
    timeline = play(packets)
    onsets = timeline.onsets()

    assert timeline.trigger == "10"
    assert [(o.code, o.hardware, o.delay) for o in onsets] == [(c, False, None) for c in CODES]
    assert [onset.sample for onset in onsets] == pytest.approx(times * 1000, abs=2.5)


def test_triggers_can_be_switched_off(run, play):
    timeline = play(run(amplifier="actichamp-channel")[0], trigger_channel="none")
    assert timeline.trigger is None
    assert [onset.hardware for onset in timeline.onsets()] == [False] * 5
    assert "Markers" not in timeline.channels


def test_an_edge_without_our_marker_is_no_trial(run, play):
    packets, _ = run(amplifier="actichamp")
    packets.remove(next(p for p in packets if isinstance(p, Chunk) and p.stream == 4))
    assert [onset.code for onset in play(packets).onsets()] == CODES[1:]


def test_a_renamed_stream_takes_the_preset_named(run, play):
    packets, _ = run(amplifier="synamps2", name="Booth 2")
    assert play(packets).trigger is None
    assert [o.hardware_code for o in play(packets, amplifier="synamps2").onsets()] == CODES


def test_a_photodiode_measures_the_screen(run, play):
    packets, _ = run(amplifier="actichamp-channel", photodiode=0.017)
    timeline = play(packets, photodiode_channel="photodiode")
    screen = measure_screen_delay(timeline, timeline.onsets())

    assert screen.seen == 5
    assert screen.delay == pytest.approx(0.017, abs=0.0011)
    assert screen.jitter < 0.001
    assert "Photodiode" not in timeline.channels


def test_a_photodiode_in_the_dark_measures_nothing(run, play):
    timeline = play(run(amplifier="actichamp", extra_channels=1)[0], photodiode_channel="E1")
    assert measure_screen_delay(timeline, timeline.onsets()) is None
