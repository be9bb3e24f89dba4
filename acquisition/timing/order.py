"""Markers whose time stamps contradict the order in which they were sent."""

import math
from collections import deque

from acquisition.timing.markers import Marker

_JITTER = 0.5  # seconds by which a marker may be dated before the one that was sent before it
_FAR = 60.0  # seconds from both its neighbours, beyond which one stamp is plainly a spike


class MarkerOrder:
    """Lets one stream's markers join a queue only while their stamps can be believed."""

    def __init__(self) -> None:
        #: The markers that were kept out.
        self.refused = 0
        self._before = self._last = -math.inf  # the last two stamps that were admitted
        self._setback = 0.0  # seconds by which the stamps have gone back, if they have

    def admit(self, marker: Marker, waiting: deque[Marker]) -> None:
        """Append a marker to ``waiting``, or take out one that it shows to be misdated."""
        back = self._last - marker.stamp
        if self._setback:
            # Only a lone spike ends at once. Markers that stay behind pass the last one in time.
            self._setback = 0.0 if self._setback > _FAR and back < _JITTER else _JITTER
        elif back > _JITTER:
            if marker.stamp > self._before and waiting:  # either of the two may be the wrong one
                waiting.pop()
                self.refused += 1
            if back > _FAR and marker.stamp > self._before:
                self._last = self._before
            else:
                self._setback = back
        if self._setback:
            self.refused += 1
        else:
            self._before, self._last = self._last, marker.stamp
            waiting.append(marker)
