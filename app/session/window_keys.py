"""The participant's window as a client of the controller."""

import time
from collections.abc import Callable

from app.session.control import Controller, commands
from stimuli import CONSENT_KEYS, Display

#: Takes a prompt's second choice.
DECLINE_KEY = "n"
PAUSE_KEYS = ("p", "space")
#: Someone who silences an alarm presses Space again and again, which must not pause the run.
REPEAT_SECONDS = 2.0


class WindowClient:
    """Turns the window's keys into commands, and holds a stop while they reach it.

    Parameters
    ----------
    holds_stop
        False for a headless display that another client stands in for.
    """

    def __init__(self, display: Display, controller: Controller, *, holds_stop: bool) -> None:
        self._display, self._controller, self._holds_stop = display, controller, holds_stop
        self._client = controller.connect()
        self._held = False
        self._polled = time.monotonic()
        #: Whether the window had the keyboard's focus at the last poll.
        self.focused = False
        #: Until this time on `time.monotonic`, only Escape counts, as while the speller types.
        self.deaf_until = self._polled

    def poll(self) -> None:
        """Act on what was pressed since the last frame."""
        since, self._polled = self._polled, time.monotonic()
        keys = self._display.keys()
        self.focused = self._display.focused
        if (held := self._holds_stop and self.focused) != self._held:
            self._held = held
            self._client.send(commands.HoldStop(held))
        for key in keys:
            heard = key == "escape" or since >= self.deaf_until
            if heard and (command := self._command(key)):
                self._client.send(command)

    def close(self) -> None:
        """Leave the controller."""
        self._client.close()

    def _command(self, key: str) -> commands.Command | None:
        state = self._controller.state
        if key == "escape":
            return commands.Stop()
        if (state.calling or state.alarm) and key in CONSENT_KEYS:
            self.deaf_until = max(self.deaf_until, time.monotonic() + REPEAT_SECONDS)
            return commands.Acknowledge()
        if state.prompt:
            choice = 0 if key in CONSENT_KEYS else 1 if key == DECLINE_KEY else None
            return None if choice is None else commands.Answer(state.prompt.number, choice)
        if key in PAUSE_KEYS:
            return commands.Resume() if state.paused else commands.Pause()
        return None


def key_hints(choices: tuple[str, ...], say: Callable[[str], str]) -> str:
    """Say which of the computer's keys gives which answer. ``say`` gives a message by its name."""
    keys = zip((say("space_bar"), DECLINE_KEY.upper()), choices, strict=False)
    return " ".join(f"{key}: {choice}." for key, choice in [*keys, ("Escape", say("stop"))])
