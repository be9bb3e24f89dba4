"""Typing finished sentences into the program that has the focus."""

import queue
import threading
import time
import unicodedata

from app.outputs.base import Context, Controls, Edit
from app.outputs.desktop import Desktop, DesktopError, Target, open_desktop
from app.outputs.unsent import Unsent

#: Seconds between characters. Some programs drop keys that come faster.
PACE = 0.02
#: For how long after a character the speller's own window heeds no key but Escape, in seconds.
ECHO_SECONDS = 1.0
#: How long to wait for a held key to be let go, or for typing to end with the run, in seconds.
PATIENCE = 5.0
#: The title of the participant's window and of the console, where Space would press a button.
OWN_TITLE = "ssvep speller"
#: The Unicode categories of what would act as Enter, Tab, Escape or the like. It becomes a space.
CONTROLS = ("Cc", "Zl", "Zp")


def open_typist(context: Context) -> "Typist | None":
    """Make the output if ``outputs.typing`` asks for it."""
    return Typist(context.controls) if context.config.outputs.typing else None


class Typist:
    """At the speak key, types what was written since the last time, in the background.

    Another program then has the focus, so Escape no longer reaches the participant's window. The
    typist listens for Escape in every program, and holds a stop for as long as that works.

    Parameters
    ----------
    controls
        The session's stop, and its window.
    """

    def __init__(self, controls: Controls) -> None:
        self.problem: str | None = None
        self._controls = controls
        self._edits: queue.Queue[Edit | None] = queue.Queue()
        self._closed = threading.Event()
        self._unsent = Unsent()
        self._last_window: int | None = None
        self._desktop: Desktop | None = None
        try:
            self._desktop = desktop = open_desktop()
        except DesktopError as error:
            self.problem = f"Nothing can be typed into other programs. {error}"
            return
        listening = threading.Event()
        threading.Thread(target=self._listen, args=[desktop, listening], daemon=True).start()
        listening.wait(PATIENCE)
        self._thread = threading.Thread(target=self._serve, args=[desktop], daemon=True)
        self._thread.start()

    def send(self, edit: Edit) -> None:
        """Start typing, if the key finished a sentence."""
        if self._desktop:
            self._edits.put(edit)

    def close(self) -> None:
        """Finish the sentence if that is quick, and leave the keyboard as it was."""
        if self._desktop:
            self._edits.put(None)
            self._thread.join(PATIENCE)
            self._closed.set()
            self._thread.join(PATIENCE)
            self._desktop.close()

    def _listen(self, desktop: Desktop, listening: threading.Event) -> None:
        def ready() -> None:
            self._controls.hold_stop(True)
            listening.set()

        try:
            desktop.watch_escape(ready, self._controls.stop)
        except Exception as error:  # whatever the cause, Escape is no longer heard
            self.problem = (
                f"Escape cannot be heard in other programs ({error}), so the run pauses while one "
                "has the focus. Use the console, or start the speller again."
            )
        finally:
            self._controls.hold_stop(False)
            listening.set()

    def _serve(self, desktop: Desktop) -> None:
        while edit := self._edits.get():
            self._unsent.follow(edit)
            if edit.effect.sentence:
                try:
                    self._type_unsent(desktop, edit.text.rstrip())
                except Exception as error:  # the next try may find the desktop in order again
                    self.problem = (
                        f"The text of trial {edit.trial} was not typed to its end. {error} "
                        "The speak key types the rest."
                    )

    def _type_unsent(self, desktop: Desktop, text: str) -> None:
        start, continues = self._unsent.start(text)
        if start == len(text):
            return
        target = desktop.target()
        if not target or target.id != self._last_window:
            start = len(text) - len(text[start:].lstrip())
        elif not continues:
            self._type(desktop, target, " ")
        printable = "".join(" " if unicodedata.category(c) in CONTROLS else c for c in text)
        for index in range(start, len(text)):
            self._type(desktop, target, printable[index:])
            self._unsent.sent(text[: index + 1])

    def _type(self, desktop: Desktop, target: Target | None, rest: str) -> None:
        """Type the first character of ``rest``."""
        desktop.prepare(rest)
        self._await_turn(desktop, target)
        # The focus may reach our own window between that check and the keystroke.
        self._controls.ignore_keys(PATIENCE)
        try:
            desktop.type(rest[0])
        finally:
            self._controls.ignore_keys(ECHO_SECONDS)
        self._last_window = target.id if target else None

    def _await_turn(self, desktop: Desktop, target: Target | None) -> None:
        """Return when the next character would reach the same program, and as a character."""
        deadline = time.monotonic() + PATIENCE
        while not self._closed.wait(PACE):
            now = desktop.target()
            if not now or self._controls.window_focused or OWN_TITLE in now.title.casefold():
                raise DesktopError("Click into the program that should get it.")
            if not target or now.id != target.id:
                raise DesktopError("Another window took the focus.")
            if not desktop.modifier_held():
                return
            if time.monotonic() > deadline:
                raise DesktopError("A key such as Ctrl or Alt is held down.")
        raise DesktopError("The run ended.")
