"""The `eeg` section of the configuration."""

from dataclasses import dataclass, field
from typing import Literal

from acquisition.amplifiers import AMPLIFIERS
from acquisition.errors import AcquisitionError
from acquisition.limits import MAX_CHANNELS
from acquisition.streams import UNCUED


@dataclass(frozen=True)
class EegSettings:
    """Which stream holds the EEG, which of its channels to use, and where onsets come from."""

    #: Amplifier preset. Needed only if the stream was renamed, so that it is not recognised.
    amplifier: str | None = None
    #: Name of the EEG stream, where there are several.
    name: str | None = None
    #: Its source id, likewise.
    source_id: str | None = None
    #: The computer that sends it, likewise.
    host: str | None = None
    #: Channels to decode. By default the usual parietal and occipital ones, or else all EEG.
    channels: tuple[str, ...] | None = None
    #: Labels for the stream's channels, in order, if it brings none.
    labels: tuple[str, ...] | None = None
    #: Mains frequency to remove: auto, 50, 60, or null for none.
    mains: Literal["auto", 50, 60] | None = "auto"
    #: Channel that carries trigger codes. By default it is recognised; "none" ignores triggers.
    trigger_channel: str | None = None
    #: The only marker stream to read, beside the speller's own.
    marker_stream: str | None = None
    #: Other software's markers and their codes: k + 1 for target k, 250 for no target.
    markers: dict[str, int] = field(default_factory=dict)
    #: The marker that starts flicker, where those in `markers` only announce the target.
    onset_marker: str | None = None
    #: Channel of a photodiode that faces the patch in the screen's corner.
    photodiode_channel: str | None = None

    @property
    def uses_triggers(self) -> bool:
        return (self.trigger_channel or "").casefold() != "none"

    def __post_init__(self) -> None:
        check_amplifier(self.amplifier)
        _check_labels("channels", self.channels)
        _check_labels("labels", self.labels)
        if self.mains not in ("auto", 50, 60, None):
            raise AcquisitionError(f"eeg.mains must be auto, 50, 60 or null, not {self.mains!r}.")
        for marker, code in self.markers.items():
            if not 1 <= code <= UNCUED:
                raise AcquisitionError(
                    f"eeg.markers maps {marker!r} to {code}. "
                    f"Use 1 for the first target, and so on, or {UNCUED} for no target."
                )


def check_amplifier(preset: str | None) -> None:
    if preset is not None and preset not in AMPLIFIERS:
        raise AcquisitionError(
            f"There is no amplifier preset {preset!r}. Choose from: {', '.join(AMPLIFIERS)}."
        )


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
