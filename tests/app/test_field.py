"""Files that rebuild public bug reports and other labs' habits, replayed as a user would."""

import shutil

import numpy as np
import pytest
import yaml

from acquisition import EegSettings, StreamInfo
from acquisition.files import Description, StreamSummary, describe
from app import replay
from app.analysis.suggestion import suggest_config
from app.config import load_config
from app.errors import UsageError
from app.training.cutting import read_epochs
from stimuli import Keyboard

GUI = "openbci-gui/OpenBCI-RAW-2026-01-05_10-00-00.txt"
ROWS = ["time", "Pz", "PO3", "POz", "PO4", "PO7", "O1", "Oz", "O2", "trigger"]
AXES = ["channels", "samples", "targets", "blocks"]


@pytest.fixture
def field(data, tmp_path):
    """The path of a file, and its rig's configuration with some `eeg` settings added."""

    def field(name, **eeg):
        path = data / "field" / name
        values = yaml.safe_load((path.parent / "rig.yaml").read_text(encoding="utf-8"))
        values["eeg"] = values.get("eeg", {}) | eeg
        (tmp_path / "rig.yaml").write_text(yaml.safe_dump(values), encoding="utf-8")
        return path, load_config(tmp_path / "rig.yaml")

    return field


def score(result):
    return sum(trial.cued == trial.selected for trial in result.trials), len(result.trials)


@pytest.mark.parametrize(
    ("name", "eeg", "right", "warnings"),
    [
        ("numbered-markers/run.vhdr", {}, (12, 12), ["a break at 9.6 s"]),
        ("lost-packets/run.xdf", {}, (12, 12), ["being lost", "bridged"]),
        ("wrong-rate/run.xdf", {}, (2, 12), ["488 Hz, but its time stamps show 380.0 Hz"]),
        ("wrong-rate/run.xdf", {"sfreq": 380}, (12, 12), []),
        ("no-rate/run.xdf", {}, (12, 12), ["taken to be 250 Hz"]),
        ("paused-edf/run.edf", {}, (12, 12), ["8 s at 21.0 s"]),
        ("other-clock/run.xdf", {"marker_offset": 1688e6}, (12, 12), []),
        ("marker-channel/run.xdf", {}, (12, 12), []),
        ("json-markers/run.xdf", {}, (12, 12), []),
        ("same-name/run.xdf", {}, (12, 12), []),
        (GUI, {}, (12, 12), ["0.02 s at 9.1 s", "EXG Channel 2"]),
        ("brainflow-file/cyton.csv", {"board": "cyton"}, (12, 12), ["0.02 s at 9.1 s", "C3"]),
        ("bare-matrix/block1.mat", {"sfreq": 250, "labels": ROWS}, (12, 12), []),
        ("bare-matrix/trials.npy", {"sfreq": 250, "axes": AXES}, (12, 12), []),
        ("stamps-jump/spike.xdf", {}, (12, 12), ["spike by 200000 s at 27.0 s"]),
        ("stamps-jump/back.xdf", {}, (6, 6), ["back by 3 s at 28.9 s", "a break", "6 of 12"]),
        ("stamps-jump/back.xdf", {"after_jump": "samples"}, (12, 12), []),
        ("stamps-jump/forward.xdf", {}, (6, 6), ["forward by 200000 s", "gaps", "6 of 12"]),
        ("stamps-jump/forward.xdf", {"after_jump": "samples"}, (12, 12), []),
        ("edf-latin1-note/run.edf", {}, (12, 12), ["'Électrodes vérifiées' x 1"]),
        ("neuracle-evt-bdf/data.bdf", {}, (12, 12), []),
        ("neuracle-evt-bdf/data.bdf", {"events_file": "evt.bdf"}, (12, 12), []),
        ("muse-csv/run.csv", {}, (29, 32), ["256 Hz"]),
        ("events-beside-fif/run_raw.fif", {}, (23, 24), ["24 of 32 markers were used"]),
    ],
)
def test_each_file_gives_its_right_result(field, name, eeg, right, warnings):
    path, config = field(name, **eeg)
    result = replay(path, config=config)
    assert score(result) == right
    assert len(result.warnings) == len(warnings)
    assert all(part in text for part, text in zip(warnings, result.warnings, strict=True))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        (
            "other-clock/run.xdf",
            r"outside the EEG, the nearest 1687999950\.0 s.*eeg\.marker_offset",
        ),
        ("neuracle-evt-bdf/evt.bdf", "holds only events"),
        ("brainflow-file/cyton.csv", r"eeg\.board.*cyton"),
        ("bare-matrix/trials.npy", r"\(8, 600, 4, 3\).*eeg\.axes"),
    ],
)
def test_a_refusal_names_the_setting_that_resolves_it(field, name, message):
    path, config = field(name)
    with pytest.raises((UsageError, ValueError), match=message):
        replay(path, config=config)


def test_only_markers_that_exist_and_lack_a_key_are_to_be_mapped(field, tmp_path):
    path, config = field("neuracle-evt-bdf/data.bdf")
    with pytest.raises(UsageError, match=r"has no markers\..*eeg\.events_file"):
        replay(shutil.copy(path, tmp_path), config=config)
    with pytest.raises(UsageError, match=r"'4' x 3.*Map its markers"):
        replay(path, config=config.changed(eeg={"markers": {"left": 1}}))
    with pytest.raises(UsageError, match="outside the EEG") as refusal:
        replay(path, config=config.changed(eeg={"marker_offset": 100}))
    assert "Map" not in str(refusal.value)


