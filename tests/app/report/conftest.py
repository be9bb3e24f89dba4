import json
from dataclasses import replace

import pytest

from acquisition.streams import EVENTS, Chunk, Header


@pytest.fixture(scope="module")
def calibration(module_studio, tiny):
    return module_studio.calibration(tiny)


@pytest.fixture
def edited():
    """Packets in which `change` has given each event new values."""

    def edit(packets, change):
        events = next(p.stream for p in packets if isinstance(p, Header) and p.info.name == EVENTS)
        result = []
        for packet in packets:
            if isinstance(packet, Chunk) and packet.stream == events:
                event = json.loads(packet.values[0, 0])
                packet = replace(packet, values=packet.values.copy())
                packet.values[0, 0] = json.dumps(event | change(event))
            result.append(packet)
        return result

    return edit
