"""Speech."""

from pathlib import Path

from app.outputs.base import Context, Edit
from app.outputs.piper_voice import PiperVoice
from app.text import Speaker

#: Seconds for which the voice may speak on when the run ends.
LAST_WORDS = 5.0


class Voice:
    """Reads aloud what a key asks to be spoken, in the background.

    Piper speaks if ``outputs.voice`` names a voice, and the system does otherwise or in its place.
    """

    def __init__(self, context: Context) -> None:
        settings, language = context.config.outputs, context.language
        rate, volume = settings.voice_rate, settings.voice_volume
        self._piper = piper = (
            PiperVoice(Path(settings.voice), language, rate=rate, volume=volume)
            if settings.voice
            else None
        )
        self._speaker = Speaker(
            language, rate=rate, volume=volume, preferred=piper.speak if piper else None
        )
        self._has_spoken = False

    @property
    def problem(self) -> str | None:
        """Why nothing was heard once speech has been asked for, or what is wrong with Piper."""
        problems = (self._piper and self._piper.problem, self._has_spoken and self._speaker.problem)
        return " ".join(problem for problem in problems if problem) or None

    def send(self, edit: Edit) -> None:
        """Start speaking, if the key asks for it."""
        if edit.effect.speak:
            self._speaker.say(edit.effect.speak)
            self._has_spoken = True

    def close(self) -> None:
        """Fall silent, once a short sentence that has begun is out."""
        self._speaker.finish(LAST_WORDS if self._has_spoken else 0)
        if self._piper:
            self._piper.close()
        self._speaker.close()
