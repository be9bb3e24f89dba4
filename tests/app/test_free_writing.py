"""Free writing as a user meets it: the model that a run starts from, replay and the commands."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import app
from acquisition import StreamInfo
from app.errors import UsageError
from app.training.models import idle_warnings
from app.training.sources import load_sources
from app.training.start import StartingPoint
from decoding import Decoder, load_epochs, load_model, save_epochs
from decoding.decoders.likelihood import Likelihood


def starting(config, home, decoder=None, *, simulated=True):
    """The model that ``spell`` would start from, on the amplifier of the subject's first run."""
    first = load_model(min(home.glob("*/model.npz")))
    eeg = SimulatedOrNot(first.sfreq, simulated)
    start = StartingPoint(config, home, None, decoder)
    return start.model_for(eeg, channels=first.channels, labels=first.channels, refresh=60)[0]


class SimulatedOrNot:
    def __init__(self, sfreq, simulated):
        self.sfreq, self.simulated = sfreq, simulated


def test_a_writing_preset_detects_rest_unless_the_user_chose_otherwise(studio, tiny):
    studio.calibration(tiny, blocks=1)
    writing = tiny.changed(decoder={"name": "likelihood"})
    model = starting(writing, studio.home)
    assert (model.decoder, len(model.calibration.y)) == ("likelihood", 4)
    assert not idle_warnings(model, writing)
    chosen = starting(writing, studio.home, "ms-ecca")
    assert "cannot detect the idle state" in idle_warnings(chosen, writing)[0]
    assert starting(tiny, studio.home).decoder == "ms-ecca"


def test_learning_goes_on_from_run_to_run_and_retraining_takes_effect(studio, tiny, speller):
    config = tiny.changed(decoder={"name": "likelihood"})
    calibration = studio.calibration(config, blocks=1)
    studio.spelling(calibration, [0, 1, 2])
    assert len(starting(config, studio.home).adapted) == 3

    changed = studio.home / "changed.yaml"
    changed.write_text(calibration.config.read_text().replace("latency: 0.14", "latency: 0.12"))
    speller("train", calibration.path, "--model", calibration.model, "--config", changed)
    model = starting(config, studio.home)
    assert (model.latency, len(model.adapted)) == (0.12, 3)
    speller("train", calibration.path, "--model", calibration.model, "--decoder", "ecca")
    assert starting(tiny, studio.home).decoder == "ecca"


def test_a_rehearsal_does_not_displace_a_real_model(studio, tiny):
    real = studio.calibration(tiny, blocks=1)
    replace(load_model(real.model), simulated=False).save(real.model)
    studio.calibration(tiny, blocks=2)
    assert len(starting(tiny, studio.home, simulated=False).calibration.y) == 4
    assert len(starting(tiny, studio.home, simulated=True).calibration.y) == 8


def test_a_folder_of_participants_is_used_only_when_named(studio, tiny, caplog):
    config = tiny.changed(decoder={"name": "likelihood"})
    calibration = studio.calibration(config, blocks=1)
    studio.spelling(calibration, [0, 1])
    lab = studio.home.parent
    shutil.copytree(studio.home, lab / "someone else")
    save_epochs(load_epochs(calibration.model), lab / "a file.npz")
    (lab / "damaged.npz").write_bytes(b"PK")
    assert starting(config, studio.home).sources == ()

    asked = config.changed(decoder={"sources": [str(lab)]})
    assert [len(one.y) for one in load_sources(asked, but=studio.home)] == [4, 6]
    assert "damaged.npz is passed over" in caplog.text
    assert len(starting(asked, studio.home).sources) == 2


def test_with_no_model_only_a_calibration_free_decoder_starts(studio, tiny):
    with pytest.raises(UsageError, match="--decoder likelihood"):
        StartingPoint(tiny, studio.home, None, None)
    eeg = StreamInfo("amplifier", "EEG", sfreq=250.0)
    start = StartingPoint(tiny, studio.home, None, "likelihood")
    model, _ = start.model_for(eeg, channels=["Oz"], labels=["Oz"], refresh=60)
    assert (model.decoder, model.calibration) == ("likelihood", None)


def test_a_model_keeps_the_defaults_that_it_was_saved_with(studio, tiny, monkeypatch):
    path = studio.calibration(tiny.changed(decoder={"name": "likelihood"}), blocks=1).model
    assert json.loads(np.load(path)["model"].item())["options"]["n_harmonics"] == 5
    for kind in (Likelihood, Decoder):
        monkeypatch.setitem(kind.__init__.__kwdefaults__, "n_harmonics", 2)
    model = load_model(path)
    assert model.create().n_harmonics == 5
    assert replace(model, decoder="fbcca").create().n_harmonics == 2


def test_evaluate_free_counts_selections_at_rest(data, tmp_path, speller):
    epochs = load_epochs(data / "other-labs" / "web12-s01.npz")
    save_epochs(replace(epochs.select(epochs.block < 2), rest=epochs.rest[:6]), tmp_path / "a.npz")
    arguments = "--free", "--train-blocks", "1", "--decoder", "likelihood,fbcca", "--window", "1"
    ours, forced = speller("evaluate", tmp_path / "a.npz", *arguments, "--out", tmp_path, "--json")[
        0
    ]
    assert ours["right"] > 0.9
    assert ours["at_rest"] <= 1
    assert (forced["at_rest"], forced["rests"]) == (12, 12)
    assert 60 / (1.14 + 0.5) < forced["false_per_minute"] < 60 / (0.34 + 0.5)
    assert (tmp_path / "free.csv").is_file()


def test_real_eeg_is_written_live_with_no_cue_and_no_calibration(data, tmp_path, terminal):
    *others, user = sorted((data / "epochs").glob("ucsd12-*.npz"))
    config = terminal.config({"extends": "jfpm12"})
    result = terminal.json(
        *("demo", "--headless", "--config", config, "--stop", "0.95", "--blocks", "0", "--free"),
        *("--text", "3141", "--from", user, "--source", data / "epochs", "--out", tmp_path),
    )
    assert result["text"] == "3141"
    assert {trial["cued"] for trial in result["trials"]} == {None}
    assert None in {trial["selected"] for trial in result["trials"]}
    assert len(load_model(f"{result['folder']}/model.npz").sources) == len(others) + 1
    assert app.replay(result["folder"]).differences == 0
    other = app.replay(result["folder"], decoder="fbcca")
    assert other.to_json()["differences"] > 0
    assert any("differs from the recorded run" in warning for warning in other.warnings)
