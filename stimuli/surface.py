"""What a display draws on: a window, or nothing."""

from pathlib import Path
from typing import Protocol

import numpy as np

from stimuli.errors import StimulusError
from stimuli.scene import Scene
from stimuli.timing import HEADLESS

#: The only keys that answer a warning. Alt, for one, also starts a switch to another window.
CONSENT_KEYS = ("space", "enter", "num_enter")
#: The width and height in pixels that are assumed where there is no screen.
USUAL_SIZE = 1920, 1080


class Surface(Protocol):
    """Pixels and input. A surface knows nothing of time."""

    #: Why flips will not wait for a refresh, if that is known without measuring.
    problem: str | None
    #: The refresh rate in Hz that the system reports, if it does.
    nominal_refresh: float | None
    #: The width and height in pixels.
    size: tuple[int, int]

    def compose(self, scene: Scene) -> None:
        """Do all the slow work that drawing this scene needs."""

    def draw(self, levels: np.ndarray | None) -> None:
        """Draw the next frame. ``levels`` (keys,) are luminances from 0 to 1; None is at rest."""

    def flip(self) -> None:
        """Show what was drawn. With vsync, return when it appears."""

    def keys(self) -> list[str]:
        """The names of the computer's keys that were pressed since the last call."""

    def focused(self) -> bool:
        """Whether key presses reach this surface."""

    def pointer(self) -> int | None:
        """The key under the mouse."""

    def beep(self) -> None:
        """Start a short tone, if there is audio."""

    def screenshot(self, path: Path) -> None:
        """Save the board at rest as an image."""

    def close(self) -> None:
        """Give the screen back."""


class Headless:
    """A surface that shows nothing, for runs without a screen."""

    problem: str | None = HEADLESS
    nominal_refresh: float | None = None
    size = USUAL_SIZE

    def compose(self, scene: Scene) -> None:
        """Lay out nothing."""

    def draw(self, levels: np.ndarray | None) -> None:
        """Draw nothing."""

    def flip(self) -> None:
        """Return at once."""

    def keys(self) -> list[str]:
        """No key is ever pressed."""
        return []

    def focused(self) -> bool:
        """True, since there is no flicker that would need a stop key."""
        return True

    def pointer(self) -> int | None:
        """There is no mouse."""
        return None

    def beep(self) -> None:
        """Stay silent."""

    def screenshot(self, path: Path) -> None:
        """Raise `StimulusError`, since there are no pixels."""
        raise StimulusError("There is no window to take a screenshot of; leave out --headless.")

    def close(self) -> None:
        """Nothing is held open."""
