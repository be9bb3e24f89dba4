"""A PsychoPy window as a surface: opening it, composing scenes, and reading keys and mouse."""

import ctypes
import re
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from stimuli.colours import LUMINANCE, USUAL_GAMMA, pixels, read_colours
from stimuli.errors import StimulusError
from stimuli.keyboard import Keyboard
from stimuli.quiet import quiet_psychopy
from stimuli.scene import DisplaySettings, Scene
from stimuli.sound import Beeper
from stimuli.timing import SLOWEST_REFRESH, SOFTWARE
from stimuli.window.board import paint_board, resting_colours
from stimuli.window.fonts import Typeface
from stimuli.window.input import WindowInput, disable_input_methods
from stimuli.window.layout import lay_out
from stimuli.window.panel import paint_panel

SOFTWARE_RENDERERS = re.compile("llvmpipe|softpipe|swrast|software|gdi generic|basic render", re.I)
#: The darkest grey at which keys rest, since their labels are black.
DARKEST_REST = 110.0


class Window:
    """The `Surface` that a person looks at. Raises `StimulusError` if it cannot be opened.

    Parameters
    ----------
    keyboard
        The grid and the sizes of the keys.
    settings
        The screen, and the colours, gamma and modulation depth that luminances are drawn with.
    """

    def __init__(self, keyboard: Keyboard, settings: DisplaySettings) -> None:
        self._typeface = Typeface(settings.font)
        self._window = _open_window(settings)
        from pyglet.gl import gl_info

        from stimuli.window.renderer import Renderer

        width, height = map(int, self._window.frameBufferSize)
        self.size = width, height
        self._lay_out = partial(lay_out, keyboard, (width, height), photodiode=settings.photodiode)
        self.layout = self._lay_out()
        self.renderer = Renderer(self.layout.screen)
        self.problem = SOFTWARE if SOFTWARE_RENDERERS.search(gl_info.get_renderer()) else None
        self.nominal_refresh = _nominal_refresh(self._window.winHandle.screen)

        # Gamma is corrected in the pixels, so the system's ramp is neither read nor left changed.
        self._pixels = partial(
            pixels,
            colours=read_colours(settings.colours),
            depth=settings.depth,
            gamma=settings.gamma or 1,
        )
        self._resting_grey = self._mean_grey(settings.gamma or USUAL_GAMMA)
        self._resting = np.zeros((keyboard.n_keys, 3), dtype=np.uint8)
        self._beeper = Beeper() if settings.beep else None
        self._input = WindowInput(self._window.winHandle)

    def compose(self, scene: Scene) -> None:
        """Render a scene's text and pictures, and upload them to the graphics card."""
        self._resting = resting_colours(scene, self._resting_grey)
        self.layout = self._lay_out(grid=scene.grid)
        self.renderer.load(
            self.layout,
            paint_board(scene, self.layout, self._typeface),
            paint_panel(scene.message, self.layout, self._typeface),
        )

    def draw(self, levels: np.ndarray | None) -> None:
        """Draw the next frame. ``levels`` (keys,) are luminances from 0 to 1; None is at rest."""
        if levels is None:
            self.renderer.draw(self._resting, lit=False)
        else:
            shades = np.rint(self._pixels(levels))
            self.renderer.draw(np.where(np.isnan(shades), self._resting, shades), lit=True)

    def flip(self) -> None:
        """Swap the buffers. With vsync, this waits for the refresh."""
        self._window.flip()

    def keys(self) -> list[str]:
        """The names of the computer's keys that were pressed since the last call."""
        self._window.winHandle.dispatch_events()
        pressed, self._input.pressed = self._input.pressed, []
        return pressed

    def focused(self) -> bool:
        """Whether key presses reach this window."""
        self._window.winHandle.dispatch_events()
        return self._input.focused

    def pointer(self) -> int | None:
        """The key under the mouse, if any. Asking makes the mouse visible."""
        # The mouse would only distract from the keys, until it is what points at them.
        if not self._window.mouseVisible:
            self._window.mouseVisible = True
        handle = self._window.winHandle
        handle.dispatch_events()
        if self._input.mouse is None:
            return None
        # The mouse counts upwards, and on a HiDPI screen in points rather than pixels.
        x, y = self._input.mouse
        screen = self.layout.screen
        scale = screen.width / handle.width
        return self.layout.key_at(x * scale, screen.height - y * scale)

    def beep(self) -> None:
        """Start a short tone, if the settings allow it and there is audio."""
        if self._beeper:
            self._beeper.beep()

    def screenshot(self, path: Path) -> None:
        """Save the board at rest as an image, without showing a frame."""
        self.draw(None)
        image = self.renderer.read()
        self.renderer.clear()
        Image.fromarray(image).save(path)

    def close(self) -> None:
        """Close the window and release the audio device."""
        self._window.close()
        if self._beeper:
            self._beeper.close()

    def _mean_grey(self, gamma: float) -> float:
        """The grey with the flicker's mean light. Keys rest at it, so an onset is no flash."""
        cycle = (1 + np.sin(np.linspace(0, 2 * np.pi, 360, endpoint=False))) / 2
        light = np.mean((self._pixels(cycle) / 255) ** gamma @ LUMINANCE)
        return max(255 * round(float(light) ** (1 / gamma), 2), DARKEST_REST)


