"""Our XDF against pyxdf, and the reader against broken files."""

import struct
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
import pyxdf
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition import AcquisitionError, EegSettings, StreamInfo, open_recording
from acquisition.files.summary import describe
from acquisition.files.xdf_reader import XdfFile
from acquisition.files.xdf_writer import XdfWriter
from acquisition.streams import DTYPES, Chunk, Header, parse_info, text_chunk, to_xml


def write(path, packets):
    with XdfWriter(path) as writer:
        writer.write(packets)
    return path


def assert_reads_like_pyxdf(path):
    ours = XdfFile(path)
    theirs, _ = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)
    assert (len(ours.streams), ours.warnings) == (len(theirs), [])
    for info, stream in zip(ours.streams, theirs, strict=True):
        chunks = list(ours.chunks(info))
        assert [t for chunk in chunks for t in chunk.stamps] == list(stream["time_stamps"])
        if chunks:
            values = np.concatenate([chunk.values for chunk in chunks])
            assert values.tolist() == np.asarray(stream["time_series"], values.dtype).tolist()
        assert [o.offset for o in ours.offsets if o.stream == info.id] == stream["clock_values"]


@pytest.fixture(scope="module")
def recorded(run, tmp_path_factory):
    packets, _ = run(amplifier="liveamp")
    return write(tmp_path_factory.mktemp("xdf") / "whole.xdf", packets)


def test_pyxdf_reads_our_file_unchanged(recorded, caplog):
    assert_reads_like_pyxdf(recorded)
    eeg = pyxdf.load_xdf(recorded)[0][0]
    assert eeg["footer"]["info"]["sample_count"] == [str(len(eeg["time_stamps"]))]
    assert eeg["info"]["desc"][0]["channels"][0]["channel"][0]["label"] == ["Pz"]
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


@pytest.mark.parametrize(
    "name",
    [
        "formats/minimal",
        "formats/empty_streams",
        "formats/clock_resets",
        "recordings/six-targets-1",
    ],
)
def test_other_recorders_files_read_as_in_pyxdf(data, name):
    assert_reads_like_pyxdf(data / f"{name}.xdf")


@pytest.mark.parametrize("format", [name for name in DTYPES if name != "string"])
def test_every_number_format_survives(tmp_path, format):
    info = StreamInfo("amp", "EEG", sfreq=10, channels=("a", "b"), format=format, id=7)
    values = np.arange(-100, 100).reshape(-1, 2)
    path = write(tmp_path / "a.xdf", [Header(info), Chunk(7, np.arange(100) / 10, values)])
    assert_reads_like_pyxdf(path)
    np.testing.assert_array_equal(next(XdfFile(path).chunks(info)).values, values)


@given(st.lists(st.text(max_size=300), min_size=1, max_size=5))
def test_any_text_survives(tmp_path_factory, texts):
    info = StreamInfo("<a & b>", "Markers", format="string", id=1)
    packets = [Header(info), text_chunk(1, [1.0] * len(texts), texts)]
    file = XdfFile(write(tmp_path_factory.mktemp("text") / "é ü.xdf", packets))
    assert file.streams[0].name == info.name
    assert next(file.chunks(info)).values[:, 0].tolist() == texts


@settings(max_examples=80)
@given(st.data())
def test_a_file_cut_at_any_byte_gives_its_whole_trials_or_a_message(recorded, play, data):
    whole = recorded.read_bytes()
    size = data.draw(st.integers(0, 3000) | st.integers(0, len(whole) - 1))
    cut = recorded.with_name("cut.xdf")
    cut.write_bytes(whole[:size])
    if size < 3000:
        with suppress(AcquisitionError):
            assert open_recording(cut, EegSettings()).warnings
        return

    recording = open_recording(cut, EegSettings())
    part, full = play(recording.packets()), play(open_recording(recorded, EegSettings()).packets())
    assert "cut short" in recording.warnings[0]
    assert part.count >= (size - 4000) / len(whole) * full.count
    np.testing.assert_array_equal(part.cut(0, part.count), full.cut(0, part.count))
    complete = [onset for onset in full.onsets() if onset.sample + 250 <= part.count]
    assert part.onsets()[: len(complete)] == complete


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 19_999), st.binary(min_size=1, max_size=9)), max_size=9))
def test_damage_gives_a_result_or_a_message(recorded, play, changes):
    content = bytearray(recorded.read_bytes()[:20_000])
    for position, noise in changes:
        content[position : position + len(noise)] = noise
    damaged = recorded.with_name("damaged.xdf")
    damaged.write_bytes(content)
    with suppress(AcquisitionError):
        description = describe(damaged)
        recording = open_recording(damaged, EegSettings())
        counts = {stream.info.id: stream.samples for stream in description.streams}
        assert play(recording.packets(), eeg=recording.eeg).count == counts[recording.eeg.id]


def test_reading_resumes_after_damage(run, play, tmp_path):
    path = write(tmp_path / "a.xdf", run(range(1, 13), amplifier="actichamp")[0])
    content = bytearray(path.read_bytes())
    content[200_000:203_000] = bytes(3000)
    path.write_bytes(content)
    recording = open_recording(path, EegSettings())

    assert [onset.code for onset in play(recording.packets()).onsets()][-7:] == [*range(6, 13)]
    assert "damaged in places" in recording.warnings[0]
    assert len(describe(path).streams[0].gaps) == 1


def test_an_overlong_chunk_is_refused_unread(tmp_path):
    with (tmp_path / "a.xdf").open("wb") as file:
        file.write(b"XDF:" + struct.pack("<BQH", 8, 2**28 + 1, 3))
        file.truncate(2**28 + 100)
    with pytest.raises(AcquisitionError, match="limit of 256 MB"):
        describe(tmp_path / "a.xdf")


def test_a_newer_version_is_refused(recorded, tmp_path):
    (tmp_path / "a.xdf").write_bytes(recorded.read_bytes().replace(b">1.0<", b">2.0<", 1))
    with pytest.raises(AcquisitionError, match="version 2"):
        describe(tmp_path / "a.xdf")


def test_descriptions_with_entities_or_too_many_channels_are_refused():
    info = StreamInfo("amp", "EEG")
    with pytest.raises(AcquisitionError, match="cannot be read"):
        parse_info(to_xml(info).replace("<info>", '<!DOCTYPE info [<!ENTITY a "b">]><info>'))
    with pytest.raises(AcquisitionError, match="2049 channels"):
        parse_info(to_xml(replace(info, channels=("a",) * 2049)))


def test_a_recording_is_never_overwritten(recorded):
    with pytest.raises(AcquisitionError, match="Cannot create"):
        XdfWriter(recorded)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_full_disk_gives_a_message_and_leaves_whole_chunks(tmp_path):
    script = """if True:
        import resource, sys
        from acquisition import AcquisitionError
        from acquisition.files.xdf_writer import XdfWriter
        from acquisition.lsl.outlets import Gaze
        from acquisition.simulator.offline import simulate_packets
        from acquisition.simulator.stand_in import Simulation
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
        with XdfWriter(sys.argv[1]) as writer:
            try:
                writer.write(simulate_packets(Simulation(), [(60, 1, Gaze("check", None, 0, 1))]))
            except AcquisitionError as error:
                print(error)
    """
    message = subprocess.check_output([sys.executable, "-c", script, tmp_path / "a.xdf"], text=True)
    assert "recorded so far is kept" in message
    eeg = pyxdf.load_xdf(tmp_path / "a.xdf")[0][0]
    assert len(eeg["time_stamps"]) == describe(tmp_path / "a.xdf").streams[0].samples > 800
