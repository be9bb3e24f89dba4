"""A BrainFlow board as an LSL stream, so that it is recorded and replayed like any amplifier."""

import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.boards import board_of, board_stream, is_playback, library, open_session
from acquisition.errors import AcquisitionError
from acquisition.lsl.config import local_clock
from acquisition.lsl.outlets import open_outlet
from acquisition.settings import EegSettings

_POLL = 0.005  # seconds
_SILENCE = 5.0  # seconds without a sample after which the board is opened anew
_RETRY = 1.0  # seconds between attempts at that
_STALE = 5.0  # seconds off, beyond which a board's stamps are not on this computer's clock


class BoardPublisher:
    """Opens the board in ``settings`` or raises `AcquisitionError`, and publishes it until closed.

    The board starts when its stream has a reader, so no sample is missed. If it falls silent it is
    opened again, and the same stream goes on when it returns.
    """

    def __init__(self, settings: EegSettings) -> None:
        self._settings = settings
        self._timestamp = board_of(settings).timestamp
        info, self._rows = board_stream(settings)
        self._session: Any = open_session(settings)
        self._version = self._file_version()
        self._outlet = open_outlet(info)
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, name="board", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Release the board for other programs, and end the stream."""
        self._closed.set()
        self._thread.join()
        self._outlet = None

    def _run(self) -> None:
        while not (self._outlet.have_consumers() or self._closed.wait(_POLL)):
            pass
        while True:
            with suppress(library().BrainFlowError, AcquisitionError):  # seen as a stall
                try:
                    self._session = self._session or open_session(self._settings)
                    self._forward()
                finally:
                    session, self._session = self._session, None
                    if session:
                        session.release_session()
            if self._closed.wait(_RETRY):
                return

    def _forward(self) -> None:
        """Pass samples on until the publisher is closed, or the board should be opened anew."""
        self._session.start_stream()
        heard = time.monotonic()
        while not self._closed.wait(_POLL):
            data = self._session.get_board_data()
            if data.size:
                heard = time.monotonic()
                samples = np.ascontiguousarray(data[self._rows].T)
                self._outlet.push_chunk(samples, _on_lsl_clock(data[self._timestamp]).tolist())
            elif self._needs_reopening(time.monotonic() - heard):
                return

    def _needs_reopening(self, silence: float) -> bool:
        if not is_playback(self._settings):
            return silence > _SILENCE
        if silence < _RETRY:
            return False
        # A file that has ended would only be played again from its start.
        before, self._version = self._version, self._file_version()
        return self._version != before

    def _file_version(self) -> int | None:
        with suppress(OSError):
            if is_playback(self._settings):
                return Path(self._settings.port or "").stat().st_mtime_ns
        return None


def _on_lsl_clock(unix: np.ndarray) -> np.ndarray:
    # The thread may be held up between two readings, so the closest of a few pairs counts.
    shift = min(-time.time() + local_clock() for _ in range(3))
    now = local_clock()
    return unix + (shift if abs(unix[-1] + shift - now) < _STALE else now - unix[-1])
