"""The `eeg` section of the configuration."""

import math
from dataclasses import dataclass, field
from typing import Literal

from acquisition.amplifiers import AMPLIFIERS
from acquisition.errors import AcquisitionError
from acquisition.limits import MAX_CHANNELS, MAX_RATE
from acquisition.streams import UNCUED

#: What the axes of a bare array can be.
AXES = ("channels", "samples", "trials", "targets", "blocks")
#: What can be believed where time stamps jump.
AfterJump = Literal["samples", "stamps"]


@dataclass(frozen=True)
class EegSettings:
    """Which stream holds the EEG, which of its channels to use, and where onsets come from.

    Each field is a key of the configuration's ``eeg`` section. A value that cannot be right
    raises `AcquisitionError`.
    """

    #: Amplifier preset. Needed only if the stream was renamed, so that it is not recognised.
    amplifier: str | None = None
    #: Name of the EEG stream, where there are several.
    name: str | None = None
    #: Its source id, likewise.
    source_id: str | None = None
    #: The computer that sends it, likewise.
    host: str | None = None
    #: Channels to decode, in any case. None: those of Pz, POz, PO3 to PO8, O1, Oz and O2 that
    #: exist, or all EEG channels if fewer than two do; never a counter, clock or battery.
    channels: tuple[str, ...] | None = None
    #: Labels for the stream's channels, in order, if it brings none. They are otherwise 1, 2, ...
    labels: tuple[str, ...] | None = None
    #: Mains frequency to remove: auto, 50, 60, or null for none.
    mains: Literal["auto", 50, 60] | None = "auto"
    #: Channel that carries trigger codes. By default it is recognised; "none" ignores triggers.
    trigger_channel: str | None = None
    #: The only marker or trigger stream to read, beside the speller's own.
    marker_stream: str | None = None
    #: Other software's markers and their codes: k + 1 for target k, 250 for no target.
    markers: dict[str, int] = field(default_factory=dict)
    #: The marker that starts flicker, where those in `markers` only announce the target.
    onset_marker: str | None = None
    #: Channel of a photodiode that faces the patch of ``display.photodiode``.
    photodiode_channel: str | None = None
    #: The sampling rate in Hz, where the stream or file states none or a wrong one.
    sfreq: float | None = None
    #: Which of several EEG streams that are otherwise alike to take, counted from 1.
    index: int | None = None
    #: The channel of a marker stream, or the column of a table, that holds the markers.
    marker_channel: str | None = None
    #: Seconds to add to other software's markers, where they are on another clock than the EEG.
    marker_offset: float = 0.0
    #: A file of events in the recording's folder, where it is not found by its name.
    events_file: str | None = None
    #: The BrainFlow board to open, or that wrote the file: cyton, cyton-daisy, ganglion, unicorn,
    #: muse-2, or any of BrainFlow's names and numbers. synthetic needs no hardware.
    board: str | None = None
    #: The board's serial port, Bluetooth address, IPv4 address with an optional ``:port``, or
    #: serial number; or the file to play.
    port: str | None = None
    #: The board that wrote the file which the ``playback`` board plays.
    master_board: str | None = None
    #: The variable of a ``.mat`` file that holds the EEG, such as ``data.EEG``, if several are
    #: large.
    variable: str | None = None
    #: What each axis of a ``.npy`` or ``.mat`` array is: channels, samples, trials, targets or
    #: blocks.
    axes: tuple[str, ...] | None = None
    #: Seconds from the start of each of an array's epochs to the flicker's onset.
    epoch_onset: float = 0.0
    #: The variable, or the ``.npy`` file beside the array, that holds its markers.
    trial_markers: str | None = None
    #: What to believe where time stamps jump: the count of "samples", or the new "stamps".
    after_jump: AfterJump | None = None

    @property
    def uses_triggers(self) -> bool:
        """Whether the amplifier's trigger input is read."""
        return (self.trigger_channel or "").casefold() != "none"

    def __post_init__(self) -> None:
        check_amplifier(self.amplifier)
        _check_labels("channels", self.channels)
        _check_labels("labels", self.labels)
        if self.mains not in ("auto", 50, 60, None):
            raise AcquisitionError(f"eeg.mains must be auto, 50, 60 or null, not {self.mains!r}.")
        if self.after_jump not in ("samples", "stamps", None):
            raise AcquisitionError(
                f"eeg.after_jump must be samples, stamps or null, not {self.after_jump!r}."
            )
        for marker, code in self.markers.items():
            if not 1 <= code <= UNCUED:
                raise AcquisitionError(
                    f"eeg.markers maps {marker!r} to {code}. "
                    f"Use 1 for the first target, and so on, or {UNCUED} for no target."
                )
        if self.sfreq is not None and not 1 <= self.sfreq <= MAX_RATE:
            raise AcquisitionError(f"eeg.sfreq must be 1 to {MAX_RATE:g} Hz, not {self.sfreq:g}.")
        if self.index is not None and self.index < 1:
            raise AcquisitionError(f"eeg.index counts from 1, and is {self.index}.")
        if not (math.isfinite(self.marker_offset) and 0 <= self.epoch_onset < math.inf):
            raise AcquisitionError(
                "eeg.marker_offset and eeg.epoch_onset are seconds, and the second is not negative."
            )
        if self.port and not self.board:
            raise AcquisitionError("eeg.port is the port of a BrainFlow board, so set eeg.board.")
        _check_axes(self.axes)


def check_amplifier(preset: str | None) -> None:
    """Raise `AcquisitionError` unless ``preset`` is None or a key of `AMPLIFIERS`."""
    if preset is not None and preset not in AMPLIFIERS:
        raise AcquisitionError(
            f"There is no amplifier preset {preset!r}. Choose from: {', '.join(AMPLIFIERS)}."
        )


def _check_axes(axes: tuple[str, ...] | None) -> None:
    if axes is None:
        return
    named = set(axes)
    if len(named) < len(axes) or not named <= set(AXES) or "samples" not in named:
        raise AcquisitionError(
            f"eeg.axes is {list(axes)}. Name each axis once, from {', '.join(AXES)}; "
            "one of them must be samples."
        )
    if "blocks" in named and not named & {"targets", "trials"}:
        raise AcquisitionError("eeg.axes has blocks, so it needs targets or trials as well.")


def _check_labels(setting: str, labels: tuple[str, ...] | None) -> None:
    if labels is None:
        return
    if not 1 <= len(labels) <= MAX_CHANNELS:
        raise AcquisitionError(
            f"eeg.{setting} must list 1 to {MAX_CHANNELS} channels, not {len(labels)}."
        )
    folded = [label.casefold() for label in labels]
    for label in labels:
        if folded.count(label.casefold()) > 1:
            raise AcquisitionError(f"eeg.{setting} lists {label!r} twice. Remove one.")
