"""The outputs as a client of the controller."""

import time

from app.session.control import commands
from app.session.opening import Session


class OutputControls:
    """The `app.outputs.base.Controls` of a session. Closing gives up any stop that was held."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._client = session.controller.connect()

    @property
    def calling(self) -> bool:
        """Whether a call for help is still to be acknowledged."""
        return self._session.controller.state.calling

    @property
    def alarm(self) -> str | None:
        """Why the user cannot call, while the alarm is on."""
        return self._session.controller.state.alarm

    @property
    def window_focused(self) -> bool:
        """Whether keystrokes go to the participant's window."""
        return self._session.window.focused and not self._session.rig.headless

    def hold_stop(self, held: bool) -> None:
        """Hold a stop, which lets the flicker run without the window's focus, or give it up."""
        self._client.send(commands.HoldStop(held))

    def stop(self) -> None:
        """End the run."""
        self._client.send(commands.Stop())

    def ignore_keys(self, seconds: float) -> None:
        """Have the participant's window heed no key but Escape for so long."""
        self._session.window.deaf_until = time.monotonic() + seconds

    def close(self) -> None:
        """Leave the controller."""
        self._client.close()
