"""Other people's recordings."""

import mne
import numpy as np
import pytest
import pyxdf

from acquisition import AcquisitionError, EegSettings, open_recording
from acquisition.files.summary import describe
from acquisition.files.xdf_writer import XdfWriter

SIX = {f"{freq}Hz": code for code, freq in enumerate([6.66, 7.5, 8.57, 10, 12, 15], 1)}


@pytest.mark.parametrize("name", ["six-targets-1.xdf", "six-targets-2.xdf"])
def test_six_targets_onsets_agree_with_pyxdf(data, replay, name):
    onsets = replay(data / "recordings" / name, markers=SIX).onsets()
    streams = {s["info"]["name"][0]: s for s in pyxdf.load_xdf(data / "recordings" / name)[0]}
    stamps = streams["Cygnus-329004-RawEEG"]["time_stamps"]
    expected = np.searchsorted(stamps, streams["all_targets"]["time_stamps"][:12:2])

    assert [onset.code for onset in onsets] == [1, 2, 3, 4, 5, 6]
    assert [onset.sample for onset in onsets] == pytest.approx(expected, abs=1)


def test_three_leds_announces_each_target_before_its_onset(data, replay):
    path = data / "recordings/three-leds.gdf"
    markers = {"33025": 1, "33026": 2, "33027": 3}
    onsets = replay(path, markers=markers, onset_marker="32779").onsets()
    events, _ = mne.events_from_annotations(mne.io.read_raw_gdf(path), {"32779": 1})

    assert [onset.sample for onset in onsets] == events[:, 0].tolist()
    assert sorted(onset.code for onset in onsets) == [1] * 8 + [2] * 8 + [3] * 8 + [250] * 8


@pytest.mark.parametrize(
    ("name", "channels", "sfreq", "samples", "marker", "count"),
    [
        ("clock_resets.xdf", 8, 100, 27815, "XXX", 33),
        ("minimal.xdf", 3, 10, 9, "Hello", 2),
        ("scan41_short.cnt", 128, 400, 3070, "109", 2),
        ("test_bdf_stim_channel.bdf", 4, 500, 5000, "1", 7),
        ("test_utf8_annotations.edf", 11, 200, 2000, "仰卧", 1),
    ],
)
def test_format_samples_are_described(data, name, channels, sfreq, samples, marker, count):
    description = describe(data / "formats" / name)
    eeg = next(stream for stream in description.streams if stream.info is description.eeg)
    assert (len(eeg.info.channels), eeg.info.sfreq, eeg.samples) == (channels, sfreq, samples)
    assert description.markers[marker] == count


def test_a_file_without_eeg_is_described_but_not_replayed(data):
    description = describe(data / "formats/empty_streams.xdf")
    assert (description.eeg, [s.samples for s in description.streams]) == (None, [0, 10, 1, 0])
    with pytest.raises(AcquisitionError, match=r"no EEG stream.*ctrl"):
        open_recording(data / "formats/empty_streams.xdf", EegSettings())


def test_markers_on_both_sides_of_a_clock_reset_are_placed(data, replay):
    path = data / "formats/clock_resets.xdf"
    markers, eeg = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    times = markers["time_stamps"][[text == ["XXX"] for text in markers["time_series"]]]
    onsets = replay(path, markers={"XXX": 1}).onsets()

    expected = np.searchsorted(eeg["time_stamps"], times)
    # A program made this stream at a wandering rate, and paused now and then.
    assert np.quantile(np.abs([onset.sample for onset in onsets] - expected), 0.9) <= 1
    summary = describe(path).streams[1]
    assert summary.clock_resets == 1
    assert max(lost for _, lost in summary.gaps) == pytest.approx(273.5, abs=0.5)


def test_a_bdf_status_channel_gives_mnes_events(data, replay):
    path = data / "formats/test_bdf_stim_channel.bdf"
    expected = mne.find_events(mne.io.read_raw_bdf(path))[:, [0, 2]].tolist()
    assert [[onset.sample, onset.code] for onset in replay(path).onsets()] == expected


@pytest.mark.parametrize("width", [16, 32])
def test_the_sample_width_of_a_cnt_file_is_found(data, tmp_path, width):
    path = data / "formats/scan41_short.cnt"
    expected = mne.io.read_raw_cnt(path, data_format="int16").get_data() * 1e6
    if width == 32:
        content = path.read_bytes()
        start, table = 900 + 75 * 128, int.from_bytes(content[886:890], "little")
        wide = np.frombuffer(content[start:table], "<i2").astype("<i4").tobytes()
        header = content[:886] + (start + len(wide)).to_bytes(4, "little") + content[890:start]
        (path := tmp_path / "wide.cnt").write_bytes(header + wide + content[table:])
    values = open_recording(path, EegSettings()).microvolts()
    np.testing.assert_allclose(values[:, :3000], expected[:, :3000], rtol=1e-5)


@pytest.mark.parametrize("name", ["a_raw.fif", "a_raw.fif.gz", "a b.vhdr", "é.set"])
def test_formats_with_annotations(replay, save_eeglab, tmp_path, name):
    volts = np.random.default_rng(0).normal(0, 1e-5, (2, 2560))
    info = mne.create_info(["O1", "O2"], 256, "eeg")
    raw = mne.io.RawArray(volts, info, first_samp=1000 if "fif" in name else 0)
    raw.set_annotations(mne.Annotations([2, 5.5], 0, ["Stimulus/S  3", "Stimulus/S 12"]))
    save = {".vhdr": mne.io.BaseRaw.export, ".set": save_eeglab}
    save.get((path := tmp_path / name).suffix, mne.io.BaseRaw.save)(raw, path)
    timeline = replay(path)

    assert [(onset.sample, onset.code) for onset in timeline.onsets()] == [(512, 3), (1408, 12)]
    np.testing.assert_allclose(timeline.cut(0, 2560), volts * 1e6, atol=1e-3)


@pytest.mark.parametrize(
    "suffix",
    [
        "xdf",
        "cnt",
        "bdf",
        "edf",
        "gdf",
        "vhdr",
        "set",
        "fif",
        "txt",
        "npy",
        "mat",
        "cdt",
        "raw",
        "doc",
    ],
)
@pytest.mark.parametrize("content", [b"", b"not a recording\n" * 100])
def test_a_file_that_is_no_recording_gets_a_message(tmp_path, suffix, content):
    (tmp_path / f"a.{suffix}").write_bytes(content)
    with pytest.raises(AcquisitionError, match=f"a.{suffix}"):
        describe(tmp_path / f"a.{suffix}")


def test_a_missing_file_gets_a_message(tmp_path):
    with pytest.raises(AcquisitionError, match="no file"):
        describe(tmp_path / "a.xdf")


def test_counts_are_exported_as_microvolts(run, tmp_path):
    with XdfWriter(tmp_path / "a.xdf") as writer:
        writer.write(run(amplifier="synamps2")[0])
    values = open_recording(tmp_path / "a.xdf", EegSettings()).microvolts()
    assert 3 < values[7].std() < 30
    assert values[-1, 0] == 65280