def test_a_mapped_marker_that_never_occurs_is_named(field):
    path, config = field("json-markers/run.xdf", markers={"flash_a": 1, "flash-b": 2})
    used, absent = replay(path, config=config).warnings
    assert "3 of 12 markers were used" in used
    assert "never occur: 'flash-b'" in absent


def test_epochs_that_are_too_short_are_explained(field):
    path, config = field("bare-matrix/trials.npy", sfreq=250, axes=AXES, epoch_onset=0.5)
    assert any("shorten" in text for text in replay(path, config=config).warnings)


def test_a_described_array_can_be_evaluated(field):
    epochs = read_epochs(*field("bare-matrix/block1.mat", sfreq=250, labels=ROWS))
    assert (epochs.X.shape, np.bincount(epochs.y).tolist()) == ((12, 8, 535), [3] * 4)


@pytest.mark.parametrize("name", ["numbered-markers/run.vhdr", "wrong-rate/run.xdf", GUI])
def test_the_suggested_settings_do_no_harm(field, name):
    suggested = yaml.safe_load(suggest_config(describe(field(name)[0])))["eeg"]
    path, config = field(name, **suggested)
    assert score(replay(path, config=config)) == (12, 12)


@pytest.mark.parametrize(
    ("markers", "codes"),
    [
        (["12", "3", "start", "255", "0"], {"3": 3, "12": 12}),
        (["key 2", "key 0", "key 1", "block 1", "block 2"], {"key 0": 1, "key 1": 2, "key 2": 3}),
        (['{"n": 1, "k": "f_b"}', '{"n": 2, "k": "f_a"}'], {"k=f_a": 1, "k=f_b": 2}),
        (["10Hz", "8Hz", "8Hz end", "10Hz end"], {"8Hz": 1, "10Hz": 2}),
        (["12Hz", "8,57Hz", "10,5Hz"], {"8,57Hz": 1, "10,5Hz": 2, "12Hz": 3}),
        (["10_25Hz", "8p5Hz", "13Hz"], {"8p5Hz": 1, "10_25Hz": 2, "13Hz": 3}),
        (["1_13Hz", "2_8Hz"], {"2_8Hz": 1, "1_13Hz": 2}),
        (["12", "8,57", "10"], {"8,57": 1, "10": 2, "12": 3}),
        (["12", "8.57", "10"], {"8.57": 1, "10": 2, "12": 3}),
        (["Comment/2", "Comment/1", "Comment/block 1"], {"Comment/1": 1, "Comment/2": 2}),
        (["right", "left"], {}),
        (["13", "17", "21", "1"], {}),
        (["1", "2", "3", "8", "9", "10", "11"], {str(n): n for n in (1, 2, 3, 8, 9, 10, 11)}),
        (["33026", "33025", "32779"], {}),
        (["cue 1", "cue 2", "go 1", "go 2"], {}),
    ],
)
def test_markers_are_only_mapped_where_they_tell_their_target(markers, codes):
    assert suggested_for(markers)["markers"] == codes


def test_json_that_marks_each_trials_end_gets_an_onset_marker():
    markers = [f'{{"ev": "{ev}", "key": "{key}"}}' for key in "ab" for ev in ("start", "stop")]
    assert suggested_for(markers)["onset_marker"] == "ev=start"


@pytest.mark.parametrize(
    ("name", "rig", "trials"), [("run_raw.fif", "rig.yaml", 12), ("w40-epo.fif", "rig40.yaml", 40)]
)
def test_markers_in_hertz_are_pointed_out_and_mapped_to_the_keyboard(field, name, rig, trials):
    path, _ = field(f"markers-in-hertz/{name}")
    config = load_config(path.with_name(rig))
    warnings = replay(path, config=load_config(path.with_name("rig40.yaml"))).warnings
    assert any("look like frequencies" in text for text in warnings)

    suggested = yaml.safe_load(suggest_config(describe(path), config.keyboard))
    result = replay(path, config=config.changed(eeg=suggested["eeg"]))
    assert (score(result), list(result.warnings)) == ((trials, trials), [])


def test_frequencies_are_mapped_in_the_keyboards_order_unless_they_could_be_its_keys():
    four = Keyboard(2, 2, (13, 8, 6.6667, 10), (0, 0, 0, 0))
    assert suggested_for(["8", "13", "6.66"], four)["markers"] == {"6.66": 3, "8": 2, "13": 1}
    assert suggested_for(["8 Hz", "13 Hz"], four)["markers"] == {"8 Hz": 2, "13 Hz": 1}
    assert suggested_for(["8", "13"], load_config("jfpm40").keyboard)["markers"] == {}


def suggested_for(markers, keyboard=None):
    info = StreamInfo("amp", "EEG")
    stream = StreamSummary(info, 1, 1.0, None, (), 0, dict.fromkeys(markers, 3))
    described = Description((stream,), info, None, ("Oz",), None, (), EegSettings())
    return yaml.safe_load(suggest_config(described, keyboard))["eeg"]
