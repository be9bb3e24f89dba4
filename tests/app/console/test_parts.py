"""The rig's file and the traces, without a browser."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from app import UsageError, load_config
from app.console.history import measure_runs
from app.console.rig_file import Memory, NeedsConsent, RigFile
from app.console.traces import ROW, Traces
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


@pytest.mark.parametrize(("sfreq", "gain"), [(125, 1), (250, 1e-6), (1000, 30)])
def test_traces_show_the_eeg_without_offset_or_hum_and_the_spectrum_shows_the_hum(sfreq, gain):
    time = np.arange(20 * sfreq) / sfreq
    wave = 10 * np.sin(2 * np.pi * 10 * time)
    samples = gain * np.array([wave, wave + 2e4 + 20 * np.sin(2 * np.pi * 60 * time)])
    samples[0, -sfreq : -sfreq + 16] = np.nan
    traces = Traces()
    for start in range(0, len(time), sfreq):
        traces.add(Eeg(("a", "b"), sfreq, start, samples[:, start : start + sfreq]))
    plot = traces.plot()
    assert len(plot["traces"][0]) == 625
    assert None in plot["traces"][0]
    amplitude = np.std(plot["traces"][1]) * np.sqrt(2) * plot["scale"] / ROW
    assert amplitude == pytest.approx(10 * gain, rel=0.1)
    assert [plot["freqs"][np.argmax(each)] for each in plot["spectra"]] == [10, 60]


@given(arrays("float32", (2, 120)))
def test_any_samples_give_a_plot_that_a_browser_can_read(samples):
    traces = Traces()
    traces.add(Eeg(("a", "b"), 100, 7, samples))
    assert json.loads(json.dumps(traces.plot(), allow_nan=False))["scale"] > 0
