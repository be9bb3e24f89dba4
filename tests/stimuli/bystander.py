"""Someone at the computer, who presses keys, moves the mouse and turns to another window."""

import ctypes
import subprocess
import sys
from contextlib import closing, contextmanager


class OnX11:
    def press(self, *chords):
        self._xdotool("key", *chords)

    def point(self, x, y):
        self._xdotool("mousemove", int(x), int(y))

    def click(self):
        self._xdotool("click", 1)

    @contextmanager
    def other_window(self):
        """Gives the function that hands that window the focus."""
        import Xlib.display

        with closing(Xlib.display.Display()) as screen:
            window = screen.screen().root.create_window(0, 0, 50, 50, 0, Xlib.X.CopyFromParent)
            window.map()

            def focus():
                window.set_input_focus(Xlib.X.RevertToParent, Xlib.X.CurrentTime)
                screen.sync()

            yield focus

    def _xdotool(self, *arguments):
        subprocess.run(["xdotool", *map(str, arguments)], check=True)


class OnWindows:
    """Keys have the names that X11 gives them."""

    def __init__(self):
        self._user32 = ctypes.WinDLL("user32")
        self._codes = {
            "space": 0x20,
            "Return": 0x0D,
            "KP_Enter": 0x0D,
            "Escape": 0x1B,
            "p": 0x50,
            "shift": 0x10,
            "ctrl": 0x11,
            "alt": 0x12,
            "Super_L": 0x5B,
            "Super_R": 0x5C,
        }

    def press(self, *chords):
        for chord in chords:
            codes = [self._codes[name] for name in chord.split("+")]
            for code in codes:
                self._user32.keybd_event(code, 0, 0, None)
            for code in reversed(codes):
                self._user32.keybd_event(code, 0, 2, None)

    def point(self, x, y):
        width, height = map(self._user32.GetSystemMetrics, (0, 1))
        absolute_move = 0x8001
        self._user32.mouse_event(
            absolute_move, int(x * 65536 / width), int(y * 65536 / height), 0, None
        )

    def click(self):
        down_and_up = 0x6
        self._user32.mouse_event(down_and_up, 0, 0, 0, None)

    @contextmanager
    def other_window(self):
        """Ours is then told that it has the focus, as is a window that opens behind another."""
        user32, visible_popup, set_focus = self._user32, ctypes.c_uint(0x90000000), 0x7
        ours = user32.GetForegroundWindow()
        window = user32.CreateWindowExW(0, "STATIC", "", visible_popup, 0, 0, 50, 50, *[None] * 4)
        user32.SetForegroundWindow(ours)

        def focus():
            user32.SetForegroundWindow(window)
            user32.SendMessageW(ours, set_focus, None, None)

        yield focus
        user32.DestroyWindow(window)


bystander = OnWindows() if sys.platform == "win32" else OnX11()
