"""Which stream is the EEG, and which carry onsets."""

import re
from collections.abc import Sequence

from acquisition.amplifiers import TriggerStream, recognise, trigger_input
from acquisition.errors import AcquisitionError
from acquisition.limits import MAX_RATE
from acquisition.settings import EegSettings
from acquisition.streams import TEXT_TYPE, StreamInfo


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
    trigger = trigger_input(eeg, settings.amplifier)
    if not isinstance(trigger, TriggerStream) or info.host != eeg.host:
        return None
    if trigger.shape == "twin":
        return trigger if _is_twin(info, eeg) else None
    named = info.name == settings.marker_stream
    return trigger if named or re.fullmatch(trigger.pattern, info.name, re.IGNORECASE) else None


def _is_twin(info: StreamInfo, eeg: StreamInfo) -> bool:
    """OpenBCI's markers pass for EEG in all but their single channel."""
    alike = (info.source_id, info.host, info.sfreq) == (eeg.source_id, eeg.host, eeg.sfreq)
    return alike and len(info.channels) == 1 < len(eeg.channels)
