"""The text that a series of selections writes, and the history that takes them back."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

from app.text.editor import TAIL, EditorState, apply, to_speak
from app.text.keys import Action, Effect, Key

#: How many selections undo can take back: about half an hour of writing.
HISTORY = 1000

_DELETIONS = {Action.BACKSPACE, Action.DELETE_WORD}
_MOVES = {Action.INSERT, Action.REPLACE, Action.REMOVE, Action.TO_END}
#: A call for help is no part of the writing, so undo passes over it.
_CALLING = {Action.ASK_TO_CALL, Action.CALL, Action.CANCEL_CALL}


class _Step(NamedTuple):
    """One selection, stored as what it changed, so that its size does not grow with the text."""

    trial: int
    #: How many of the text's first characters it left alone.
    kept: int
    #: Whether it put any characters after those.
    wrote: bool
    #: The state before it, with only the rest of the text.
    before: EditorState


class Transcript:
    """The text that a series of keys writes, and the states that undo returns to.

    Parameters
    ----------
    start
        The state before the first key.
    history
        How many selections undo can take back; None for all.
    """

    def __init__(self, start: EditorState | None = None, *, history: int | None = HISTORY) -> None:
        self.state = start or EditorState()
        self._steps: deque[_Step] = deque(maxlen=history)
        self._whole = True
        #: The trial that selected the help key, while its question is open.
        self._asked: tuple[int, ...] = ()

    @property
    def text(self) -> str:
        """What stands written."""
        return self.state.whole

    def exhausted(self, undo: Key) -> bool:
        """Whether the selection that this key should take back is no longer in the history."""
        return len(self._steps) <= undo.at and not self._whole

    @property
    def previous(self) -> EditorState | None:
        """The state that undo would restore."""
        if not self._steps:
            return None
        step = self._steps[-1]
        return replace(step.before, text=self.state.text[: step.kept] + step.before.text)

    def press(self, key: Key, trial: int) -> Effect:
        """Apply the key that the trial numbered ``trial`` selected. Any key is valid anywhere."""
        if key.action == Action.UNDO:
            for _ in range(key.at):
                self._undo()
            return Effect(erased=self._undo())

        before, self.state = self.state, apply(self.state, key)
        if key.action in _CALLING:
            asked, self._asked = self._asked, (trial,) if self.state.calling else ()
            mistaken = asked if key.action == Action.CANCEL_CALL else ()
            return Effect(mistaken, call=key.action == Action.CALL)

        self._whole &= len(self._steps) != self._steps.maxlen
        erased = self._deleted(len(before.text)) if key.action in _DELETIONS else ()
        kept = shared_length(before.text, self.state.text)
        wrote = len(self.state.text) > kept and key.action not in _MOVES
        rest = replace(before, text=before.text[kept:])
        self._steps.append(_Step(trial, kept, wrote, rest))

        if key.action == Action.SPEAK:
            return Effect(speak=to_speak(before) or None, sentence=True)
        return Effect(
            erased,
            speak=key.text if key.aloud or key.action in (Action.SAY, Action.REPLY) else None,
            pause=key.action == Action.PAUSE,
            restored=key.action == Action.RESTORE,
        )

    def forget(self) -> None:
        """Put all selections so far beyond undo."""
        self._steps.clear()
        self._whole = False

    def _undo(self) -> tuple[int, ...]:
        """Take back the last selection, if there is one, and return its trial."""
        if not (previous := self.previous):
            return ()
        self.state = previous
        return (self._steps.pop().trial,)

    def _deleted(self, end: int) -> tuple[int, ...]:
        """The trials of whose writing nothing is left, now that the text ends before ``end``.

        Deleting part of a suggestion, to change its ending, says nothing against its selection.
        """
        trials, length = [], len(self.state.text)
        for step in reversed(self._steps):
            if step.wrote and length <= step.kept < end:
                trials.append(step.trial)
            elif not step.wrote:  # what lay beyond an earlier deletion was reported then
                end = min(end, step.kept)
                if end <= length:
                    break
        return tuple(trials)


def shared_length(old: str, new: str) -> int:
    """How many first characters two texts share. Mostly they differ only near the end."""
    length = min(len(old), len(new))
    start = max(0, length - TAIL - 1)
    start = start if old[:start] == new[:start] else 0
    return next((i for i in range(start, length) if old[i] != new[i]), length)
