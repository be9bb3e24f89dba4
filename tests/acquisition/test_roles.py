"""Choosing the stream and its channels, and the settings that say how."""

import subprocess
import sys
from configparser import ConfigParser
from dataclasses import replace

import pytest

from acquisition import AcquisitionError, EegSettings, LslSettings, StreamInfo, Timeline
from acquisition.lsl.config import config_text
from acquisition.lsl.discovery import SEARCH_SECONDS
from acquisition.roles import choose_eeg

AMP = StreamInfo("amp", "EEG", "one", "booth", 500, ("Fz", "OZ", "o1", "HEOG", "Status"))
OTHER = replace(AMP, name="other", source_id="two", host="office")


def channels(info=AMP, **settings):
    return Timeline(info, EegSettings(**settings)).channels


@pytest.mark.parametrize("choice", [{"name": "OTHER"}, {"source_id": "two"}, {"host": "office"}])
def test_two_streams_are_listed_and_can_be_told_apart(choice):
    with pytest.raises(AcquisitionError, match=r"2 EEG streams.*booth.*office.*eeg\.name"):
        choose_eeg([AMP, OTHER], EegSettings())
    assert choose_eeg([AMP, OTHER], EegSettings(**choice)) is OTHER


def test_a_stream_of_another_type_serves_when_named():
    signal = replace(AMP, type="signal")
    with pytest.raises(AcquisitionError, match=r"no EEG stream.*signal"):
        choose_eeg([signal], EegSettings())
    assert choose_eeg([signal], EegSettings(name="amp")) is signal


@pytest.mark.parametrize("sfreq", [0, 1e6])
def test_an_impossible_rate_is_refused(sfreq):
    with pytest.raises(AcquisitionError, match="sampling rate"):
        channels(replace(AMP, sfreq=sfreq))


def test_posterior_channels_are_the_default_and_else_all_on_the_scalp():
    assert channels() == ("OZ", "o1")
    assert channels(replace(AMP, channels=("A1", "A2", "EX1", "AUX_1", "Trig1"))) == ("A1", "A2")


def test_channels_match_in_any_case_and_come_in_the_order_asked():
    assert channels(channels=("O1", "Oz", "fz")) == ("o1", "OZ", "Fz")
    with pytest.raises(AcquisitionError, match="no channel 'Pz', only Fz, OZ"):
        channels(channels=("Pz",))


def test_labels_name_a_bare_stream_with_or_without_its_trigger():
    bare = replace(AMP, name="Neuroscan", channels=("1", "2", "3"))
    assert channels(bare) == ("1", "2")
    assert channels(bare, labels=("O1", "O2")) == channels(bare, labels=("O1", "O2", "T"))
    with pytest.raises(AcquisitionError, match="names 1 channels"):
        channels(bare, labels=("O1",))
    with pytest.raises(AcquisitionError, match=r"eeg\.labels"):
        channels(bare, channels=("O1",))


def test_repeated_labels_are_made_distinct():
    assert channels(replace(AMP, channels=("EEG", "EEG"))) == ("EEG", "EEG#2")


@pytest.mark.parametrize(
    ("kind", "settings", "message"),
    [
        (EegSettings, {"amplifier": "synamp"}, "Choose from: synamps2"),
        (EegSettings, {"channels": ("Oz", "OZ")}, "twice"),
        (EegSettings, {"channels": ()}, "1 to 2048"),
        (EegSettings, {"markers": {"left": 0}}, "1 for the first target"),
        (LslSettings, {"session": "a\n[multicast]"}, "cannot be an LSL session"),
        (LslSettings, {"peers": ("booth",)}, "network: true"),
    ],
)
def test_bad_settings_name_their_remedy(kind, settings, message):
    with pytest.raises(AcquisitionError, match=message):
        kind(**settings)


def test_discovery_stays_on_this_computer_unless_opened():
    default = config_text(LslSettings(session="mine"))
    assert "ResolveScope = machine" in default
    assert "KnownPeers = {127.0.0.1}\nSessionID = mine" in default
    opened = config_text(LslSettings(network=True, peers=("booth",)))
    assert "ResolveScope = site" in opened
    assert "KnownPeers = {127.0.0.1, booth}" in opened


def test_known_peers_are_asked_before_a_search_ends():
    config = ConfigParser()
    config.read_string(config_text(LslSettings(network=True, peers=("booth",))))
    assert config.getfloat("tuning", "MulticastMinRTT") < SEARCH_SECONDS / 2


def test_the_session_comes_from_the_labs_own_file(tmp_path, monkeypatch):
    (tmp_path / "lsl_api.cfg").write_text("[lab]\nSessionID = booth-2\n", encoding="utf-8")
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lsl_api.cfg"))
    assert "SessionID = booth-2" in config_text(LslSettings())


def test_importing_is_light():
    heavy = "{'pylsl', 'mne', 'scipy', 'sklearn'}"
    code = f"import sys, acquisition; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
