"""The system voice."""

import os
import shutil
import sys
import time
import wave

import numpy as np
import pytest

from app.text import Speaker
from app.text.voices import system_voice

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="wraps espeak-ng in a script")


@pytest.fixture
def voice(tmp_path, monkeypatch):
    """Put a script in the place of espeak-ng."""

    def install(script):
        program = tmp_path / "espeak-ng"
        program.write_text(f"#!/bin/sh\n{script}\n", encoding="utf-8")
        program.chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    return install


@pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")
@pytest.mark.parametrize(
    ("language", "text"), [("en", "--help me; $HOME"), ("zh", "你好世界"), ("es", "¿Más agua?")]
)
def test_the_text_is_spoken_as_it_stands(voice, tmp_path, language, text):
    voice(f'tee {tmp_path}/heard | {shutil.which("espeak-ng")} -w {tmp_path}/voice.wav "$@"')
    speaker = Speaker(language)
    speaker.say(text)
    speaker.close(wait=60)
    assert speaker.problem is None
    assert (tmp_path / "heard").read_text(encoding="utf-8") == text
    with wave.open(str(tmp_path / "voice.wav")) as sound:
        assert sound.getnframes() > 0.5 * sound.getframerate()


def test_neither_speaking_nor_closing_waits_for_the_voice(voice, tmp_path):
    voice(f"echo $$ > {tmp_path}/new; mv {tmp_path}/new {tmp_path}/pid; exec sleep 600")
    with Speaker() as speaker:
        speaker.say("hello")
        while not (tmp_path / "pid").exists():
            time.sleep(0.01)
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text(encoding="utf-8")), 0)


def test_a_failing_voice_is_reported(voice):
    voice("echo 'error: no sound card' >&2")
    speaker = Speaker()
    speaker.say("hello")
    speaker.close(wait=60)
    assert "no sound card" in speaker.problem


def test_a_missing_voice_is_reported(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with Speaker() as speaker:
        speaker.say("hello")
        assert "espeak-ng" in speaker.problem


@pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")
def test_rate_and_volume_are_heard(voice, tmp_path):
    voice(f'{shutil.which("espeak-ng")} -w {tmp_path}/voice.wav "$@"')

    def sound(**manner):
        speaker = Speaker("uk", **manner)
        speaker.say("я хочу пити")
        speaker.close(wait=60)
        with wave.open(str(tmp_path / "voice.wav")) as file:
            return np.frombuffer(file.readframes(-1), "<i2").astype(float)

    usual, changed = sound(), sound(rate=0.5, volume=0.3)
    assert len(usual) < 2 * 22050, "an English voice would take long to name each letter"
    assert len(changed) > 1.5 * len(usual)
    assert changed.max() < 0.5 * usual.max()


def test_a_word_that_comes_again_is_not_dropped(voice, tmp_path):
    voice(f"cat >> {tmp_path}/heard")
    speaker = Speaker()
    for word in ["So ", "no ", "tea ", "no ", "milk\0please"]:
        speaker.say(word)
    speaker.close(wait=60)
    assert (tmp_path / "heard").read_text(encoding="utf-8") == "So no tea no milk please"


def test_a_mac_takes_an_installed_voice_of_the_language(tmp_path, monkeypatch):
    voices = ["Eddy (German (Germany)) de_DE", "Anna    de_DE", "Joana   pt_PT", "Luciana pt_BR"]
    (tmp_path / "say").write_text("#!/bin/sh\n" + "".join(f"echo '{v}  # Hi'\n" for v in voices))
    (tmp_path / "say").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    found = [system_voice(code, platform="darwin") for code in ("de", "pt-BR", "en", "uk")]
    assert [each.command[3:] for each in found] == [["-v", "Anna"], ["-v", "Luciana"], [], []]
    assert [each.fits for each in found] == [True, True, True, False]
    quiet = system_voice("en", rate=2, volume=0.5, platform="darwin")
    assert (quiet.command[1:], quiet.preamble) == (["-f", "-", "-r", "350"], "[[volm 0.50]] ")


def test_windows_is_asked_for_the_language_the_rate_and_the_volume(tmp_path, monkeypatch):
    (tmp_path / "powershell").touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    script = system_voice("uk", rate=0.5, volume=0.4, platform="win32").command[-1]
    for part in ("OpenStandardInput", "-eq 'uk'", "Rate = -6", "Volume = 40"):
        assert part in script
