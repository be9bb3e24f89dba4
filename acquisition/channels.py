"""What each channel of the EEG stream is for."""

import re
from dataclasses import dataclass
from typing import Literal

from acquisition.amplifiers import TriggerChannel, amplifier_of, trigger_inputs
from acquisition.errors import AcquisitionError
from acquisition.settings import EegSettings
from acquisition.streams import StreamInfo

Role = Literal["trigger", "counter", "time", "auxiliary", "eeg"]

#: The declared type of a table's column whose values are markers just as they stand.
MARKER_KIND = "Marker value"

_POSTERIOR = re.compile(r"(EEG[ .-]?)?(Pz|PO[z3-8]|O[z12])(-\w+)?( ?[(\[].*)?", re.IGNORECASE)
#: These match whole names, in which every run of spaces and signs has become one space.
_ROLES: dict[Role, str] = {
    "trigger": r"((ste|device) ?)?trig(ger)?s? ?(in|channel|code|value)? ?\d*|trg|sti ?\d*|status"
    r"|(stim(ul(us|i|ations?))?|markers?|events?) ?(channel|code|id|value( ?int)?)? ?\d*"
    r"|digital ios",
    "counter": r"(sample|package|packet|pkg|frame|seq(uence)?) ?(counter|count|index|idx|id|no|nr"
    r"|num(ber)?)? ?(channel)?|counter.*|count|cnt|index|idx|unnamed \d+",
    "time": r"(\w+ )?time.*|(unix|lsl|original|local|device|system) ?time.*|date.*|t|ts|clock"
    r"|sec(onds)?|ms|millis(econds)?|elapsed.*|uptime.*|ticks?|micros|zeit.*|t m?s",
    "auxiliary": r"([hv]?eog|[hv]eo|e[ckm]g|aux|exg?\d|aib|acc|gyr|gsr|resp|temp(?!oral)|misc|bio"
    r"|photo|batt|valid|interpolat|other|analog|digital|not used|impedance|resistance|ppg|eda\b"
    r"|magnet|rotation|quaternion|(raw ?)?cq\b|eq\b|hsi|mot\b|ste ?sync|sync|epoch|trial|block"
    r"|label|class\b|target|condition|delta|theta|alpha|beta|gamma|pow\b).*"
    r"|.*(marker|trigger|batt|quality|counter).*|dt"
    r"|(v ?bat|bat|akku|soc|charge|rssi|signal strength|vcc|vdd)\b.*|[agm] ?[xyz]|pitch|roll|yaw",
}
_ENOUGH_POSTERIOR = 2


@dataclass(frozen=True)
class Montage:
    """The EEG stream's channels by their use, as indices into `labels`."""

    labels: tuple[str, ...]
    decoded: tuple[int, ...]
    trigger: int | None
    photodiode: int | None
    #: The channel that counts samples or packets, and so reveals lost ones.
    counter: int | None = None
    #: How the trigger channel behaves, if the amplifier's preset knows.
    trigger_kind: TriggerChannel | None = None
    #: Whether that channel is a table's column of markers, which has no idle level or flags.
    marker_column: bool = False


def montage(eeg: StreamInfo, settings: EegSettings) -> Montage:
    """Sort a stream's channels by their use. Labels match in any case.

    Raises `AcquisitionError` if the settings name a channel that the stream lacks.
    """
    trigger = _find_trigger(eeg, settings)
    labels = _labels(eeg, settings, trigger)
    roles = list(map(role_of, labels, eeg.kinds or ("",) * len(labels)))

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
    elif trigger is None and "trigger" in roles:
        trigger = roles.index("trigger")
    photodiode = None
    if settings.photodiode_channel:
        photodiode = index(settings.photodiode_channel, "photodiode_channel")

    if settings.channels:
        decoded = [index(label, "channels") for label in settings.channels]
    else:
        scalp = [i for i, r in enumerate(roles) if r == "eeg" and i not in (trigger, photodiode)]
        posterior = [i for i in scalp if _POSTERIOR.fullmatch(labels[i])]
        amplifier = amplifier_of(eeg, settings.amplifier)
        trusted = settings.labels or not (amplifier and amplifier.default_labels)
        decoded = posterior if trusted and len(posterior) >= _ENOUGH_POSTERIOR else scalp
    if not decoded:
        raise AcquisitionError(
            f"None of {', '.join(labels)} looks like EEG. List the channels in eeg.channels."
        )
    trigger = trigger if settings.uses_triggers else None
    # A table's own row numbers come first, and show no loss.
    counter = max((i for i, role in enumerate(roles) if role == "counter"), default=None)
    kind = next((kind for i, kind in _preset_triggers(eeg, settings) if i == trigger), None)
    column = trigger is not None and eeg.kinds[trigger : trigger + 1] == (MARKER_KIND,)
    return Montage(labels, tuple(decoded), trigger, photodiode, counter, kind, column)


