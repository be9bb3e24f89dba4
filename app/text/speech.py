"""Reading text aloud with the system's voice."""

import queue
import shutil
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Self

from app.text.locales import language_codes, load_language

# Each program reads the text from standard input, so that it can never be taken for an option
# or a command.
_WINDOWS_SCRIPT = (
    "$ErrorActionPreference = 'Stop'; Add-Type -AssemblyName System.Speech; "
    "$voice = New-Object System.Speech.Synthesis.SpeechSynthesizer; {choose}"
    "$reader = New-Object IO.StreamReader([Console]::OpenStandardInput(), [Text.Encoding]::UTF8); "
    "$voice.Speak($reader.ReadToEnd())"
)
# Asked for a voice that it lacks, Windows would keep the default one and skip what that cannot say.
_WINDOWS_CHOICE = (
    "$found = $voice.GetInstalledVoices() | Where-Object {{ $_.Enabled -and "
    "$_.VoiceInfo.Culture.TwoLetterISOLanguageName -eq '{code}' }} | "
    "Sort-Object {{ $_.VoiceInfo.Culture.Name -ne '{culture}' }} | Select-Object -First 1; "
    "if (-not $found) {{ [Console]::Error.WriteLine("
    "'no voice for {culture} is installed; add one in Settings, under Speech'); exit 1 }}; "
    "$voice.SelectVoice($found.VoiceInfo.Name); "
)
NO_VOICE = (
    "No voice was found, so the speak key is silent. Speech needs espeak-ng on Linux, "
    "say on macOS or PowerShell on Windows."
)


def voice_command(language: str, platform: str = sys.platform) -> list[str] | None:
    """The installed program that speaks its standard input in a language such as "de", if any."""
    voices = load_language(language if language in language_codes() else "en").voices
    if platform == "win32":
        culture = voices.get("windows")
        choose = culture and _WINDOWS_CHOICE.format(code=culture.split("-")[0], culture=culture)
        script = _WINDOWS_SCRIPT.format(choose=choose or "")
        commands = [["powershell", "-NoProfile", "-NonInteractive", "-Command", script]]
    elif platform == "darwin":
        commands = [["say", "-f", "-", *(["-v", voices["say"]] if "say" in voices else [])]]
    else:
        commands = [
            [name, "--stdin", "-b", "1", "-v", voices.get(name, language)]
            for name in ("espeak-ng", "espeak")
        ]
    for name, *options in commands:
        if program := shutil.which(name):
            return [program, *options]
    return None


class Speaker:
    """Speaks one text after another in the background. It never blocks and never raises.

    Parameters
    ----------
    language
        The code of the language, such as "de".
    preferred
        Another voice, which speaks a text to its end and returns whether that worked. The system's
        voice then only stands in for it.

    Attributes
    ----------
    problem
        Why nothing can be heard, once that is known.
    """

    def __init__(
        self, language: str = "en", *, preferred: Callable[[str], bool] | None = None
    ) -> None:
        self._command = voice_command(language)
        self._preferred = preferred
        self.problem = None if self._command or preferred else NO_VOICE
        self._waiting: set[str] = set()
        self._texts: queue.SimpleQueue[str | None] = queue.SimpleQueue()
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
        if text not in self._waiting:
            self._waiting.add(text)
            self._texts.put(text)

    def close(self, *, wait: float = 0.0) -> None:
        """Stop speaking, after ``wait`` seconds at most."""
        self._texts.put(None)
        self._thread.join(wait)
        with self._lock:
            self._closed = True
            if self._process:
                self._process.kill()
        self._thread.join(1.0)

    def _run(self) -> None:
        while (text := self._texts.get()) is not None:
            self._waiting.discard(text)
            if self._preferred and self._preferred(text):
                continue
            if not self._command:
                self.problem = NO_VOICE
            elif failure := self._speak(self._command, text):
                self.problem = f"The voice failed ({failure}). Check the computer's sound output."

    def _speak(self, command: list[str], text: str) -> str | None:
        """Returns what went wrong, if anything did."""
        with self._lock:
            if self._closed:
                return None
            try:
                self._process = process = subprocess.Popen(
                    command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.PIPE,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
            except OSError as error:
                return str(error)
        # espeak and say read what stands between double brackets as instructions.
        _, errors = process.communicate(text.replace("[", "[ ").encode(errors="replace"))
        lines = errors.decode(errors="replace").strip().splitlines()
        # Without a sound card, espeak reports an error and still exits with 0.
        failed = process.returncode != 0 or any(line.startswith("error:") for line in lines)
        if self._closed or not failed:
            return None
        return lines[-1] if lines else f"exit status {process.returncode}"
