"""Who sits before the simulated screen: an imaginary person, or a real one's recorded trials."""

import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from itertools import cycle
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from acquisition.errors import AcquisitionError
from acquisition.lsl.outlets import Gaze
from acquisition.simulator.signals import CHANNELS, Noise, SyntheticHead
from acquisition.timing.buffer import first_sample_from

_RUN_ON = 0.5  # seconds that a recorded trial plays on after its flicker


class SimulatedParticipant(Protocol):
    """A source of EEG that responds to flicker. A ``position`` is in samples, and may be past."""

    channels: tuple[str, ...]
    notes: list[str]  # what a result should say about the EEG; the reader empties it

    def look(self, gaze: Gaze, position: float) -> None:
        """Start to watch what ``gaze`` describes."""

    def look_away(self, position: float) -> None:
        """Stop watching."""

    def eeg(self, start: int, count: int) -> np.ndarray:
        """Return the next ``count`` samples from ``start``: (channels, samples) in microvolts."""


@dataclass(frozen=True, eq=False)
class Trials:
    """Real EEG to play. Each target's trials are in the order of their blocks."""

    X: np.ndarray  # (trials, channels, samples)
    y: np.ndarray  # (trials,) targets, from 0
    sfreq: float  # Hz
    freqs: np.ndarray  # (targets,) in Hz
    phases: np.ndarray  # radians
    channels: tuple[str, ...]
    onset: int = 0  # the sample at which flicker starts
    rest: np.ndarray | None = None  # like X, with the gaze on no key
    unseen: bool = False  # whether it is known that no model was trained on them
    frames: ArrayLike = ((0.5,),)  # (targets, frames), as in `Gaze`. A flat sinusoid is NaN Hz.

    def __post_init__(self) -> None:
        shape = np.shape(self.X)
        if len(shape) != 3 or shape[:2] != (len(self.y), len(self.channels)) or not len(self.y):
            raise AcquisitionError(
                f"Trials must be ({len(self.y)} trials, {len(self.channels)} channels, samples), "
                f"not {shape}."
            )
        if shape[2] - self.onset < 0.1 * self.sfreq:
            raise AcquisitionError("Trials must last at least 0.1 s from their onset.")

    def showing(self, gaze: Gaze) -> np.ndarray:
        """Whether each target has the code that is looked at."""
        freq = gaze.freq or 0.0
        seen = gaze.phase - 2 * np.pi * freq * gaze.delay
        same_phase = np.abs(np.exp(1j * np.nan_to_num(self.phases)) - np.exp(1j * seen)) < 0.01
        apart = np.abs(np.nan_to_num(self.freqs) - freq)
        frames = np.asarray(self.frames)
        same_frames = np.abs(frames - np.resize(gaze.frames, frames.shape[1])).max(axis=1) < 1e-3
        return (apart < 1e-3) & same_phase & same_frames


class SyntheticParticipant:
    """A `SimulatedParticipant` with made-up EEG at ``sfreq`` Hz, who responds to any flicker."""

    def __init__(self, sfreq: float, rng: np.random.Generator) -> None:
        self.channels: tuple[str, ...] = CHANNELS
        self.notes: list[str] = []
        self._sfreq = sfreq
        self._head = SyntheticHead(sfreq, rng)
        self._looks: list[tuple[Gaze, float, float]] = []  # with their start and end

    def look(self, gaze: Gaze, position: float) -> None:
        self.look_away(position)
        self._looks.append((gaze, position, math.inf))

    def look_away(self, position: float) -> None:
        self._looks = [(gaze, start, min(end, position)) for gaze, start, end in self._looks]

    def eeg(self, start: int, count: int) -> np.ndarray:
        eeg = self._head.background(start, count)
        self._looks = [look for look in self._looks if look[2] > start - self._sfreq]
        for gaze, onset, end in self._looks:
            times = (np.arange(start, start + count) - onset) / self._sfreq - gaze.delay
            seconds = (end - onset) / self._sfreq
            # A light evokes a steady state by its frequency, and transients by its frames.
            eeg += self._head.response(gaze.freq or 0.0, gaze.phase, times, seconds)
            eeg += self._head.transients(np.array(gaze.frames), gaze.rate, times, seconds)
        return eeg


