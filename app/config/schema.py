"""What a configuration holds. The sections that belong to a package are that package's types."""

from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from acquisition import EegSettings, LslSettings
from app.errors import UsageError
from app.text import TextSettings
from stimuli import Codebook, DisplaySettings, Keyboard, TriggerSettings, colours
from stimuli.code_settings import CodeSettings

VERSION = 1
#: The sections that describe the hardware, and the keys of ``display`` that suit a person instead.
RIG_SECTIONS = "display", "triggers", "eeg", "lsl"
COMFORT = "depth", "beep", "font"

Window = Annotated[float, Field(ge=0.05, le=20)]
Wait = Annotated[float, Field(ge=0, le=60)]
Probability = Annotated[float, Field(gt=0, lt=1)]


class ConfigSection(BaseModel):
    """A frozen part of the configuration that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class TimingSettings(ConfigSection):
    """Durations in seconds."""

    #: The decoding window in spelling, or the longest with ``decoder.stop``. At most 20 s.
    flicker: Window
    #: The flicker of a calibration trial. Longer trials make a better model. None: ``flicker``.
    calibration_flicker: Window | None = None
    #: From one flicker's end to the next one's start.
    gaze_shift: Wait = 0.5
    #: Added to the gaze shift in spelling, to read the suggestions.
    reading: Wait = 0.0
    #: In calibration and test blocks, how long the cue is shown. None: ``gaze_shift``.
    cue: Wait | None = None
    #: In those blocks, the rest with no cue between a flicker and the next cue.
    rest: Wait = 0.0
    #: From the screen to the visual cortex. In spelling, the model's is used.
    latency: Annotated[float, Field(ge=0, le=1)] = 0.14
    #: The refresh rate in Hz that the keyboard was designed for. It paces a screen without vsync.
    design_refresh: Annotated[float, Field(ge=20, le=1000)] = 60.0

    @property
    def calibration_window(self) -> float:
        """Seconds of flicker in a calibration trial."""
        return self.calibration_flicker or self.flicker

    @property
    def between_cued(self) -> float:
        """Seconds from one flicker's end to the next one's start in cued blocks."""
        return self.rest + (self.gaze_shift if self.cue is None else self.cue)


class CalibrationSettings(ConfigSection):
    """The ``calibration`` section: how many cued trials are shown."""

    #: How often each code is shown.
    blocks: Annotated[int, Field(ge=1, le=1000)] = 4
    #: Show only this many codes, evenly spread. None: all.
    targets: Annotated[int, Field(ge=1)] | None = None
    #: End as soon as the estimated accuracy reaches this, after ten blocks at most.
    until: Probability | None = None
    #: Seconds of rest between blocks. None: until a key is pressed.
    pause: Annotated[float, Field(ge=0, le=3600)] | None = None
    #: Seconds of rest with open eyes, and as many with closed ones, after the last block. The board
    #: is still, and a tone ends it. The decoder learns the person's alpha from it. None: 6 with
    #: likelihood and real EEG, and else 0, which turns it off.
    rest: Annotated[float, Field(ge=0, le=20)] | None = None
    #: The preset whose keyboard the model is for, if not the one shown. Then nothing is spelled.
    keyboard: str | None = None


class DecoderSettings(ConfigSection):
    """The ``decoder`` section: which decoder runs, with dynamic stopping or not."""

    #: Such as likelihood, etrca or fbcca, or your own as ``mymodule:MyClass``.
    name: str
    #: End a trial as soon as one key is this probable.
    stop: Probability | None = None
    #: Let a decoder that can do so learn from its selections.
    adapt: bool = True
    #: Let a decoder that detects the idle state answer "no key" in free spelling.
    rest: bool = True
    #: Other people's runs, models or epoch files, or a folder of participants.
    sources: tuple[str, ...] = ()
    #: The decoder's own options, such as ``{n_bands: 4}``.
    options: dict[str, Any] = {}


class OutputSettings(ConfigSection):
    """The ``outputs`` section: where the text goes, besides the run's file."""

    #: Whether freely written text goes out on LSL, where other computers can read it too.
    lsl: bool = False
    #: Whether the speak key also types the text into the program that has the focus.
    typing: bool = False
    #: The ``.onnx`` file of a Piper voice. None: the system's voice.
    voice: str | None = None
    #: How fast the voice speaks, as a factor of its usual speed.
    voice_rate: Annotated[float, Field(ge=0.5, le=2)] = 1.0
    #: How loud it speaks, as a share of its usual volume.
    voice_volume: Annotated[float, Field(ge=0.1, le=1)] = 1.0


