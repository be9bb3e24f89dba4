"""Work that pauses between steps, so that a long fit can be spread over several trials."""

from collections.abc import Generator
from typing import Generic, TypeAlias, TypeVar

T = TypeVar("T")

#: A generator that yields where it may pause, and returns its result.
Steps: TypeAlias = Generator[None, None, T]


class Job(Generic[T]):
    """Steps under way. How they are spread over time has no effect on the result."""

    def __init__(self, steps: Steps[T]) -> None:
        self._steps, self._done = steps, 0
        self._result: list[T] = []

    def advance_to(self, steps: float) -> None:
        """Go on until so many steps are done, or all."""
        while self._done < steps and not self._result:
            self._done += 1
            try:
                next(self._steps)
            except StopIteration as end:
                self._result.append(end.value)

    def result(self) -> T:
        """Do whatever is left."""
        self.advance_to(float("inf"))
        return self._result[0]


def finish(steps: Steps[T]) -> T:
    """Do all the steps at once."""
    return Job(steps).result()
