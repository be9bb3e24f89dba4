"""The command with which each system speaks, in a language, at a rate and at a volume."""

import math
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from typing import NamedTuple

from app.text.locales import load_language

#: What espeak and say take for the usual rate.
WORDS_PER_MINUTE = 175

_WINDOWS_SCRIPT = (
    "$ErrorActionPreference = 'Stop'; Add-Type -AssemblyName System.Speech; "
    "$voice = New-Object System.Speech.Synthesis.SpeechSynthesizer; {choose}"
    "$voice.Rate = {rate}; $voice.Volume = {volume}; "
    "$reader = New-Object IO.StreamReader([Console]::OpenStandardInput(), [Text.Encoding]::UTF8); "
    "$voice.Speak($reader.ReadToEnd())"
)
# The default voice is the user's choice, so it stays if it speaks the language. Asked for a voice
# that it lacks, Windows would keep that one and skip what it cannot say.
_WINDOWS_CHOICE = (
    "if ($voice.Voice.Culture.TwoLetterISOLanguageName -ne '{code}') {{ "
    "$found = $voice.GetInstalledVoices() | Where-Object {{ $_.Enabled -and "
    "$_.VoiceInfo.Culture.TwoLetterISOLanguageName -eq '{code}' }} | "
    "Sort-Object {{ $_.VoiceInfo.Culture.Name -ne '{culture}' }} | Select-Object -First 1; "
    "if (-not $found) {{ [Console]::Error.WriteLine("
    "'no voice for {culture} is installed; add one in Settings, under Speech'); exit 1 }}; "
    "$voice.SelectVoice($found.VoiceInfo.Name) }}; "
)
#: A line of ``say -v ?``, such as "Lesya     uk_UA    # Привіт!".
_MAC_VOICE = re.compile(r"^(\S.*?) +([a-z]{2,3})[_-](\w+) +#", re.MULTILINE)


class SystemVoice(NamedTuple):
    """A program that speaks its standard input, where no text can be taken for an option."""

    command: list[str]
    #: What it must read before the text.
    preamble: str = ""
    #: Whether it speaks the language that was asked for, as far as can be told beforehand.
    fits: bool = True


def system_voice(
    language: str, *, rate: float = 1.0, volume: float = 1.0, platform: str = sys.platform
) -> SystemVoice | None:
    """The installed voice for a language such as "de" or "pt-BR", or None if nothing speaks.

    ``rate`` and ``volume`` are factors of the voice's usual ones.
    """
    known = load_language(language)
    names = {"win32": ["powershell"], "darwin": ["say"]}.get(platform, ["espeak-ng", "espeak"])
    name = next(filter(shutil.which, names), None)
    if name is None:
        return None
    program, pace = str(shutil.which(name)), str(round(WORDS_PER_MINUTE * rate))
    if platform == "win32":
        culture = known.voices.get("windows", known.code)
        script = _WINDOWS_SCRIPT.format(
            choose=_WINDOWS_CHOICE.format(code=culture.split("-")[0], culture=culture),
            rate=round(10 * math.log(rate, 3)),  # 10 is three times as fast, and -10 a third
            volume=round(100 * volume),
        )
        return SystemVoice([program, "-NoProfile", "-NonInteractive", "-Command", script])
    if platform == "darwin":
        # For English the system's own choice stays, since it may be the person's banked voice.
        voice = (
            "" if known.code == "en" else _mac_voice(program, known.code, known.voices.get(name))
        )
        options = [*(["-v", voice] if voice else []), *(["-r", pace] if rate != 1 else [])]
        preamble = f"[[volm {volume:.2f}]] " if volume != 1 else ""
        return SystemVoice([program, "-f", "-", *options], preamble, fits=voice is not None)
    voice = known.voices.get(name, known.code.lower())
    options = ["-s", pace, "-a", str(round(100 * volume)), "-v", voice]
    return SystemVoice([program, "--stdin", "-b", "1", *options])


def _mac_voice(program: str, language: str, usual: str | None) -> str | None:
    """The ``usual`` voice if it is installed, else one of the language's region, else any of it."""
    listing = ""
    with suppress(OSError, subprocess.SubprocessError):
        listing = subprocess.check_output(
            [program, "-v", "?"], stdin=subprocess.DEVNULL, timeout=10
        ).decode(errors="replace")
    if not listing:
        return usual
    code, _, region = language.partition("-")
    voices = [
        (name.split(" (")[0] != usual, its_region != region, name)
        for name, its_code, its_region in _MAC_VOICE.findall(listing)
        if its_code == code
    ]
    return min(voices)[-1] if voices else None
