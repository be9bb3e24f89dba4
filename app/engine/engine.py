"""The engine: packets in, decisions out. It knows no socket, clock or window."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from acquisition import Gap, StreamInfo, Timeline
from acquisition.streams import Packet
from app.config import Config
from app.config.codes import codes_of
from app.engine.channels import ChannelWatch
from app.engine.decider import Decider
from app.engine.events import Decision, Task
from app.engine.sequencer import Learn, Read, Rest, TrialSequencer, Unlearn
from decoding import Model, Selector


@dataclass(frozen=True)
class Plan:
    """What an engine is to do. Without a model it only cuts calibration epochs."""

    config: Config
    task: Task
    model: Model | None = None


class DecodedTrial(NamedTuple):
    """A trial's decision, with the EEG that it rests on."""

    decision: Decision
    #: The EEG that was read, (channels, samples) from the onset. None after a fault.
    epoch: np.ndarray | None = None


class Engine:
    """Reads each trial's EEG at fixed sample counts, so chunk sizes and delays change nothing."""

    def __init__(self, eeg: StreamInfo, plan: Plan) -> None:
        config, model = plan.config, plan.model
        settings = replace(config.eeg, channels=model.channels) if model else config.eeg
        self._timeline = Timeline(eeg, settings)
        self._sequencer = TrialSequencer(
            self._timeline, task=plan.task, n_targets=len(config.codebook)
        )
        self._selector = model and Selector(
            model, stop=config.decoder.stop, adapt=config.decoder.adapt
        )
        self._decider = self._selector and Decider(self._selector)
        #: Each code's strength at the start. Empty unless the decoder gives log-likelihoods.
        self.strengths = self._selector.strengths if self._selector else ()
        self._whole_epoch = sum(
            round(seconds * eeg.sfreq)
            for seconds in (config.timing.latency, config.timing.calibration_window)
        )
        #: The labels of the epochs' rows.
        self.channels = self._timeline.channels
        #: Without a model: the calibration's rest, in pieces as long as its trials.
        self.rest: list[np.ndarray] = []
        self._watch = ChannelWatch(self.channels)
        self._n_targets = len(config.codebook)

        self._reading: Read | None = None
        self._checkpoint = 0
        self._cut_short = False
        self._flicker, self._freqs = config.timing.flicker, codes_of(config.codebook).freqs.tolist()
        self._faults: set[str | None] = set()
        self._wired = bool(config.triggers.serial or config.triggers.parallel)
        self._timed_by_edges = False

    @property
    def model(self) -> Model | None:
        """The model with all that it has learned."""
        return self._selector.model if self._selector else None

    @property
    def finished(self) -> bool:
        """Whether the display has said that the run is over."""
        return self._sequencer.finished

    @property
    def alive(self) -> list[str]:
        """The channels that no trial has had to do without."""
        return self._watch.alive

    def new_warnings(self) -> list[str]:
        """Return what a live run should be told about its EEG now, and has not been told yet."""
        return self._timeline.new_warnings()

    def warnings(self) -> list[str]:
        """Return all that was wrong with a finished recording's rate, samples and markers."""
        timeline = self._timeline
        markers = timeline.markers.warnings(self._n_targets, self._flicker, self._freqs)
        markers = [] if timeline.has_events else markers
        if self._faults == {"gap"} and not timeline.continuity.jump_warnings:
            markers.append(
                "No trial has unbroken EEG for timing.latency and timing.flicker after its onset. "
                "If the file holds epochs, shorten those to fit."
            )
        return [*timeline.continuity.warnings, *markers]

    def marker_summary(self) -> str | None:
        """Say how many of another program's markers were used; None in a run of ours."""
        timeline = self._timeline
        return None if timeline.has_events else timeline.markers.summary(self._n_targets)

    def feed(self, packet: Packet) -> Iterator[DecodedTrial]:
        """Take a packet. Each outcome is yielded before the adaptation that follows it is done."""
        self._timeline.add(packet)
        return self._advance()

    def finish(self) -> Iterator[DecodedTrial]:
        """Decide what still can be, now that no more will arrive."""
        self._timeline.finish()
        self._cut_short = True
        return self._advance()

    def abandon_trial(self) -> None:
        """Give up the trial in hand, so that feeding can go on after an error in it."""
        self._reading = None
        if self._decider:
            self._decider.abandon()

    def _advance(self) -> Iterator[DecodedTrial]:
        self._sequencer.catch_up()
        while True:
            if self._reading:
                if not (outcome := self._read(self._reading)):
                    return
                self._reading = None
                yield outcome
            match self._sequencer.next_step():
                case None:
                    return
                case Read() as read:
                    self._watch.begin()
                    self._begin(read)
                case Learn(trial) if self._decider:
                    self._decider.learn(trial)
                case Unlearn(trials) if self._decider:
                    self._decider.unlearn(trials)
                case Rest(end, seconds) if not self._decider:
                    self._cut_rest(end, seconds)

    def _cut_rest(self, end: float, seconds: float) -> None:
        timeline, length = self._timeline, self._whole_epoch
        stop = timeline.count - round((timeline.now - end) * timeline.sfreq)
        for start in range(stop - round(seconds * timeline.sfreq), stop - length + 1, length):
            with suppress(Gap):
                if start >= 0 and (piece := timeline.cut(start, start + length)) is not None:
                    self.rest.append(piece)

    def _begin(self, read: Read) -> None:
        self._reading, self._checkpoint = read, 0
        if self._decider:
            self._decider.begin(read.announced)

    def _read(self, read: Read) -> DecodedTrial | None:
        """Work through the checkpoints whose samples have arrived."""
        # A marker is early by the amplifier's delay, so it cannot stand in for a missing edge.
        if read.onset is None or (self._timed_by_edges and not read.onset.hardware):
            return DecodedTrial(self._decision(read, fault="no onset"))
        self._timed_by_edges = self._wired and read.onset.hardware
        while True:
            checkpoints = self._selector.checkpoints if self._selector else (self._whole_epoch,)
            length = checkpoints[self._checkpoint]
            try:
                epoch = self._timeline.epoch(read.onset, length)
            except Gap:
                return DecodedTrial(self._decision(read, fault="gap"))
            if epoch is None:
                return DecodedTrial(self._decision(read, fault="gap")) if self._cut_short else None

            repeatable = self._selector is None and self._timeline.has_events
            if not self._watch.judge(epoch, repeatable=repeatable):
                return DecodedTrial(self._decision(read, fault="no signal"))

            if not self._decider:
                return DecodedTrial(
                    self._decision(read, seconds=length / self._timeline.sfreq), epoch
                )
            self._checkpoint += 1
            self._decider.selector.leave_out(self._watch.left_out)
            if decision := self._decider.check(epoch):
                return DecodedTrial(self._decision(read, **dict(decision)), epoch)

    def _decision(self, read: Read, **findings: Any) -> Decision:
        if onset := read.onset:
            findings |= {
                "code": onset.code,
                "sample": onset.sample,
                "hardware": onset.hardware,
                "trigger_delay": onset.delay,
            }
        self._faults.add(fault := findings.get("fault"))
        if not fault:
            self._watch.end()
            findings |= {"lost": self._watch.lost, "left_out": self._watch.left_out}
        findings["advice"] = self._selector and self._selector.advice
        findings["trial"] = read.announced.trial
        return Decision(**findings)
