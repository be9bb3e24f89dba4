"""What each channel of the EEG stream is for."""

import re
from dataclasses import dataclass

from acquisition.amplifiers import TriggerChannel, trigger_input
from acquisition.errors import AcquisitionError
from acquisition.settings import EegSettings
from acquisition.streams import StreamInfo

_POSTERIOR = re.compile(r"(EEG[ -]?)?(Pz|PO[z3-8]|O[z12])(-\w+)?", re.IGNORECASE)
_TRIGGER = re.compile(
    r"(STE|Device)?Trig(ger)?s?(In)?[ _]?\d*|TRG|STI ?\d*|Stim|Status|Markers?|Events?"
    r"|Digital IOs",
    re.IGNORECASE,
)
_AUXILIARY = re.compile(
    r"([HV]?EOG|[HV]EO|E[CKM]G|AUX|EXG?\d|AIB|ACC|Gyro|GSR|Resp|Temp|Misc|Bio|Photo|Battery"
    r"|(Sample|Package)?[ _]?Counter|Validation|Time).*",
    re.IGNORECASE,
)
_ENOUGH_POSTERIOR = 2


@dataclass(frozen=True)
class Montage:
    """The EEG stream's channels by their use, as indices into `labels`."""

    labels: tuple[str, ...]
    decoded: tuple[int, ...]
    trigger: int | None
    photodiode: int | None


def montage(eeg: StreamInfo, settings: EegSettings) -> Montage:
    """Sort the channels. Labels match in any case."""
    trigger = _find_trigger(eeg, settings)
    labels = _labels(eeg, settings, trigger)

    def index(label: str, setting: str) -> int:
        for names in (labels, eeg.channels):
            folded = [name.casefold() for name in names]
            if label.casefold() in folded:
                return folded.index(label.casefold())
        remedy = f"Correct eeg.{setting}" if eeg.labelled else "Name them in order in eeg.labels"
        raise AcquisitionError(
            f"Stream {eeg.name!r} has no channel {label!r}, only {', '.join(labels)}. {remedy}."
        )

    if settings.uses_triggers and settings.trigger_channel and settings.trigger_channel != "auto":
        trigger = index(settings.trigger_channel, "trigger_channel")
    elif trigger is None:
        trigger = next((i for i, label in enumerate(labels) if _TRIGGER.fullmatch(label)), None)
    photodiode = None
    if settings.photodiode_channel:
        photodiode = index(settings.photodiode_channel, "photodiode_channel")

    if settings.channels:
        decoded = [index(label, "channels") for label in settings.channels]
    else:
        kinds = eeg.kinds or ("",) * len(labels)
        scalp = [
            i
            for i, names in enumerate(zip(labels, kinds, strict=True))
            if i not in (trigger, photodiode) and is_scalp(*names)
        ]
        posterior = [i for i in scalp if _POSTERIOR.fullmatch(labels[i])]
        decoded = posterior if len(posterior) >= _ENOUGH_POSTERIOR else scalp
    if not decoded:
        raise AcquisitionError(
            f"None of {', '.join(labels)} looks like EEG. List the channels in eeg.channels."
        )
    return Montage(labels, tuple(decoded), trigger if settings.uses_triggers else None, photodiode)


def is_scalp(label: str, kind: str) -> bool:
    """Whether a channel is EEG, going by its label and its declared type, which may be empty."""
    return not any(p.fullmatch(name) for p in (_TRIGGER, _AUXILIARY) for name in (label, kind))


def _find_trigger(eeg: StreamInfo, settings: EegSettings) -> int | None:
    preset = trigger_input(eeg, settings.amplifier)
    if isinstance(preset, TriggerChannel):
        if preset.label is None and not eeg.labelled:
            return len(eeg.channels) - 1
        if preset.label in eeg.channels:
            return eeg.channels.index(preset.label)
    # Neuromag files have a channel for each line, and then one for their sum.
    for summed in ("STI101", "STI 014"):
        if summed in eeg.channels:
            return eeg.channels.index(summed)
    for names in (eeg.channels, eeg.kinds):
        for i, name in enumerate(names):
            if _TRIGGER.fullmatch(name):
                return i
    return None


def _labels(eeg: StreamInfo, settings: EegSettings, trigger: int | None) -> tuple[str, ...]:
    labels = list(settings.labels or eeg.channels)
    if trigger is not None and len(labels) == len(eeg.channels) - 1:
        labels.insert(trigger, eeg.channels[trigger])
    if len(labels) != len(eeg.channels):
        raise AcquisitionError(
            f"eeg.labels names {len(settings.labels or ())} channels, but stream {eeg.name!r} "
            f"has {len(eeg.channels)}. List them all, in the stream's order."
        )
    # Models match channels by label, so a repeated label gets the channel's number.
    seen = set()
    for i, label in enumerate(labels):
        if label.casefold() in seen:
            labels[i] = f"{label}#{i + 1}"
        seen.add(label.casefold())
    return tuple(labels)
