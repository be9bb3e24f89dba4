"""Which stream is the EEG, which carry onsets, and what each channel is for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from acquisition.amplifiers import AMPLIFIERS, TriggerChannel, TriggerStream, recognise
from acquisition.errors import AcquisitionError
from acquisition.limits import MAX_RATE
from acquisition.settings import EegSettings
from acquisition.streams import TEXT_TYPE, StreamInfo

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


def choose_eeg(streams: Sequence[StreamInfo], settings: EegSettings) -> StreamInfo:
    """The one stream that the settings describe."""
    found = eeg_candidates(streams, settings)
    if len(found) > 1:
        raise AcquisitionError(
            f"{len(found)} EEG streams match: {listing(found)}. "
            "Choose one with eeg.name, eeg.source_id or eeg.host."
        )
    if not found:
        wanted = {"name": settings.name, "source id": settings.source_id, "host": settings.host}
        asked = " and ".join(f"{key} {value!r}" for key, value in wanted.items() if value)
        raise AcquisitionError(
            f"There is no EEG stream{' with ' + asked if asked else ''}. Seen: {listing(streams)}."
        )
    if not 1 <= found[0].sfreq <= MAX_RATE:
        raise AcquisitionError(
            f"Stream {found[0]} must have a sampling rate of 1 to {MAX_RATE:g} Hz. "
            "Set it in the amplifier's program."
        )
    return found[0]


def eeg_candidates(streams: Sequence[StreamInfo], settings: EegSettings) -> list[StreamInfo]:
    def agrees(wanted: str | None, actual: str) -> bool:
        return wanted is None or wanted.casefold() == actual.casefold()

    found = [
        info
        for info in streams
        if info.format != "string"
        and agrees(settings.name, info.name)
        and agrees(settings.source_id, info.source_id)
        and agrees(settings.host, info.host)
    ]
    typed = [info for info in found if info.type.casefold() in ("eeg", "exg")]
    if typed:
        found = typed
    elif not (settings.name or settings.source_id):
        # mne-lsl's player gives no type to a file that mixes kinds of channel.
        found = [info for info in found if not info.type and info.sfreq]
    found = [info for info in found if not any(_is_twin(info, other) for other in found)]
    preset = [info for info in found if recognise(info) == settings.amplifier]
    return preset if settings.amplifier and preset else found


def listing(streams: Sequence[StreamInfo]) -> str:
    return "; ".join(map(str, streams)) or "none"


def carries_markers(info: StreamInfo, eeg: StreamInfo, settings: EegSettings) -> bool:
    """Whether a stream's first channel may name onsets."""
    if info.id == eeg.id or info.type == TEXT_TYPE:
        return False
    return (
        info.format == "string"
        or re.search("marker|trigger|event|stim", info.type, re.IGNORECASE) is not None
        or info.name == settings.marker_stream
        or _is_twin(info, eeg)
    )


def trigger_stream(
    info: StreamInfo, eeg: StreamInfo, settings: EegSettings
) -> TriggerStream | None:
    """How `info` reports the amplifier's trigger input, if that is what it does."""
    trigger = _preset_trigger(eeg, settings)
    if not isinstance(trigger, TriggerStream) or info.host != eeg.host:
        return None
    if trigger.shape == "twin":
        return trigger if _is_twin(info, eeg) else None
    named = info.name == settings.marker_stream
    return trigger if named or re.fullmatch(trigger.pattern, info.name, re.IGNORECASE) else None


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


def _preset_trigger(
    eeg: StreamInfo, settings: EegSettings
) -> TriggerChannel | TriggerStream | None:
    preset = settings.amplifier or recognise(eeg)
    return AMPLIFIERS[preset].trigger if preset else None


def _is_twin(info: StreamInfo, eeg: StreamInfo) -> bool:
    """OpenBCI's markers pass for EEG in all but their single channel."""
    alike = (info.source_id, info.host, info.sfreq) == (eeg.source_id, eeg.host, eeg.sfreq)
    return alike and len(info.channels) == 1 < len(eeg.channels)


def _find_trigger(eeg: StreamInfo, settings: EegSettings) -> int | None:
    preset = _preset_trigger(eeg, settings)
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
