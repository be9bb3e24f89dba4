"""Whole files under other names, in other encodings, or with their events in another file."""

import re
import zipfile

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat, savemat

from acquisition import AcquisitionError, StreamInfo
from acquisition.files import XdfWriter, describe
from tests.acquisition.made_files import VOLTS, raw_with, records_of, write_edf

ONSETS = [(500, 3), (1250, 1)]


def onsets(timeline):
    return [(onset.sample, onset.code) for onset in timeline.onsets()]


def annotations(*notes):
    """The annotation signal of ten records, with these (seconds, bytes) in the first."""
    records = [b"+%d\x14\x14\0" % second for second in range(10)]
    records[0] += b"".join(b"+%g\x14%s\x14\0" % note for note in notes)
    return [record.ljust(120, b"\0") for record in records]


@pytest.fixture
def save(tmp_path, save_eeglab, stream):
    """Save one recording, whose markers give `ONSETS`, in the format that a name asks for."""

    def save(name):
        raw, path = raw_with([2, 5], 0, ["Stimulus/S  3", "Stimulus/S  1"]), tmp_path / name
        if path.suffix in (".edf", ".bdf"):
            eeg = records_of(VOLTS[0] * 1e7, 3 if path.suffix == ".bdf" else 2)
            kind, notes = path.suffix[1:].upper(), annotations((2, b"3"), (5, b"1"))
            write_edf(path, {"Oz": eeg, f"{kind} Annotations": notes}, kind=f"{kind}+C")
        elif path.suffix == ".xdf":
            eeg = StreamInfo("amp", "EEG", sfreq=250, channels=("O1", "O2"), id=1)
            cues = StreamInfo("cues", "Markers", format="string", id=2)
            with XdfWriter(path) as writer:
                writer.write(stream(eeg, raw.times, VOLTS.T) + stream(cues, [2, 5], ["3", "1"]))
        elif path.suffix == ".csv":
            rows = np.column_stack([raw.times, VOLTS.T * 1e6, np.zeros(2500)])
            rows[[500, 1250], -1] = 3, 1
            np.savetxt(path, rows, "%.3f", ",", header="time,O1,O2,marker", comments="")
        elif path.suffix == ".vhdr":
            raw.export(path, verbose="error")
        else:
            (save_eeglab if path.suffix == ".set" else mne.io.BaseRaw.save)(raw, path)
        return path

    return save


@pytest.mark.parametrize("new", ["b.edf", "b.BDF", "b.REC", "b.txt", "b", "b.eeg", "b-epo.fif"])
@pytest.mark.parametrize(
    "name", ["a.edf", "a.bdf", "a.xdf", "a_raw.fif", "a_raw.fif.gz", "a.set", "a.vhdr", "a.csv"]
)
def test_a_file_is_told_by_its_content(replay, save, name, new):
    path = save(name)
    assert onsets(replay(path.rename(path.with_name(new)))) == ONSETS


def test_epochs_and_arrays_are_told_by_their_content(replay, tmp_path):
    events = np.array([[500, 0, 2], [1500, 0, 1]])
    mne.Epochs(raw_with(), events, tmin=0, baseline=None).save(path := tmp_path / "a-epo.fif")
    assert [code for _, code in onsets(replay(path.rename(tmp_path / "b.fif")))] == [2, 1]
    savemat(tmp_path / "c.npy", {"X": VOLTS, "fs": 250}, appendmat=False)
    assert replay(tmp_path / "c.npy").count == 2500


@pytest.mark.parametrize("given", [0, 1, 2])
@pytest.mark.parametrize(
    "names",
    [
        ("é b.vhdr", "é b.eeg", "é b.vmrk"),
        ("A.VHDR", "A.EEG", "A.VMRK"),
        ("b.vhdr", "a.eeg", "a.vmrk"),
    ],
)
def test_brainvision_files_are_found_after_renaming(replay, save, names, given):
    header = save("a.vhdr")
    for suffix, name in zip((".vhdr", ".eeg", ".vmrk"), names, strict=True):
        header.with_suffix(suffix).rename(header.with_name(name))
    timeline = replay(header.with_name(names[given]))
    assert onsets(timeline) == ONSETS
    np.testing.assert_allclose(timeline.cut(0, 2500), VOLTS * 1e6, atol=1e-3)


def test_a_missing_or_doubtful_companion_is_named(save):
    header, other = save("a.vhdr"), save("b.vhdr")
    other.write_bytes(header.read_bytes())
    assert "b.vhdr names a.eeg, so that is read and not b.eeg" in describe(other).warnings[0]
    other.unlink()
    with pytest.raises(AcquisitionError, match=r"without its header\. Copy b\.vhdr"):
        describe(other.with_suffix(".eeg"))
    header.with_suffix(".vmrk").unlink()
    assert "in a.vmrk, which is not beside it" in describe(header).warnings[0]
    header.with_suffix(".eeg").unlink()
    with pytest.raises(AcquisitionError, match=r"in a\.eeg, which is not beside it"):
        describe(header)


