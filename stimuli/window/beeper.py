"""A short tone, played from a thread because opening an audio device takes several frames."""

import threading
from contextlib import suppress

import numpy as np

PITCH = 880.0
SECONDS = 0.08
VOLUME = 0.25


class Beeper:
    """Beeps on the default audio device, and stays silent where there is none."""

    def __init__(self) -> None:
        self._wanted = threading.Event()
        self._closing = False
        self._thread = threading.Thread(target=self._serve, name="beeper", daemon=True)
        self._thread.start()

    def beep(self) -> None:
        self._wanted.set()

    def close(self) -> None:
        self._closing = True
        self._wanted.set()
        self._thread.join(timeout=1)

    def _serve(self) -> None:
        # Audio may be missing as a library or as a device, or be unplugged. None of it matters.
        with suppress(Exception):
            import sounddevice

            while self._wanted.wait():
                self._wanted.clear()
                if self._closing:
                    return
                with suppress(Exception), sounddevice.OutputStream(channels=1) as stream:
                    stream.write(_tone(stream.samplerate))


def _tone(rate: float) -> np.ndarray:
    samples = round(SECONDS * rate)
    wave = np.sin(2 * np.pi * PITCH * np.arange(samples) / rate)
    return (VOLUME * np.hanning(samples) * wave).astype(np.float32)
