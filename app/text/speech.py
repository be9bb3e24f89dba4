"""Reading text aloud with the system's voice."""

import queue
import shutil
import subprocess
import sys
import threading
from typing import Self

# Each program reads the text from standard input, so that it can never be taken for an option
# or a command.
_WINDOWS_SCRIPT = (
    "$ErrorActionPreference = 'Stop'; Add-Type -AssemblyName System.Speech; "
    "$voice = New-Object System.Speech.Synthesis.SpeechSynthesizer; {choose}"
    "$reader = New-Object IO.StreamReader([Console]::OpenStandardInput(), [Text.Encoding]::UTF8); "
    "$voice.Speak($reader.ReadToEnd())"
)
_WINDOWS_CHINESE = "$voice.SelectVoiceByHints('NotSet', 'NotSet', 0, [CultureInfo]'zh-CN'); "


def voice_command(language: str, platform: str = sys.platform) -> list[str] | None:
    """The installed program that speaks its standard input, if there is one."""
    chinese = language == "zh"
    if platform == "win32":
        script = _WINDOWS_SCRIPT.format(choose=_WINDOWS_CHINESE if chinese else "")
        commands = [["powershell", "-NoProfile", "-NonInteractive", "-Command", script]]
    elif platform == "darwin":
        commands = [["say", "-f", "-", *(["-v", "Tingting"] if chinese else [])]]
    else:
        commands = [
            ["espeak-ng", "--stdin", "-b", "1", "-v", "cmn" if chinese else "en"],
            ["espeak", "--stdin", "-b", "1", "-v", "zh" if chinese else "en"],
        ]
    for name, *options in commands:
        if program := shutil.which(name):
            return [program, *options]
    return None


class Speaker:
    """Speaks one text after another in the background. It never blocks and never raises."""

    def __init__(self, language: str = "en") -> None:
        #: Why nothing can be heard, once that is known.
        self.problem: str | None = None
        self._command = voice_command(language)
        self._texts: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._thread = threading.Thread(target=self._run, name="speech", daemon=True)
        self._thread.start()
        if self._command is None:
            self.problem = (
                "No voice was found, so the speak key is silent. Speech needs espeak-ng on Linux, "
                "say on macOS or PowerShell on Windows."
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def say(self, text: str) -> None:
        """Speak ``text``. A gaze that lingers on the key must not queue it up many times."""
        if self._texts.empty():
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
        while (text := self._texts.get()) is not None and self._command:
            if failure := self._speak(self._command, text):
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
