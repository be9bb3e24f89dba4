"""The rig's file and the traces, without a browser."""

import base64
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from app import UsageError, load_config
from app.console.head_start import find_head_starts
from app.console.history import measure_runs
from app.console.rig_file import Memory, NeedsConsent, RigFile
from app.console.traces import LOST, ROW, Traces
from app.rig.monitor import Eeg

STORED = Path(__file__).parents[1] / "stored" / "console-1"
OWN = """# Our lab
extends: jfpm12
keyboard: {labels: [no, 010, c, d, e, f, g, h, i, j, k, l]}
eeg: {mains: null, markers: {010: 3}}
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rig.yaml"


def test_what_the_console_stored_opens_and_is_still_its_own(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "stored")
    assert Memory.load(folder) == Memory(participant="S01", simulated=True, played="jfpm40.npz")
    RigFile(folder / "rig.yaml").save({"extends": "words4"}, overwrite=False)
    assert load_config(folder / "rig.yaml") == load_config("words4")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_users_file_changes_only_with_consent_and_keeps_its_other_settings(path, encoding):
    path.write_text(OWN, encoding=encoding)
    before, content = load_config(path), path.read_bytes()
    RigFile(path).save(RigFile(path).settings, overwrite=False)
    with pytest.raises(NeedsConsent, match=r"display\.screen"):
        RigFile(path).save({"display.screen": 1}, overwrite=False)
    assert path.read_bytes() == content
    RigFile(path).save({"display.screen": 1}, overwrite=True)
    assert load_config(path) == before.changed(display={"screen": 1})
    assert path.with_name("rig-1.yaml").read_bytes() == content


def test_an_edit_makes_the_file_the_users(path):
    RigFile(path).save({}, overwrite=False)
    path.write_text(path.read_text() + "# mine\n")
    with pytest.raises(NeedsConsent):
        RigFile(path).save({"extends": "words4"}, overwrite=False)


@pytest.mark.parametrize(
    "mistake",
    [{"display.screen": -1}, {"extends": "../x.yaml"}, {"text.language": "xx"}, {"a.b": 1}],
    ids=str,
)
def test_a_mistake_is_never_saved(path, mistake):
    with pytest.raises(UsageError):
        RigFile(path).save(mistake, overwrite=True)
    assert not path.exists()


@given(st.text(min_size=1) | st.sampled_from(["no", "null", "010", "1,5", "a: b # c", "~"]))
def test_any_name_of_a_stream_survives_the_file(path, name):
    RigFile(path).save({"eeg.name": name}, overwrite=False)
    assert load_config(path).eeg.name == name


def test_a_damaged_run_is_listed_with_its_cause(studio, tiny):
    good = studio.calibration(tiny).path
    (bad := good.with_name("bad")).mkdir()
    (bad / "recording.xdf").write_text("not XDF")
    figures = dict(measure_runs([bad, good]))
    assert "recording.xdf" in figures[bad]["error"]
    assert (figures[good]["trials"], figures[good]["accuracy"]) == (12, 1.0)


def test_who_can_stand_in_depends_on_the_decoder_and_on_whether_the_eeg_is_real(studio, tiny):
    studio.calibration(tiny)
    root, lender = studio.home.parent, studio.home.name

    def found(subject, config=tiny, *, named=None, simulated=True):
        return next(find_head_starts(root, subject, config, named=named, simulated=simulated))

    assert found(lender)["own"]["simulated"]
    assert not found(lender)["others"]
    new = found("new")
    assert (new["own"], len(new["others"]), new["calibration_free"]) == (None, 1, True)
    assert not found("new", simulated=False)["others"]
    assert found("new", load_config("words12"))["others"] == new["others"]
    assert not found("new", load_config("words12"), named="ms-lst-oa")["others"]
    trained = found("new", named="etrca")
    assert (trained["others"], trained["calibration_free"]) == ([], False)


def traces_of(samples, sfreq, *, piece):
    starts = range(0, samples.shape[1], piece)
    first, *rest = (Eeg(("a", "b"), sfreq, at, samples[:, at : at + piece]) for at in starts)
    traces = Traces(first)
    for eeg in rest:
        assert traces.continues_with(eeg)
        traces.add(eeg)
    return traces


def unpack(text):
    return np.frombuffer(base64.b64decode(text), np.int8).reshape(2, -1)


@pytest.mark.parametrize(("sfreq", "gain"), [(125, 1), (250, 1e-6), (1000, 30)])
def test_traces_show_the_eeg_without_offset_or_hum_and_the_spectrum_shows_the_hum(sfreq, gain):
    time = np.arange(20 * sfreq) / sfreq
    wave = 10 * np.sin(2 * np.pi * 10 * time)
    samples = gain * np.array([wave, wave + 2e4 + 20 * np.sin(2 * np.pi * 60 * time)])
    samples[0, -sfreq : -sfreq + 16] = np.nan
    traces = traces_of(samples, sfreq, piece=sfreq // 5 + 1)
    plot, spectrum = traces.plot(), traces.spectrum()
    points = unpack(plot["traces"])
    assert points.shape == (2, 625)
    assert np.sum(points == LOST, axis=1).tolist() == [16 * 125 // sfreq, 0]
    amplitude = np.std(points[1]) * np.sqrt(2) * plot["scale"] / ROW
    assert amplitude == pytest.approx(10 * gain, rel=0.1)
    assert [spectrum["freqs"][np.argmax(each)] for each in unpack(spectrum["spectra"])] == [10, 60]
    assert traces_of(samples, sfreq, piece=sfreq).plot() == plot


@given(arrays("float32", (2, 120)))
def test_any_samples_give_a_plot_that_a_browser_can_read(samples):
    traces = traces_of(samples, 50, piece=25)
    assert json.loads(json.dumps(traces.plot() | traces.spectrum(), allow_nan=False))["scale"] > 0
