"""Files that released versions stored must open for ever. They hold simulated EEG.

Never regenerate them: add a folder for a new format version instead.
"""

import shutil
from pathlib import Path

import pytest

import app
from app.engine.events import parse_event
from app.engine.trials import trials_of
from app.runs.results import written
from app.text import open_writer
from decoding import load_epochs, load_model

VERSION_1 = Path(__file__).parent / "stored" / "version-1"
VERSION_2 = VERSION_1.with_name("version-2")


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(VERSION_1, tmp_path / "run")


def test_the_configuration_opens(run):
    config = app.load_config(run / "config.yaml")
    assert config.keyboard.labels == ("a", "b", "c", "backspace")
    assert (config.timing.flicker, config.decoder.name) == (0.6, "ms-lst-oa")


def test_the_model_opens_whole(run):
    model = load_model(run / "model.npz")
    assert (model.decoder, model.sfreq, model.window) == ("ms-lst-oa", 250, 0.6)
    assert [target for _, target in model.adapted] == [2, 0, 1]
    calibration = load_epochs(run / "model.npz")
    assert calibration.X.shape == (4, 3, 185)
    assert (model.fit().predict(calibration.X) == calibration.y).all()


def test_the_model_of_version_2_opens_whole():
    model = load_model(VERSION_2 / "model.npz")
    assert (model.decoder, model.window, model.depth) == ("likelihood", 0.6, 0.5)
    assert model.defaults["likelihood"]["n_harmonics"] == 5
    assert [target for _, target in model.adapted] == [2, -1, 1]
    assert [source.amplitudes.shape for source in model.sources] == [(7, 4, 6)]
    calibration = load_epochs(VERSION_2 / "model.npz")
    assert (model.fit().predict(calibration.X) == calibration.y).all()


def test_the_model_of_version_3_opens_whole():
    model = load_model(VERSION_1.with_name("version-3") / "model.npz")
    assert model.options == {"n_harmonics": 2, "constants": {"hint": 0.2}}
    assert [target for _, target in model.adapted] == [2, -1, 1]
    assert model.calibration.rest.shape == (2, 3, 185)
    assert "recipe" in model.fitted
    assert (model.fit().predict(model.calibration.X) == model.calibration.y).all()


def test_the_recording_replays_and_reports(run, speller):
    result = app.replay(run)
    assert (result.text, result.accuracy) == ("cab", 1)
    assert result.differences == 0
    assert app.read_epochs(run).y.tolist() == [2, 0, 1]
    speller("report", run)
    assert "cab" in (run / "report.html").read_text(encoding="utf-8")


def test_events_of_version_2_give_their_text_and_each_keys_codes():
    lines = (VERSION_1.with_name("events-2") / "events.jsonl").read_text("utf-8").splitlines()
    trials = trials_of(map(parse_event, lines))
    assert written(trials) == "Hi "
    assert [trial.selected for trial in trials] == [None, 4, None, 5, None, None, 0]
    assert trials[1].codes == (0, 1, 0, 1, 2, 1, 3, 1, 0, 1, 2, 0)
    assert (trials[1].wait, len(trials[1].decision.belief)) == (0.3, 13)


def test_the_word_list_opens(run):
    config = app.load_config("words40")
    writer = open_writer(config.text, config.keyboard.labels, words_file=run / "words.txt")
    writer.press([key.label.lower() for key in writer.keys].index("z"), 0)
    assert "Zorblat" in [key.label for key in writer.keys]
    assert not writer.warnings


def test_the_released_subpackages_keep_their_names():
    from app.evaluation import save_results
    from app.export import to_mne_epochs
    from app.report import write_report

    assert to_mne_epochs is app.to_mne_epochs
    assert save_results is app.analysis.evaluation.save_results
    assert write_report is app.analysis.report.write_report
