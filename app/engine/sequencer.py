"""Putting events and onsets, which arrive on separate streams, into one order."""

from collections import deque
from dataclasses import dataclass
from itertools import count

from acquisition import Onset, Timeline
from acquisition.streams import EVENTS, UNCUED
from app.engine.events import Announced, Ended, Erased, Finished, Rested, Task, parse_event

#: How far an onset may seem to lie outside its trial, since two clocks are being compared.
SLACK = 0.1
#: Seconds of EEG after a trial's end by which its onset must have been found.
PATIENCE = 1.0


@dataclass(frozen=True)
class Read:
    """Decode a trial. Its onset is None if no marker or trigger was found for it."""

    announced: Announced
    onset: Onset | None


@dataclass(frozen=True)
class Learn:
    """Adapt to a trial that was shown whole."""

    trial: int


@dataclass(frozen=True)
class Unlearn:
    """Forget the trials that the user took back."""

    trials: tuple[int, ...]


@dataclass(frozen=True)
class Rest:
    """Cut the EEG of a rest, which has all arrived. Its end is on the recorder's clock."""

    end: float
    seconds: float


Step = Read | Learn | Unlearn | Rest


class TrialSequencer:
    """The engine's next step, given only once no later arrival could change it.

    Only the trials of ``task`` are played, since another recorder's file may span several runs.
    A recording without an event stream has a trial for every onset.
    """

    def __init__(self, timeline: Timeline, *, task: Task, n_targets: int) -> None:
        self._timeline = timeline
        self._task: Task = task
        self._codes = {*range(1, n_targets + 1), UNCUED}
        self._events: deque[tuple[float, Announced | Ended | Erased | Rested]] = deque()
        self._onsets: deque[Onset] = deque()
        self._implied: deque[Step] = deque()
        self._numbers = count()
        #: Whether the display has said that the run is over.
        self.finished = False

    def catch_up(self) -> None:
        """Take in what the timeline has found since the last call."""
        self._onsets.extend(self._timeline.onsets())
        for note in self._timeline.notes():
            match parse_event(note.text) if note.stream == EVENTS else None:
                case Announced() | Ended() | Erased() | Rested() as event:
                    self._events.append((note.time, event))
                case Finished():
                    self.finished = True

    def next_step(self) -> Step | None:
        """Return the next step, or None until more has arrived."""
        return self._next_scripted() if self._timeline.has_events else self._next_implied()

    def _next_scripted(self) -> Step | None:
        while self._events:
            time, event = self._events[0]
            if isinstance(event, Announced) and event.task == self._task and not self._abandoned():
                return self._pair(event, time)
            if isinstance(event, Rested) and self._timeline.now < time - SLACK:
                return None
            self._events.popleft()
            if isinstance(event, Rested):
                return Rest(time - SLACK, event.seconds - SLACK)
            if isinstance(event, Ended) and not event.spoiled:
                return Learn(event.trial)
            if isinstance(event, Erased):
                return Unlearn(event.trials)
        return None

    def _abandoned(self) -> bool:
        """Whether the run was stopped between the announcement in front and its flicker."""
        return len(self._events) > 1 and not isinstance(self._events[1][1], Ended)

    def _pair(self, announced: Announced, time: float) -> Read | None:
        while self._onsets and self._onsets[0].time < time - SLACK:
            self._onsets.popleft()
        end = self._events[1][0] if len(self._events) > 1 else float("inf")
        if self._onsets and self._onsets[0].time < end + SLACK:
            onset = self._onsets.popleft()
        elif self._timeline.settled > end + PATIENCE:
            onset = None
        else:
            return None
        self._events.popleft()
        return Read(announced, onset)

    def _next_implied(self) -> Step | None:
        while self._onsets and not self._implied:
            onset = self._onsets.popleft()
            if onset.code in self._codes:
                trial = next(self._numbers)
                self._implied += [
                    Read(Announced(trial=trial, task=self._task), onset),
                    Learn(trial),
                ]
        return self._implied.popleft() if self._implied else None
