"""What the screen shows apart from the flicker, and the settings that say where and how."""

from dataclasses import dataclass, field

from stimuli.colours import USUAL, read_colours
from stimuli.errors import StimulusError

Grid = tuple[tuple[int | None, ...], ...]


@dataclass(frozen=True)
class DisplaySettings:
    """The ``display`` section of a configuration."""

    #: Which screen to use, counted from 0.
    screen: int = 0
    #: A window's width and height in pixels. None: the full screen, as is best with a person.
    size: tuple[int, int] | None = None
    #: The refresh rate in Hz that the screen must run at. None: whatever is measured.
    refresh: float | None = None
    #: The screen's gamma, such as 2.2, to make its light sinusoidal. None: no correction.
    gamma: float | None = None
    #: A font's family name or file. None: Noto Sans, and installed fonts for what it lacks.
    font: str | None = None
    #: Whether a patch in the top left corner lights up during flicker, for a photodiode.
    photodiode: bool = False
    #: Whether to beep on a correct cued trial, where there is audio.
    beep: bool = True
    #: The modulation depth: 1 swings from black to white, and 0.5 half as far about the same mean.
    depth: float = 1.0
    #: Whether a run with real EEG goes on although the screen failed its timing checks.
    allow_bad_timing: bool = False
    #: The flicker's dark and light colour, by CSS name or as '#00ff00'. Saturated red is refused.
    colours: tuple[str, str] = USUAL

    def __post_init__(self) -> None:
        if self.screen < 0:
            raise StimulusError(f"display.screen counts from 0, got {self.screen}.")
        if self.size is not None and not all(200 <= side <= 16384 for side in self.size):
            raise StimulusError(
                "display.size must be a width and a height of 200 to 16384 pixels, or null for "
                f"the full screen, got {list(self.size)}."
            )
        if self.refresh is not None and not 20 <= self.refresh <= 1000:
            raise StimulusError(f"display.refresh must be 20 to 1000 Hz, got {self.refresh:g}.")
        if not 0.05 <= self.depth <= 1:
            raise StimulusError(
                f"display.depth must be 0.05 to 1, such as 0.6 for 60 %, got {self.depth:g}."
            )
        if self.colours != USUAL:
            read_colours(self.colours)
        if self.gamma is not None and not 0.5 <= self.gamma <= 5:
            raise StimulusError(
                f"display.gamma must be 0.5 to 5 (most screens have 2.2), got {self.gamma:g}."
            )


@dataclass(frozen=True)
class Scene:
    """Everything on the screen that stands still."""

    #: One label for each key; a label may have several lines.
    labels: tuple[str, ...]
    #: "plain", "suggestion", "command" or "alert" for each key. Empty: all are plain.
    styles: tuple[str, ...] = ()
    #: A heading above each column.
    headers: tuple[str, ...] = ()
    #: What has been typed. Its end stays visible.
    text: str = ""
    #: A line above the typed text: what to copy, or the state of the run.
    prompt: str = ""
    #: The key to look at.
    cue: int | None = None
    #: The key that was just selected.
    selected: int | None = None
    #: A panel over the board. Of several lines, the first is the title.
    message: str = ""
    #: How much of the run is done, from 0 to 1.
    progress: float | None = None
    #: Whether the board is darkened, to show that it is at rest. Its labels are then light.
    dim: bool = False
    #: For each key, the bytes of a PNG, JPEG, GIF, WebP, BMP or SVG file, or None. A picture is
    #: shown above the label, and one that cannot be read is left out. Empty: no key has one.
    pictures: tuple[bytes | None, ...] = field(default=(), repr=False)
    #: Rows of key numbers that replace the keyboard's own grid, with None for an empty cell.
    #: A key that is in no cell is not shown. Empty: the keyboard's grid.
    grid: Grid = ()
    #: The likeliest keys, each with how far it is on the way to being selected, from 0 to 1.
    likely: tuple[tuple[int, float], ...] = ()
    #: Whether the text has three lines, and not one large one.
    paragraph: bool = False
    #: Text that stands after the cursor, which is at the end of ``text``. It needs a paragraph.
    after: str = ""
    #: The keys that stay as they are on a darkened board, since they flicker.
    lit: tuple[int, ...] = ()
    #: Whether all is black but for the ``lit`` keys.
    dark: bool = False
