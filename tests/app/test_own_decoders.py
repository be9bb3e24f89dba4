"""A decoder from outside the project, in every command, and never imported by a file."""

import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import decoding
from app.config import load_config
from decoding import DecodingError
from decoding.decoders import registry

EXAMPLE = Path(__file__).parents[2] / "examples" / "own_decoder.py"
MODULE = """\
from pathlib import Path
import numpy as np
import decoding
Path("imported").touch()

class Templates:
    def __init__(self, power=1):
        self.power = power
    def fit(self, X, y):
        self.means = np.array([X[y == k].mean(axis=0) for k in np.unique(y)])
        self.means -= self.means.mean(axis=-1, keepdims=True)
    def predict(self, X):
        return np.einsum("ncs,kcs->nk", X, self.means).argmax(axis=1)

class Broken(Templates):
    def predict(self, X):
        return np.linalg.inv(X[0])

from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
pipeline = make_pipeline(FunctionTransformer(lambda X: np.linalg.inv(X)), Templates())

class Disguised(decoding.decoder_class("ms-ecca")):
    pass

class Undecided(decoding.Decoder):
    needs_calibration = False
    def _scores(self, X):
        return np.full((len(X), len(self.freqs)), np.nan)

class Sines(decoding.StreamingDecoder):
    needs_calibration = False
    min_trials = 0
    def stream(self):
        return Sums(self)

class Sums:
    def __init__(self, decoder):
        self.decoder, self.chunks = decoder, []
    def update(self, chunk):
        self.chunks.append(chunk)
        X = np.concatenate(self.chunks, axis=-1)
        X = (X - X.mean(axis=-1, keepdims=True)) / X.std(axis=-1, keepdims=True)
        times = np.arange(X.shape[-1]) / self.decoder.sfreq
        power = np.abs(X @ np.exp(2j * np.pi * np.outer(times, self.decoder.freqs))) ** 2
        logits = power.mean(axis=1) / len(times) - 8
        return decoding.Evidence(logits, np.zeros(len(X)), np.full(len(X), -1e3))
"""


def forget():
    """As in a new process."""
    registry._own.clear()
    os.environ.pop(registry.NAMED, None)
    sys.modules.pop("mine", None)
    Path("imported").unlink(missing_ok=True)


