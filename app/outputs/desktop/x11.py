"""The X11 desktop of Linux.

X11 carries keys and not characters, so a character that the layout lacks is bound to an unused key.
Programs learn of a binding late, and look a key up late, so it must both precede and outlast the
keystroke.
"""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import Xlib.threaded  # noqa: F401  (makes the library lock its connections)
from Xlib import XK, X, error
from Xlib.display import Display
from Xlib.ext import record

from app.outputs.desktop.base import DesktopError, Target

#: How long a binding precedes its keystroke, in seconds. Without it, Chromium drops characters.
SETTLING_SECONDS = 0.5
#: How long a binding is kept at least, in seconds, for a program that is slow to read its keys.
BINDING_SECONDS = 2.0
#: Shift, Ctrl, Alt, Super and AltGr. Caps Lock and Num Lock are states rather than held keys.
HELD = X.ShiftMask | X.ControlMask | X.Mod1Mask | X.Mod4Mask | X.Mod5Mask
#: The bits of the keyboard's state that say which of several layouts is active.
LAYOUT = 0x6000
EVENT_BYTES = 32
TITLE_BYTES = 1024


class X11:
    """Types through the XTEST extension, and hears Escape through RECORD. See `Desktop`."""

    def __init__(self) -> None:
        if os.environ.get("WAYLAND_DISPLAY") or os.environ.get("XDG_SESSION_TYPE") == "wayland":
            raise DesktopError("Wayland does not allow it. Log in with an X11 (Xorg) session.")
        try:
            self._display, self._recording = Display(), Display()
        except (error.DisplayError, OSError):
            raise DesktopError("There is no desktop. Set DISPLAY.") from None
        if not all(map(self._display.has_extension, ("XTEST", "RECORD"))):
            raise DesktopError("The X server lacks the extension XTEST or RECORD. Enable them.")
        self._root = self._display.screen().root
        #: The unused keys with the time of their last use.
        self._spare = {
            key: -BINDING_SECONDS for key, syms in self._keymap().items() if not any(syms)
        }
        self._bound: set[int] = set()
        self._context = 0

    def target(self) -> Target | None:
        """The focused window, with the title of the nearest window around it that has one."""
        window = self._display.get_input_focus().focus
        if window == X.PointerRoot:
            window = self._root.query_pointer().child
        if isinstance(window, int) or window == self._root:
            return None
        names, titled = [self._display.get_atom(n) for n in ("_NET_WM_NAME", "WM_NAME")], window
        with suppress(error.XError):  # it may close at any moment
            while titled != self._root:
                for name in names:
                    # One request, since a browser's title may change between two.
                    if title := titled.get_property(name, X.AnyPropertyType, 0, TITLE_BYTES // 4):
                        return Target(window.id, bytes(title.value).decode(errors="replace"))
                titled = titled.query_tree().parent
        return Target(window.id, "")

    def modifier_held(self) -> bool:
        """Whether Shift, Ctrl, Alt, AltGr or Super is down."""
        return bool(self._root.query_pointer().mask & HELD)

    def prepare(self, text: str) -> None:
        """If the first character has no key, bind it and as many of the next as there are keys."""
        chords = self._chords()
        if _keysym(text[0]) in chords:
            return
        if not self._spare:
            raise DesktopError("The keyboard layout has no unused key for a character it lacks.")
        free = sorted(self._spare, key=self._spare.__getitem__)
        keys = {keysym: chord[-1] for keysym, chord in chords.items()}
        coming = [
            each for each in dict.fromkeys(map(_keysym, text)) if keys.get(each, free[0]) in free
        ]
        coming = coming[: len(free)]
        free = [key for key in free if key not in map(keys.get, coming)]
        for keysym, key in zip([each for each in coming if each not in keys], free, strict=False):
            self._outlast(key)
            self._display.change_keyboard_mapping(key, [(keysym, keysym)])
            self._bound.add(key)
        self._display.sync()
        time.sleep(SETTLING_SECONDS)

    def type(self, char: str) -> None:
        """Press the character's key, with Caps Lock off for the moment."""
        if not (keys := self._chords().get(_keysym(char))):
            raise DesktopError("The keyboard layout has just changed.")
        if keys[-1] in self._spare:
            self._spare[keys[-1]] = time.monotonic()
        state = self._root.query_pointer().mask
        modifiers = self._display.get_modifier_mapping()
        unlock = [[modifiers[X.LockMapIndex][0]]] if state & X.LockMask else []
        for chord in (*unlock, keys, *unlock):
            for key in chord:
                self._display.xtest_fake_input(X.KeyPress, key)
            for key in reversed(chord):
                self._display.xtest_fake_input(X.KeyRelease, key)
        self._display.sync()

    def watch_escape(self, ready: Callable[[], None], pressed: Callable[[], None]) -> None:
        """Listen to key presses, also while a menu has grabbed the keyboard, and keep none."""
        recording = self._recording
        escape = {key for key, _ in recording.keysym_to_keycodes(XK.XK_Escape)}
        nothing = dict.fromkeys(
            ("core_requests", "core_replies", "delivered_events", "errors"), (0, 0)
        )
        only_key_presses = nothing | {
            "ext_requests": (0, 0, 0, 0),
            "ext_replies": (0, 0, 0, 0),
            "device_events": (X.KeyPress, X.KeyPress),
            "client_started": False,
            "client_died": False,
        }
        self._context = recording.record_create_context(0, [record.AllClients], [only_key_presses])

        def heard(reply: Any) -> None:
            if reply.category == record.StartOfData:
                ready()
            elif reply.category == record.FromServer and escape & set(reply.data[1::EVENT_BYTES]):
                pressed()

        try:
            recording.record_enable_context(self._context, heard)
        finally:
            with suppress(error.ConnectionClosedError):
                recording.close()

    def close(self) -> None:
        """Unbind the unused keys again."""
        with suppress(error.ConnectionClosedError):
            for key in self._bound:
                self._outlast(key)
                self._display.change_keyboard_mapping(key, [(X.NoSymbol, X.NoSymbol)])
            if self._context:
                self._display.record_disable_context(self._context)
            self._display.sync()
            self._display.close()

    def _keymap(self) -> dict[int, list[int]]:
        first, last = self._display.display.info.min_keycode, self._display.display.info.max_keycode
        return dict(enumerate(self._display.get_keyboard_mapping(first, last - first + 1), first))

    def _chords(self) -> dict[int, list[int]]:
        """The keys to hold for each keysym. The layout's own serve only if the first is active."""
        keymap = self._keymap()
        chords = {keymap[key][0]: [key] for key in self._spare}
        if not self._root.query_pointer().mask & LAYOUT:
            own = [(key, syms) for key, syms in reversed(keymap.items()) if key not in self._spare]
            shift = self._display.get_modifier_mapping()[X.ShiftMapIndex][0]
            chords |= {syms[1]: [shift, key] for key, syms in own}
            chords |= {syms[0]: [key] for key, syms in own}
        return chords

    def _outlast(self, key: int) -> None:
        time.sleep(max(0, self._spare[key] + BINDING_SECONDS - time.monotonic()))


def _keysym(char: str) -> int:
    return ord(char) if ord(char) < 0x100 else 0x1000000 + ord(char)
