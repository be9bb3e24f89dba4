"""Every kind of marker is read, and every marker is accounted for."""

from dataclasses import replace

import mne
import numpy as np
import pytest

from acquisition import AcquisitionError, StreamInfo
from acquisition.channels import role_of
from acquisition.files import XdfWriter, describe

EEG = StreamInfo("amp", "EEG", sfreq=250, channels=("Oz",), id=1)
CUES = StreamInfo("cues", "Markers", format="string", id=2)
NUMBERS = replace(CUES, format="float32")


@pytest.fixture
def packets(stream):
    def packets(info, values, times=(2, 4)):
        header, eeg = stream(EEG, np.arange(2500) / 250, np.random.default_rng(0).normal(size=2500))
        return [header, *stream(info, times, values), eeg]

    return packets


def onsets(timeline):
    return [(onset.sample, onset.code) for onset in timeline.onsets()]


@pytest.mark.parametrize(
    ("info", "values", "names"),
    [
        (NUMBERS, np.float32([8.57, 0]), ("8.57", "0")),
        (NUMBERS, [-1, 70_000], ("-1", "70000")),
        (CUES, ["1.0", " 02 "], ("1", "2")),
        (replace(NUMBERS, name="Triggers", type=""), [5, 6], ("5", "6")),
        (CUES, ['{"trial": 2, "key": "a"}', "{'trial': 1, 'key': 'b'}"], ("a", "b")),
        (CUES, ['{"trial": 2, "key": 1}', '{"trial": 1, "key": 2}'], ("1", "2")),
        (CUES, ['{"x": {"k": 1, "j": 2}}', '{"x": {"k": 2, "j": 1}}'], ("k=1", "x.k=2")),
    ],
)
def test_a_mapped_name_matches_its_marker(play, packets, info, values, names):
    timeline = play(packets(info, values), markers=dict(zip(names, [1, 2], strict=True)))
    assert onsets(timeline) == [(500, 1), (1000, 2)]
    assert timeline.markers.warnings(2) == []


def test_a_channel_of_a_marker_stream_can_be_chosen(play, packets):
    run = packets(replace(NUMBERS, channels=("Trial", "Cue", "Response")), [[1, 3, 2], [2, 4, 1]])
    assert onsets(play(run)) == [(500, 3), (1000, 4)]
    assert onsets(play(run, marker_channel="response")) == [(500, 2), (1000, 1)]
    with pytest.raises(AcquisitionError, match=r"only Trial, Cue, Response.*eeg\.marker_channel"):
        play(run, marker_channel="Key")


def test_unused_markers_and_those_outside_the_eeg_are_counted(play, packets):
    timeline = play(packets(CUES, ["1", "2", "rest", "9", "1"], times=[-3, 2, 4, 6, 12]))
    used, outside = timeline.markers.warnings(4)
    assert used.startswith("1 of 5 markers were used.")
    assert "'rest' x 1, '9' x 1" in used
    assert outside == "2 markers lie outside the EEG, the nearest 2.0 s after its end."


def test_a_marker_that_a_regular_stream_holds_is_one_onset(play, packets):
    texts = ["0"] * 20 + ["1"] * 10 + ["0"] * 10 + ["1"] * 10
    timeline = play(packets(replace(CUES, sfreq=10), texts, np.arange(50) / 10))
    assert (onsets(timeline), timeline.markers.warnings(1)) == ([(500, 1), (1000, 1)], [])


def test_markers_that_mislead_are_pointed_out(play, packets, stream):
    ends_too = play(packets(CUES, ["1", "1", "2", "2"], (2, 3, 5, 6)))
    assert "2 of 4 trials start before" in ends_too.markers.warnings(2, flicker=1.0)[0]
    assert ends_too.markers.warnings(2, flicker=0.9) == []
    from_0 = play(packets(CUES, list("012012"), range(2, 8)))
    assert "count from 0" in from_0.markers.warnings(3)[1]
    *first, eeg = packets(CUES, ["1", "2"])
    keys = stream(replace(CUES, name="keys", id=3), [7], ["1"])
    both = play([*first[:2], *keys, first[2], eeg])
    assert "eeg.marker_stream" in both.markers.warnings(2)[0]


