"""How the rig held up through a run, and what the reader should be warned of."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from acquisition import Timeline
from acquisition.quality import ChannelQuality, assess
from app.analysis.report.evidence import RunEvidence
from app.analysis.report.page import SETBACKS
from app.engine.events import Finished
from app.rig.findings import judge_channels, judge_frames, judge_trigger_timing

#: A channel with a fault in more than this share of the trials is called faulty.
FAULTY = 0.2
#: So many trials, spread over the run, are enough to judge the channels by.
MOST_JUDGED = 200
SPOILED = 0.05
#: Below this, mending errors takes more selections than writing does.
USABLE_ACCURACY = 0.7


@dataclass(frozen=True)
class Channel:
    """One channel's quality over a whole run."""

    #: Its medians, and its commonest fault if it is faulty.
    quality: ChannelQuality
    #: The share of the trials in which it had no fault.
    good: float


def channels_of(evidence: RunEvidence) -> list[Channel]:
    """Judge each channel on trials spread over the run."""
    evidence.require_trials()
    labels = evidence.eeg.channels
    _, X = evidence.eeg.cut(evidence.counted[:: len(evidence.counted) // MOST_JUDGED + 1], labels)
    channels = []
    unit = Timeline(evidence.run.parts[0].recording.eeg, evidence.config.eeg, history=1).microvolts
    for trials in zip(*(assess(epoch, evidence.sfreq, labels, unit) for epoch in X), strict=True):
        faults = Counter(each.status for each in trials if each.status != "good")
        share = faults.total() / len(trials)
        quality = ChannelQuality(
            label=trials[0].label,
            status=faults.most_common(1)[0][0] if share > FAULTY else "good",
            amplitude=float(np.median([each.amplitude for each in trials])),
            mains=float(np.median([each.mains for each in trials])),
        )
        channels.append(Channel(quality, 1 - share))
    return channels


def frames_of(evidence: RunEvidence) -> tuple[int, int]:
    """How many frames were due during flicker, and how many of them were dropped."""
    flickers = [trial.flicker for trial in evidence.trials if trial.flicker]
    dropped = sum(flicker.dropped for flicker in flickers)
    return sum(flicker.frames for flicker in flickers) + dropped, dropped


def warnings_of(evidence: RunEvidence, accuracy: float | None) -> list[str]:
    """What the run warned of at the time, and what shows only afterwards. Each has its remedy."""
    found = [*_ending(evidence), *_findings(evidence), *evidence.run.warnings]
    spoiled = Counter(trial.spoiled for trial in evidence.trials if trial.spoiled)
    spoiled.pop("stopped", None)  # that is how free spelling ends
    if spoiled.total() > SPOILED * len(evidence.trials):
        causes = ", ".join(f"{cause}: {count}" for cause, count in spoiled.most_common())
        found.append(
            f"{spoiled.total()} of {len(evidence.trials)} trials do not count ({causes}). "
            "Unless the run was paused, test the rig with 'speller check'."
        )
    if accuracy is not None and accuracy < USABLE_ACCURACY:
        found.append(
            f"An accuracy of {100 * accuracy:.0f} % is too low to write with. If fbcca does better "
            "below, the onsets are mistimed: run 'speller check'. Otherwise check the electrodes, "
            "lengthen timing.flicker or calibrate more."
        )
    return list(dict.fromkeys(found))


def _ending(evidence: RunEvidence) -> list[str]:
    ends = [event for event in evidence.run.parts[-1].events if isinstance(event, Finished)]
    calibrating = evidence.task == "calibration"
    remedy = "Carry on with 'speller calibrate --resume' and this folder."
    if not ends:
        cause = "The run was cut off, as by a crash; this is what its recording holds."
        return [f"{cause} {remedy if calibrating else 'See log.txt for the cause.'}"]
    if calibrating and not ends[-1].complete:
        return [f"The calibration was stopped before its end. {remedy}"]
    return []


def _findings(evidence: RunEvidence) -> list[str]:
    """The verdicts of ``speller check``, on what the run measured."""
    findings = []
    with suppress(*SETBACKS):
        findings += judge_channels([channel.quality for channel in channels_of(evidence)])
    due, dropped = frames_of(evidence)
    if due:
        findings.append(judge_frames(dropped / due))
    decisions = [trial.decision for trial in evidence.trials]
    if delays := [each.trigger_delay for each in decisions if each.trigger_delay is not None]:
        findings.append(judge_trigger_timing(delays, used=any(each.hardware for each in decisions)))
    return [str(finding) for finding in findings if finding.status != "pass"]
