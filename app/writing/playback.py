"""A person made of recorded trials, who drives the writing loop as fast as it can be computed."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.config import Config
from app.engine.decider import Decider
from app.engine.events import Ended, Erased
from app.engine.trials import Trial, join
from app.text import Writer
from app.writing.loop import Outcome, WritingLoop
from decoding import Epochs, Model, Selector
from decoding.decoders.streaming import Evidence
from stimuli.stimulation import Stage


@dataclass(frozen=True)
class Played:
    """One flicker, and the seconds that it took with the pause before it."""

    trial: Trial
    outcome: Outcome
    seconds: float


class UsedUp(Exception):
    """A person who is learned from has no unplayed trial of the watched code left."""


class Playback:
    """Answers each flicker with a recorded trial of the code that the watched key shows.

    A code's trials are drawn without replacement until they are used up, and then again. Only this
    class knows the watched key.

    Parameters
    ----------
    config
        The board, with the trials' codes as its codebook.
    model
        A model that has seen none of ``epochs``.
    learns
        Whether the model adapts as it does live. No trial is then played twice.
    """

    def __init__(
        self, config: Config, model: Model, epochs: Epochs, *, seed: int = 0, learns: bool = False
    ) -> None:
        self.config, self._random = config, np.random.default_rng(seed)
        self._stage = Stage(config.keyboard, config.codebook)
        self._learns, stop = learns, config.decoder.stop
        self._selector = Selector(model, stop=stop) if learns else _FrozenSelector(model, stop)
        self._decider = Decider(self._selector)
        rest = epochs.X[:0] if epochs.rest is None else epochs.rest
        self._trials: Sequence[np.ndarray] = [x[:, epochs.onset :] for x in (*epochs.X, *rest)]
        self._numbers: dict[int | None, np.ndarray] = {
            code: np.flatnonzero(epochs.y == code) for code in range(epochs.codes.size)
        }
        self._numbers[None] = len(epochs.X) + np.arange(len(rest))
        self._waiting = {code: self._shuffled(code) for code in self._numbers}
        self._flickers = 0
        #: Whether any rest was recorded.
        self.rests = bool(len(rest))

    @property
    def strengths(self) -> tuple[float | None, ...]:
        """Each code's strength, as the model's calibration showed it."""
        return self._selector.strengths

    def open(self, writer: Writer) -> WritingLoop:
        """A loop for this person, on an awake board."""
        return WritingLoop(self.config, writer, self._stage, self.strengths)

    def flicker(self, loop: WritingLoop, watched: int | None) -> Played:
        """Play one flicker, in which the person looks at a key or, for None, rests."""
        announced = loop.turn(self._flickers).announced
        self._flickers += 1
        signal = self._draw(None if watched is None else announced.codes[watched])
        self._decider.begin(announced)
        checks = (self._decider.check(signal[:, :end]) for end in self._selector.checkpoints)
        decision = next(filter(None, checks))
        ended = Ended(
            trial=decision.trial, cued=None, seconds=decision.seconds, frames=0, dropped=0
        )
        trial = join(announced, ended, decision)
        self._decider.learn(trial.number)
        outcome = loop.take(trial)
        for erased in (event for event in outcome.events if isinstance(event, Erased)):
            self._decider.unlearn(erased.trials)
        return Played(trial, outcome, (announced.wait or 0.0) + decision.seconds)

    def _draw(self, code: int | None) -> np.ndarray:
        """The next trial of a code. A key that stays still gives EEG at rest."""
        if not self._waiting[code]:
            if self._learns:
                raise UsedUp
            self._waiting[code] = self._shuffled(code)
        # Where no rest was recorded, any trial stands in, since it says nothing about the key.
        waiting = self._waiting[code] or deque([int(self._random.integers(len(self._trials)))])
        return self._trials[waiting.popleft()]

    def _shuffled(self, code: int | None) -> deque[int]:
        return deque(self._random.permutation(self._numbers[code]).tolist())


class _FrozenSelector(Selector):
    """A selector that does not adapt weighs a trial alike each time, so it need do so only once."""

    def __init__(self, model: Model, stop: float | None) -> None:
        super().__init__(model, stop=stop, adapt=False)
        self._known: dict[tuple[int, int], Evidence] = {}

    def weigh(self, epoch: np.ndarray) -> Evidence:
        # Each epoch is a view of a trial that stays in memory, so its address names the trial.
        if (key := (epoch.ctypes.data, epoch.shape[1])) not in self._known:
            self._known[key] = super().weigh(epoch)
        return self._known[key]
