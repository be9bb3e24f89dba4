"""The natural voice and the alarm, heard through a script in the place of the system's player."""

import json
import os
import shutil
import sys
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from app.config import load_config
from app.outputs import piper_voice
from app.outputs.alarm import open_alarm
from app.outputs.base import Edit
from app.outputs.voice import Voice
from app.session.control import commands
from app.text import Effect

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the players are shell scripts")

VOICE = "en/en_US/ljspeech/medium/en_US-ljspeech-medium.onnx"


@pytest.fixture
def heard(tmp_path, monkeypatch):
    """Files that get the loudspeaker's samples, and the text of the system's voice."""
    files = SimpleNamespace(sound=tmp_path / "sound", system=tmp_path / "system")
    scripts = {
        "paplay": f"cat > '{files.sound}.new'; mv '{files.sound}.new' '{files.sound}'; sleep 0.1",
        "espeak-ng": f"cat >> '{files.system}'",
    }
    for name, script in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    files.system.touch()
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    return files


@pytest.fixture(scope="module")
def voice_file():
    pytest.importorskip("piper")
    hub = pytest.importorskip("huggingface_hub")
    try:
        hub.hf_hub_download("rhasspy/piper-voices", f"{VOICE}.json")
        return Path(hub.hf_hub_download("rhasspy/piper-voices", VOICE))
    except OSError as error:
        pytest.skip(f"needs a Piper voice from Hugging Face: {error}")


def open_voice(file, language="en"):
    config = load_config().changed(outputs={"voice": str(file)})
    return closing(Voice(SimpleNamespace(config=config, language=language)))


def say(voice, text):
    voice.send(Edit(0, 0, "", text, Effect(speak=text)))


def pipers():
    lines = {child: child.as_dict(["cmdline"])["cmdline"] for child in psutil.Process().children()}
    return [child for child, line in lines.items() if "app.outputs.piper_voice" in (line or ())]


def test_piper_speaks_and_the_system_takes_over_when_it_hangs(voice_file, heard, soon, monkeypatch):
    monkeypatch.setattr(piper_voice, "PATIENCE", 60)
    with open_voice(voice_file) as voice:
        say(voice, "I would like some more water, please.")
        assert not heard.sound.exists(), "neither opening nor speaking waits for the loading"
        assert soon(heard.sound.exists)
        time.sleep(0.5)  # for the player to end
        samples = np.fromfile(heard.sound, "<i2") / 32767
        assert 1.5 < len(samples) / 22050 < 5
        assert samples.std() > 0.03
        assert (voice.problem, heard.system.read_text()) == (None, "")

        (process,) = pipers()
        assert process.nice() > psutil.Process().nice() or process.nice() == 19
        monkeypatch.setattr(piper_voice, "PATIENCE", 0.1)
        process.suspend()
        say(voice, "Yes.")
        assert soon(lambda: heard.system.read_text().endswith("Yes."))
        assert "The system's voice stands in" in voice.problem


def test_a_voice_of_another_language_is_named_and_closing_ends_the_loading(voice_file, heard):
    with open_voice(voice_file, "de") as voice:
        assert "speaks 'en', but the board writes 'de'" in voice.problem
        say(voice, "Wasser")
    assert not pipers()
    assert heard.system.read_text() == ""


@pytest.mark.parametrize(
    ("fault", "said"),
    [("no model", "There is no file"), ("no json", ".onnx.json"), ("cut", "Download the voice")],
)
def test_a_bad_voice_file_is_reported_unasked_and_nothing_goes_unsaid(
    voice_file, heard, tmp_path, soon, fault, said
):
    file = tmp_path / "my voice.onnx"
    if fault != "no model":
        with voice_file.open("rb") as whole:
            file.write_bytes(whole.read(100_000))
    if fault != "no json":
        shutil.copy(f"{voice_file}.json", f"{file}.json")
    with open_voice(file) as voice:
        assert said in soon(lambda: voice.problem)
        for text in ("Yes.", "No.", "Maybe."):
            say(voice, text)
        assert soon(lambda: heard.system.read_text() == "Yes.No.Maybe.")


def test_the_voices_path_counts_from_the_configuration(tmp_path):
    (tmp_path / "home.yaml").write_text(json.dumps({"outputs": {"voice": "voices/a.onnx"}}))
    assert Path(load_config(tmp_path / "home.yaml").outputs.voice) == tmp_path / "voices/a.onnx"


def test_a_call_sounds_beyond_the_runs_end_until_it_is_acknowledged(heard, session, controls, soon):
    def sounds():
        heard.sound.unlink(missing_ok=True)
        time.sleep(0.5)
        return heard.sound.exists() and np.fromfile(heard.sound, "<i2").max() > 25_000

    with closing(open_alarm(SimpleNamespace(controls=controls, can_call=True))) as alarm:
        assert alarm.problem is None
        assert not sounds()
        session.controller.change(calling=True)
        assert soon(sounds)
    assert soon(sounds)
    assert soon(sounds)
    session.controller.connect().send(commands.Acknowledge())
    assert soon(lambda: not (sounds() or sounds()))


def test_without_a_loudspeaker_the_operator_is_told_at_the_start(heard, controls, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert open_alarm(SimpleNamespace(controls=controls, can_call=False)) is None
    with closing(open_alarm(SimpleNamespace(controls=controls, can_call=True))) as alarm:
        assert alarm.problem.startswith(
            "A call for help and the alarm will be silent. No sound can be played"
        )
