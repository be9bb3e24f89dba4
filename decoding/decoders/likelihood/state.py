"""What the decoder has learned: sums over past trials, and a short tail that can be revised."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import add
from typing import Self

import numpy as np

from decoding.decoders.likelihood.evidence import Judge
from decoding.decoders.likelihood.noise import Background, Whitened
from decoding.decoders.likelihood.rhythms import KINDS
from decoding.decoders.likelihood.rig import Rig
from decoding.decoders.likelihood.spectra import Labels, LineSums, Spectra, SpectrumSums
from decoding.decoders.likelihood.spectral import SpectralModel
from decoding.decoders.likelihood.sums import Sums
from decoding.decoders.likelihood.templates import Templates, WaveformSums

FOLDS = 4
#: The prior of the idle state at first, and the least and the most that it becomes.
IDLE_PRIOR = 0.3, 0.05, 0.9


@dataclass(frozen=True, eq=False)
class Trial:
    """A trial of the tail, and what is believed of it."""

    number: int
    target: int
    cued: bool
    filtered: np.ndarray
    white: Whitened
    labels: Labels
    #: The log-likelihood of each timing state.
    timing: np.ndarray
    #: The log-likelihood that some key was watched, against the idle state.
    attended: float = 0.0


@dataclass(frozen=True, eq=False)
class Fold:
    """Some trials, oldest first, with the same sums as `Totals`."""

    rig: Rig
    channels: int
    trials: tuple[Trial, ...] = ()

    @cached_property
    def spectrum(self) -> SpectrumSums:
        return SpectrumSums.of(self.rig.stimulus, self.spectra, self._labels)

    @cached_property
    def lines(self) -> LineSums:
        return LineSums.of(self.rig.stimulus, self.spectra, self._labels)

    @cached_property
    def waveforms(self) -> WaveformSums:
        white = [one.white for one in self.trials]
        # Labels lean to the keys. A template that took in doubtful trials would learn the potential
        # that idle trials share, and then select its key whenever the person rests.
        least = self.rig.constants.sure
        sure = np.array([one.cued or one.attended > least for one in self.trials], bool)
        labels = self._labels._replace(keys=self._labels.keys * sure[:, None])
        return WaveformSums.of(self.rig.basis, white, labels, self.channels)

    @cached_property
    def spectra(self) -> Spectra:
        return Spectra.of(self.rig.stimulus, [one.white for one in self.trials], self.channels)

    @cached_property
    def _labels(self) -> Labels:
        stimulus = self.rig.stimulus
        keys, rhythms = (
            np.zeros((0, stimulus.codes.size)),
            np.zeros((0, len(KINDS), len(stimulus.grid))),
        )
        none = keys, np.zeros(0, int), np.zeros(0), rhythms
        return Labels(
            *map(np.concatenate, zip(none, *(t.labels for t in self.trials), strict=True))
        )


@dataclass(frozen=True, eq=False)
class Totals(Sums):
    """The sums of all the models."""

    spectrum: SpectrumSums
    lines: LineSums
    waveforms: WaveformSums

    @classmethod
    def of(cls, parts: Sequence["Totals | Fold"]) -> Self:
        """The sum of some parts."""
        return reduce(add, (cls(one.spectrum, one.lines, one.waveforms) for one in parts))


@dataclass(frozen=True, eq=False)
class State:
    """It never changes: learning gives a new one."""

    rig: Rig
    channels: int
    folds: tuple[Fold, ...]
    #: The timing's belief before the oldest trial of the tail, and about the next trial.
    anchor: np.ndarray
    belief: np.ndarray
    #: The timing state of most of the tail.
    usual: int
    #: The trials so far, and those of them with a cue or a selection.
    count: int = 0
    selections: int = 0
    #: The recent share of trials with each mains frequency, and the size of the first EEG.
    hum: np.ndarray = field(default_factory=lambda: np.zeros(2))
    size: float = 0.0
    backgrounds: tuple[Background, ...] = ()
    #: Whether the person is known to be writing.
    begun: bool = False
    #: The calibration, which does not fade, and the trials that have left the tail, which do.
    calibration: Totals | None = None
    committed: Totals | None = None
    #: The number of the trial that began the newest background of a run, or 0.
    changed: int = 0
    #: The recent share of idle trials. Rest comes in stretches, so it predicts the next.
    idle: float = IDLE_PRIOR[0]

    @classmethod
    def blank(cls, rig: Rig, channels: int) -> Self:
        """The state before any of this person's EEG."""
        belief = rig.timing.first
        folds = (Fold(rig, channels),) * FOLDS
        return cls(rig, channels, folds, belief, belief, usual=rig.timing.on_time)

    @cached_property
    def tail(self) -> list[Trial]:
        """The trials of all folds, oldest first."""
        return sorted((one for fold in self.folds for one in fold.trials), key=lambda t: t.number)

    @property
    def idle_prior(self) -> float:
        """The probability that the next trial is idle."""
        return float(np.clip(self.idle, *IDLE_PRIOR[1:]))

    def beliefs(self, lean: float = 0.0) -> np.ndarray:
        """The timing's belief about each trial of the tail, with a lean to phase locking."""
        timing, evidence = self.rig.timing, np.array([one.timing for one in self.tail])
        return timing.smooth(self.anchor, timing.leaning(evidence, lean))

    def with_fold(self, index: int, trials: Sequence[Trial]) -> Self:
        """The state with other trials in one fold."""
        old, fold = self.folds[index], Fold(self.rig, self.channels, tuple(trials))
        same = [id(one.white) for one in old.trials] == [id(one.white) for one in trials]
        if same and "spectra" in vars(old):
            vars(fold)["spectra"] = old.spectra  # only the labels differ
        return replace(self, folds=(*self.folds[:index], fold, *self.folds[index + 1 :]))

    def without(self, trials: Sequence[Trial]) -> Self:
        """The state without some trials of the tail."""
        for index, fold in enumerate(self.folds):
            if len(kept := [one for one in fold.trials if one not in trials]) < len(fold.trials):
                self = self.with_fold(index, kept)
        return self

    def spectral(self) -> SpectralModel:
        """The spectral model of all that is known."""
        parts, rig = self._parts(), self.rig
        spectrum = reduce(add, (part.spectrum for part in parts))
        lines = reduce(add, (part.lines for part in parts))
        return SpectralModel.fit(rig.stimulus, spectrum, lines, rig.sources_on(self.channels))

    def judge(self) -> Judge:
        """The models for the next trial."""
        rig, spectral, templates = self.rig, self.spectral(), None
        if self.belief[-1] < 0.9:
            sums = reduce(add, (part.waveforms for part in self._parts()))
            templates = Templates.fit(rig.basis, sums, spectral.background) if sums.trials else None
        front = rig.filter(self.hum, self.size)
        cued = self.calibration or any(one.cued for one in self.tail)
        loose = 0.0 if cued else rig.constants.loose
        return Judge(rig, front, self.backgrounds, spectral, templates, self.belief, loose)

    def _parts(self) -> list[Totals | Fold]:
        past = [part for part in (self.calibration, self.committed) if part]
        return [*past, *(fold for fold in self.folds if fold.trials)] or [self.folds[0]]
