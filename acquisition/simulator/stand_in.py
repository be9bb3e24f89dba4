"""An amplifier and its connector imitated: rate, units, chunks, stamps and triggers."""

import math
from dataclasses import dataclass, replace

import numpy as np

from acquisition.amplifiers import AMPLIFIERS, Amplifier
from acquisition.lsl.outlets import Gaze
from acquisition.settings import check_amplifier
from acquisition.simulator.connector import NOTES_ID, Connector
from acquisition.simulator.participants import (
    RecordedParticipant,
    SimulatedParticipant,
    SyntheticParticipant,
    Trials,
)
from acquisition.streams import Chunk, text_chunk

PHOTODIODE = "Photodiode"

_IDEAL = Amplifier(
    title="", name="Simulated EEG", pattern="", sfreq=250, chunk=0.008, stamps="exact"
)
_PULSE = 0.01  # seconds
_DRIFT = 1e-4  # of an imitated amplifier's crystal against the computer's
_DELAY = 0.003  # mean seconds from a chunk's last sample to its stamp
_HICCUPS, _HICCUP = 0.02, 0.08  # the share of chunks held up for longer, and for how long at most


@dataclass(frozen=True)
class Simulation:
    """What to simulate."""

    amplifier: str | None = None  # a preset; None is an ideal amplifier without a trigger input
    seed: int = 0
    trials: Trials | None = None  # None: synthetic EEG
    name: str | None = None  # of the EEG stream, in place of the connector's own
    photodiode: float | None = None  # adds that channel, with this screen delay in seconds
    extra_channels: int = 0  # of noise, to make a full cap

    def __post_init__(self) -> None:
        check_amplifier(self.amplifier)


class StandIn:
    """Makes the chunks that a connector would send. It has no clock, so it can run at any pace.

    Its first sample is taken at ``start`` seconds, and ``source`` is its stream's source id.
    """

    def __init__(self, simulation: Simulation, *, start: float, source: str) -> None:
        self._simulation = simulation
        trials = simulation.trials
        self._amplifier = amplifier = AMPLIFIERS.get(simulation.amplifier or "") or replace(
            _IDEAL, sfreq=trials.sfreq if trials else _IDEAL.sfreq
        )
        sfreq = float(amplifier.sfreq)
        person, self._rng = np.random.default_rng(simulation.seed).spawn(2)
        self._participant: SimulatedParticipant = (
            RecordedParticipant(trials, sfreq, person)
            if trials
            else SyntheticParticipant(sfreq, person)
        )
        self._start = self._arrival = start
        self._period = (1 if amplifier.stamps == "exact" else 1 + _DRIFT) / sfreq
        self._size = max(round(amplifier.chunk * sfreq), 1)
        self._next = 0  # the first sample not sent yet
        self._pulses: list[tuple[int, int, int]] = []  # start, stop and code
        self._lights: list[tuple[float, float]] = []
        labels = [*self._participant.channels]
        labels += [f"E{n + 1}" for n in range(simulation.extra_channels)]
        labels += [PHOTODIODE] * (simulation.photodiode is not None)
        self._connector = Connector(amplifier, labels, simulation.name or amplifier.name, source)
        #: The streams that it sends, the EEG first.
        self.streams = self._connector.streams
        #: Whether the input that the cable goes to is a single wire.
        self.one_wire = any(trigger.one_wire for trigger in amplifier.triggers[:1])
        self._offsets = self._rng.uniform(-1, 1, (len(self._participant.channels), 1))

    @property
    def due(self) -> float:
        """When the last sample of the next chunk is taken."""
        return self._start + (self._next + self._size - 1) * self._period

    def look(self, gaze: Gaze | None, stamp: float) -> None:
        """Flicker starts at `stamp`, or with None it ends."""
        position = (stamp - self._start) / self._period
        screen = (self._simulation.photodiode or 0.0) / self._period + self._connector.delay
        self._lights = [(on, min(off, position + screen)) for on, off in self._lights[-3:]]
        if gaze is None:
            self._participant.look_away(position + screen)
            return
        if any(t.shape in ("held", "changes", "filtered") for t in self._amplifier.triggers):
            # An edge cannot go into samples already sent, and the response must follow the edge.
            position = max(position, self._next)
        edge = max(math.ceil(position), self._next)
        self._pulses.append((edge, edge + max(round(_PULSE / self._period), 2), gaze.code))
        self._lights.append((position + screen, math.inf))
        self._participant.look(gaze, position + screen)

    def step(self) -> list[Chunk]:
        """The next chunk of EEG, after whatever goes with it."""
        samples = np.arange(self._next, self._next + self._size)
        stamps = self._stamps(samples)
        levels = np.zeros(self._size, int)
        self._pulses = [pulse for pulse in self._pulses if pulse[1] > self._next]
        for start, stop, code in self._pulses:
            levels[(samples >= start) & (samples < stop)] = code
        chunks = self._connector.pack(samples, stamps, self._analogue(samples), levels)
        if notes := self._participant.notes:
            chunks.insert(0, text_chunk(NOTES_ID, [stamps[-1]] * len(notes), notes))
            notes.clear()
        self._next += self._size
        return chunks

    def _stamps(self, samples: np.ndarray) -> np.ndarray:
        amplifier = self._amplifier
        if amplifier.stamps == "exact":
            return self._start + samples * self._period
        if amplifier.stamps == "own clock":
            return samples * self._period
        delay = self._rng.exponential(_DELAY)
        if self._rng.random() < _HICCUPS:
            delay += self._rng.uniform(0, _HICCUP)
        self._arrival = max(self.due + delay, self._arrival + 1e-4)
        spacing = 1 / amplifier.sfreq if amplifier.stamps == "chunks" else 1e-5
        return self._arrival + (samples - samples[-1]) * spacing

    def _analogue(self, samples: np.ndarray) -> np.ndarray:
        simulation, amplifier = self._simulation, self._amplifier
        rows = self._participant.eeg(self._next, self._size) + amplifier.offset * self._offsets
        if simulation.extra_channels:
            extra = self._rng.normal(0, 10, (simulation.extra_channels, self._size))
            rows = np.vstack([rows, extra])
        if simulation.photodiode is not None:
            light = self._rng.normal(200, 10, self._size)
            for on, off in self._lights:
                light += 3000 * ((samples >= on) & (samples < off))
            rows = np.vstack([rows, light])
        return rows