class RecordedParticipant:
    """Plays the real trial of the code looked at, or one of rest, and noise in between.

    The noise has the trials' spectrum.
    """

    def __init__(self, trials: Trials, sfreq: float, rng: np.random.Generator) -> None:
        from scipy.signal import resample_poly

        self.channels = tuple(trials.channels)
        self.notes: list[str] = []
        self._trials, self._sfreq, self._rng = trials, sfreq, rng
        self._resample = resample_poly
        X = np.asarray(trials.X, float)[..., trials.onset :]
        self._X = X - X.mean(axis=2, keepdims=True)
        rest = np.asarray(X[:0] if trials.rest is None else trials.rest[..., trials.onset :], float)
        rest = rest - rest.mean(axis=2, keepdims=True)
        size = np.median(np.nan_to_num(self._X.std(axis=2)))
        if size and not 0.5 < size < 500:  # not microvolts, which an amplifier's counts assume
            self._X *= 10 / size
            rest *= 10 / size
        self._rests = cycle(rest)
        self._calibrated: set[int] = set()
        self._spelled: Counter[int] = Counter()
        self._playing: list[tuple[np.ndarray, int]] = []  # with the sample at which each starts
        self._noise = self._surrogate()

    def look(self, gaze: Gaze, position: float) -> None:
        trial = self._choose(gaze)
        onset = first_sample_from(position)
        self._playing = [(eeg[:, : max(onset - start, 0)], start) for eeg, start in self._playing]
        resting = not gaze.at_a_key and gaze.task == "spelling"
        played = next(self._rests, None) if resting else None if trial is None else self._X[trial]
        if played is not None:
            ratio = Fraction(self._sfreq / self._trials.sfreq).limit_denominator(1000)
            eeg = self._resample(played, *ratio.as_integer_ratio(), axis=1, padtype="edge")
            self._playing.append((eeg, onset))

    def look_away(self, position: float) -> None:
        stop = round(position + _RUN_ON * self._sfreq)
        self._playing = [(eeg[:, : max(stop - start, 0)], start) for eeg, start in self._playing]

    def eeg(self, start: int, count: int) -> np.ndarray:
        eeg = self._noise.take(count)
        self._playing = [(trial, at) for trial, at in self._playing if at + trial.shape[1] > start]
        for trial, at in self._playing:
            first, last = max(at, start), min(at + trial.shape[1], start + count)
            if first < last:
                eeg[:, first - start : last - start] = trial[:, first - at : last - at]
        return eeg

    def _choose(self, gaze: Gaze) -> int | None:
        if not gaze.at_a_key or gaze.task == "check":
            return None
        trials = self._trials
        own = np.flatnonzero(trials.showing(gaze)[trials.y]).tolist()
        if not own:
            self.notes.append("The file lacks some of the keyboard's codes; noise stood in.")
            return None
        if gaze.task == "calibration":
            if gaze.block >= len(own):
                self.notes.append("Calibration had more blocks than the file, so it reused trials.")
            trial = own[gaze.block % len(own)]
            self._calibrated.add(trial)
            return trial
        unseen = [trial for trial in own if trial not in self._calibrated]
        if not unseen:
            self.notes.append("Calibration used all trials of some keys; noise stood in for them.")
            return None
        if not (self._calibrated or trials.unseen):
            # A simulator that ran before this one will have calibrated on the first blocks.
            unseen.reverse()
            self.notes.append(
                "The simulator played no calibration, so spelling got the file's last blocks. "
                "If the model was trained on those, the accuracy means nothing."
            )
        trial = min(unseen, key=self._spelled.__getitem__)
        if self._spelled[trial]:
            self.notes.append("Spelling ran out of fresh trials and reused some of its own.")
        self._spelled[trial] += 1
        return trial

    def _surrogate(self) -> Noise:
        """Each frequency comes, at a random phase, from a trial with no line there."""
        trials, count = self._trials, self._X.shape[2]
        taper = np.hanning(count) / np.sqrt(3 / 8)
        spectra = np.fft.rfft(np.nan_to_num(self._X) * taper, norm="forward")
        freqs = np.fft.rfftfreq(count, 1 / trials.sfreq)
        flicker = np.asarray(trials.freqs)[trials.y, None]
        orders = np.clip(np.rint(freqs / flicker), 1, 6)
        responding = np.abs(freqs - orders * flicker) < 2 * freqs[1]
        bins = np.arange(len(freqs))

        def spectrum() -> np.ndarray:
            donors = (self._rng.random(responding.shape) + responding).argmin(axis=0)
            return spectra[donors, :, bins].T * np.exp(2j * np.pi * self._rng.random(len(bins)))

        return Noise(spectrum, 2 * round(count * self._sfreq / trials.sfreq / 2))
