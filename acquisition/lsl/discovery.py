"""Finding the EEG stream, and the streams that go with it, among all that answer."""

import time
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from acquisition.errors import AcquisitionError
from acquisition.lsl.inlets import FoundStream, in_full, search
from acquisition.lsl.outlets import source_id
from acquisition.roles import choose_eeg, eeg_candidates, listing, possible_eeg, trigger_streams
from acquisition.settings import EegSettings
from acquisition.streams import SIMULATOR, StreamInfo

SEARCH_SECONDS = 0.25  # in one round of searching
ANSWER_SECONDS = 5.0  # for a stream that was found to open


class Discovery(NamedTuple):
    """The streams to record."""

    wanted: list[FoundStream]  # the EEG first
    triggers: set[str]  # the uids of those that come from the amplifier's trigger input
    rivals: set[str]  # the source ids that were there already, and are not wanted


def discover(
    settings: EegSettings, *, ours: Collection[str], expected: Collection[str], timeout: float
) -> Discovery:
    """Search for up to ``timeout`` seconds, or raise `AcquisitionError`.

    ``ours`` are the source ids of the run's own streams, and ``expected`` those that must be there.
    """
    deadline = time.monotonic() + timeout
    seen: dict[str, FoundStream] = {}
    complete = False
    while True:
        seen |= {each.uid: each for each in search(SEARCH_SECONDS * (2 if seen else 1))}
        streams = [each.info for each in seen.values()]
        missing = _missing(streams, settings, expected)
        # One round more than needed gives a rival or a companion the time to answer.
        if complete or time.monotonic() > deadline:
            break
        complete = bool(eeg_candidates(streams, settings)) and not missing

    visible = sorted(seen.values(), key=lambda each: str(each.info))
    eeg = _choose(visible, settings)
    if missing:
        raise AcquisitionError(f"{missing} Seen: {listing(streams)}.")
    inputs = [info for info, _ in trigger_streams(streams, eeg.info, settings)]
    triggers = {s.uid for s in visible if any(s.info is info for info in inputs)}
    wanted = [eeg] + [
        each
        for each in visible
        if each.uid != eeg.uid
        and (
            each.uid in triggers
            or each.info.source_id in (*ours, source_id(SIMULATOR, eeg.info.source_id))
            or each.info.name == settings.marker_stream
        )
    ]
    rivals = {info.source_id for info in streams} - {each.info.source_id for each in wanted}
    return Discovery(wanted, triggers, rivals)


def _choose(visible: list[FoundStream], settings: EegSettings) -> FoundStream:
    streams = [each.info for each in visible]
    candidates = eeg_candidates(streams, settings)
    if len(candidates) > 1:  # their channels' labels may tell them apart
        streams = [in_full(s, ANSWER_SECONDS) if s.info in candidates else s.info for s in visible]
    try:
        eeg = choose_eeg([replace(info, id=i) for i, info in enumerate(streams)], settings)
    except AcquisitionError as error:
        if candidates:
            raise
        start = "Otherwise start" if possible_eeg(streams) else "Start"
        raise AcquisitionError(
            f"{error} {start} the amplifier's LSL connector or `speller simulate`, or name a "
            "BrainFlow board in eeg.board. If it runs on another computer, set lsl.network: true."
        ) from None
    return visible[eeg.id]


def _missing(
    streams: list[StreamInfo], settings: EegSettings, expected: Collection[str]
) -> str | None:
    named = settings.marker_stream
    if named and all(info.name != named for info in streams):
        return f"There is no marker stream {named!r}. Start it, or correct eeg.marker_stream."
    if set(expected) - {info.source_id for info in streams}:
        return "The speller cannot find its own streams. Let it through the firewall."
    return None
