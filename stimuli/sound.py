"""A beep and an alarm, played from threads because opening an audio device takes several frames."""

import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from stimuli.errors import StimulusError

BEEP_PITCH, BEEP_SECONDS, BEEP_VOLUME = 880.0, 0.08, 0.25
#: The alarm's two alternating tones, in Hz.
ALARM_PITCHES, ALARM_SECONDS, ALARM_VOLUME = (520.0, 780.0), 0.3, 0.9
#: The pitch and the length of the three pips that tell of a fault, and the silence after them.
FAULT_PITCH, FAULT_SECONDS, FAULT_GAP = 1040.0, 0.12, 0.4
ALARM_RATE = 48_000
#: How long the alarm waits before it tries a failed audio device again, in seconds.
RETRY_SECONDS = 0.5
#: How long a tone takes to swell and to fade, in seconds. A sudden edge would click.
RAMP_SECONDS = 0.02
#: Linux desktops often lack PortAudio, but have one of these, which play their standard input.
PLAYERS = (
    "paplay --raw --format=s16le --channels=1 --rate={rate}",
    "aplay --quiet --file-type=raw --format=S16_LE --channels=1 --rate={rate}",
)
#: A player that takes so many seconds longer than its sound has hung.
PLAYER_PATIENCE = 5.0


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
    """A loud alarm on the default audio device, which sounds until it is stopped.

    Creating it tries the device, which takes several frames. After that no method waits for the
    device or raises. A device that fails is tried again for as long as the alarm is on.

    Attributes
    ----------
    problem
        Why no sound can be played, with the remedy, or None. A muted speaker cannot be detected.
    """

    def __init__(self) -> None:
        self.problem: str | None = None
        self._fault = False
        self._on = threading.Event()
        self._closed = threading.Event()
        self._try_to_play(np.zeros(ALARM_RATE // 20))
        self._thread = threading.Thread(target=self._serve, name="alarm", daemon=True)
        self._thread.start()

    def start(self, *, fault: bool = False) -> None:
        """Sound two alternating tones, or for a ``fault`` three high pips again and again."""
        self._fault = fault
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
        tones = [_tone(pitch, ALARM_SECONDS, ALARM_VOLUME, ALARM_RATE) for pitch in ALARM_PITCHES]
        pip = _tone(FAULT_PITCH, FAULT_SECONDS, ALARM_VOLUME, ALARM_RATE)
        pips = [*[pip, np.zeros(len(pip) // 2)] * 3, np.zeros(round(FAULT_GAP * ALARM_RATE))]
        while self._on.wait() and not self._closed.is_set():
            self._try_to_play(np.concatenate(pips if self._fault else tones))
            if self.problem:
                self._closed.wait(RETRY_SECONDS)

    def _try_to_play(self, samples: np.ndarray) -> None:
        try:
            play_sound(samples, ALARM_RATE, until=self._closed.is_set)
            self.problem = None
        except StimulusError as error:
            self.problem = str(error)


def play_sound(
    samples: np.ndarray, rate: int, *, until: Callable[[], bool] = lambda: False
) -> None:
    """Play a sound on the default audio device, and return when it has ended.

    Parameters
    ----------
    samples
        One channel, from -1 to 1, with shape (samples,).
    rate
        The sampling rate in Hz.
    until
        Asked ten times a second; the sound is cut short once it returns true.

    Raises
    ------
    StimulusError
        If no sound can be played.
    """
    samples = np.asarray(samples, dtype=np.float32)
    try:
        import sounddevice

        with sounddevice.OutputStream(samplerate=rate, channels=1) as stream:
            for start in range(0, len(samples), rate // 10):
                if until():
                    break
                stream.write(samples[start : start + rate // 10])
    except Exception as error:  # a missing library and a missing device have no common base
        if not any(_play_with(player, samples, rate, until) for player in PLAYERS):
            raise StimulusError(
                f"No sound can be played ({error}). Connect a loudspeaker and make it the "
                "default output; on Linux, also install libportaudio2."
            ) from error


def _play_with(player: str, samples: np.ndarray, rate: int, until: Callable[[], bool]) -> bool:
    """Whether this command of the system played the sound."""
    command = player.format(rate=rate).split()
    with suppress(OSError), tempfile.TemporaryFile() as file:
        file.write((32767 * samples.clip(-1, 1)).astype("<i2").tobytes())
        file.seek(0)
        deadline = time.monotonic() + len(samples) / rate + PLAYER_PATIENCE
        with subprocess.Popen(command, stdin=file, stderr=subprocess.DEVNULL) as process:
            while not until() and time.monotonic() < deadline:
                with suppress(subprocess.TimeoutExpired):
                    return process.wait(0.1) == 0
            process.kill()
            return until()
    return False


def _tone(pitch: float, seconds: float, volume: float, rate: float) -> np.ndarray:
    times = np.arange(round(seconds * rate)) / rate
    envelope = np.minimum(1, np.minimum(times, seconds - times) / RAMP_SECONDS)
    return (volume * envelope * np.sin(2 * np.pi * pitch * times)).astype(np.float32)
