"""What a display draws on: a window, or nothing."""

from pathlib import Path
from typing import Protocol

import numpy as np

from stimuli.errors import StimulusError
from stimuli.scene import Scene
from stimuli.timing import HEADLESS

#: The only keys that answer a warning. Alt, for one, also starts a switch to another window.
CONSENT_KEYS = ("space", "enter", "num_enter")


class Surface(Protocol):
    """Pixels and input. A surface knows nothing of time."""

    #: Why flips will not wait for a refresh, if that is known without measuring.
    problem: str | None
    #: The refresh rate in Hz that the system reports, if it does.
    nominal_refresh: float | None

    def compose(self, scene: Scene) -> None:
        """Do all the slow work that drawing this scene needs."""

    def draw(self, levels: np.ndarray | None) -> None:
        """Draw the next frame, with each key at a luminance from 0 to 1, or all at rest."""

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

    def compose(self, scene: Scene) -> None:
        pass

    def draw(self, levels: np.ndarray | None) -> None:
        pass

    def flip(self) -> None:
        pass

    def keys(self) -> list[str]:
        return []

    def focused(self) -> bool:
        return True

    def pointer(self) -> int | None:
        return None

    def beep(self) -> None:
        pass

    def screenshot(self, path: Path) -> None:
        raise StimulusError("There is no window to take a screenshot of; leave out --headless.")

    def close(self) -> None:
        pass
