"""A look at the amplifier, without recording."""

import time
from collections.abc import Generator
from contextlib import closing, suppress
from dataclasses import dataclass

from acquisition import EegSettings, Gap, Recorder, StreamInfo, Timeline
from acquisition.quality import ChannelQuality, assess
from app.errors import UsageError

QUALITY_SECONDS = 1.0
PATIENCE_SECONDS = 5.0
POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Survey:
    """An amplifier's stream, and the quality of its channels over one second."""

    eeg: StreamInfo
    #: The channels that would be decoded.
    channels: tuple[str, ...]
    quality: tuple[ChannelQuality, ...]
    #: Whether its trigger input is a single wire, which cannot carry a code.
    one_wire: bool = False
    #: All of the stream's channels, by their labels after ``eeg.labels``.
    labels: tuple[str, ...] = ()
    #: What had to be assumed about the stream.
    warnings: tuple[str, ...] = ()


def survey_amplifier(settings: EegSettings) -> Survey:
    """Find the amplifier, and judge its first whole second of EEG."""
    with closing(watch_amplifier(settings)) as surveys:
        return next(surveys)


def watch_amplifier(settings: EegSettings) -> Generator[Survey, None, None]:
    """The channels' quality over the last second, whenever more EEG has come."""
    with Recorder(settings, source=None) as recorder:
        eeg = recorder.connect()
        timeline = Timeline(eeg, settings)
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            for packet in recorder.poll(POLL_SECONDS):
                timeline.add(packet)
            if not recorder.stalled and (quality := recent_quality(timeline)):
                warnings = tuple(recorder.warnings)
                yield Survey(
                    eeg, timeline.channels, quality, timeline.one_wire, timeline.labels, warnings
                )
                deadline = time.monotonic() + PATIENCE_SECONDS
    remedy = (
        "Check the board's battery, and bring it closer to its dongle."
        if settings.board
        else "Start the acquisition in the amplifier's program."
    )
    raise UsageError(
        f"The stream {eeg.name!r} is there, but sends no unbroken second of EEG. {remedy}"
    )


def recent_quality(timeline: Timeline) -> tuple[ChannelQuality, ...]:
    """Empty unless the last second is whole."""
    with suppress(Gap):
        samples = timeline.cut(
            timeline.count - round(QUALITY_SECONDS * timeline.sfreq), timeline.count
        )
        if samples is not None:
            return tuple(assess(samples, timeline.sfreq, timeline.channels, timeline.microvolts))
    return ()
