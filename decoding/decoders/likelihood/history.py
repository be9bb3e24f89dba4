"""Learning trial by trial, in such a way that a trial can be taken back without a trace."""

from collections.abc import Iterable
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from decoding.errors import DecodingError

#: A raw epoch (channels, samples) and its target.
Lesson = tuple[np.ndarray, int]

#: The newest trials that can always be taken back.
UNDO_DEPTH = 400


class Learner(Protocol):
    def learn(self, lesson: Lesson) -> Any:
        """The state after this trial. This one stays as it is."""


State = TypeVar("State", bound=Learner)


class History(Generic[State]):
    """An immutable state, and the trials that led to it.

    What a trial teaches depends on all that came before, so it cannot be subtracted. Instead the
    later trials are learned again from a snapshot, which for a recent trial is quick.
    """

    def __init__(self, state: State) -> None:
        self.state = state
        self._lessons: list[Lesson] = []
        self._snapshots = {0: state}  # by the number of lessons in them

    def add(self, lessons: Iterable[Lesson]) -> None:
        """Learn these trials in order."""
        for lesson in lessons:
            self.state = self.state.learn(lesson)
            self._lessons.append(lesson)
            self._snapshots[len(self._lessons)] = self.state
            self._thin_out()

    def remove(self, lessons: Iterable[Lesson]) -> None:
        """Return to the state that there would be without these trials."""
        gone: set[int] = set()
        for lesson in lessons:
            gone.add(self._find(lesson, gone))
        start = max(count for count in self._snapshots if count <= min(gone))
        later = [
            one for place, one in enumerate(self._lessons) if place >= start and place not in gone
        ]
        self._snapshots = {count: kept for count, kept in self._snapshots.items() if count <= start}
        self.state = self._snapshots[start]
        del self._lessons[start:]
        self.add(later)

    def _find(self, lesson: Lesson, taken: set[int]) -> int:
        for place in reversed(range(len(self._lessons))):
            epoch, target = self._lessons[place]
            if place not in taken and target == lesson[1] and np.array_equal(epoch, lesson[0]):
                return place
        raise DecodingError(
            f"Only one of the last {UNDO_DEPTH} trials given to adapt can be unlearned, "
            "with the same samples and target."
        )

    def _thin_out(self) -> None:
        """Keep snapshots the further apart the older they are, and forget the distant past."""
        total = len(self._lessons)
        kept = {
            count: state
            for count, state in self._snapshots.items()
            if count == 0 or total - count <= 4 * (count & -count)  # its largest power of two
        }
        first = max((count for count in kept if total - count >= UNDO_DEPTH), default=0)
        self._snapshots = {count - first: state for count, state in kept.items() if count >= first}
        del self._lessons[:first]