def test_eeglabs_data_is_found_after_renaming_and_an_event_with_no_onset_is_named(replay, save):
    path = save("b.set")
    fields = loadmat(path, appendmat=False, simplify_cells=True)["EEG"]
    fields["data"].astype("<f4").T.tofile(data := path.with_suffix(".FDT"))
    events = [("3", 501.0), ("2", np.nan), ("1", 1251.0)]
    fields |= {"data": "a.fdt", "event": np.array(events, [("type", "O"), ("latency", "O")])}
    fields["chanlocs"] = np.array([("O1",), ("O2",)], [("labels", "O")])
    savemat(path, {"EEG": fields}, appendmat=False)

    assert onsets(replay(path)) == onsets(replay(data)) == ONSETS
    assert "1 events of b.set have no onset" in describe(path).warnings[0]
    data.unlink()
    with pytest.raises(AcquisitionError, match=r"needs another file.*\.fdt"):
        describe(path)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_brainvision_markers_as_an_editor_saves_them(replay, save, encoding):
    header = save("a.vhdr")
    for path, more in ((header, ""), (header.with_suffix(".vmrk"), "Mk8=Comment,é–,9,1,0\n")):
        text = path.read_text(encoding="utf-8") + more + "Mk9=Stimulus,S  2,,1,0\n" * bool(more)
        path.write_text(text, encoding=encoding, newline="\r\n")
    assert onsets(replay(header)) == ONSETS
    assert "Comment/é–" in (described := describe(header)).markers
    assert "have no onset and are left out, first Mk9" in described.warnings[0]


def test_each_note_is_decoded_by_itself(tmp_path, save):
    notes = annotations((1, "vérifié €".encode("cp1252")), (2, "仰卧".encode()))
    signals = {"Oz": records_of(VOLTS[0] * 1e7, 2), "EDF Annotations": notes}
    write_edf(tmp_path / "a.edf", signals, kind="EDF+C")
    assert list(describe(tmp_path / "a.edf").markers) == ["vérifié €", "仰卧"]
    path = save("a.xdf")
    path.write_bytes(path.read_bytes().replace(b"\x01\x013", b"\x01\x01\xe9"))
    assert list(describe(path).markers) == ["é", "1"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((text, "gbk") for text in ("右", "闭眼", "目标3", "电极脱落，重新放置 Oz", "阻抗 5 kΩ")),
        *((text, "cp1251") for text in ("Стоп", "глаза закрыты")),
        *((text, "cp1252") for text in ("é", "äöü", "5 µV ± 2", "• créée", "Größe ½")),
    ],
)
def test_a_note_in_a_code_page_of_windows(tmp_path, save, with_events, text, encoding):
    note = text.encode(encoding)
    signals = {"Oz": records_of(VOLTS[0] * 1e7, 2), "EDF Annotations": annotations((1, note))}
    write_edf(edf := tmp_path / "b.edf", signals, kind="EDF+C")
    table = save("c.csv")
    rows = table.read_bytes().replace(b"\r\n", b"\n")
    table.write_bytes(rows.replace(b",3.000\n", b",%s\n" % note))
    for path in (edf, table, with_events(f"onset,value\n2,{text}\n", encoding)):
        assert text in describe(path).markers


@pytest.mark.parametrize(
    ("at", "size", "written"),
    [
        (0, 8, b"0\0\0\0\0\0\0\0"),
        (8, 80, b"P1 M 01-JAN-1990 X note=a=b"),
        (168, 16, b"00.00.0024.00.00"),
        (176, 8, b"10.59.60"),
        (184, 8, b"256"),
        (184, 8, b""),
        (236, 8, b"-1"),
        (236, 8, b""),
        (244, 8, b"1,000"),
        (252, 4, b"2\0\0\0"),
        (256, 32, b"Oz".ljust(16, b"\0") + b"EDF Annotations\0"),
        (272, 16, b"EDF annotation"),
        (448, 8, "µV".encode()),
        (448, 8, "μV".encode("gbk")),
        (448, 8, b"uv"),
        (472, 8, b""),
        (688, 8, b"250.0"),
        (704, 32, "réservé".encode("cp1252")),
    ],
)
def test_an_edf_header_that_bends_the_format(replay, save, at, size, written):
    path = save("a.edf")
    expected, content = replay(path).cut(0, 2500), bytearray(path.read_bytes())
    content[at : at + size] = written.ljust(size)
    (path := path.with_name("b.edf")).write_bytes(content)
    timeline = replay(path)
    assert (onsets(timeline), timeline.channels, timeline.sfreq) == (ONSETS, ("Oz",), 250)
    np.testing.assert_array_equal(timeline.cut(0, 2500), expected)
    assert not describe(path).warnings


def test_an_edf_header_with_padding_after_it_and_a_label_in_chinese(replay, save):
    content = bytearray((path := save("a.edf")).read_bytes())
    content[184:192], content[256:260] = b"1024    ", "枕区".encode("gbk")
    content[768:768] = bytes(256)
    path.write_bytes(content)
    assert (onsets(timeline := replay(path)), timeline.channels) == (ONSETS, ("枕区",))


