"""train, replay, evaluate, inspect and keystrokes, through the command line."""

import csv
import json
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import AcquisitionError
from acquisition.simulator.stand_in import Simulation
from app import replay
from app.config import dump_config, load_config
from app.engine.events import parse_event
from app.errors import UsageError
from app.runs.tables import write_csv
from app.training.history import ModelHistory
from app.training.models import RigFacts
from decoding import load_model

TARGETS = [2, 0, 1, 3, 0]
SIX_TARGETS = """\
extends: jfpm40
keyboard: {rows: 2, columns: 3, freqs: [6.66, 7.5, 8.57, 10, 12, 15], phases: [0, 0, 0, 0, 0, 0],
  labels: [A, B, C, D, E, F]}
timing: {flicker: 4.5, gaze_shift: 0.5, latency: 0.14}
eeg:
  channels: [P7, P3, PZ, P4, P8, o1, Oz, O2]
  markers: {"6.66Hz": 1, "7.5Hz": 2, "8.57Hz": 3, "10Hz": 4, "12Hz": 5, "15Hz": 6}
decoder: {name: fbcca, stop: null}
"""
THREE_LEDS = """\
keyboard: {rows: 1, columns: 3, freqs: [13, 21, 17], phases: [0, 0, 0]}
timing: {flicker: 4.5}
eeg: {markers: {33025: 1, 33026: 2, 33027: 3}, onset_marker: 32779}
"""


@pytest.fixture(scope="module")
def calibration(module_studio, tiny):
    return module_studio.calibration(tiny)


@pytest.fixture(scope="module")
def spelling(module_studio, calibration):
    return module_studio.spelling(calibration, TARGETS)


