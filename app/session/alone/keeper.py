"""The keeper: a process that sounds the alarm when the display no longer can.

It is the display's child, or with the start at log-in its parent. Either way the display sends it
a pulse twice a second, and a farewell at the end.
"""

import ctypes
import math
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

from acquisition import configure_lsl
from app.config import Config
from app.outputs.lsl import TextStream
from app.participants.claim import is_claimed
from app.rig.awake import keeping_awake
from app.rig.processes import CONTEXT, GRACE_SECONDS, interrupted, start_child
from app.session.alone.vigil import Vigil, explain, panel
from app.text import load_language
from app.text.draft import Draft
from stimuli import CONSENT_KEYS, Alarm, Display, Scene, StimulusError, open_display

PULSE_SECONDS = 0.5
#: A display that misses so many pulses is frozen, and cannot sound its own alarm.
MISSED_PULSES = 6
#: It is given up after so many seconds. Until then no other window takes the focus that it needs.
FROZEN_SECONDS = 60.0


@dataclass(frozen=True)
class Pulse:
    """The display is alive, and sounds its own alarms. The keeper would go on from this state."""

    vigil: Vigil
    calling: bool = False


@dataclass(frozen=True)
class Farewell:
    """The run is over: because a person stopped it, or because of this error."""

    error: str | None = None


@dataclass(frozen=True)
class Handover:
    """What a keeper gives to the display that it has started."""

    pipe: Connection
    last: Pulse


class Keeper:
    """Follows a display's pulses, and stands in for it with a sound and a still window.

    Parameters
    ----------
    source
        Names the text stream. A run's own lets its readers carry on.
    home
        The participant's folder.
    last
        The state to go on from until a pulse comes.
    """

    def __init__(self, config: Config, source: str, home: Path, last: Pulse) -> None:
        self._config, self._source, self._home = config, source, home
        self._language = load_language(config.text.language or "en")
        self.vigil, self.calling = last.vigil, last.calling
        self._alarm = Alarm()
        self._stream: TextStream | None = None

    def follow(self, pipe: Connection, *, patience: float = FROZEN_SECONDS) -> Farewell | None:
        """Wait for a display's end. None if it stays frozen, with the alarm sounding.

        It has ``patience`` seconds for its first pulse, though the alarm does not wait for that.
        """
        missed, allowed = 0, patience / PULSE_SECONDS
        with suppress(EOFError, OSError):
            while not interrupted.is_set():
                if not pipe.poll(PULSE_SECONDS):
                    missed += 1
                    if missed >= MISSED_PULSES and self.sound() and missed >= allowed:
                        return None
                elif isinstance(message := pipe.recv(), Farewell):
                    return message
                else:
                    self.vigil, self.calling = message.vigil, message.calling
                    missed, allowed = 0, FROZEN_SECONDS / PULSE_SECONDS
                    self._be_quiet()
            return Farewell()
        return Farewell("Its process was killed, or crashed.")

    def stand_in(
        self, detail: Callable[[], str], until: Callable[[], bool], *, silence_ends: bool = False
    ) -> bool:
        """Show the cause until something happens, and sound once that is due.

        Returns False if a person ended it instead: with Escape, or by silencing it if
        ``silence_ends``.
        """
        with ExitStack() as stack:
            self.sound()
            display = self._open_window(stack)
            while not until():
                sounds = self.sound()
                keys = self._show(display, detail(), sounds, silence_ends)
                silenced = sounds and not set(keys).isdisjoint(CONSENT_KEYS)
                if "escape" in keys or interrupted.is_set() or (silenced and silence_ends):
                    return False
                if silenced:
                    self.vigil.silence(time.monotonic())
                    self.calling = False
        return True

    def sound(self) -> bool:
        """Sound the alarm if it is due, and a call that was open. Returns whether either is."""
        due = self.vigil.sounds(time.monotonic())
        if due and not self._stream and self._config.outputs.lsl:
            self._stream = TextStream(self._source, Draft(self._home / "unfinished.txt").text)
        if self._stream:
            english = explain(self.vigil.cause, load_language("en"))
            self._stream.tell_alarm(english if due else None)
        if due or self.calling:
            self._alarm.start(fault=not self.calling)
        else:
            self._alarm.stop()
        return due or self.calling

    def close(self) -> None:
        """Fall silent for good."""
        self._be_quiet()
        self._alarm.close()

    def _be_quiet(self) -> None:
        self._alarm.stop()
        if self._stream:
            self._stream.tell_alarm(None)
            self._stream.close()
            self._stream = None

    def _open_window(self, stack: ExitStack) -> Display | None:
        keyboard, settings = self._config.keyboard, self._config.display
        with suppress(StimulusError):  # the screen may be what failed, and the sound must go on
            display = stack.enter_context(
                open_display(keyboard, settings, headless=False, clock=time.monotonic, rate=60)
            )
            stack.enter_context(keeping_awake())
            return display
        return None

    def _show(self, display: Display | None, detail: str, alarm: bool, last: bool) -> list[str]:
        """Show the cause for a pulse's time, and return the keys that were pressed."""
        if not display:
            time.sleep(PULSE_SECONDS)
            return []
        say = self._language.say
        message = panel(self.vigil.cause, self._language, alarm=alarm, detail=detail)
        if last:
            message = message.replace(say("alarm_keys"), say("ended_keys"))
        display.show(Scene(("",) * self._config.keyboard.n_keys, message=message, dim=True))
        display.hold(PULSE_SECONDS)
        return display.keys()


