"""Whether the electrodes are good enough to call by."""

from collections.abc import Sequence

from acquisition.quality import ChannelQuality


class Electrodes:
    """Bad once most channels have a fault with which this person has not been seen to write.

    A cap that has slipped still gives samples, and those look like rest. But a cheap amplifier may
    be full of hum all day and work well, which must not sound the alarm.
    """

    def __init__(self) -> None:
        self._bearable: set[tuple[str, str]] = set()

    def vouch_for(self, quality: Sequence[ChannelQuality]) -> None:
        """Take this state of the channels as one that works."""
        self._bearable = {(channel.label, channel.status) for channel in quality}

    def are_bad(self, quality: Sequence[ChannelQuality]) -> bool:
        """Whether more than half of the channels have gone bad since."""
        faults = {(each.label, each.status) for each in quality if each.status != "good"}
        return 2 * len(faults - self._bearable) > len(quality)
