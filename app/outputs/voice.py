"""Speech."""

from pathlib import Path

from app.outputs.base import Context, Edit
from app.outputs.piper_voice import PiperVoice
from app.text import Speaker


class Voice:
    """Reads aloud what a key asks to be spoken, in the background.

    Piper speaks if ``outputs.voice`` names a voice, and the system does otherwise or in its place.
    """

    def __init__(self, context: Context) -> None:
        file = context.config.outputs.voice
        self._piper = piper = PiperVoice(Path(file), context.language) if file else None
        self._speaker = Speaker(context.language, preferred=piper.speak if piper else None)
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
        """Fall silent."""
        if self._piper:
            self._piper.close()
        self._speaker.close()