def _open_window(settings: DisplaySettings) -> Any:
    if sys.platform == "win32":
        # Otherwise Windows reports a scaled-down screen, and blurs it to fill the real one.
        with suppress(OSError, AttributeError):
            ctypes.windll.shcore.SetProcessDpiAwareness(2)
    disable_input_methods()
    try:
        with quiet_psychopy():
            from psychopy import visual

            _check_screen(settings.screen)
            return visual.Window(
                size=settings.size or (800, 600),
                fullscr=settings.size is None,
                allowGUI=settings.size is not None,
                screen=settings.screen,
                color="black",
                units="pix",
                title="SSVEP speller",
                winType="pyglet",
                depthBits=0,
                gammaErrorPolicy="ignore",
                checkTiming=False,
                autoLog=False,
            )
    except StimulusError:
        raise
    except Exception as error:  # pyglet's have no common base, and PsychoPy adds plain ones
        cause = str(error).strip().rstrip(".") or type(error).__name__
        raise StimulusError(f"Cannot open a window: {cause}. {_remedy(error)}") from error


def _remedy(error: Exception) -> str:
    if not isinstance(error, ImportError):
        return (
            "It needs a screen and a graphics driver with OpenGL 2; without them, use --headless."
        )
    if sys.platform == "linux" and re.search(r'Library "GLU?" not found', str(error)):
        return "Install OpenGL's libraries. On Debian or Ubuntu, run: sudo apt install libglu1-mesa"
    if "DLL load failed" in str(error):
        return "Install Microsoft's Visual C++ Redistributable for x64."
    return (
        "A package is missing or damaged, so install the speller afresh. In a clone, delete the "
        "folder .speller and run the command again."
    )


def _nominal_refresh(screen: Any) -> float | None:
    """On X11 pyglet gives the pixel clock for the rate, and some screens give 0 or 1."""
    if sys.platform == "linux":
        return None
    with suppress(Exception):  # it is only a second opinion
        if (rate := float(screen.get_mode().rate)) >= SLOWEST_REFRESH:
            return rate
    return None


def _check_screen(number: int) -> None:
    """PsychoPy would fall back to the first screen, where the participant is not looking."""
    from pyglet import canvas

    count = len(canvas.get_display().get_screens())
    if number < count:
        return
    if sys.platform == "linux":
        # A monitor may also be an X screen of its own.
        with suppress(canvas.xlib.NoSuchDisplayException):
            canvas.Display(x_screen=number)
            return
    raise StimulusError(
        f"display.screen is {number}, but this computer has {count} "
        f"screen{'s' * (count != 1)}, counted from 0. Connect the other, or change the setting."
    )
