"""The trials of a run, and the states that followed from them, so that one can be taken back."""

from collections.abc import Callable, Sequence

import numpy as np

from decoding.decoders.base import MEMORY_TRIALS
from decoding.decoders.likelihood.learning import Lesson, learn
from decoding.decoders.likelihood.rig import Rig
from decoding.decoders.likelihood.state import State
from decoding.decoders.streaming import NO_KEY
from decoding.errors import DecodingError

#: The latest trials, whose states are all kept. Before them, a few are kept far apart.
_RECENT = 12


class Memory:
    """Taking a trial back returns to a state from before it, and learns the later trials again."""

    def __init__(self, rig: Rig, start: Callable[[], State | None]) -> None:
        self._rig, self._start, self._count = rig, start, 0
        #: Both by the trial's number, which counts from 1.
        self._lessons: dict[int, Lesson] = {}
        self._states: dict[int, State | None] = {}

    @property
    def lessons(self) -> list[Lesson]:
        """The raw trials that are kept, oldest first."""
        return list(self._lessons.values())

    def restore(self, lessons: Sequence[Lesson], state: State | None) -> None:
        """Go on from a stored state, which has learned these trials."""
        self._lessons, self._count = dict(enumerate(lessons, start=1)), len(lessons)
        self._states = {self._count: state}

    def add(self, lesson: Lesson) -> None:
        """Keep a trial. The work waits for `state`."""
        self._count += 1
        self._lessons[self._count] = lesson

    def remove(self, erased: Lesson) -> None:
        """Forget the newest trial with these samples and this target."""
        for number, lesson in reversed(self._lessons.items()):
            if lesson.target == erased.target and np.array_equal(lesson.epoch, erased.epoch):
                del self._lessons[number]
                self._states = {n: state for n, state in self._states.items() if n < number}
                return
        raise DecodingError(
            f"Only one of the last {MEMORY_TRIALS} trials given to adapt can be unlearned, "
            "with the same samples and target."
        )

    def state(self) -> State | None:
        """The state after all trials. None if there has been no EEG."""
        self._states = self._states or {0: self._start()}
        done = max(self._states)
        state, waiting = self._states[done], [number for number in self._lessons if number > done]
        while waiting:
            # A long backlog, as from a model with no stored state, is learned in batches.
            size = _RECENT if state and len(waiting) > 4 * _RECENT and state.count > _RECENT else 1
            batch, waiting = waiting[:size], waiting[size:]
            lessons = [self._lessons[number] for number in batch]
            if usable := [one for one in lessons if self._rig.is_usable(one.epoch)]:
                state = learn(state or State.blank(self._rig, len(usable[0].epoch)), usable)
            self._keep(batch[-1], state)
        self._forget()
        return state

    def _keep(self, number: int, state: State | None) -> None:
        self._states[number] = state
        # Of the older states, the first of each stretch is kept, for the latest few stretches.
        older = {n // (4 * _RECENT): n for n in reversed(self._states) if n <= number - _RECENT}
        kept = sorted(older.values())[-3:]
        self._states = {n: s for n, s in self._states.items() if n in kept or n > number - _RECENT}

    def _forget(self) -> None:
        """Keep to what a model file holds. A long rest does not displace the selections."""
        if (excess := len(self._lessons) - MEMORY_TRIALS) > 0:
            unselected = [number for number, one in self._lessons.items() if one.target == NO_KEY]
            selected = [number for number, one in self._lessons.items() if one.target != NO_KEY]
            for number in (unselected[: -MEMORY_TRIALS // 4] + selected)[:excess]:
                del self._lessons[number]
