"""The beep and the alarm, on a stand-in for the audio library."""

import queue
import sys
import threading
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from stimuli import Alarm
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

    def open_device(channels):
        if not plugged_in.is_set():
            raise RuntimeError("Error querying device -1")
        return nullcontext(SimpleNamespace(samplerate=8000, write=tones.put))

    monkeypatch.setitem(sys.modules, "sounddevice", SimpleNamespace(OutputStream=open_device))
    alarm = Alarm()
    assert "No sound can be played (Error querying device -1)" in alarm.problem
    alarm.start()
    plugged_in.set()
    heard = [np.abs(np.fft.rfft(tones.get(timeout=10), 8000)).argmax() for _ in range(20)]
    assert heard == [520, 780] * 10
    assert alarm.problem is None

    alarm.stop()
    with pytest.raises(queue.Empty):  # noqa: PT012
        for _ in range(5):
            tones.get(timeout=0.2)
    alarm.close()
