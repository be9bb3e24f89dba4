"""Which stream is the EEG, and which carry onsets."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from acquisition.amplifiers import TriggerStream, connector, recognise, trigger_inputs
from acquisition.channels import montage
from acquisition.errors import AcquisitionError
from acquisition.limits import MAX_RATE
from acquisition.settings import EegSettings
from acquisition.streams import TEXT_TYPE, StreamInfo

_MARKER_TYPE = re.compile("marker|trigger|event|stim", re.IGNORECASE)
_IDENTITY = ("name", "source_id", "host")


def choose_eeg(streams: Sequence[StreamInfo], settings: EegSettings) -> StreamInfo:
    """Return the one stream that the settings describe, as it describes itself.

    Raises `AcquisitionError`, naming a setting that helps, if there is none or more than one.
    """
    found = eeg_candidates(streams, settings)
    if not found:
        wanted = {"name": settings.name, "source id": settings.source_id, "host": settings.host}
        asked = " and ".join(f"{key} {value!r}" for key, value in wanted.items() if value)
        others = [info.name for info in possible_eeg(streams)]
        raise AcquisitionError(
            f"There is no EEG stream{' with ' + asked if asked else ''}. Seen: {listing(streams)}."
            + (f" If {others[0]!r} is the EEG, set eeg.name to that." if others else "")
        )
    if len(found) > 1:
        found = [info for info in found if _has_channels(info, settings)] or found
    if len(found) > 1 and settings.index and settings.index <= len(found):
        found = [found[settings.index - 1]]
    if len(found) > 1:
        telling = [key for key in _IDENTITY if len({getattr(i, key) for i in found}) == len(found)]
        remedy = " or ".join(f"eeg.{key}" for key in telling)
        raise AcquisitionError(
            f"{len(found)} EEG streams match: {listing(found)}. Choose one with "
            f"{remedy or f'eeg.index, from 1 to {len(found)} in this order'}."
        )
    return found[0]


def with_rate(
    eeg: StreamInfo, settings: EegSettings, measure: Callable[[], float | None] = lambda: None
) -> tuple[StreamInfo, list[str]]:
    """Give the EEG stream the rate to work with, and return it with any warning about that.

    ``eeg.sfreq`` comes first, then the rate that the stream states. If it states none,
    ``measure`` is asked for the rate in Hz that its time stamps show.
    """
    sfreq, warnings = settings.sfreq or eeg.sfreq, []
    if not sfreq and (sfreq := measure() or 0.0):
        warnings.append(
            f"{eeg.name!r} states no sampling rate, so it is taken to be {sfreq:g} Hz, as its time "
            "stamps show. Set eeg.sfreq to confirm or correct that."
        )
    if not 1 <= sfreq <= MAX_RATE:
        has = f"has {sfreq:g} Hz" if sfreq else "neither states one nor has time stamps that tell"
        raise AcquisitionError(
            f"{eeg.name!r} needs a sampling rate of 1 to {MAX_RATE:g} Hz, and {has}. Set eeg.sfreq."
        )
    return eeg if sfreq == eeg.sfreq else replace(eeg, sfreq=float(sfreq)), warnings


def eeg_candidates(streams: Sequence[StreamInfo], settings: EegSettings) -> list[StreamInfo]:
    """Return the streams that could be the EEG, going by what is known before they are opened."""

    def agrees(wanted: str | None, actual: str) -> bool:
        return wanted is None or wanted.casefold() == actual.casefold()

    found = [
        info
        for info in streams
        if info.format != "string"
        and all(agrees(getattr(settings, key), getattr(info, key)) for key in _IDENTITY)
    ]
    typed = [info for info in found if info.type.casefold() in ("eeg", "exg")]
    if typed:
        found = typed
    elif not (settings.name or settings.source_id):
        # Unicorn and OpenViBE use types of their own. mne-lsl's player gives none to a file that
        # mixes kinds of channel.
        found = [i for i in possible_eeg(found) if not i.type or recognise(i) or settings.amplifier]
    found = [info for info in found if not any(_is_twin(info, other) for other in found)]
    named = settings.amplifier and connector(settings.amplifier)
    return [info for info in found if named and recognise(info) == named] or found


def possible_eeg(streams: Sequence[StreamInfo]) -> list[StreamInfo]:
    """Return the regular streams of numbers that are not marked as markers."""
    return [
        info
        for info in streams
        if info.format != "string" and info.sfreq and not _MARKER_TYPE.search(info.type)
    ]


def listing(streams: Sequence[StreamInfo]) -> str:
    """Describe some streams for a message."""
    return "; ".join(map(str, streams)) or "none"


def carries_markers(info: StreamInfo, eeg: StreamInfo, settings: EegSettings) -> bool:
    """Whether a stream that goes with ``eeg`` may name onsets."""
    if info.id == eeg.id or info.type == TEXT_TYPE:
        return False
    return (
        info.format == "string"
        or _MARKER_TYPE.search(info.type) is not None
        or (not info.sfreq and _MARKER_TYPE.search(info.name) is not None)
        or info.name == settings.marker_stream
        or _is_twin(info, eeg)
    )


def trigger_streams(
    streams: Sequence[StreamInfo], eeg: StreamInfo, settings: EegSettings
) -> list[tuple[StreamInfo, TriggerStream]]:
    """Return the streams that report the amplifier's trigger inputs, the preferred one first."""
    serial = eeg.name.rpartition("-")[2]  # tells two amplifiers on one computer apart
    nearby = sorted((i for i in streams if i.host == eeg.host), key=lambda i: serial not in i.name)
    return [
        (info, kind)
        for kind in trigger_inputs(eeg, settings.amplifier)
        if isinstance(kind, TriggerStream)
        for info in nearby
        if (
            _is_twin(info, eeg)
            if kind.shape == "twin"
            else re.fullmatch(kind.pattern, info.name, re.IGNORECASE)
        )
    ]


def _has_channels(info: StreamInfo, settings: EegSettings) -> bool:
    with suppress(AcquisitionError):
        return bool(montage(info, settings))
    return False


def _is_twin(info: StreamInfo, eeg: StreamInfo) -> bool:
    """OpenBCI's markers pass for EEG in all but their single channel."""
    alike = (info.source_id, info.host) == (eeg.source_id, eeg.host)
    # The EEG's rate may have been corrected by eeg.sfreq.
    same_rate = abs(info.sfreq - eeg.sfreq) <= 0.1 * eeg.sfreq
    return alike and same_rate and len(info.channels) == 1 < len(eeg.channels)
