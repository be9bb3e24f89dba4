"""Which channels a trial is decoded without, because they hold no EEG just then."""

from collections.abc import Sequence

import numpy as np

from acquisition.quality import dead_channels


class ChannelWatch:
    """Judges the channels anew in every trial, so one that recovers is taken back at once."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._labels = tuple(labels)
        #: The channels that no trial has done without.
        self.alive = list(labels)
        #: Those that the trial in hand does without, and those of them that the last one had.
        self.left_out: tuple[str, ...] = ()
        self.lost: tuple[str, ...] = ()
        self._dead: set[str] | None = None  # in this trial, or else in the last; None before any
        self._suspects: set[str] | None = None  # dead in the trial before this one
        self._missing: tuple[str, ...] = ()  # left out of the last trial that was decoded

    def begin(self) -> None:
        """Start on the next trial."""
        self._suspects, self.left_out, self.lost = self._dead, (), ()

    def judge(self, epoch: np.ndarray, *, repeatable: bool) -> bool:
        """Look at the trial so far, (channels, samples), and say whether it can be decoded.

        A cough rails many channels for a moment, and such a trial is better given up. So is a
        ``repeatable`` one in which any channel has only just failed.
        """
        self._dead = dead = {self._labels[row] for row in dead_channels(epoch)} | {*self.left_out}
        known = dead if self._suspects is None else dead & self._suspects
        bearable = 0 if repeatable else (len(self._labels) - len(known)) // 2
        if len(dead) == len(self._labels) or len(dead - known) > bearable:
            self.left_out = self.lost = ()
            return False
        self.left_out = tuple(label for label in self._labels if label in dead)
        return True

    def end(self) -> None:
        """The trial has been decoded without `left_out`."""
        self.lost = tuple(label for label in self.left_out if label not in self._missing)
        self._missing = self.left_out
        self.alive = [label for label in self.alive if label not in self.left_out]
