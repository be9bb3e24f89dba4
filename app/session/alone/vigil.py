"""When the alarm is due. It has no clock of its own, and knows no fault: only what has worked."""

import math
from dataclasses import dataclass
from typing import Literal

from app.text import Language

#: Why the user cannot call. "speller" is any fault that nothing has put a name to.
Cause = Literal[
    "stall", "electrodes", "trials", "no stop", "trigger", "disk", "decoder", "paused", "speller"
]

#: For how long a person who is there can silence the alarm, or pause the run.
SILENCE_SECONDS = 300.0
#: An alarm ends once so many seconds have been won back, which takes a flicker or two.
RECOVERED_SECONDS = 6.0


@dataclass
class Vigil:
    """A countdown to the alarm, which only flickers that were decoded can wind back.

    So a fault that nobody foresaw sounds too. A second of work wins back a second, which makes a
    fault that comes and goes sound if it lasts for more than half of the time.
    """

    #: The seconds from which it counts down.
    limit: float
    #: When it runs out, on a clock that all processes share.
    due: float
    cause: Cause = "speller"
    _ringing: bool = False
    _silent_until: float = -math.inf

    def worked(self, now: float, seconds: float) -> None:
        """Say that the user could have called during the last ``seconds``."""
        self.due = min(max(self.due, now - seconds) + 2 * seconds, now + self.limit)
        if self.due - now >= RECOVERED_SECONDS:
            self.cause, self._ringing, self._silent_until = "speller", False, -math.inf

    def restart(self, now: float) -> None:
        """Count from the top, since a person has just set the run going."""
        self.worked(now, self.limit)

    def silence(self, now: float) -> None:
        """Be quiet for a while, since a person is there. A new fault is not silenced by this."""
        self._silent_until = now + SILENCE_SECONDS

    def sounds(self, now: float) -> bool:
        """Whether the alarm is on."""
        self._ringing |= now >= self.due
        return self._ringing and now >= self._silent_until


def explain(cause: Cause, language: Language) -> str:
    """The cause and its remedy, in a line."""
    return language.say(f"cause_{cause.replace(' ', '_')}")


def panel(cause: Cause, language: Language, *, alarm: bool, detail: str = "") -> str:
    """What the window says while the board cannot flicker."""
    title, keys = ("alarm", "alarm_keys") if alarm else ("waiting", "waiting_keys")
    lines = language.say(title), explain(cause, language), detail, language.say(keys)
    return "\n".join(filter(None, lines))
