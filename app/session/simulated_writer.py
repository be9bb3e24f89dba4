"""A simulated participant who writes a text with no cue."""

import random

from app.session.live_writing import FLICKERS_PER_SELECTION, SELECTIONS_PER_CHARACTER, LiveWriting
from app.writing.copyist import wanted_key

#: The share of selections before which the participant looks at no key, for one flicker.
LOOKING_AWAY = 0.15


class SimulatedWriter:
    """Chooses where the simulator looks: at the next key, at one that mends an error, or away.

    Only the simulator learns of it. The recording holds no cue, and nor does the decoder get one.
    """

    def __init__(self, writing: LiveWriting, goal: str) -> None:
        self._writing, self._loop, self._goal = writing, writing.loop, goal
        self._copy = writing.writer.copy(goal, mend=True)
        self._random = random.Random(0)
        self._selections = self._flickers = 0

    def write(self) -> bool:
        """Write the text, and return whether it got to the end."""
        self._writing.write_freely(self._goal, watched=self._gaze, until=self._done)
        return self._copy.next_key() is None

    def _gaze(self) -> int | None:
        self._flickers += 1
        if self._loop.undecided or self._loop.standby:
            return wanted_key(self._loop, self._copy)
        self._selections, self._flickers = self._selections + 1, 0
        # The first look away comes early, so that even a short text has one.
        away = self._selections == 3 or (
            self._selections > 4 and self._random.random() < LOOKING_AWAY
        )
        return None if away else self._copy.next_key()

    def _done(self) -> bool:
        most = 2 * SELECTIONS_PER_CHARACTER * (len(self._goal) + 2)
        exhausted = self._selections >= most or self._flickers >= FLICKERS_PER_SELECTION
        return exhausted or self._copy.next_key() is None
