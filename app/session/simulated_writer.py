"""A simulated participant who writes a text with no cue."""

import random

from app.session.live_writing import Speller

#: The share of trials in which the participant looks at no key.
LOOKING_AWAY = 0.15
#: The participant gives up after this many trials for each character.
TRIALS_PER_CHARACTER = 15


class SimulatedWriter:
    """Chooses where the simulator looks: at the next key, at one that mends an error, or away.

    Only the simulator learns of it. The recording holds no cue, and nor does the decoder get one.
    """

    def __init__(self, speller: Speller, goal: str) -> None:
        self._speller, self._goal = speller, goal
        self._copy = speller.writer.copy(goal, mend=True)
        self._random = random.Random(0)
        self._trials = 0

    def write(self) -> bool:
        """Write the text, and return whether it got to the end."""
        self._speller.write_freely(self._goal, watched=self._gaze, until=self._done)
        return self._copy.next_key() is None

    def _gaze(self) -> int | None:
        self._trials += 1
        if standby := self._speller.standby:
            return standby.way_out
        # The first look away comes early, so that even a short text has one.
        away = self._trials == 4 or (self._trials > 5 and self._random.random() < LOOKING_AWAY)
        return None if away else self._copy.next_key()

    def _done(self) -> bool:
        exhausted = self._trials >= TRIALS_PER_CHARACTER * (len(self._goal) + 2)
        return exhausted or self._copy.next_key() is None