def test_channels_without_telling_labels_are_pointed_out(packets, stream, tmp_path):
    eeg = np.random.default_rng(0).normal(size=(2500, 2))
    eeg[:, 1] = np.arange(2500) % 500 == 99
    header, chunk = stream(replace(EEG, channels=("1", "2")), np.arange(2500) / 250, eeg)
    cues = stream(replace(NUMBERS, channels=("a", "b")), (2, 4), [[1, 2], [2, 1]])
    with XdfWriter(tmp_path / "a.xdf") as writer:
        writer.write([header, *cues, chunk])
    described = describe(tmp_path / "a.xdf")
    assert described.channels == ("1",)
    assert "eeg.marker_channel" in described.warnings[0]
    assert "eeg.trigger_channel: '2'" in described.warnings[1]


def test_a_stream_that_may_hold_markers_is_pointed_out(packets, replay, tmp_path):
    with XdfWriter(path := tmp_path / "a.xdf") as writer:
        writer.write(packets(replace(NUMBERS, type="Task"), [1, 2]))
    assert "eeg.marker_stream" in describe(path).warnings[0]
    assert onsets(replay(path, marker_stream="cues")) == [(500, 1), (1000, 2)]


@pytest.mark.parametrize(("kind", "scale"), [("stim", 1), ("misc", 1), ("eeg", 1e-6)])
def test_a_trigger_channel_of_any_type_keeps_its_codes(replay, tmp_path, kind, scale):
    values = np.zeros((2, 2500))
    values[1, [500, 1000]] = 3 * scale, 301 * scale
    info = mne.create_info(["Oz", "Marker"], 250, ["eeg", kind])
    mne.io.RawArray(values, info).save(tmp_path / "a_raw.fif")
    assert describe(tmp_path / "a_raw.fif").markers == {"3": 1, "301": 1}


def test_a_curry_file_is_read_with_its_events(replay, tmp_path):
    def listed(name, *rows):
        lines = [f"{name} START", f"{name} END", f"{name} START_LIST", *rows, f"{name} END_LIST"]
        return "\n" + "\n".join(lines) + "\n"

    units = "Year", "Month", "Day", "Hour", "Min", "Sec", "Millisec"
    values = np.random.default_rng(0).normal(0, 10, (2500, 2)).astype("<f4")
    values.tofile(tmp_path / "a.cdt")
    (tmp_path / "a.cdt.dpa").write_text(
        "NumSamples = 2500\nNumChannels = 2\nNumTrials = 1\nSampleFreqHz = 250\n"
        "SampleTimeUsec = 4000\nDataFormat = 6\nDEVICE_PARAMETERS START\nDataUnit = uV\n"
        "NumChanThisGroup = 2\nDEVICE_PARAMETERS END\n"
        + "FileVersion = 804\nDataByteOrder = INTEL\nAmplifierInfo = \n"
        + "".join(f"Start{unit} = 1\n" for unit in units)
        + listed("LABELS", "O1", "O2")
        + listed("SENSORS", "-30 90 0", "30 90 0")
        + listed("IMPEDANCE_VALUES", "5 5")
    )
    events = listed("NUMBER_LIST", "500 0 3 -1 500 500 0 0 0 0 0") + listed("REMARK_LIST", "")
    (tmp_path / "a.cdt.cef").write_text(events)
    timeline = replay(tmp_path / "a.cdt")

    assert onsets(timeline) == [(500, 3)]
    np.testing.assert_allclose(timeline.cut(0, 2500), values.T, rtol=1e-5)


@pytest.mark.parametrize(
    "label",
    [
        "Sample Index",
        "EEG.Counter",
        "package_num",
        "TimeStamp (Formatted)",
        "Battery Level",
        "CQ.O1",
    ],
)
def test_bookkeeping_is_never_taken_for_an_electrode(label):
    assert role_of(label) != "eeg"
