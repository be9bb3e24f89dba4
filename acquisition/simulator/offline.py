"""A simulated run as packets, made as fast as they are read."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from acquisition.amplifiers import ALL_LINES
from acquisition.lsl.outlets import Gaze
from acquisition.simulator.connector import MARKERS_ID
from acquisition.simulator.stand_in import Simulation, StandIn
from acquisition.streams import (
    MARKERS,
    ClockOffset,
    Header,
    Packet,
    StreamInfo,
    text_chunk,
)

_TAIL = 1.0  # seconds of EEG after the last flicker


def simulate_packets(
    simulation: Simulation,
    trials: Iterable[tuple[float, float, Gaze]],
    *,
    wire_code: int | None = None,
) -> Iterator[Packet]:
    """What a recorder would poll during trials given as (onset, seconds of flicker, gaze).

    The EEG starts at time 0, and its header is the first packet. Each onset also gets the
    speller's own marker. The trigger cable carries the same code, unless ``wire_code`` fixes one or
    the amplifier has a single wire, for which the speller raises all lines.
    """
    stand_in = StandIn(simulation, start=0.0, source="simulated")
    streams = [*stand_in.streams, StreamInfo(MARKERS, "Markers", format="string", id=MARKERS_ID)]
    yield from map(Header, streams)
    yield from (ClockOffset(info.id, 0.0, 0.0) for info in streams)

    def run_until(time: float) -> Iterator[Packet]:
        while stand_in.due < time:
            yield from stand_in.step()

    wire_code = wire_code or (ALL_LINES if stand_in.one_wire else None)
    end = 0.0
    for onset, seconds, gaze in trials:
        yield from run_until(onset)
        stand_in.look(replace(gaze, code=wire_code or gaze.code), onset)
        yield text_chunk(MARKERS_ID, [onset], [str(gaze.code)])
        yield from run_until(end := onset + seconds)
        stand_in.look(None, end)
    yield from run_until(end + _TAIL)
