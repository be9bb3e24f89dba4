"""A simulated run as packets, made as fast as they are read."""

from collections.abc import Iterable, Iterator

from acquisition.lsl.outlets import Gaze
from acquisition.simulator.stand_in import TRIGGERS_ID, Simulation, StandIn
from acquisition.streams import (
    MARKERS,
    ClockOffset,
    Header,
    Packet,
    StreamInfo,
    text_chunk,
)

_MARKERS_ID = TRIGGERS_ID + 1
_TAIL = 1.0  # seconds of EEG after the last flicker


def simulate_packets(
    simulation: Simulation, trials: Iterable[tuple[float, float, Gaze]]
) -> Iterator[Packet]:
    """What a recorder would poll during trials given as (onset, seconds of flicker, gaze).

    The EEG starts at time 0, and its header is the first packet. Each onset also gets the
    speller's own marker.
    """
    stand_in = StandIn(simulation, start=0.0, source="simulated")
    streams = [*stand_in.streams, StreamInfo(MARKERS, "Markers", format="string", id=_MARKERS_ID)]
    yield from map(Header, streams)
    yield from (ClockOffset(info.id, 0.0, 0.0) for info in streams)

    def run_until(time: float) -> Iterator[Packet]:
        while stand_in.due < time:
            yield from stand_in.step()

    end = 0.0
    for onset, seconds, gaze in trials:
        yield from run_until(onset)
        stand_in.look(gaze, onset)
        yield text_chunk(_MARKERS_ID, [onset], [str(gaze.code)])
        yield from run_until(end := onset + seconds)
        stand_in.look(None, end)
    yield from run_until(end + _TAIL)
