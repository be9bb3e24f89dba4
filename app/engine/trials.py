"""One row for each trial, joined from what the display and the engine said about it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from acquisition.streams import UNCUED
from app.engine.events import Announced, Decision, Ended, Event
from app.text import Key

_REPEATED = ("decoder", "gap", "no signal")


@dataclass(frozen=True)
class Trial:
    """One trial. ``cued`` and ``selected`` are keys counted from 0, or None."""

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
    #: The planned seconds before its flicker, where those were recorded.
    wait: float | None = None
    #: Whether it was weighed into a belief, so that selecting nothing is no error.
    weighed: bool = False
    #: Each key's code, or None where it stayed still. Empty: key k showed the code k.
    codes: tuple[int | None, ...] = ()

    @property
    def answers_cue(self) -> bool:
        """Whether it is right or wrong. Where evidence adds up, only a selection is either."""
        return self.cued is not None and (self.selected is not None or not self.weighed)

    @property
    def cued_code(self) -> int | None:
        """The code that the cued key showed."""
        return self.code_of(self.cued)

    def code_of(self, key: int | None) -> int | None:
        """The code that a key showed, if it flickered."""
        return self.codes[key] if self.codes and key is not None else key

    def slimmed(self) -> "Trial":
        """The trial without what is long, and in the recording anyway. A day has many."""
        flicker = self.flicker and self.flicker.model_copy(update={"intervals": ()})
        decision = self.decision.model_copy(update={"belief": (), "strengths": ()})
        return replace(self, flicker=flicker, decision=decision)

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
            "cued_code": self.cued_code,
            "selected_code": self.code_of(self.selected),
        }


def join(announced: Announced, ended: Ended, decision: Decision | None) -> Trial:
    """Describe a trial of ours. A spoiled one selects nothing, whatever the engine made of it."""
    spoiled = ended.spoiled or (decision.fault if decision else "no decision")
    decision = decision or Decision(trial=ended.trial)
    selected = None if spoiled else decision.selected
    # A trial that stands alone cannot tell apart keys that share a code, as in a calibration.
    alike = announced.code_of(selected) == announced.code_of(ended.cued)
    if selected is not None and alike and not announced.belief:
        selected = ended.cued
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
        wait=announced.wait,
        weighed=announced.belief is not None,
        codes=announced.codes,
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
    """Return the marker for a trial whose cued key shows this code."""
    return UNCUED if cued is None else cued + 1


def lost_warning(channel: str) -> str:
    """Return the warning that a channel is left out."""
    return (
        f"Channel {channel} is flat, railed, counting or not a number, and is left out for as long "
        "as it is. Check its electrode."
    )
