import json
import shutil
import subprocess
import sysconfig

import numpy as np
import pandas as pd
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st
from mne_bids import get_bids_path_from_fname, read_raw_bids

from acquisition.simulator.stand_in import Simulation
from acquisition.streams import Chunk
from app.analysis.export import bids
from app.analysis.export.bids import export_bids
from app.analysis.export.naming import subject_label
from app.engine.engine import Plan

LABELS = ["<script>", "=1+1", '"', "秘密"]
TARGETS = [3, 0, 2, 1, 3]


@pytest.fixture(scope="module")
def config(tiny):
    return tiny.changed(keyboard={"labels": LABELS})


@pytest.fixture(scope="module")
def calibration(module_studio, config):
    return module_studio.calibration(config)


@pytest.fixture(scope="module")
def copied(module_studio, calibration):
    return module_studio.spelling(calibration, TARGETS)


@pytest.fixture(scope="module")
def free(module_studio, calibration):
    return module_studio.spelling(calibration, TARGETS, cued=False)


@pytest.fixture
def root(tmp_path):
    return tmp_path / "bids"


def read_back(header):
    return read_raw_bids(get_bids_path_from_fname(header), return_event_dict=True, verbose="error")


def table(header, kind="events"):
    return pd.read_csv(header.with_name(header.name.replace("eeg.vhdr", f"{kind}.tsv")), sep="\t")


def recorded_eeg(folder):
    """By another reader than ours."""
    (stream,), _ = pyxdf.load_xdf(folder.recordings[0], select_streams=[{"type": "EEG"}])
    return stream["time_series"].T


def test_mne_bids_reads_back_the_same_samples_and_events(speller, copied, root):
    result, _ = speller("export", copied.path, "--bids", root, "--json")
    (header,) = root.glob("sub-S01/eeg/*_task-spelling_run-01_eeg.vhdr")
    assert result["files"] == [str(header)]

    raw, codes = read_back(header)
    np.testing.assert_allclose(raw.get_data(units="uV"), recorded_eeg(copied), rtol=1e-6)
    trials = pd.read_csv(copied.trials)
    assert np.round(raw.annotations.onset * 250).tolist() == trials.onset_sample.tolist()
    assert [codes[name] for name in raw.annotations.description] == [k + 1 for k in TARGETS]
    assert [extra["selected"] for extra in raw.annotations.extras] == trials.selected.tolist()

    events = table(header)
    assert events.target.tolist() == TARGETS
    assert events.frequency.tolist() == [14.5, 9, 13, 11, 14.5]
    np.testing.assert_allclose(events.phase, np.pi * np.array([1.5, 0, 1, 0.5, 1.5]))
    as_text = ["<script>", "'=1+1", '"', "秘密"]
    assert events.label.tolist() == [as_text[key] for key in trials.selected]
    assert set(events.duration) == {0.6}


def test_runs_and_subjects_share_a_folder_that_the_validator_passes(
    calibration, copied, free, root
):
    validator = shutil.which("bids-validator-deno", path=sysconfig.get_path("scripts"))
    if not validator:
        pytest.skip("needs the BIDS validator: install bids-validator-deno")
    export_bids(calibration.path.parent, root)
    for name in ("s01", "S-01", "S_01", "张三"):
        export_bids(free.path, root, subject=name, include_text=True)
    assert len(list(root.glob("sub-S01/eeg/*.vhdr"))) == 3
    assert len(pd.read_csv(root / "participants.tsv", sep="\t")) == 5

    ran = subprocess.run([validator, root, "--json"], capture_output=True, check=False)
    verdict = json.loads(ran.stdout)
    assert [issue for issue in verdict["issues"]["issues"] if issue["severity"] == "error"] == []
    assert len(verdict["summary"]["subjects"]) == 5


def test_free_text_stays_out_unless_asked(free, root):
    assert "秘密" in free.text.read_text(encoding="utf-8")
    exported = export_bids(free.path, root)
    assert "a decoder can read the text from it" in exported.warnings[0]
    events = table(exported.files[0])
    assert set(events.value) == {250}
    private = ["target", "frequency", "phase", "selected", "label", "confidence"]
    assert events[private].isna().all(axis=None)
    for path in filter(lambda path: path.is_file(), root.rglob("*")):
        assert not any(label.encode() in path.read_bytes() for label in ("秘密", "<script>"))

    (header,) = export_bids(free.path, root, include_text=True).files
    assert table(header).selected.tolist() == pd.read_csv(free.trials).selected.tolist()
    sidecar = json.loads(header.with_suffix(".json").read_text(encoding="utf-8"))
    assert sidecar["WrittenText"] == free.text.read_text(encoding="utf-8")

    assert export_bids(free.path, root).files == [header]
    assert table(header).selected.isna().all()
    assert "秘密" not in header.with_suffix(".json").read_text(encoding="utf-8")


