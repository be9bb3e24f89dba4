"""The console's memory, its choice of a model and the traces, without a browser."""

import base64
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import arrays

from app import load_config
from app.console.background import Jobs
from app.console.messages import LiveEeg, Save, Site
from app.console.model_choice import find_head_starts
from app.console.past_runs import measure_runs, still_to_copy
from app.console.set_up import FIELDS, ConsoleChoices, SetUp
from app.console.traces import LOST, ROW, Traces
from app.console.view import View
from app.participants import Participant
from app.rig.monitor import Eeg
from app.rig.remedies import REMEDIES

STORED = Path(__file__).parents[1] / "stored" / "console-1"
STATIC = Path(__file__).parents[3] / "app" / "console" / "static"


def test_what_the_console_stored_opens():
    assert ConsoleChoices.load(STORED) == ConsoleChoices(
        participant="S01", simulated=True, played="jfpm40.npz"
    )


def test_whoever_an_earlier_release_had_chosen_keeps_the_rigs_keyboard(tmp_path):
    root = shutil.copytree(STORED, tmp_path / "recordings")
    view = View()
    set_up = SetUp(Site(root, root / "rig.yaml", headless=True, key=""), view, Jobs(view))
    for name, edits in ("B", {"extends": "words4"}), ("S01", {}):
        set_up.save(Save(do="save", participant=name, edits=edits, simulated=True))
        set_up.show()
        assert view["participants"] == ["B", "S01"]
    assert (view["rig"]["participant"], view["rig"]["settings"]["extends"]) == ("S01", "words40")


def test_the_page_has_a_remedy_for_every_cause_and_a_control_for_every_setting_in_one():
    script = (STATIC / "remedies.js").read_text("utf-8")
    remedies = dict(re.findall(r'^  "?([a-z ]+)"?: "(.*)",$', script, re.M))
    assert remedies.keys() == REMEDIES.keys()
    page = (STATIC / "index.html").read_text("utf-8")
    controls = set(" ".join(re.findall(r'data-setting="(.*?)"', page)).split())
    assert controls == {"extends", "--include-text", *FIELDS}
    named = re.findall(r"\b[a-z]+\.[a-z_]+", " ".join([*remedies.values(), *REMEDIES.values()]))
    assert set(named) <= controls


@pytest.mark.parametrize(
    ("goal", "text", "rest"),
    [
        ("good  morning", "Good morning ", ""),
        ("good morning all", "Good mor", "morning all"),
        ("good morning all", "Good", "morning all"),
        ("good morning all", "Goof morning", "good morning all"),
        ("你好世界", "你好", "世界"),
        (None, "anything", ""),
    ],
)
def test_a_copy_is_carried_on_from_the_word_where_it_ended(goal, text, rest):
    assert still_to_copy(goal, text) == rest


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
        participant = Participant(root / subject)
        return next(find_head_starts(participant, config, LiveEeg(simulated), named=named))

    assert found(lender)["own"]["simulated"]
    assert not found(lender)["others"]
    assert not found(lender, simulated=False)["own"]
    assert "simulated EEG" in found(lender, simulated=False)["misfit"]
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
