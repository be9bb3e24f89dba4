"""The beep and the alarm, on a stand-in for the audio library."""

import queue
import sys
import threading
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from stimuli import Alarm, play_sound
from stimuli.sound import Beeper


def test_a_beep_returns_while_the_tone_is_still_playing(monkeypatch):
    tones, playing, may_end = [], threading.Event(), threading.Event()

    def write(tone):
        tones.append(tone)
        playing.set()
        may_end.wait(10)
        playing.clear()

    stream = SimpleNamespace(samplerate=48000, write=write)
    audio = SimpleNamespace(OutputStream=lambda channels: nullcontext(stream))
    monkeypatch.setitem(sys.modules, "sounddevice", audio)
    beeper = Beeper()
    beeper.beep()
    assert playing.wait(10)
    may_end.set()
    beeper.close()
    (tone,) = tones
    assert np.abs(np.fft.rfft(tone, 48000)).argmax() == pytest.approx(880, abs=2)


def test_a_missing_audio_device_is_silent_and_tried_again_on_the_next_beep(monkeypatch, capfd):
    attempts = threading.Semaphore(0)

    def no_device(channels):
        attempts.release()
        raise RuntimeError("Error querying device -1")

    monkeypatch.setitem(sys.modules, "sounddevice", SimpleNamespace(OutputStream=no_device))
    beeper = Beeper()
    for _ in range(2):
        beeper.beep()
        assert attempts.acquire(timeout=10)
    beeper.close()
    assert capfd.readouterr() == ("", "")


def test_the_alarm_says_at_once_that_it_is_silent_and_sounds_once_a_device_is_there(monkeypatch):
    tones, plugged_in = queue.Queue(maxsize=1), threading.Event()

    def open_device(samplerate, channels):
        if not plugged_in.is_set():
            raise RuntimeError("Error querying device -1")
        return nullcontext(SimpleNamespace(write=lambda tone: tone.any() and tones.put(tone)))

    monkeypatch.setitem(sys.modules, "sounddevice", SimpleNamespace(OutputStream=open_device))
    monkeypatch.setenv("PATH", "")
    alarm = Alarm()
    assert "No sound can be played (Error querying device -1)" in alarm.problem
    alarm.start()
    plugged_in.set()
    heard = [np.abs(np.fft.rfft(tones.get(timeout=10), 48000)).argmax() for _ in range(24)]
    assert heard == pytest.approx(([520] * 3 + [780] * 3) * 4, abs=2)
    assert alarm.problem is None

    alarm.stop()
    with pytest.raises(queue.Empty):  # noqa: PT012
        for _ in range(9):
            tones.get(timeout=0.2)
    alarm.close()


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are shell scripts")
def test_without_portaudio_the_first_player_that_works_gets_the_sound(monkeypatch, tmp_path):
    for name, script in {"paplay": "exit 1", "aplay": f"/bin/cat > '{tmp_path}/heard'"}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    play_sound(np.array([0, 1, -2]), 22050)
    assert np.fromfile(tmp_path / "heard", "<i2").tolist() == [0, 32767, -32767]
