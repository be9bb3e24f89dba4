"""The event stream: all that happens in a run besides the EEG and the plain onset codes.

Each event is one JSON object with a ``version`` and a ``type``. The stream is recorded, so a run's
tables can be rebuilt from it, and the engine reads the same events live and in replay.
"""

import json
from collections.abc import Iterable
from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    ValidationError,
    WrapSerializer,
)

from acquisition.streams import EVENTS
from acquisition.timing import Note
from app.errors import UsageError
from app.text import Key
from decoding.online.belief import IDLE_WHEN_AWAKE, IDLE_WHEN_RESTING, STILL, Belief

VERSION = 2

Task = Literal["calibration", "spelling"]


def _sparing(key: Key, dump: SerializerFunctionWrapHandler) -> dict[str, object]:
    """Leave out the fields that few keys use, since every trial records all its keys."""
    return {
        name: value for name, value in dump(key).items() if value or name not in ("at", "aloud")
    }


@lru_cache(maxsize=10_000)
def _shared(key: Key) -> Key:
    """One object for equal keys: an hour's events hold half a million, and few differ."""
    return key


class Event(BaseModel):
    """Base class of all that is written to the event stream."""

    model_config = ConfigDict(frozen=True)

    version: int = VERSION


class Started(Event):
    """A run has begun. ``refresh`` is the screen's rate in Hz."""

    type: Literal["started"] = "started"
    task: Task
    subject: str
    #: The resolved configuration, as YAML.
    config: str
    refresh: float
    vsync: bool
    simulated: bool
    #: The text to copy, if any.
    goal: str | None = None
    versions: dict[str, str] = {}


class Announced(Event):
    """A trial is about to begin. This holds nothing about the cue."""

    type: Literal["announced"] = "announced"
    trial: int
    task: Task
    keys: tuple[Annotated[Key, AfterValidator(_shared), WrapSerializer(_sparing)], ...] = ()
    prior: tuple[float, ...] | None = None
    #: Whether "no key" is a possible answer.
    rest: bool = False
    #: The board is at rest, and this trial only asks whether to wake it.
    probe: bool = False
    #: The code that each key shows, or None where it stays still. Empty: key k shows the code k.
    codes: tuple[int | None, ...] = ()
    #: Whether the belief over the keys starts anew from ``prior``, or goes on from the trial
    #: before. None: the trial stands alone.
    belief: Literal["fresh", "carried"] | None = None
    #: A key that one flicker cannot select, since a false selection of it would cost too much.
    guarded: int | None = None
    #: The seconds that are planned from the last flicker to this one.
    wait: float | None = None

    @property
    def assignment(self) -> np.ndarray:
        """``codes`` as an array, with `STILL` for None."""
        return np.array([STILL if code is None else code for code in self.codes])

    def code_of(self, key: int | None) -> int | None:
        """The code that a key shows, if it flickers."""
        return self.codes[key] if self.codes and key is not None else key

    def belief_at_onset(self, so_far: Belief | None) -> Belief:
        """The belief with which this trial begins, given that at the end of the last one."""
        idle = IDLE_WHEN_RESTING if self.probe and self.guarded is None else IDLE_WHEN_AWAKE
        fresh = Belief.fresh(np.array(self.prior), idle * self.rest)
        return so_far.carried(fresh) if so_far and self.belief == "carried" else fresh


class Ended(Event):
    """A trial's flicker is over."""

    type: Literal["ended"] = "ended"
    trial: int
    cued: int | None
    seconds: float
    frames: int
    dropped: int
    #: How long each frame stayed, in milliseconds.
    intervals: tuple[float, ...] = ()
    #: Which frames were dropped, counted in refreshes from 0 at the onset.
    missed: tuple[int, ...] = ()
    #: Why the trial does not count, if it does not.
    spoiled: str | None = None


class Decision(Event):
    """What the engine made of a trial. The display records the ones that it acted on."""

    type: Literal["decision"] = "decision"
    trial: int
    selected: int | None = None
    confidence: float | None = None
    #: Seconds of EEG read, from the onset.
    seconds: float = 0.0
    #: The onset's code, and its place among the recorded EEG samples.
    code: int | None = None
    sample: int | None = None
    #: Whether a hardware edge gave the onset, and how long after the marker it came.
    hardware: bool = False
    trigger_delay: float | None = None
    #: Why there was no EEG to read, if there was none; or that the live decoder raised an error.
    fault: Literal["no onset", "gap", "no signal", "decoder"] | None = None
    #: Channels that died in this trial, and all that it was decoded without.
    lost: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    #: Why trial after trial has selected nothing, if the user seems to be trying.
    advice: str | None = None
    #: Where a belief is kept: the probability of each key and, last, of the idle state; the nats by
    #: which this trial favoured the idle state; and each code's strength in nats a second, which is
    #: None for one that is not in use yet.
    belief: tuple[float, ...] = ()
    absence: float = 0.0
    strengths: tuple[float | None, ...] = ()
    #: Live only: seconds from the arrival of the last sample read to this reaching the display.
    delay: float | None = None

    @property
    def has_edge(self) -> bool:
        """Whether the amplifier saw a trigger, even if it reported it too late to time by."""
        return self.hardware or self.trigger_delay is not None


class Erased(Event):
    """The user took selections back."""

    type: Literal["erased"] = "erased"
    trials: tuple[int, ...]


class Rested(Event):
    """The participant has just rested before a still board, as the calibration asked."""

    type: Literal["rested"] = "rested"
    eyes: Literal["open", "closed"]
    seconds: float


class Paused(Event):
    """The trials are interrupted, by a person, by the idle state or by a fault of the rig."""

    type: Literal["paused"] = "paused"
    reason: str


class Resumed(Event):
    """The trials go on."""

    type: Literal["resumed"] = "resumed"


class Warned(Event):
    """The operator was warned."""

    type: Literal["warned"] = "warned"
    message: str


class Noted(Event):
    """The operator made a remark."""

    type: Literal["noted"] = "noted"
    text: str


class Called(Event):
    """The user called for help, or someone acknowledged that call."""

    type: Literal["called"] = "called"
    acknowledged: bool = False


class Finished(Event):
    """The run is over."""

    type: Literal["finished"] = "finished"
    #: False if the user stopped the run before its end.
    complete: bool


_ANY_EVENT: TypeAdapter[Event] = TypeAdapter(
    Annotated[
        Started
        | Announced
        | Ended
        | Decision
        | Erased
        | Rested
        | Paused
        | Resumed
        | Warned
        | Noted
        | Called
        | Finished,
        Field(discriminator="type"),
    ]
)


def parse_event(text: str) -> Event:
    """Read one event's JSON. Raises ``UsageError`` if it is damaged or of a newer version."""
    try:
        event = _ANY_EVENT.validate_json(text)
    except ValidationError:
        _refuse_newer(_claimed_version(text))
        raise UsageError(
            f"The recording has a damaged event: {text[:60]!r}. Use another copy of the file."
        ) from None
    _refuse_newer(event.version)
    return event


def parse_events(notes: Iterable[Note]) -> list[Event]:
    """Read the events among a recording's notes."""
    return [parse_event(note.text) for note in notes if note.stream == EVENTS]


def _claimed_version(text: str) -> int:
    try:
        return int(json.loads(text)["version"])
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        return VERSION


def _refuse_newer(version: int) -> None:
    if version > VERSION:
        raise UsageError(
            f"The recording's events have version {version}, and this program knows up to "
            f"{VERSION}. Upgrade ssvep-speller."
        )
