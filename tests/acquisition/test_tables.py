"""Recordings as text and as bare arrays."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from acquisition import AcquisitionError, EegSettings, Gap, open_recording
from acquisition.files import describe

EEG = np.random.default_rng(0).normal(0, 20, (800, 2)).round(3) + np.array([0, 1500])
TIME = 100 + np.arange(800) / 250
MARKERS = np.zeros(800)
MARKERS[[0, 300, 301, 302, 600]] = 1, 3, 3, 3, 2
ONSETS = [(0, 1), (300, 3), (600, 2)]


def cells(**columns):
    """The rows of a table, whose columns can be replaced, added or with None left out."""
    columns = {"time": TIME, "O1": EEG[:, 0], "O2": EEG[:, 1], "marker": MARKERS} | columns
    columns = {name: values for name, values in columns.items() if values is not None}
    rows = zip(*columns.values(), strict=True)
    return [list(columns), *([c if isinstance(c, str) else f"{c:.3f}" for c in r] for r in rows)]


@pytest.fixture
def saved(tmp_path):
    def saved(rows):
        path = tmp_path / "run.csv"
        path.write_text("".join(",".join(row) + "\n" for row in rows), encoding="utf-8")
        return path

    return saved


def assert_is_the_recording(timeline, onsets=ONSETS):
    assert timeline.sfreq == 250
    assert [(onset.sample, onset.code) for onset in timeline.onsets()] == onsets
    np.testing.assert_allclose(timeline.cut(0, 800), EEG.T, atol=1e-4)


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    separator=st.sampled_from([",", ";", "\t", " ", ", ", "|"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Messung Müller, 5.1.2026", ""], ["sep=;"], ["# a, b = 3"]]),
    footer=st.sampled_from([[], ["", ""], ["Ende"]]),
    flags=st.sets(st.sampled_from(["comma", "quoted", "trailing", "units", "empty row"])),
)
def test_however_a_table_is_saved_it_reads_the_same(
    replay, tmp_path, encoding, separator, newline, title, footer, flags
):
    rows = cells()
    if "comma" in flags:
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
    if "quoted" in flags or ("comma" in flags and "," in separator):
        rows = [[f'"{cell}"' for cell in row] for row in rows]
    rows[1:1] = [["s", "µV", "µV", "-"]] * ("units" in flags)
    rows[400:400] = [[""] * 4] * ("empty row" in flags)
    lines = [separator.join(row + [""] * ("trailing" in flags)) for row in rows]
    (tmp_path / "a.txt").write_bytes(newline.join([*title, *lines, *footer]).encode(encoding))
    assert_is_the_recording(replay(tmp_path / "a.txt"))


@given(st.data())
def test_a_damaged_table_is_read_or_refused_with_a_message(saved, data):
    path = saved(cells()[:300])
    content = bytearray(path.read_bytes())
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, len(content)))
        junk = st.sampled_from([b'"', b",", b"\n", b"\0", b"e999", b"\xff", b"-", b":", b""])
        content[at : at + data.draw(st.sampled_from([0, 1, 30, 9000]))] = data.draw(junk)
    path.write_bytes(content)
    try:
        assert describe(path).streams[0].samples <= 303
    except AcquisitionError as error:
        refusal = str(error)
    else:
        refusal = "run.csv"
    assert "run.csv" in refusal


def clock(seconds):
    seconds = (seconds + 86_298) % 86_400  # midnight falls inside the recording
    return f"05/01/2026 {seconds // 3600:02.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:06.3f}"


@pytest.mark.parametrize(
    "columns",
    [
        {"time": TIME * 1000},
        {"time": (TIME + 1.7e9) * 1e6},
        {"time": list(map(clock, TIME))},
        {"time": None, "Zeitpunkt": TIME},
        {"n": np.arange(800) % 256, "Battery": 90 - TIME // 2, "unknown": TIME // 1 % 2},
        {"marker": [f"{m:g}" if m else "" for m in MARKERS]},
        {"marker": None, "class": np.repeat([1, 3, 2], 300)[:800]},
        {"Marker0": np.zeros(800), "marker": None, "Marker1": MARKERS},
        {"time": [f"{45_000 + t / 86_400:.11f}" for t in TIME]},
        {"time": None, "Time (min)": [f"{t / 60:.9f}" for t in TIME]},
        {"time": [str(638 * 10**15 + 40_000 * n) for n in range(800)]},
        {"Vbat": EEG[:, 0], "RSSI": EEG[:, 0], "ax": EEG[:, 0], "left": 90 - TIME},
    ],
)
def test_columns_are_told_by_their_names_and_values(replay, saved, columns):
    assert_is_the_recording(replay(saved(cells(**columns))))


@pytest.mark.parametrize(
    "names", [("left", "up", "right"), ("8.57", "-1", "70000"), ("0", "2", "1"), ("7", "x", "0.5")]
)
def test_any_marker_can_be_mapped(replay, saved, names):
    texts = dict(zip([1, 3, 2], names, strict=True))
    path = saved(cells(marker=[texts.get(marker, "") for marker in MARKERS]))
    assert_is_the_recording(replay(path, markers={name: code for code, name in texts.items()}))


@pytest.mark.parametrize("restart", [False, True])
def test_rows_in_trials_give_a_marker_for_each_even_if_its_label_repeats(replay, saved, restart):
    trial, times = np.divmod(np.arange(800), 200)
    columns = {"time": times / 250 - 0.1} if restart else {"trial": trial}
    timeline = replay(saved(cells(marker=None, label=np.array([2, 2, 1, 1])[trial], **columns)))
    onsets = [(200 * i + 25 * restart, code) for i, code in enumerate([2, 2, 1, 1])]
    assert [(onset.sample, onset.code) for onset in timeline.onsets()] == onsets
    assert (timeline.sfreq, timeline.continuity.warnings) == (250, [])


def test_rows_that_every_channel_lacks_are_one_gap(replay, saved):
    eeg = np.tile(EEG, (2, 1))
    eeg[900:1100] = np.nan
    rows = cells(time=np.arange(1600) / 250, O1=eeg[:, 0], O2=eeg[:, 1], marker=None)
    (gap,) = replay(saved(rows)).continuity.gaps
    assert gap == pytest.approx((3.6, 0.8, 900))


def test_an_event_may_have_a_row_of_its_own(replay, saved):
    rows = cells(marker=[""] * 800)
    rows.insert(301, ["101.199", "", "", "go"])
    assert_is_the_recording(replay(saved(rows), markers={"go": 3}), [(300, 3)])


def test_a_counter_reveals_lost_rows_and_a_long_loss_is_a_gap(replay, saved):
    rows = cells(time=None, counter=np.arange(800) % 256)
    del rows[651:751], rows[254:259]
    timeline = replay(saved(rows), sfreq=250)
    np.testing.assert_allclose(timeline.cut(200, 400)[:, 60:], EEG[260:400].T)
    with pytest.raises(Gap):
        timeline.cut(600, 690)


def test_the_older_openbci_gui_has_no_header(replay, saved):
    top = ["%OpenBCI Raw EEG Data", "%Number of channels = 2", "%Sample Rate = 250.0 Hz"]
    rows = [
        [str(i % 256), *row[1:3], "0.0", "0.1", "0.9", clock(TIME[i])[11:], f"{1.5e12 + 4 * i:.0f}"]
        for i, row in enumerate(cells()[1:])
    ]
    assert_is_the_recording(replay(saved([*([line] for line in top), *rows])), [])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["102.8", "1.5", "oops", "0"], r"line 701: column 'O2' has 'oops'"),
        (["102.8", "1", "5", "1500", "2", "0"], r"line 701: a row has more than 4 cells"),
    ],
)
def test_a_bad_line_is_named(saved, row, message):
    rows = cells()
    rows[700] = row
    with pytest.raises(AcquisitionError, match=message):
        describe(saved(rows))


def test_times_in_whole_seconds_tell_the_rate_and_a_pause(replay, saved):
    seconds = np.arange(3200) // 250 + 30 * (np.arange(3200) >= 2100)
    timeline = replay(saved(cells(time=seconds, O1=np.resize(EEG, 3200), O2=None, marker=None)))
    assert (timeline.sfreq, [gap.sample for gap in timeline.continuity.gaps]) == (250, [2100])


@pytest.mark.parametrize("header", ["time (s) EEG O1 EEG O2 marker", "a b  EEG O1  EEG O2  marker"])
def test_names_may_hold_the_spaces_that_separate_the_columns(replay, tmp_path, header):
    lines = ["Gain 24 24 24", header, *map(" ".join, cells()[1:])]
    (tmp_path / "a.txt").write_text("\n".join(lines), encoding="utf-8")
    assert_is_the_recording(timeline := replay(tmp_path / "a.txt"))
    assert timeline.channels == ("EEG O1", "EEG O2")


def test_rows_that_are_not_one_sample_after_another_are_pointed_out(saved):
    with pytest.raises(AcquisitionError, match="earliest first"):
        describe(saved(cells(time=TIME[::-1])), EegSettings(sfreq=250))
    with pytest.raises(AcquisitionError, match="a column for each channel"):
        describe(saved(cells(channel=["O1", "O2"] * 400)))
    twice = [row for n, row in enumerate(cells()) for _ in range(1 + (n % 20 == 5))]
    assert "repeat the row before" in describe(saved(twice)).warnings[0]


@pytest.mark.parametrize("filler", [-9999, 1e30, "the last sample"])
def test_whatever_stands_for_a_lost_packet_is_bridged(replay, saved, filler):
    eeg = EEG.copy()
    eeg[400:410] = EEG[399] if isinstance(filler, str) else filler
    timeline = replay(saved(cells(O1=eeg[:, 0], O2=eeg[:, 1])))
    np.testing.assert_allclose(timeline.cut(350, 450).T[49:61], np.linspace(EEG[399], EEG[410], 12))
    assert [(hole.sample, hole.seconds) for hole in timeline.continuity.holes] == [(400, 0.04)]


@pytest.mark.parametrize(
    "eeg",
    [np.repeat(EEG[:100], 8, axis=0), (EEG / 60).round() + 9, EEG + 9e4 * (TIME > 103.1)[:, None]],
    ids=["upsampled", "coarse", "a step"],
)
def test_eeg_that_rests_or_jumps_by_itself_is_kept(replay, saved, eeg):
    timeline = replay(saved(cells(O1=eeg[:, 0], O2=eeg[:, 1])), channels=("O1", "O2"))
    np.testing.assert_allclose(timeline.cut(0, 800), eeg.T)


def test_an_array_may_have_named_fields_or_a_list_of_events(replay, tmp_path):
    np.save(tmp_path / "a.npy", np.rec.fromarrays([TIME, *EEG.T, MARKERS], names="t,O1,O2,marker"))
    assert_is_the_recording(replay(tmp_path / "a.npy"))
    savemat(path := tmp_path / "a.mat", {"X": EEG, "fs": 250, "ev": np.add(ONSETS, [1, 0])})
    assert "eeg.trial_markers. It has: ev (3, 2)" in describe(path).warnings[0]
    assert_is_the_recording(replay(path, trial_markers="ev"))


def test_what_a_table_leaves_open_is_asked_for(saved):
    with pytest.raises(AcquisitionError, match=r"Set eeg\.sfreq"):
        describe(saved(cells(time=None)))
    with pytest.raises(AcquisitionError, match="decimal commas"):
        describe(saved([[cell.replace(".", ",") for cell in row] for row in cells()]))


@pytest.mark.parametrize("separator", [";", "\t", " "])
def test_a_header_may_have_another_separator_than_its_rows(replay, saved, separator):
    header, *rows = cells()
    assert_is_the_recording(replay(saved([[separator.join(header)], *rows])))


def test_a_header_that_does_not_fit_its_rows_is_named(saved):
    header, *rows = cells()
    longer = saved([["time", "O1", "Oz", "O2", "marker"], *rows])
    assert "names 5 columns, and its rows have 4" in " ".join(describe(longer).warnings)
    with pytest.raises(AcquisitionError, match="names 3 columns, and its rows have 4") as refusal:
        describe(saved([header[:3], *rows]))
    assert "decimal" not in str(refusal.value)
    with pytest.raises(AcquisitionError, match="names 2 columns, and its rows have 12"):
        describe(saved([header[:2], *(row * 3 for row in rows)]))


def test_only_rows_numbered_as_by_r_may_lack_their_heading(replay, saved):
    header, *rows = cells()
    numbered = [[str(n), *row] for n, row in enumerate(rows, 1)]
    assert_is_the_recording(replay(saved([header, *numbered])))
    with pytest.raises(AcquisitionError, match="names 3 columns, and its rows have 4"):
        describe(saved([["counter", "O1", "O2"], *([row[0], *row[2:]] for row in numbered)]))


def test_a_file_past_the_limit_is_refused_unread(saved):
    path = saved(cells())
    with path.open("r+b") as file:
        file.truncate(5 * 2**30)
    with pytest.raises(AcquisitionError, match="beyond the limit"):
        describe(path)


@given(order=st.permutations(range(4)), suffix=st.sampled_from(["npy", "mat"]))
def test_epochs_can_have_their_axes_in_any_order(replay, tmp_path, order, suffix):
    epochs = EEG[:600].reshape(2, 3, 100, 2)
    axes = tuple(("blocks", "targets", "samples", "channels")[axis] for axis in order)
    np.save(tmp_path / "a.npy", epochs.transpose(order))
    savemat(tmp_path / "a.mat", {"run": {"eeg": epochs.transpose(order), "gain": 24}})
    timeline = replay(tmp_path / f"a.{suffix}", axes=axes, sfreq=250, epoch_onset=0.04)

    onsets = timeline.onsets()
    assert [(o.sample, o.code) for o in onsets] == [(10 + 100 * i, i % 3 + 1) for i in range(6)]
    np.testing.assert_array_equal(timeline.cut(410, 500), epochs[1, 1, 10:].T)
    with pytest.raises(Gap):
        timeline.cut(410, 501)


def test_a_mat_file_may_bring_its_rate_labels_and_markers(replay, tmp_path):
    variables = {"X": EEG.T, "Fs": 250, "chan_names": ["O1", "O2"], "y": MARKERS}
    savemat(tmp_path / "a.mat", variables)
    timeline = replay(tmp_path / "a.mat", trial_markers="y")
    assert timeline.channels == ("O1", "O2")
    assert_is_the_recording(timeline)


def test_trial_markers_that_include_0_must_be_mapped(replay, tmp_path):
    np.save(tmp_path / "X.npy", EEG.reshape(4, 200, 2))
    np.save(tmp_path / "y.npy", [1, 0, 0, 1])
    settings = {"axes": ("trials", "samples", "channels"), "sfreq": 250, "trial_markers": "y.npy"}
    with pytest.raises(AcquisitionError, match=r"eeg\.markers"):
        replay(tmp_path / "X.npy", **settings)
    onsets = replay(tmp_path / "X.npy", markers={"0": 1, "1": 2}, **settings).onsets()
    assert [onset.code for onset in onsets] == [2, 1, 1, 2]


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    np.save(tmp_path / "a.npy", np.array([Trap()]), allow_pickle=True)
    with pytest.raises(AcquisitionError, match="never loaded"):
        open_recording(tmp_path / "a.npy", EegSettings(sfreq=250))
    assert not (tmp_path / "sprung").exists()
