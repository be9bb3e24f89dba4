"""Reading text aloud with the system's voice."""

import queue
import re
import subprocess
import threading
from collections.abc import Callable
from typing import Self

from app.text.voices import SystemVoice, system_voice

NO_VOICE = (
    "No voice was found, so the speak key is silent. Speech needs espeak-ng on Linux, "
    "say on macOS or PowerShell on Windows."
)
#: A voice may take one of these for the text's end, or for an instruction.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f]")


class Speaker:
    """Speaks one text after another in the background. It never blocks and never raises.

    Parameters
    ----------
    language
        The code of the language, such as "de".
    rate, volume
        Factors of the voice's usual speed and loudness.
    preferred
        Another voice, which speaks a text to its end and returns whether that worked. The system's
        voice then only stands in for it.

    Attributes
    ----------
    problem
        Why nothing can be heard, once that is known.
    """

    def __init__(
        self,
        language: str = "en",
        *,
        rate: float = 1.0,
        volume: float = 1.0,
        preferred: Callable[[str], bool] | None = None,
    ) -> None:
        self._language = language
        self._voice = system_voice(language, rate=rate, volume=volume)
        self._preferred = preferred
        self.problem = None if self._voice or preferred else NO_VOICE
        self._last = ""
        self._texts: queue.Queue[str | None] = queue.Queue()
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._thread = threading.Thread(target=self._run, name="speech", daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def say(self, text: str) -> None:
        """Speak ``text``. A gaze that lingers on the key must not queue it up many times."""
        if text != self._last or self._texts.empty():
            self._last = text
            self._texts.put(text)

    def finish(self, wait: float) -> None:
        """Take no more texts, and wait up to ``wait`` seconds for those that were given."""
        self._texts.put(None)
        self._thread.join(wait)

    def close(self, *, wait: float = 0.0) -> None:
        """Stop speaking, after ``wait`` seconds at most."""
        self.finish(wait)
        with self._lock:
            self._closed = True
            if self._process:
                self._process.kill()
        self._thread.join(1.0)

    def _run(self) -> None:
        while (text := self._texts.get()) is not None:
            # Voices read what stands between double brackets as instructions.
            text = _CONTROLS.sub(" ", text).replace("[", "[ ")
            if self._preferred and self._preferred(text):
                continue
            if not self._voice:
                self.problem = NO_VOICE
            elif failure := self._speak(self._voice, text):
                remedy = (
                    f"Install a voice for the language {self._language}, or set text.language."
                    if "voice" in failure
                    else "Check the computer's sound output."
                )
                self.problem = f"The voice failed ({failure}). {remedy}"
            elif not self._voice.fits:
                self.problem = (
                    f"No voice for the language {self._language} is installed, so another one "
                    "speaks. Add one in the system's settings."
                )

    def _speak(self, voice: SystemVoice, text: str) -> str | None:
        """Returns what went wrong, if anything did."""
        with self._lock:
            if self._closed:
                return None
            try:
                self._process = process = subprocess.Popen(
                    voice.command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.PIPE,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
            except OSError as error:
                return str(error)
        _, errors = process.communicate((voice.preamble + text).encode(errors="replace"))
        lines = errors.decode(errors="replace").strip().splitlines()
        # Without a sound card, espeak reports an error and still exits with 0.
        failed = process.returncode != 0 or any(line.startswith("error:") for line in lines)
        if self._closed or not failed:
            return None
        return lines[-1] if lines else f"exit status {process.returncode}"
