"""Keyboards and their codes, the display that flickers them, and triggers for the amplifier."""

from stimuli.codebook import Codebook, luminance
from stimuli.display import Display, Flicker, check_font, has_screen, list_screens, open_display
from stimuli.errors import StimulusError
from stimuli.keyboard import Keyboard
from stimuli.scene import DisplaySettings, Scene
from stimuli.sound import Alarm, play_sound
from stimuli.surface import CONSENT_KEYS
from stimuli.triggers.boxes import TriggerSettings
from stimuli.triggers.sender import Triggers, open_triggers

__all__ = [
    "CONSENT_KEYS",
    "Alarm",
    "Codebook",
    "Display",
    "DisplaySettings",
    "Flicker",
    "Keyboard",
    "Scene",
    "StimulusError",
    "TriggerSettings",
    "Triggers",
    "check_font",
    "has_screen",
    "list_screens",
    "luminance",
    "open_display",
    "open_triggers",
    "play_sound",
]
