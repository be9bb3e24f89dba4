"""Each participant's settings over the rig's, the model that serves them, and moving a run."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import StreamInfo
from app import UsageError, load_config
from app.cli.options import live_settings
from app.participants import NeedsConsent, Participant, Settings, participants_in
from app.participants.settings import RIGS_KEYBOARD
from app.runs.folders import RunFolder
from app.runs.moved import Moved, subject_of
from app.runs.stored import open_run
from app.training.history import ModelHistory
from app.training.models import RigFacts
from app.training.start import StartingPoint
from decoding import load_model

STORED = Path(__file__).parent / "stored"
OWN = """# Zoë's lab
extends: jfpm12
keyboard: {labels: [no, 010, c, d, e, f, g, h, i, j, k, l]}
eeg: {mains: null, markers: {010: 3}}
"""


@pytest.fixture
def settings_of(tmp_path):
    root = tmp_path / "recordings"
    return lambda name: Settings(tmp_path / "rig.yaml", Participant.named(root, name))


def test_two_people_keep_their_own_settings_and_share_the_rig(settings_of, tmp_path, monkeypatch):
    hers = {"extends": "words4", "text.language": "de", "display.depth": 0.5}
    settings_of("A").save(hers | {"display.screen": 1})
    settings_of("B").save({"extends": "words12", "eeg.sfreq": 256})
    monkeypatch.chdir(tmp_path)
    rig = {"eeg": {"sfreq": 256}, "display": {"screen": 1}}
    own = load_config("words4").changed(text={"language": "de"}, display={"depth": 0.5})
    assert live_settings(None, subject="A").resolve() == own.changed(**rig)
    assert live_settings(None, subject="B").resolve() == load_config("words12").changed(**rig)
    assert live_settings(None, subject="C").resolve() == load_config().changed(**rig)
    assert live_settings("jfpm12", subject="A").resolve() == load_config("jfpm12")
    assert [each.name for each in participants_in(tmp_path / "recordings")] == ["A", "B"]


def test_a_task_keeps_its_comfort_settings_on_another_rig(tiny):
    gentle, elsewhere = tiny.changed(display={"depth": 0.5}), tiny.changed(display={"screen": 1})
    assert gentle.on_rig_of(elsewhere) == gentle.changed(display={"screen": 1})


def test_the_rigs_own_keyboard_serves_whoever_has_chosen_none(settings_of):
    settings = settings_of("A")
    settings.rig.write_text(OWN + "calibration: {targets: 8}\n")
    assert settings.preset() == RIGS_KEYBOARD
    settings.save({"extends": "words4"})
    config = settings.layers().resolve()
    assert (config.keyboard, config.eeg.mains) == (load_config("words4").keyboard, None)
    settings.save({"extends": RIGS_KEYBOARD})
    assert settings.layers().resolve() == load_config(settings.rig)


def test_what_earlier_releases_stored_opens_and_is_still_the_programs(settings_of, tmp_path):
    shutil.copy(STORED / "console-1" / "rig.yaml", tmp_path)
    home = shutil.copytree(STORED / "participant-1", tmp_path / "recordings" / "A")
    config = settings_of("A").layers().resolve()
    assert (config.text.layout, config.text.language, config.display.depth) == ("words4", "de", 0.6)
    assert Moved.read(RunFolder(home)) == Moved(participant="A", recorded_as="B")
    settings_of("A").save({"display.screen": 1, "text.language": "fr"})
    assert settings_of("B").layers().resolve() == load_config().changed(display={"screen": 1})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_users_file_changes_only_with_consent_and_keeps_its_other_keys(settings_of, encoding):
    settings = settings_of("A")
    settings.rig.write_text(OWN, encoding=encoding)
    before, content = load_config(settings.rig), settings.rig.read_bytes()
    settings.save({"display.screen": 0, "text.language": "de"})
    with pytest.raises(NeedsConsent, match=r"rig-1\.yaml"):
        settings.save({"display.screen": 1, "text.language": "fr"})
    assert settings.rig.read_bytes() == content
    assert settings.layers().resolve().text.language == "de"
    settings.save({"display.screen": 1}, overwrite=True)
    assert load_config(settings.rig) == before.changed(display={"screen": 1})
    assert settings.rig.with_name("rig-1.yaml").read_bytes() == content


def test_an_edit_makes_the_file_the_users_and_may_not_describe_the_rig(settings_of):
    settings = settings_of("A")
    settings.save({})
    path = settings.participant.settings
    path.write_text(path.read_text() + "# mine\n")
    with pytest.raises(NeedsConsent):
        settings.save({"extends": "words4"})
    path.write_text("display: {depth: 0.5}\neeg: {sfreq: 250}\n")
    with pytest.raises(UsageError, match=r"line 2: eeg\.sfreq describes the rig"):
        settings.layers()


@pytest.mark.parametrize(
    "mistake",
    [{"display.screen": -1}, {"extends": "../x.yaml"}, {"text.language": "xx"}, {"a.b": 1}],
    ids=str,
)
def test_a_mistake_is_never_saved(settings_of, mistake):
    with pytest.raises(UsageError):
        settings_of("A").save(mistake, overwrite=True)
    assert not settings_of("A").files


@given(st.text(min_size=1) | st.sampled_from(["no", "null", "010", "1,5", "a: b # c", "~"]))
def test_any_name_of_a_stream_survives_the_file(settings_of, name):
    settings_of("A").save({"eeg.name": name})
    assert settings_of("A").layers().resolve().eeg.name == name


def test_a_new_name_that_resembles_a_known_one_is_noticed(settings_of):
    for name in ("P01", "Zoë"):
        settings_of(name).save({})
    alike = {
        name: settings_of(name).participant.lookalikes() for name in ("p-1", "zoe", "P10", "P01")
    }
    assert alike == {"p-1": ["P01"], "zoe": ["Zoë"], "P10": [], "P01": []}


def calibrated(studio, config, **changes):
    path = studio.calibration(config, blocks=1).model
    replace(load_model(path), **changes).save(path)
    return path


def test_the_model_is_chosen_by_what_it_fits_and_then_by_age(studio, tiny):
    full = calibrated(studio, tiny, simulated=False)
    gentle = calibrated(studio, tiny, simulated=False, depth=0.5)
    fast = calibrated(studio, tiny, simulated=False, refresh=120.0)
    rehearsed = calibrated(studio, tiny)
    history, model = ModelHistory(studio.home), load_model(full)

    def best(depth=1.0, **facts):
        rig = RigFacts(False, model.channels, model.sfreq, 60)._replace(**facts)
        found = history.best(tiny.changed(display={"depth": depth}), rig)
        return found and found.path

    assert [best(), best(depth=0.5), best(depth=0.7)] == [full, gentle, gentle]
    assert [best(refresh=120), best(simulated=True)] == [fast, rehearsed]
    assert best(sfreq=500) is best(labels=["Oz"]) is None


def test_a_model_of_simulated_eeg_never_serves_a_person(studio, tiny):
    model = load_model(path := calibrated(studio, tiny))
    person = StreamInfo("amplifier", "EEG", sfreq=model.sfreq)
    rig = {"channels": model.channels, "labels": model.channels, "refresh": 60}
    for named in (None, path):
        with pytest.raises(UsageError, match="cannot serve a person"):
            StartingPoint(tiny, studio.home, named, None).model_for(person, **rig)
    fresh, warnings = StartingPoint(tiny, studio.home, None, "likelihood").model_for(person, **rig)
    assert (fresh.calibration, fresh.simulated) == (None, False)
    assert "trained on simulated EEG" in warnings[0]


def test_a_rehearsal_is_no_head_start_for_a_person(studio, tiny):
    model = load_model(calibrated(studio, tiny))
    config = tiny.changed(decoder={"sources": [str(studio.home.parent)]})

    def sources(simulated):
        eeg = StreamInfo("amplifier", "EEG", sfreq=model.sfreq, simulated=simulated)
        start = StartingPoint(config, studio.home.with_name("new"), None, "likelihood")
        rig = {"channels": model.channels, "labels": model.channels, "refresh": 60}
        return len(start.model_for(eeg, **rig)[0].sources)

    assert (sources(True), sources(False)) == (1, 0)
    calibrated(studio, tiny, simulated=False)
    calibrated(studio, tiny)
    assert sources(False) == 1


def test_a_moved_run_is_the_other_persons_but_lends_them_no_strangers_trials(studio, tiny, speller):
    calibration = studio.calibration(tiny, blocks=1)
    spelling = studio.spelling(calibration, [0, 1])
    other = studio.home.with_name("S02")
    moved, _ = speller("move", spelling.path, "--subject", "S02", "--json")
    assert (subject_of(open_run(Path(moved["folder"]))), spelling.path.exists()) == ("S02", False)
    assert ModelHistory(other).best(tiny, RigFacts()) is ModelHistory(other).newest() is None
    assert "already" in speller("move", moved["folder"], "--subject", "S02", status=2)[1]

    speller("move", moved["folder"], "--subject", "S01")
    assert ModelHistory(studio.home).best(tiny, RigFacts()).path == spelling.model
    assert spelling.path.name in speller("move", calibration.path, "--subject", "S02")[1]
    assert ModelHistory(other).best(tiny, RigFacts()).path.parent.name == calibration.path.name
