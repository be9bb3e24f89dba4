"""One row for each trial, joined from what the display and the engine said about it."""

from collections.abc import Iterable
from dataclasses import dataclass

from acquisition.streams import UNCUED
from app.engine.events import Announced, Decision, Ended, Event
from app.text import Key

_REPEATED = ("decoder", "gap", "no signal")


@dataclass(frozen=True)
class Trial:
    """One trial. ``cued`` and ``selected`` are targets counted from 0, or None."""

    number: int
    cued: int | None
    selected: int | None
    #: How long the flicker was shown.
    seconds: float
    decision: Decision
    #: What the selected key showed and did.
    key: Key | None = None
    #: The display's account of the flicker. None in a recording from other software.
    flicker: Ended | None = None
    #: Why the trial does not count, if it does not.
    spoiled: str | None = None
    probe: bool = False

    @property
    def counts(self) -> bool:
        """Whether it enters the text and the figures: it is neither spoiled nor a probe."""
        return not (self.spoiled or self.probe)

    def row(self) -> dict[str, object]:
        """The trial's line of ``trials.csv``."""
        return {
            "trial": self.number,
            "cued": self.cued,
            "selected": self.selected,
            "label": self.key.label if self.key else None,
            "confidence": self.decision.confidence,
            "seconds": round(self.seconds, 4),
            "onset_sample": self.decision.sample,
            "trigger_delay": self.decision.trigger_delay,
            "decision_delay": self.decision.delay,
            "frames": self.flicker.frames if self.flicker else None,
            "dropped_frames": self.flicker.dropped if self.flicker else None,
            "spoiled": self.spoiled,
            "probe": self.probe,
        }


def join(announced: Announced, ended: Ended, decision: Decision | None) -> Trial:
    """Describe a trial of ours. A spoiled one selects nothing, whatever the engine made of it."""
    spoiled = ended.spoiled or (decision.fault if decision else "no decision")
    decision = decision or Decision(trial=ended.trial)
    selected = None if spoiled else decision.selected
    return Trial(
        number=ended.trial,
        cued=ended.cued,
        selected=selected,
        seconds=ended.seconds,
        decision=decision,
        key=announced.keys[selected] if announced.keys and selected is not None else None,
        flicker=ended,
        spoiled=spoiled,
        probe=announced.probe,
    )


def trials_of(events: Iterable[Event], decisions: Iterable[Decision] | None = None) -> list[Trial]:
    """Rebuild a run's trials from its events, with the recorded decisions or with others."""
    events = list(events)
    if decisions is None:
        decisions = (event for event in events if isinstance(event, Decision))
    decided = {decision.trial: decision for decision in decisions}
    # A trial that failed live was shown again, so a replay must not write it twice.
    decided |= {e.trial: e for e in events if isinstance(e, Decision) and e.fault in _REPEATED}
    announced = {event.trial: event for event in events if isinstance(event, Announced)}
    return [
        join(announced[event.trial], event, decided.get(event.trial))
        for event in events
        if isinstance(event, Ended) and event.trial in announced
    ]


def cued_target(code: int | None) -> int | None:
    """Return the target, counted from 0, that an onset's code names. None if it was uncued."""
    return None if code is None or code == UNCUED else code - 1


def onset_code(cued: int | None) -> int:
    """Return the marker code for a trial with this cue."""
    return UNCUED if cued is None else cued + 1


def lost_warning(channel: str) -> str:
    """Return the warning that a channel is left out."""
    return (
        f"Channel {channel} is flat, railed, counting or not a number, and is left out for as long "
        "as it is. Check its electrode."
    )
