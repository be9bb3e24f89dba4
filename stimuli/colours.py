"""The two colours between which a key flickers."""

import numpy as np

from stimuli.errors import StimulusError

USUAL = "black", "white"
#: From this share of red in its light, a colour is a saturated red (WCAG 2.2). Flicker to or from
#: one provokes seizures even where the luminance hardly changes.
SATURATED_RED = 0.8
#: What red, green and blue add to the luminance, and the gamma that is assumed of a screen.
LUMINANCE, USUAL_GAMMA = np.array([0.2126, 0.7152, 0.0722]), 2.2


def read_colours(names: tuple[str, str]) -> np.ndarray:
    """The dark and the light colour as (2, 3), from 0 to 1. A bad pair raises `StimulusError`."""
    from PIL import ImageColor

    colours = np.empty((2, 3))
    for colour, name in zip(colours, names, strict=True):
        try:
            colour[:] = np.clip(ImageColor.getrgb(name)[:3], 0, 255) / 255
        except ValueError:
            raise StimulusError(
                f"display.colours has {name!r}, which is no colour. Give a name such as green, or "
                "a code in quotes such as '#00ff00'."
            ) from None
        light = colour**USUAL_GAMMA
        if light[0] and light[0] >= SATURATED_RED * light.sum():
            raise StimulusError(
                f"display.colours has {name}, a saturated red. Red flicker is the likeliest to "
                "provoke a seizure, so it is never shown. Choose another colour."
            )
    if np.array_equal(*colours):
        raise StimulusError("display.colours are the same, so nothing would flicker. Change one.")
    return colours


def pixels(levels: np.ndarray, colours: np.ndarray, *, depth: float, gamma: float) -> np.ndarray:
    """The pixel values (..., 3), from 0 to 255, of luminances from 0 to 1.

    The colours' light is mixed under a screen's ``gamma``. With 1, their pixel values are mixed.
    """
    share = (0.5 + depth * (levels.clip(0, 1) - 0.5))[..., np.newaxis]
    dark, light = colours**gamma
    return 255 * (dark + share * (light - dark)) ** (1 / gamma)
