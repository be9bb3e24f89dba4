"""The beep, on a stand-in for the audio library."""

import sys
import threading
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from stimuli.window.beeper import Beeper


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