@pytest.fixture
def written(tmp_path):
    def write(text, name="config.yaml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def selected(result):
    return [trial["selected"] for trial in result["trials"]]


def test_replay_repeats_the_run(speller, spelling):
    result, _ = speller("replay", spelling.path, "--json")
    assert selected(result) == TARGETS
    assert (result["text"], result["accuracy"], result["simulated"]) == ("caa", 1, True)
    assert result["itr"] == pytest.approx(2 * 60 / (0.6 + 0.25))


def test_a_bare_recording_carries_its_configuration(speller, calibration, spelling, tmp_path):
    moved = shutil.copy(spelling.recordings[0], tmp_path / "séance 1.xdf")
    assert selected(speller("replay", moved, "--model", calibration.model, "--json")[0]) == TARGETS
    assert selected(speller("replay", moved, "--decoder", "fbcca", "--json")[0]) == TARGETS
    assert "needs a model" in speller("replay", moved, status=2)[1]


def test_free_spelling_has_no_cues_and_no_accuracy(speller, module_studio, calibration):
    free = module_studio.spelling(calibration, [1, 2], cued=False)
    result, _ = speller("replay", free.path, "--json")
    assert [trial["cued"] for trial in result["trials"]] == [None, None]
    assert (result["text"], result["accuracy"], result["itr"]) == ("bc", None, None)


def test_replaying_a_models_own_calibration_is_warned_of(speller, calibration):
    result, errors = speller("replay", calibration.path, "--json")
    assert "accuracy means nothing" in errors
    assert "accuracy means nothing" in result["warnings"][0]


def test_no_trial_is_trained_on_twice_or_as_its_own_source(speller, calibration):
    twice = calibration.path, calibration.recordings[0]
    trained, errors = speller("train", *twice, "--model", "m.npz", "--json")
    assert trained["trials"] == 12
    assert "12 trials are copies" in errors
    own = "--decoder", "ms-lst", "--source", calibration.model
    assert "the very trials" in speller("train", twice[0], "--model", "m.npz", *own, status=2)[1]


def test_train_refits_a_model_or_an_epoch_file(speller, calibration):
    arguments = "--config", calibration.config, "--decoder", "ecca", "--model", "m.npz", "--json"
    trained, _ = speller("train", calibration.model, *arguments)
    assert (trained["decoder"], trained["trials"], trained["simulated"]) == ("ecca", 12, True)


def test_train_rebuilds_the_model(speller, calibration, spelling, tmp_path):
    out = tmp_path / "models" / "new.npz"
    trained, _ = speller("train", calibration.path, "--model", out, "--decoder", "etrca", "--json")
    assert (trained["decoder"], trained["trials"], trained["accuracy"]) == ("etrca", 12, 1)
    assert (load_model(out).calibration.X == load_model(calibration.model).calibration.X).all()
    assert selected(speller("replay", spelling.path, "--model", out, "--json")[0]) == TARGETS


def test_an_empty_recording_does_not_cost_a_resumed_run_its_others(speller, studio, tiny):
    folder = studio.calibration(tiny)
    folder.next_recording.write_bytes(b"XDF:")
    trained, _ = speller("train", folder.path, "--model", "m.npz", "--json")
    assert trained["trials"] == 12
    assert "recording-2.xdf" in trained["warnings"][0]


def test_train_says_why_it_has_no_accuracy(speller, studio, tiny):
    one_block = studio.calibration(tiny, blocks=1).path
    assert "only one" in speller("train", one_block, "--model", "m.npz", "--json")[0]["reason"]
    _, errors = speller("train", one_block, "--model", "n.npz", "--decoder", "trca", status=2)
    assert "at least 2 trials of each target" in errors


def test_train_overwrites_nothing_but_a_model(speller, calibration, written):
    notes = written("keep me", "notes.npz")
    assert "not a model" in speller("train", calibration.path, "--model", notes, status=2)[1]
    assert notes.read_text() == "keep me"


def test_a_model_that_does_not_fit_is_refused(speller, studio, calibration, spelling, tmp_path):
    model = load_model(calibration.model)
    renamed = tuple(f"X{n}" for n in range(9))
    misfits = {
        "does not fit the keyboard": replace(model, freqs=model.freqs + 1),
        "needs the channels X0": replace(model, channels=renamed, calibration=None, decoder="cca"),
        "sampled at 500 Hz": replace(model, sfreq=500, calibration=None, decoder="cca"),
        "a screen at 120 Hz": replace(model, refresh=120),
    }
    for reason, misfit in misfits.items():
        misfit.save(tmp_path / "misfit.npz")
        assert reason in speller("replay", spelling.path, "--model", "misfit.npz", status=2)[1]


def test_a_model_serves_fewer_channels_and_a_shorter_window(speller, spelling, tiny, written):
    config = tiny.changed(timing={"flicker": 0.5}, eeg={"channels": ["oz", "O1", "POz", "PO3"]})
    result, _ = speller(
        "replay", spelling.path, "--config", written(dump_config(config)), "--out", ".", "--json"
    )
    model = load_model(f"{result['folder']}/model.npz")
    assert (model.window, model.channels) == (0.5, ("PO3", "POz", "O1", "Oz"))
    assert {trial["seconds"] for trial in result["trials"]} == {0.5}


def test_a_window_beyond_the_flicker_is_warned_of(speller, spelling, tiny, written):
    config = written(dump_config(tiny.changed(timing={"flicker": 0.9})))
    _, errors = speller("replay", spelling.path, "--config", config, "--decoder", "fbcca")
    assert "In 5 of 5 trials the flicker had ended" in errors


def test_one_square_calibrates_the_forty_key_board(studio):
    folder = studio.calibration(load_config("single16"), blocks=1)
    board = load_config("jfpm40").changed(timing={"flicker": 1.5})
    run = studio.spelling(folder, [7, 8], config=board)
    assert len(load_model(folder.model).freqs) == 40
    assert run.text.read_text(encoding="utf-8") == "hi"


def latest_model(home, config):
    history = ModelHistory(home)
    return (history.best(config, RigFacts()) or history.newest()).path


def test_the_latest_model_is_the_newest_calibration_with_what_it_learned(studio, tiny):
    first = studio.calibration(tiny, blocks=1)
    other = studio.calibration(load_config("jfpm12"), blocks=2)
    assert latest_model(studio.home, tiny) == first.model
    assert latest_model(studio.home, load_config("jfpm40")) == other.model

    run = studio.spelling(first, [0])
    assert latest_model(studio.home, tiny) == run.model
    ended = load_model(run.model)
    for experiment in (ended.pick(["Oz"]), replace(ended, decoder="fbcca")):
        experiment.save(run.model)
        assert latest_model(studio.home, tiny) == first.model
    run.model.write_bytes(b"cut short")
    assert latest_model(studio.home, tiny) == first.model


@pytest.mark.parametrize("amplifier", ["synamps2", "gusbamp", "biosemi"])
def test_an_amplifiers_recording_trains_and_replays(speller, studio, tiny, amplifier):
    simulation = Simulation(amplifier=amplifier)
    run = studio.spelling(
        studio.calibration(tiny, simulation=simulation), TARGETS, simulation=simulation
    )
    assert selected(speller("replay", run.path, "--json")[0]) == TARGETS


@given(share=st.floats(0, 1))
def test_a_cut_recording_gives_its_whole_trials_or_a_message(spelling, tmp_path, share):
    content = spelling.recordings[0].read_bytes()
    (tmp_path / "cut.xdf").write_bytes(content[: round(share * len(content))])
    try:
        result = replay(tmp_path / "cut.xdf", model=spelling.start_model)
    except (AcquisitionError, UsageError):
        assert share < 0.5
    else:
        assert [trial.selected for trial in result.trials] == TARGETS[: len(result.trials)]


@pytest.mark.parametrize("name", ["six-targets-1.xdf", "six-targets-2.xdf"])
def test_another_labs_xdf_replays(speller, data, written, name):
    result, _ = speller(
        "replay", data / "recordings" / name, "--config", written(SIX_TARGETS), "--json"
    )
    assert len(result["trials"]) == 6
    assert result["accuracy"] >= 5 / 6


def test_trials_that_are_not_phase_locked_are_warned_of(speller, data, written):
    recording, config = data / "recordings" / "three-leds.gdf", written(THREE_LEDS)
    result, _ = speller("replay", recording, "--config", config, "--decoder", "fbcca", "--json")
    assert result["accuracy"] > 0.7
    _, errors = speller(
        "train", recording, "--config", config, "--decoder", "trca", "--model", "m.npz"
    )
    assert "not seem to be phase-locked" in errors


def test_inspect_prints_a_configuration_that_works(speller, data, written):
    recording = data / "recordings" / "six-targets-1.xdf"
    assert "speller inspect" in speller("replay", recording, "--decoder", "fbcca", status=2)[1]
    config = written(speller("inspect", recording, "--json")[0]["config"])
    assert len(speller("replay", recording, "--config", config, "--json")[0]["trials"]) == 6


def test_evaluate_reads_a_run_and_writes_its_table(speller, calibration, tmp_path):
    rows, _ = speller(
        *("evaluate", calibration.path, "--decoder", "etrca,ecca", "--window", "0.3,0.6"),
        *("--train-blocks", "2", "--out", "results", "--json"),
    )
    assert [(row["decoder"], row["window"]) for row in rows] == [
        *(("etrca", 0.3), ("etrca", 0.6), ("ecca", 0.3), ("ecca", 0.6))
    ]
    assert {"file", "train_blocks", "accuracy", "itr"} <= set(rows[0])
    assert (tmp_path / "results" / "results.csv").is_file()


def test_keystrokes_reads_a_file_from_notepad(speller, tmp_path):
    (tmp_path / "phrases.txt").write_bytes("ab c\r\n\r\nde\r\n".encode("utf-16"))
    count, _ = speller("keystrokes", "phrases.txt", "--config", "jfpm40", "--json")
    assert count == {"characters": 8, "selections": 8, "savings": 0}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("replay nowhere", "no recording or run folder"),
        ("replay .", "not a run's folder"),
        ("inspect nowhere.xdf", "no file"),
        ("evaluate nowhere.npz --window half", "--window takes"),
        ("keystrokes nowhere.txt", "Cannot read"),
        ("demo --headless --config jfpm12 --text abc", "Use only its labels"),
        ("demo --headless --config jfpm40 --blocks 1", "at least 2 trials"),
        ("demo --headless --decoder etrac", "Did you mean 'etrca'"),
        ("demo --headless --amplifier nuamps", "no amplifier preset"),
        ("spell --subject nobody", "speller calibrate --subject nobody"),
        ("spell --subject S01 --config single16", "calibration only"),
        ("calibrate", "--subject"),
        ("calibrate --subject ../x", "cannot name a subject"),
        ("calibrate --subject S01 --until 95", "less than 1"),
    ],
)
def test_a_mistake_exits_with_one_message(speller, arguments, message):
    out, errors = speller(*arguments.split(), status=2)
    assert out == ""
    assert message in errors.splitlines()[-1]


def test_newer_or_damaged_events_are_refused():
    with pytest.raises(UsageError, match=r"version 3.* Upgrade"):
        parse_event(json.dumps({"version": 3, "type": "unheard of"}))
    with pytest.raises(UsageError, match="damaged event"):
        parse_event('{"version": 1, "type": "ended"')


def test_labels_cannot_become_formulas(tmp_path):
    write_csv(tmp_path / "t.csv", [{"label": "=1+1", "delay": -0.5}, {"label": "é", "delay": None}])
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [["label", "delay"], ["'=1+1", "-0.5"], ["é", ""]]


def test_help_loads_nothing_heavy():
    script = "import sys, app.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "typer" in loaded.split()
    assert not {"numpy", "pydantic", "psychopy", "pylsl", "mne"} & set(loaded.split())