@pytest.mark.parametrize(
    ("eeg", "events", "found"),
    [("data.bdf", "evt.bdf", True), ("s1_data.bdf", "s1_EVT.bdf", True), ("a.bdf", "b.bdf", False)],
)
def test_events_in_a_bdf_of_their_own(replay, tmp_path, eeg, events, found):
    write_edf(path := tmp_path / eeg, {"Oz": records_of(VOLTS[0] * 1e7, 3)}, kind="24BIT")
    notes = annotations((2, b"3"), (5, b"1"))
    signals = {"Empty Event Data": [bytes(3)] * 10, "BDF Annotations": notes}
    write_edf(tmp_path / "events.bdf", signals, kind="BDF+C")
    (tmp_path / "events.bdf").rename(tmp_path / events)
    assert found or f"in {events}, name that in eeg.events_file" in describe(path).warnings[0]
    assert onsets(replay(path, events_file=None if found else events)) == ONSETS


@pytest.fixture
def with_events(tmp_path):
    raw_with().save(path := tmp_path / "a_raw.fif")

    def with_events(text, encoding="utf-8"):
        (tmp_path / "a_events.txt").write_bytes(text.encode(encoding))
        return path

    return with_events


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    separator=st.sampled_from([",", ";", "\t", " "]),
    title=st.sampled_from(["", "Start time, 10:00\r\n\r\n", "sep=;\n", "Onsets of run B\n"]),
    column=st.sampled_from(
        [
            ("onset", "2.0", "5"),
            ("Onset", '"2,0"', "5.0"),
            ("sample", "500", '"1,250"'),
            ("sample", "500", "1.250"),
            ("time_ms", "2.000", "5.000"),
        ]
    ),
)
def test_however_events_are_saved_they_read_the_same(
    replay, with_events, encoding, separator, title, column
):
    rows = zip(column, ["marker", "droite_é", "gauche"], strict=True)
    path = with_events(title + "\r\n".join(map(separator.join, rows)), encoding)
    assert onsets(replay(path, markers={"droite_e\u0301": 3, "gauche": 1})) == ONSETS


@pytest.mark.parametrize(
    "text",
    [
        "onset\tsample\tvalue\nn/a\t500\t3\n5\t1250\t1\n",
        'onset\tlabel\tvalue\n2\t"\t3\n5\t"\t1\n',
        'onset,note,value\n2,"two\nlines",3\n5,,1\n',
        "onset,value\n1,2,3\n2,5,1\n",
        "onset,value,trial_type\nms,,\n2000,n/a,3\n5000,n/a,1\n",
        "500 0 3\n1250 0 1\n",
        "trial,onset,picture\n1,2,3\n2,5,1\n",
        "event_number,onset,class\n0,2,3\n1,5,1\n",
        "index,sample,marker\n0,500,3\n1,1250,1\n",
        "number\tlatency\ttype\turevent\n1\t501\t3\t1\n2\t1251\t1\t2\n",
        "latency\ttype\n2.0\t3\n5.0\t1\n",
    ],
)
def test_awkward_events_are_read(replay, with_events, text):
    assert onsets(replay(path := with_events(text))) == ONSETS
    assert not describe(path).warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("onset,value\n2,3\nn/a,2\n5,1\n", "no onset are left out, 1 in all.*line 3 has 'n/a'"),
        ("onset,value\n2,3\n5,5,1\n", "line 3: the row has 3 cells, and the header names 2"),
        ("onset,duration,value\n2,3\n5,1\n", "names 3 columns, and no row has more than 2"),
        ("onset,value\n0:02,3\n", "No event of .* has a number in its column 'onset'"),
        ("2.5,3\n5,1\n", "has no header"),
        ("onset,duration,value\n2,1,3\n5,1\n", "end before its column 'value'.* first line 3"),
        ("onset,value,value\n2,3,9\n5,1,9\n", r"column 'value', and not from 'value \(3\)'"),
        ("onset,value\n", "holds no events"),
    ],
)
def test_what_is_wrong_with_events_is_named(with_events, text, message):
    (warning,) = describe(with_events(text)).warnings
    assert re.search(message, warning)


def test_events_in_a_smaller_unit_are_pointed_out(with_events):
    warnings = describe(with_events("onset,value\n2000,3\n5000,1\n")).warnings
    assert "If it counts milliseconds or samples" in warnings[0]


def test_a_file_of_another_sort_is_called_what_it_is(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.csv", "w") as book:
        book.writestr("xl/workbook.xml", "")
    mne.write_events(tmp_path / "a-eve.fif", np.array([[1, 0, 1]]))
    for content, what in [
        (path.read_bytes(), "a spreadsheet"),
        (b"version https://git-lfs.github.com/spec/v1\n", "only a link"),
        (b"<!DOCTYPE html>", "a web page"),
        (b"\xffBIOSEMI" + bytes(100), "cut short within its header"),
        ((tmp_path / "a-eve.fif").read_bytes(), "holds no EEG"),
    ]:
        path.write_bytes(content)
        with pytest.raises(AcquisitionError, match=what):
            describe(path)