class StudyLabels(ConfigSection):
    """The ``study`` section: where a run belongs. ``speller study`` fills it in."""

    #: The study's name.
    name: str | None = None
    #: Which repetition of the study it is.
    session: str | None = None
    #: The condition's name, which is a factor in the group's results.
    condition: str | None = None
    #: The run's place among all of the participant's steps in that session, from 1.
    step: Annotated[int, Field(ge=1)] | None = None


class AloneSettings(ConfigSection):
    """The ``alone`` section: free writing on a board that can call for help, in seconds."""

    #: The alarm sounds once the user has been unable to call for so many seconds.
    alarm_after: Annotated[float, Field(ge=10, le=3600)] = 30.0
    #: After so many seconds at rest, the screen goes dark but for the wake key and help.
    dark_after: Annotated[float, Field(ge=0, le=86400)] = 300.0


class Config(ConfigSection):
    """A whole, validated configuration. Made by ``load_config``."""

    version: Annotated[int, Field(ge=1)] = VERSION
    keyboard: Keyboard
    codes: CodeSettings = CodeSettings()
    timing: TimingSettings
    calibration: CalibrationSettings = CalibrationSettings()
    decoder: DecoderSettings
    text: TextSettings = TextSettings()
    outputs: OutputSettings = OutputSettings()
    alone: AloneSettings = AloneSettings()
    display: DisplaySettings = DisplaySettings()
    triggers: TriggerSettings = TriggerSettings()
    eeg: EegSettings = EegSettings()
    lsl: LslSettings = LslSettings()
    study: StudyLabels = StudyLabels()

    @property
    def codebook(self) -> Codebook:
        """The codes that are calibrated and decoded."""
        return self.codes.codebook(self.keyboard)

    @property
    def appearance(self) -> str:
        """The flicker's waveform and colours in words. It is empty for the usual ones."""
        waves = "square waves" * (self.codes.waveform == "square")
        shades = " and ".join(self.display.colours) * (self.display.colours != colours.USUAL)
        return " in ".join(filter(None, (waves, shades)))

    @property
    def free_decoder(self) -> str:
        """What writes with these codes with no cue and no calibration, unless another is named."""
        return self.codebook.usual_decoder

    @property
    def codes_move(self) -> bool:
        """Whether keys may be given other codes for each flicker, if the decoder allows it."""
        plain = self.text.layout == "plain" and not self.text.board
        return not (self.codes.fixed or (plain and not self.codes.replaces_keyboard))

    @model_validator(mode="after")
    def _fits_the_keyboard(self) -> Self:
        count, keys = len(self.codebook), self.keyboard.n_keys
        if self.codes.fixed and count < keys:
            raise ValueError(
                f"With codes.fixed, {keys} keys need {keys} codes, and there are {count}. "
                "Leave out codes.fixed, or use a board with fewer keys."
            )
        if (self.calibration.targets or 0) > count:
            raise ValueError(
                f"Cannot calibrate {self.calibration.targets} targets: there are {count} codes."
            )
        if not (self.triggers.lsl or self.triggers.serial or self.triggers.parallel):
            raise ValueError(
                "No trigger would mark the onsets. Set triggers.lsl, serial or parallel."
            )
        return self

    def on_rig_of(self, other: "Config") -> "Config":
        """Return the same task on another configuration's screen, ports and amplifier."""
        rig = {name: getattr(other, name) for name in RIG_SECTIONS}
        rig["display"] = replace(other.display, **{k: getattr(self.display, k) for k in COMFORT})
        return self.model_copy(update=rig)

    def changed(self, **sections: dict[str, Any]) -> "Config":
        """Return a copy with some keys of some sections replaced. ``None`` leaves a key alone."""
        values = self.model_dump()
        for section, changes in sections.items():
            values[section] |= {key: new for key, new in changes.items() if new is not None}
        try:
            return Config.model_validate(values)
        except ValidationError as error:
            raise UsageError(explain(error)[1]) from None


def explain(error: ValidationError) -> tuple[tuple[str, ...], str]:
    """Return the key path of the first problem, and a sentence about it."""
    problem = error.errors()[0]
    path = tuple(str(part) for part in problem["loc"])
    if problem["type"] == "value_error":
        return path, str(problem["ctx"]["error"])
    name = ".".join(path)
    if problem["type"] == "missing":
        return path, f"{name} is missing. Add it, or extend a preset that has it."
    allowed = problem["msg"].removeprefix("Input ") + " or null" * (path == ("eeg", "mains"))
    return path, f"{name} {allowed}, but is {problem['input']!r}."
