"""Whether one stream's stamps jumped forward without the other's, judged by the order of arrival.

The stamps alone cannot tell. After a pause, or if both jumped, a marker still arrives with the EEG
that bears its time. Its *lag* is how far the EEG's stamps were beyond its own when it arrived.
"""

from collections import deque
from collections.abc import Sequence
from statistics import median
from typing import Literal

from acquisition.timing.markers import Marker

_FEWEST, _MOST = 3, 20  # markers that show the usual lag
_SLACK = 1.25  # seconds by which a recorder may write one stream after another


class Arrivals:
    """Follows one stream's markers, which are added as they arrive and judged once placed."""

    def __init__(self) -> None:
        self._first = self._last = Marker(0.0, "")
        self._count = 0
        self._lags: deque[float] = deque(maxlen=_MOST)

    def add(self, marker: Marker) -> None:
        """Take note of the stream's next marker."""
        self._first = self._first if self._count else marker
        self._last, self._count = marker, self._count + 1

    def what_jumped(
        self, marker: Marker, lag: float, jumps: Sequence[float], sfreq: float
    ) -> Literal["eeg", "markers"] | None:
        """Whose stamps are ahead at a marker. ``jumps`` are the EEG's before it, in seconds."""
        first, last, lags = self._first, self._last, self._lags
        last_lag = lag + (last.received - marker.received) / sfreq - (last.stamp - marker.stamp)
        if self._count > 1 and first.received == last.received:
            # A file that was saved stream by stream shows only that the markers ended before the
            # EEG did. That tells of a jump if it is longer than the wait for another marker.
            interval = (last.stamp - first.stamp) / (self._count - 1)
            return "eeg" if any(interval < j < last_lag - interval / 2 for j in jumps) else None
        excess = lag - median(lags or [0.0])
        if jumps and min(jumps) / 2 < excess < sum(jumps) + _SLACK:
            return "eeg"
        # EEG that was only delayed has caught up by the last marker.
        steady = len(lags) >= _FEWEST and max(lags) - min(lags) < _SLACK
        if steady and excess < -_SLACK and abs(last_lag - lag) < _SLACK:
            return "markers"
        lags.append(lag)
        return None
