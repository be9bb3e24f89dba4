"""A beep and an alarm, played from threads because opening an audio device takes several frames."""

import threading
from contextlib import suppress

import numpy as np

BEEP_PITCH, BEEP_SECONDS, BEEP_VOLUME = 880.0, 0.08, 0.25
#: The alarm's two alternating tones, in Hz.
ALARM_PITCHES, ALARM_SECONDS, ALARM_VOLUME = (520.0, 780.0), 0.3, 0.9
#: How long the alarm waits before it tries a failed audio device again, in seconds.
RETRY_SECONDS = 0.5
#: How long a tone takes to swell and to fade, in seconds. A sudden edge would click.
RAMP_SECONDS = 0.02


class Beeper:
    """Beeps on the default audio device, and stays silent where there is none."""

    def __init__(self) -> None:
        self._wanted = threading.Event()
        self._closing = False
        self._thread = threading.Thread(target=self._serve, name="beeper", daemon=True)
        self._thread.start()

    def beep(self) -> None:
        """Start a short tone, and return at once."""
        self._wanted.set()

    def close(self) -> None:
        """End the thread."""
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
                    stream.write(_tone(BEEP_PITCH, BEEP_SECONDS, BEEP_VOLUME, stream.samplerate))


class Alarm:
    """A loud two-tone alarm on the default audio device, which sounds until it is stopped.

    Creating it tries the device, which takes several frames. After that no method waits for the
    device or raises. A device that fails is tried again for as long as the alarm is on.

    Attributes
    ----------
    problem
        Why no sound can be played, with the remedy, or None. A muted speaker cannot be detected.
    """

    def __init__(self) -> None:
        self.problem: str | None = None
        self._on = threading.Event()
        self._closed = threading.Event()
        self._play_while_on()
        self._thread = threading.Thread(target=self._serve, name="alarm", daemon=True)
        self._thread.start()

    def start(self) -> None:
        """Sound the alarm, if it is not sounding already."""
        self._on.set()

    def stop(self) -> None:
        """Silence the alarm within a second."""
        self._on.clear()

    def close(self) -> None:
        """Silence the alarm for good, and release the device."""
        self._closed.set()
        self._on.set()
        self._thread.join(timeout=2)

    def _serve(self) -> None:
        while self._on.wait() and not self._closed.is_set():
            self._play_while_on()
            if self.problem:
                self._closed.wait(RETRY_SECONDS)

    def _play_while_on(self) -> None:
        try:
            import sounddevice

            with sounddevice.OutputStream(channels=1) as stream:
                self.problem = None
                while self._on.is_set() and not self._closed.is_set():
                    for pitch in ALARM_PITCHES:
                        stream.write(_tone(pitch, ALARM_SECONDS, ALARM_VOLUME, stream.samplerate))
        except Exception as error:  # a missing library and a missing device have no common base
            self.problem = (
                f"No sound can be played ({error}). Connect a loudspeaker and make it the "
                "default output; on Linux, also install libportaudio2."
            )


def _tone(pitch: float, seconds: float, volume: float, rate: float) -> np.ndarray:
    time = np.arange(round(seconds * rate)) / rate
    envelope = np.minimum(1, np.minimum(time, seconds - time) / RAMP_SECONDS)
    return (volume * envelope * np.sin(2 * np.pi * pitch * time)).astype(np.float32)
