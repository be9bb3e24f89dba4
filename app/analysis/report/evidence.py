"""What a report is drawn from: a run's trials and their EEG, all read from its recording."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from typing import Literal

import numpy as np

from app.analysis.report.page import Unavailable
from app.engine.engine import Engine, Plan
from app.engine.events import Announced
from app.engine.trials import Trial, trials_of
from app.runs.folders import RunFolder
from app.runs.moved import subject_of
from app.runs.stored import open_run
from app.text import Key
from decoding.data import channel_rows

#: How many of its labels name a key.
MOST_NAMES = 2


class RunEvidence:
    """One run. The EEG is read only when a section asks for it."""

    def __init__(self, folder: RunFolder) -> None:
        self.folder = folder
        self.run = run = open_run(folder.path)
        self.config = run.config
        self.sfreq = run.parts[0].recording.eeg.sfreq
        self.trials = trials_of(run.events)
        self.counted = [trial for trial in self.trials if trial.counts]

        # A run that was killed before it began has only its folder to tell by.
        self.subject = subject_of(run) or folder.path.resolve().parent.name
        self.task, self.window = run.task, run.window
        self.goal = run.started.goal if run.started else None

    @property
    def kind(self) -> str:
        """The kind of run, in words for a heading."""
        if self.task == "calibration":
            return "Calibration"
        if not self.goal and any(trial.cued is not None for trial in self.trials):
            return "Test blocks"
        return "Copy spelling" if self.goal else "Free spelling"

    @property
    def began(self) -> str:
        """The time in the folder's name, or the name itself if it has been changed."""
        name = self.folder.path.resolve().name
        with suppress(ValueError):
            return f"{datetime.strptime(name[:15], '%Y%m%d-%H%M%S'):%Y-%m-%d %H:%M:%S}"
        return name

    @cached_property
    def codes_moved(self) -> bool:
        """Whether any key showed another code than its own."""
        shown = (enumerate(trial.codes) for trial in self.trials)
        return any(code not in (None, key) for codes in shown for key, code in codes)

    @cached_property
    def boards(self) -> dict[int, Sequence[Key]]:
        """The keys that each spelling trial offered."""
        return {e.trial: e.keys for e in self.run.events if isinstance(e, Announced) and e.keys}

    @cached_property
    def labels(self) -> Sequence[str]:
        """What each key showed most often, with all suggestions taken as one."""
        shown = (
            Counter("(word)" if key.style == "suggestion" else key.label for key in keys)
            for keys in zip(*self.boards.values(), strict=True)
        )
        return [labels.most_common(1)[0][0] for labels in shown] or self.config.keyboard.labels

    def names_when(self, role: Literal["cued", "selected"]) -> list[str]:
        """What each key showed in the trials where it had that role, since labels change."""
        seen: defaultdict[int, Counter[str]] = defaultdict(Counter)
        for trial in self.counted:
            if (key := getattr(trial, role)) is not None and trial.number in self.boards:
                seen[key][self.boards[trial.number][key].label] += 1
        names = list(self.labels)
        for key, counts in seen.items():
            shown = [label for label, _ in counts.most_common(MOST_NAMES)]
            names[key] = " / ".join(shown + ["…"] * (len(counts) > MOST_NAMES))
        return names

    @cached_property
    def eeg(self) -> "TrialEeg":
        """The EEG of the run's trials, cut on first use."""
        config = self.config.changed(timing={"calibration_flicker": self.window})
        eeg = TrialEeg()
        for part in self.run.parts:
            engine = Engine(part.recording.eeg, Plan(config, self.task))
            epochs = {d.trial: epoch for d, epoch in part.play(engine) if epoch is not None}
            eeg.add(epochs, engine.channels, engine.alive)
        return eeg

    def require_trials(self) -> None:
        """Raise ``Unavailable`` unless some trial counts."""
        if not self.counted:
            raise Unavailable("The run has no trial that counts.")


class TrialEeg:
    """Each trial's EEG from its onset, in the stream's unit, with dead channels kept."""

    def __init__(self) -> None:
        #: The channels that all of the run's recordings have, and those of them that never died.
        self.channels: list[str] = []
        self.alive: list[str] = []
        self._epochs: dict[int, tuple[np.ndarray, Sequence[str]]] = {}

    def add(
        self, epochs: dict[int, np.ndarray], channels: Sequence[str], alive: Sequence[str]
    ) -> None:
        """Add one file's epochs, each (channels, samples), by their trials' numbers."""
        if not epochs:
            return
        if not self._epochs:
            self.channels = self.alive = list(channels)
        self.channels = [label for label in self.channels if label in channels]
        self.alive = [label for label in self.alive if label in alive]
        self._epochs |= {trial: (epoch, channels) for trial, epoch in epochs.items()}

    def cut(
        self, trials: Sequence[Trial], channels: Sequence[str]
    ) -> tuple[list[Trial], np.ndarray]:
        """Those of the trials whose EEG is whole, and that as (trials, channels, samples)."""
        found = [trial for trial in trials if trial.number in self._epochs]
        if not found:
            raise Unavailable("The recording holds no whole trial of EEG.")
        epochs = (self._epochs[trial.number] for trial in found)
        return found, np.array([epoch[channel_rows(channels, own)] for epoch, own in epochs])
