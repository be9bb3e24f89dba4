"""Speech."""

from app.outputs.base import Context, Edit
from app.text import Speaker


class Voice:
    """Reads aloud what a key asks to be spoken, in the background."""

    def __init__(self, context: Context) -> None:
        self._speaker = Speaker(language=context.language)
        self._has_spoken = False

    @property
    def problem(self) -> str | None:
        """Why nothing was heard, once speech has been asked for."""
        return self._speaker.problem if self._has_spoken else None

    def send(self, edit: Edit) -> None:
        """Start speaking, if the key asks for it."""
        if edit.effect.speak:
            self._speaker.say(edit.effect.speak)
            self._has_spoken = True

    def close(self) -> None:
        """Fall silent."""
        self._speaker.close()
