"""The system voice."""

import os
import shutil
import sys
import time
import wave

import pytest

from app.text import Speaker
from app.text.speech import voice_command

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


@pytest.mark.parametrize(
    ("platform", "program", "reads"),
    [("darwin", "say", "-f -"), ("win32", "powershell", "OpenStandardInput")],
)
def test_other_systems_read_standard_input(tmp_path, monkeypatch, platform, program, reads):
    (tmp_path / program).touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert reads in " ".join(voice_command("en", platform))
    assert ("Anna" if platform == "darwin" else "-eq 'de'") in " ".join(
        voice_command("de", platform)
    )