def role_of(label: str, kind: str = "") -> Role:
    """Tell what a channel holds from its label and its declared type, which may be empty."""
    for name in (label, kind):
        words = re.sub(r"[\W_]+", " ", name.lower()).strip().removeprefix("eeg ")
        for role, pattern in _ROLES.items():
            if re.fullmatch(pattern, words):
                return role
    return "eeg"


def is_scalp(label: str, kind: str) -> bool:
    """Whether a channel is EEG, going by its label and its declared type, which may be empty."""
    return role_of(label, kind) == "eeg"


def _preset_triggers(eeg: StreamInfo, settings: EegSettings) -> list[tuple[int, TriggerChannel]]:
    found = []
    for kind in trigger_inputs(eeg, settings.amplifier):
        if isinstance(kind, TriggerChannel):
            if kind.label is None and not eeg.labelled:
                found.append((len(eeg.channels) - 1, kind))
            elif kind.label in eeg.channels:
                found.append((eeg.channels.index(kind.label), kind))
    return found


def _find_trigger(eeg: StreamInfo, settings: EegSettings) -> int | None:
    if MARKER_KIND in eeg.kinds:
        return eeg.kinds.index(MARKER_KIND)
    if found := _preset_triggers(eeg, settings):
        return found[0][0]
    # Neuromag files have a channel for each line, and then one for their sum.
    for summed in ("STI101", "STI 014"):
        if summed in eeg.channels:
            return eeg.channels.index(summed)
    for names in (eeg.channels, eeg.kinds):
        for i, name in enumerate(names):
            if role_of(name) == "trigger":
                return i
    return None


def _labels(eeg: StreamInfo, settings: EegSettings, trigger: int | None) -> tuple[str, ...]:
    own = eeg.channels
    amplifier = amplifier_of(eeg, settings.amplifier)
    if amplifier and not eeg.labelled and len(amplifier.labels) == len(own):
        own = amplifier.labels
    labels = list(settings.labels or own)
    if trigger is not None and len(labels) == len(own) - 1:
        labels.insert(trigger, own[trigger])
    elif len(labels) != len(own):
        labels = _relabel_electrodes(own, eeg.kinds, labels, trigger)
    if len(labels) != len(own):
        raise AcquisitionError(
            f"eeg.labels names {len(settings.labels or ())} channels, but stream {eeg.name!r} "
            f"has {len(own)}. List them all, or only the electrodes, in the stream's order."
        )
    # Models match channels by label, so a repeated label gets the channel's number.
    seen = set()
    for i, label in enumerate(labels):
        if label.casefold() in seen:
            labels[i] = f"{label}#{i + 1}"
        seen.add(label.casefold())
    return tuple(labels)


def _relabel_electrodes(
    own: tuple[str, ...], kinds: tuple[str, ...], labels: list[str], trigger: int | None
) -> list[str]:
    """All channels' labels, if ``labels`` has one for each electrode; else ``labels`` itself."""
    kinds = kinds or ("",) * len(own)
    scalp = [i for i in range(len(own)) if i != trigger and is_scalp(own[i], kinds[i])]
    if len(scalp) != len(labels):
        return labels
    renamed = dict(zip(scalp, labels, strict=True))
    return [renamed.get(i, label) for i, label in enumerate(own)]