def test_what_the_lab_filled_in_survives_the_next_export(calibration, copied, root):
    export_bids(calibration.path, root)
    edits = {
        root / "participants.tsv": "participant_id\tage\nsub-S01\t34\n",
        root / "dataset_description.json": '{"Name": "Ours", "BIDSVersion": "1.9.0"}',
        root / "README": "Our study.",
    }
    for path, text in edits.items():
        path.write_text(text, encoding="utf-8")
    export_bids(copied.path, root)
    export_bids(copied.path, root, subject="S02")
    participants = pd.read_csv(root / "participants.tsv", sep="\t", index_col=0)
    assert participants.index.tolist() == ["sub-S01", "sub-S02"]
    assert participants.age["sub-S01"] == 34
    assert json.loads((root / "dataset_description.json").read_bytes())["Name"] == "Ours"
    assert (root / "README").read_text(encoding="utf-8") == "Our study."


def test_counts_become_volts_and_the_trigger_input_stays_out(studio, tiny, root):
    folder = studio.calibration(tiny, blocks=1, simulation=Simulation("synamps2", photodiode=0.01))
    raw, _ = read_back(export_bids(folder.path, root).files[0])
    recorded = recorded_eeg(folder)
    assert len(raw.ch_names) == len(recorded) - 1
    scale = raw.get_data(picks=0)[0] / np.where(recorded[0] == 0, np.nan, recorded[0])
    assert np.nanstd(scale) < 1e-6 * np.nanmean(scale)
    assert 1e-6 < raw.get_data(picks=0).std() < 1e-4


def test_gaps_spoiled_trials_and_dead_channels_are_marked(studio, tiny, root):
    packets = studio.packets(tiny, "calibration", [0, 1, 2, 3])
    eeg = [p for p in packets if isinstance(p, Chunk) and p.stream == packets[0].stream]
    lost = [chunk for chunk in eeg if 3.3 < chunk.stamps[0] < 3.6]
    for chunk in eeg:
        chunk.values[:, 0] = np.nan
    folder, _ = studio._write([p for p in packets if p not in lost], Plan(tiny, "calibration"))

    (header,) = export_bids(folder.path, root).files
    events = table(header)
    assert events.trial_type.tolist() == ["target/0", "spoiled", "BAD_gap", "target/2", "target/3"]
    assert events["sample"][2] == round(lost[0].stamps[0] * 250)
    raw, _ = read_back(header)
    assert raw.info["bads"] == raw.ch_names[:1]


def test_each_recording_of_a_resumed_run_is_a_run(calibration, studio, config, root):
    folder = studio.calibration(config, blocks=1)
    shutil.copy(calibration.recordings[0], folder.next_recording)
    files = export_bids(folder.path, root).files
    assert [len(table(header)) for header in files] == [4, 12]


def test_a_broken_run_costs_a_subject_only_that_run(studio, tiny, root):
    studio.calibration(tiny, blocks=1)
    (studio.home / "broken").mkdir()
    (studio.home / "broken" / "recording.xdf").write_bytes(b"")
    exported = export_bids(studio.home, root)
    assert len(exported.files) == 1
    assert "broken is left out" in exported.warnings[0]


def test_mistakes_are_explained_before_anything_is_written(speller, copied, root, monkeypatch):
    assert "--bids DIR" in speller("export", copied.path, status=2)[1]
    assert "no folder nowhere" in speller("export", "nowhere", "--bids", root, status=2)[1]
    _, error = speller("export", copied.path, "--bids", copied.path, status=2)
    assert "neither an empty folder nor a BIDS data set" in error
    monkeypatch.setattr(bids, "find_spec", lambda name: None)
    _, error = speller("export", copied.path, "--bids", root, "--epochs", "e.npz", status=2)
    assert 'uv tool install ".[bids]"' in error
    assert not list(root.parent.iterdir())


@given(st.sets(st.text("aA1-_ 张", min_size=1, max_size=3), max_size=8))
def test_subjects_get_labels_of_their_own_and_keep_them(tmp_path_factory, names):
    root = tmp_path_factory.mktemp("names")
    labels = {}
    for name in sorted(names):
        labels[name] = subject_label(name, root)
        (root / f"sub-{labels[name]}").mkdir()
    assert all(label.isascii() and label.isalnum() for label in labels.values())
    assert len({label.lower() for label in labels.values()}) == len(names)
    assert {name: subject_label(name, root) for name in names} == labels
