"""The sound of a call for help, and of a speller that cannot make one."""

import atexit
import threading
import time

from app.outputs.base import Context, Controls, Edit
from stimuli import Alarm

#: How often the session is asked whether someone is calling, in seconds.
POLL_SECONDS = 0.1


def open_alarm(context: Context) -> "CallAlarm | None":
    """Make the output if the board can call for help."""
    return CallAlarm(context.controls) if context.can_call else None


class CallAlarm:
    """Sounds from a call until it is acknowledged, even if the run ends in between.

    While the session has an alarm of its own and nobody calls, it makes another sound.

    Parameters
    ----------
    controls
        Tells whether a call is open.
    """

    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        self._alarm = Alarm()
        self._run_over = False
        atexit.register(self._alarm.close)  # before the audio library shuts down under it
        threading.Thread(target=self._follow, name="call", daemon=True).start()

    @property
    def problem(self) -> str | None:
        """Why a call would not be heard. This is known from the start."""
        problem = self._alarm.problem
        return problem and f"A call for help and the alarm will be silent. {problem}"

    def send(self, edit: Edit) -> None:
        """Do nothing, since a resting board calls without an edit."""

    def close(self) -> None:
        """Release the audio device as soon as no call is open."""
        self._run_over = True

    def _follow(self) -> None:
        while not self._run_over or self._controls.calling:
            calling = self._controls.calling
            if calling or self._controls.alarm:
                self._alarm.start(fault=not calling)
            else:
                self._alarm.stop()
            time.sleep(POLL_SECONDS)
        self._alarm.close()
        atexit.unregister(self._alarm.close)
