"""The frame loop: still boards and timed flicker, the same with and without a window."""

import gc
import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stimuli.errors import StimulusError
from stimuli.keyboard import Keyboard
from stimuli.scene import DisplaySettings, Scene
from stimuli.surface import Headless, Surface
from stimuli.timing import Measurement, measure

#: The first frames compile shaders and upload textures, and can take a third of a second.
WARM_UP_FRAMES = 10
#: Without vsync a still board is redrawn only this often, which leaves the processor to others.
REDRAW_SECONDS = 0.1
#: With vsync, the share of a frame by which a flip may be stamped early, counting from the onset.
EARLY_STAMP = 0.25


@dataclass(frozen=True)
class Flicker:
    """The measured timing of one trial's flicker, as `Display.flicker` returns it."""

    #: When the first frame appeared, in seconds on the display's clock.
    onset: float
    #: Seconds from then until the still board was back.
    seconds: float
    #: Frames shown.
    frames: int
    #: Refreshes on which no new frame was shown.
    dropped: int
    #: How long each frame stayed, in seconds.
    intervals: tuple[float, ...]
    #: The rows of the table that were due but never shown, counted from 0.
    missed: tuple[int, ...] = ()


class Display:
    """A keyboard on a surface, timed by the screen's refresh or, failing that, by the clock.

    `open_display` makes one. Making it measures the refresh rate, which takes up to 5 s.

    Parameters
    ----------
    surface
        The window, or `Headless`.
    keyboard
        The keys to show.
    clock, sleep
        Tell the time in seconds, and wait for so many seconds.
    rate
        The frames per second where there is no vsync.

    Attributes
    ----------
    refresh
        Frames per second: measured where there is vsync, and otherwise ``rate``.
    vsync
        Whether frames follow a fixed refresh.
    problem
        Without vsync, the cause and its remedy.
    doubt
        With vsync, why the measurement may be wrong, and the remedy; usually None.
    queued_frames
        How many frames the graphics driver takes without waiting. The light follows each
        reported onset by up to so many refresh periods more than it otherwise would.
    dropped_fraction
        The share of refreshes that were missed while measuring.
    """

    def __init__(
        self,
        surface: Surface,
        keyboard: Keyboard,
        *,
        clock: Callable[[], float],
        rate: float,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self._surface = surface
        self._n_keys = keyboard.n_keys
        self._clock = clock
        self._sleep = sleep
        self._scene: Scene | None = None

        one_label_each = keyboard.n_keys == keyboard.n_targets
        self.show(Scene(keyboard.labels if one_label_each else ("",)))
        for _ in range(WARM_UP_FRAMES):
            self._flip_still()
        with _no_garbage_collection():
            found = (
                Measurement(problem=surface.problem)
                if surface.problem
                else measure(self._flip_still, sleep, clock, nominal=surface.nominal_refresh)
            )
        self.refresh = found.refresh or rate
        self.vsync = found.refresh is not None
        self.problem = found.problem
        self.dropped_fraction = found.dropped_fraction
        self.doubt = found.doubt
        self.queued_frames = found.queued_frames
        # An onset has a constant delay only if the queue is full, so still frames fill it first.
        self._lead_in = self.queued_frames + 1 if self.queued_frames else 0

    def show(self, scene: Scene) -> None:
        """Lay out a scene, which appears with the next frame.

        New labels can take a tenth of a second, so call this between trials. It raises
        ``ValueError`` if the scene does not have one label for each key.
        """
        if len(scene.labels) != self._n_keys:
            raise ValueError(f"the scene has {len(scene.labels)} labels for {self._n_keys} keys")
        if len(scene.pictures) not in (0, self._n_keys):
            raise ValueError(
                f"the scene has {len(scene.pictures)} pictures for {self._n_keys} keys"
            )
        placed = [key for row in scene.grid for key in row if key is not None]
        if len(placed) != len(set(placed) & set(range(self._n_keys))):
            raise ValueError(
                f"the grid may hold the keys 0 to {self._n_keys - 1} once each: {placed}"
            )
        if scene != self._scene:
            self._surface.compose(scene)
            self._scene = scene

    def hold(self, seconds: float | None, *, until: Callable[[], bool] | None = None) -> None:
        """Show the still board, for at least one frame.

        Parameters
        ----------
        seconds
            The time until the frame that follows this call. None: no limit.
        until
            Asked about once a frame; the wait ends as soon as it returns true.
        """
        period = 1 / self.refresh
        end = math.inf if seconds is None else self._clock() + seconds
        drawn = self._flip_still()
        while not (until and until()):
            left = end - self._clock()
            if left <= ((1.5 + self._lead_in) * period if self.vsync else 0):
                return
            if self.vsync or (self._clock() - drawn > REDRAW_SECONDS and left > REDRAW_SECONDS):
                drawn = self._flip_still()
            else:
                self._sleep(min(period, left))

    def flicker(
        self,
        table: np.ndarray,
        *,
        on_onset: Callable[[float], None],
        until: Callable[[], bool] | None = None,
    ) -> Flicker:
        """Show one trial's flicker. The board is still again afterwards, even if a callback raises.

        Parameters
        ----------
        table
            The luminance from 0 to 1, with shape (frames, keys), as from `luminance`. The row is
            chosen by the time since the onset, so a dropped frame does not shift those after it.
            A key with NaN stays as it is on the still board.
        on_onset
            Called with the time in seconds as soon as the first frame has been flipped. Send the
            trigger here.
        until
            Asked before every later frame; the flicker ends as soon as it returns true.

        Returns
        -------
        Flicker
            The onset, the duration and the dropped frames.
        """
        if table.ndim != 2 or not len(table) or table.shape[1] != self._n_keys:
            raise ValueError(f"the table must be (frames, {self._n_keys}), got {table.shape}")
        with _no_garbage_collection():
            for _ in range(self._lead_in):
                self._flip_still()
            self._surface.draw(table[0])
            began = self._clock()
            times = [self._flip()]
            # Without vsync, each flip begins when it is due, and shows as late as the first did.
            origin = times[0] if self.vsync else began
            frame, due, rows = 0, None, {0}
            try:
                on_onset(times[0])
                while True:
                    stop = until is not None and until()
                    frame = self._next_frame(frame, self._clock() - origin)
                    due = None if self.vsync else origin + min(frame, len(table)) / self.refresh
                    if stop or frame >= len(table):
                        break
                    self._surface.draw(table[frame])
                    times.append(self._flip(due))
                    rows.add(frame)
                    # The onset may have been stamped late, which would hold back every frame.
                    # Once a row is skipped, a queue takes frames early, and their stamps mislead.
                    if self.vsync and len(rows) > frame:
                        origin = max(began, min(origin, times[-1] - frame / self.refresh))
            finally:
                self._surface.draw(None)
                times.append(self._flip(due))

        seconds, frames = times[-1] - times[0], len(times) - 1
        # A queue makes up for skipped rows by repeating others, which is no better.
        dropped = max(0, round(seconds * self.refresh) - len(rows))
        missed = tuple(row for row in range(len(rows) + dropped) if row not in rows)[:dropped]
        return Flicker(times[0], seconds, frames, dropped, tuple(np.diff(times).tolist()), missed)

    def keys(self) -> list[str]:
        """Keys pressed since the last call: "escape", "space", "p"... Closing counts as Escape."""
        return self._surface.keys()

    @property
    def size(self) -> tuple[int, int]:
        """The width and height in pixels."""
        return self._surface.size

    @property
    def focused(self) -> bool:
        """Whether key presses reach the window. True without a window, since nothing flickers."""
        return self._surface.focused()

    def pointer(self) -> int | None:
        """The number of the key under the mouse, counted from 0, or None."""
        return self._surface.pointer()

    def beep(self) -> None:
        """Start a short tone, if there is audio and the settings allow it."""
        self._surface.beep()

    def screenshot(self, path: str | Path) -> None:
        """Save the current scene, with its keys at rest, as an image such as ``board.png``."""
        self._surface.screenshot(Path(path))

    def _next_frame(self, frame: int, elapsed: float) -> int:
        if self.vsync:
            return int(elapsed * self.refresh + EARLY_STAMP) + 1
        # No refresh has to be caught, so a frame that is a little late is still worth showing.
        return max(frame + 1, round(elapsed * self.refresh))

    def _flip(self, due: float | None = None) -> float:
        if due is not None and (wait := due - self._clock()) > 0:
            self._sleep(wait)
        self._surface.flip()
        return self._clock()

    def _flip_still(self) -> float:
        self._surface.draw(None)
        return self._flip()


@contextmanager
def open_display(
    keyboard: Keyboard,
    settings: DisplaySettings,
    *,
    headless: bool,
    clock: Callable[[], float],
    rate: float,
) -> Iterator[Display]:
    """Open a window for the length of a ``with`` block, and measure its refresh rate.

    Parameters
    ----------
    keyboard
        The keys to show.
    settings
        The screen, and how to draw on it.
    headless
        Whether to run the frame loop without a window.
    clock
        Stamps the frames, in seconds. Use LSL's clock if the onsets go out as LSL markers.
    rate
        The frames per second where there is no vsync.

    Raises
    ------
    StimulusError
        If the screen, the font or OpenGL is missing.
    """
    surface: Surface
    if headless:
        surface = Headless()
    else:
        from stimuli.window.surface import Window

        surface = Window(keyboard, settings)
    with closing(surface), _short_garbage_collections():
        yield Display(surface, keyboard, clock=clock, rate=rate)


def has_screen() -> bool:
    """Whether this process has been given a screen to open a window on."""
    return sys.platform in ("win32", "darwin") or bool(os.environ.get("DISPLAY"))


def list_screens() -> list[tuple[int, int]]:
    """Return each screen's width and height in pixels, in the order of ``display.screen``."""
    if not has_screen():
        return []
    import pyglet

    try:
        return [(each.width, each.height) for each in pyglet.canvas.get_display().get_screens()]
    except Exception:  # pyglet's have no common base; opening a window will say what is wrong
        return []


def check_font(settings: DisplaySettings, text: str) -> None:
    """Raise StimulusError unless a window could draw every character of a text. Opens none."""
    from stimuli.window.fonts import Typeface

    if missing := Typeface(settings.font).missing(text):
        raise StimulusError(
            f"No installed font has the characters {missing[:10]!r}. Install one that does, or "
            "name its file as display.font. For Chinese: fonts-wqy-microhei or fonts-noto-cjk on "
            "Linux, Microsoft YaHei on Windows, PingFang or Hiragino Sans GB on macOS."
        )


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """A full collection takes several frames once PsychoPy is loaded."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _short_garbage_collections() -> Iterator[None]:
    """Going through all that is loaded by now would stall the board for a tenth of a second."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