class Pulses:
    """The display's end. It starts a keeper if it has none, and another if that one dies.

    The pulses have a thread of their own, so that a frozen keeper holds nothing up.
    """

    def __init__(
        self,
        pulse: Callable[[], Pulse],
        pipe: Connection | None,
        *,
        config: Config,
        source: str,
        home: Path,
    ) -> None:
        self._pulse, self._post = pulse, (config, source, home)
        self._pipe = pipe or self._start_keeper()
        self._farewell = Farewell()
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._send, name="pulses", daemon=True)
        self._thread.start()

    def end(self, farewell: Farewell) -> None:
        """Dismiss the keeper, or with an error leave the alarm to it."""
        self._farewell = farewell
        self._over.set()
        self._thread.join(GRACE_SECONDS)

    def _send(self) -> None:
        while not self._over.wait(PULSE_SECONDS):
            try:
                self._pipe.send(self._pulse())
            except OSError:
                with suppress(OSError):
                    self._pipe = self._start_keeper()
        with suppress(OSError):
            self._pipe.send(self._pulse())
            self._pipe.send(self._farewell)

    def _start_keeper(self) -> Connection:
        theirs, ours = CONTEXT.Pipe(duplex=False)
        with closing(theirs):
            start_child(_outlive, theirs, self._pulse(), *self._post, daemon=False)
        return ours


def _outlive(pipe: Connection, last: Pulse, config: Config, source: str, home: Path) -> None:
    """Keep the display's watch. After its death, sound until a person or a new run comes."""
    if sys.platform == "win32":  # closing the terminal must not end this process too
        ctypes.windll.kernel32.FreeConsole()
    else:
        os.setsid()
    configure_lsl(config.lsl)
    with closing(Keeper(config, source, home, last)) as keeper:
        while (farewell := keeper.follow(pipe)) is None:
            if not keeper.stand_in(str, lambda: _has_news(pipe)):
                return
        if error := farewell.error:
            # Nothing will start the run again, so there is nothing to wait for.
            keeper.vigil = Vigil(keeper.vigil.limit, due=-math.inf)
            keeper.stand_in(lambda: error, _next_run_in(home), silence_ends=True)


def _has_news(pipe: Connection) -> bool:
    try:
        return pipe.poll()
    except OSError:  # how Windows reports a pipe's end
        return True


def _next_run_in(home: Path) -> Callable[[], bool]:
    """Tells whether a new run has begun. A run that failed may hold the folder a little longer."""
    was_free = False

    def has_begun() -> bool:
        nonlocal was_free
        claimed = is_claimed(home)
        was_free |= not claimed
        return was_free and claimed

    return has_begun
