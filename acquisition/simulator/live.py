"""The simulator as real LSL streams, in real time."""

import logging
import socket
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from acquisition.lsl.config import library, local_clock
from acquisition.lsl.outlets import GAZE, LISTENING, Gaze, open_outlet, parse_gaze, source_id
from acquisition.simulator.stand_in import Simulation, StandIn
from acquisition.streams import TEXT_TYPE, StreamInfo

_LAG = 0.03  # seconds behind the clock, so that a gaze is known before its samples are made
_ANSWER = 3.0

_log = logging.getLogger(__name__)


def simulate(
    simulation: Simulation,
    *,
    until: Callable[[], bool],
    on_ready: Callable[[], object] | None = None,
) -> None:
    """Stream simulated EEG until ``until()`` is true, following the gaze of any run that starts.

    ``on_ready`` is called once the streams exist.
    """
    stand_in = StandIn(simulation, start=local_clock(), source=f"simulated-{uuid.uuid4().hex[:8]}")
    outlets = {info.id: open_outlet(info) for info in stand_in.streams}
    gazes = _GazeFollower()
    try:
        if on_ready:
            on_ready()
        while not until():
            time.sleep(max(stand_in.due + _LAG - local_clock(), 0.0))
            for gaze, stamp in gazes.read():
                stand_in.look(gaze, stamp)
            for chunk in stand_in.step():
                values = chunk.values.tolist() if chunk.values.dtype == object else chunk.values
                outlets[chunk.stream].push_chunk(values, chunk.stamps.tolist())
    finally:
        gazes.close()
        outlets.clear()


@dataclass(frozen=True)
class _Run:
    inlet: Any
    offset: float
    answer: Any  # an outlet whose existence tells the run that it is heard


class _GazeFollower:
    """Follows the gaze streams of runs as they come and go."""

    def __init__(self) -> None:
        self._runs: dict[str, _Run] = {}
        self._closed = threading.Event()
        self._finder = threading.Thread(target=self._find, name="gaze", daemon=True)
        self._finder.start()

    def read(self) -> Iterator[tuple[Gaze | None, float]]:
        for uid, run in list(self._runs.items()):
            try:
                while (sample := run.inlet.pull_sample(0.0))[0]:
                    yield parse_gaze(sample[0][0]), sample[1] + run.offset
            except RuntimeError:  # the run has ended, perhaps in mid-flicker
                del self._runs[uid]
                yield None, local_clock()
            except (ValueError, TypeError, KeyError) as error:
                _log.warning("A gaze message was ignored: %s", error)

    def close(self) -> None:
        self._closed.set()
        self._finder.join()
        self._runs.clear()

    def _find(self) -> None:
        pylsl = library()
        resolver = pylsl.ContinuousResolver("name", GAZE, forget_after=1.5)
        while not self._closed.wait(0.05):
            for found in resolver.results():
                if found.uid() not in self._runs:
                    with suppress(RuntimeError):  # it ended just now
                        self._runs[found.uid()] = _join(found)


def _join(found: Any) -> _Run:
    inlet = library().StreamInlet(found, recover=False)
    inlet.info(_ANSWER)
    inlet.open_stream(_ANSWER)
    remote = found.hostname() != socket.gethostname()
    offset = inlet.time_correction(_ANSWER) if remote else 0.0
    answer = StreamInfo(LISTENING, TEXT_TYPE, source_id(LISTENING, found.source_id()))
    return _Run(inlet, offset, open_outlet(answer))