@pytest.fixture(autouse=True)
def mine(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(MODULE, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    yield
    forget()


def test_the_example_writes_live_and_replays(terminal):
    shutil.copy(EXAMPLE, terminal.folder)
    own = "--decoder", "own_decoder:PowerAtHarmonics"
    config = terminal.config(timing={"flicker": 1.0}, calibration={"blocks": 1})
    live = terminal.json("demo", "--headless", "--text", "cab", "--config", config, *own)
    (run,) = terminal.folder.glob("recordings/demo/*-spelling")
    again = terminal.json("replay", run, *own)
    assert (live["text"], again["text"], again["differences"]) == ("cab", "cab", 0)


def test_a_file_never_imports_the_module_that_it_names(studio, tiny, speller, monkeypatch):
    name = decoding.register("mine:Disguised")
    calibration = studio.calibration(tiny.changed(decoder={"name": name}))
    run = studio.spelling(calibration, [2, 0, 1])
    forget()
    assert decoding.load_model(run.model).decoder == "mine:Disguised"
    Path("wrapped.yaml").write_text(f"extends: '{run.config}'", encoding="utf-8")
    for command in (
        ["replay", run.path],
        ["replay", run.recordings[0], "--model", run.model],
        ["replay", run.path, "--config", run.config],
        ["replay", run.path, "--config", "wrapped.yaml"],
        ["train", calibration.path, "--model", "new.npz"],
        ["evaluate", calibration.path],
    ):
        assert "name it yourself" in speller(*command, status=2)[1]
    speller("report", calibration.path)
    speller("export", calibration.path, "--epochs", "epochs.npz")
    assert speller("replay", run.path, "--decoder", "ecca", "--json")[0]["text"] == "cab"
    assert not Path("imported").exists()

    assert speller("replay", run.path, "--decoder", name, "--json")[0]["differences"] == 0
    forget()
    os.environ[registry.NAMED] = name
    assert speller("replay", run.path, "--json")[0]["differences"] == 0


def test_a_classifier_trains_from_the_users_configuration(studio, tiny, speller):
    calibration = studio.calibration(tiny)
    text = calibration.config.read_text("utf-8").replace("ms-ecca", "mine:Templates")
    Path("my.yaml").write_text(text.replace("options: {}", "options: {power: 2}"), "utf-8")
    speller("train", calibration.path, "--model", "my.npz", "--config", "my.yaml")
    assert load_config("my.yaml").decoder.options == {"power": 2}
    assert decoding.load_model("my.npz").fit().power == 2


def test_an_error_names_the_users_file_and_line(studio, tiny, speller, tmp_path):
    train = "train", studio.calibration(tiny).path, "--model", "new.npz", "--decoder"
    line = MODULE.splitlines().index("        return np.linalg.inv(X[0])") + 1
    said = speller(*train, "mine:Broken", status=2)[1]
    assert f"{tmp_path / 'mine.py'}, line {line}: LinAlgError" in said
    Path("typo.py").write_text("import numpy\ndef (", encoding="utf-8")
    Path("lacking.py").write_text("\nimport absent_library", encoding="utf-8")
    Path("json.py").touch()
    for name, message in {
        "typo:X": "typo.py, line 2: SyntaxError",
        "lacking:X": "lacking.py, line 2: ModuleNotFoundError",
        "nowhere:X": "There is no module nowhere",
        "json:X": "Rename the file",
        "mine:pipeline": f"mine.py, line {line + 4}: LinAlgError",
        "mine:Absent": "defines no Absent",
        "mine:Sums": "is no decoder",
        "mine:Undecided": "NaN",
        "mine:": "does not name a decoder",
    }.items():
        assert message in speller(*train, name, status=2)[1]


def test_an_installed_package_registers_a_name(tmp_path):
    (info := tmp_path / "mine-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1.0\n", encoding="utf-8")
    points = "[ssvep_speller.decoders]\nmy-templates = mine:Templates\n"
    (info / "entry_points.txt").write_text(points, encoding="utf-8")
    sys.path.append(str(tmp_path))
    assert decoding.create("my-templates", sfreq=250, freqs=[8, 9]).name == "my-templates"
    with pytest.raises(DecodingError, match="Did you mean 'my-templates'"):
        decoding.decoder_class("my-template")


def test_a_streaming_decoder_needs_only_its_stream():
    decoding.check_decoder("mine:Sines")
    wave = np.sin(2 * np.pi * 13 * np.arange(285) / 250)[None]
    epochs = decoding.Epochs(wave[None], [1], [0], 250, [9, 13], [0, 0], ("Oz",))
    blank = decoding.create("mine:Sines", sfreq=250, freqs=epochs.freqs)
    model = replace(decoding.Model.of(blank, epochs, 1.0), calibration=None)
    stopping = decoding.Stopping(decoding.Selector(model).model.fit())
    noise = np.random.default_rng(0).normal(size=wave.shape)
    watched, idle = stopping.select([wave, noise], rest=True)
    assert (watched.target, idle.target) == (1, None)
    assert watched.samples < 150


def test_an_unseeded_pipeline_keeps_the_contract():
    flatten = FunctionTransformer(lambda X: X.reshape(len(X), -1))
    decoding.check_decoder(make_pipeline(flatten, RandomForestClassifier(30)))


def test_the_contract_names_each_broken_promise():
    class Careless(decoding.Decoder):
        def _fit(self, calibration):
            pass

        def _scores(self, X):
            X *= 2
            return np.random.default_rng().normal(size=(len(X), len(self.freqs)))

    with pytest.raises(DecodingError) as broken:
        decoding.check_decoder(Careless)
    for promise in ("most trials", "must not change", "other trials", "replays will differ"):
        assert promise in str(broken.value)
